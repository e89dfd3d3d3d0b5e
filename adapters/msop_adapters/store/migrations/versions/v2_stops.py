"""Stops get their instants, finished work its actual figures, and fleets their tables."""

import json
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"

_units = sa.table("units", *map(sa.column, ("unit", "plant", "revision", "carry", "looked_at", "next_look")))
_revisions = sa.table("revisions", *map(sa.column, ("unit", "revision", "schedule")))
_events = sa.table("events", *map(sa.column, ("unit", "type", "result")), sa.column("time", sa.BigInteger()))
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def upgrade() -> None:
    op.add_column("units", sa.Column("brief", sa.Text))
    op.add_column("executed_work", sa.Column("done_at", sa.BigInteger()))
    op.add_column("executed_work", sa.Column("actual_hours", sa.Double()))
    op.add_column("executed_work", sa.Column("actual_cost", sa.Double()))
    op.add_column("executed_work", sa.Column("note", sa.Text()))
    findings = sa.text("type = 'finding'")
    op.create_index("events_findings", "events", ["unit"], sqlite_where=findings, postgresql_where=findings)
    _create_fleet_tables()
    # They hold the state in its old form, and are made again from the log.
    op.execute("DELETE FROM snapshots")
    connection = op.get_bind()
    for unit in connection.execute(sa.select(_units)).all():
        _upgrade_unit(connection, unit)


def _create_fleet_tables() -> None:
    op.create_table(
        "fleets",
        sa.Column("fleet", sa.Text(), primary_key=True),
        sa.Column("definition", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("planned_seq", sa.BigInteger(), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False),
    )
    op.create_table(
        "fleet_units",
        sa.Column("unit", sa.Text(), primary_key=True),
        sa.Column("fleet", sa.Text(), nullable=False),
    )
    op.create_table(
        "fleet_revisions",
        sa.Column("fleet", sa.Text(), primary_key=True),
        sa.Column("revision", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("summary", sa.Text(), nullable=False),
    )


def _upgrade_unit(connection: sa.Connection, unit: Any) -> None:
    zone = ZoneInfo(json.loads(unit.plant).get("time_zone", "UTC"))
    carry = json.loads(unit.carry)
    week_in_trip = carry.pop("stop_week", None)
    carry["forced"] = [[work, None] for work in carry["plan"] if work[0] == week_in_trip]
    # The unit is replanned at the next start, which gives its deadlines their instants.
    update = {"carry": json.dumps(carry), "next_look": unit.looked_at}
    connection.execute(_units.update().where(_units.c.unit == unit.unit).values(update))
    own = _revisions.c.unit == unit.unit
    for number in connection.scalars(sa.select(_revisions.c.revision).where(own)).all():
        row = own, _revisions.c.revision == number
        schedule = json.loads(connection.execute(sa.select(_revisions.c.schedule).where(*row)).scalar_one())
        for stop in schedule["stops"]:
            begins = datetime.combine(date.fromisoformat(stop["date"]), time(), zone).astimezone(UTC)
            if number == unit.revision and stop["week"] == week_in_trip:
                begins = max(begins, _last_trip(connection, unit, begins + timedelta(weeks=1)) or begins)
            stop["begins"] = _as_text(begins)
            stop["ends"] = _as_text(begins + timedelta(hours=stop["downtime_hours"]))
            stop["status"] = "proposed"
        text = json.dumps(schedule, ensure_ascii=False, separators=(",", ":"))
        connection.execute(_revisions.update().where(*row).values(schedule=text))


def _last_trip(connection: sa.Connection, unit: Any, before: datetime) -> datetime | None:
    """When the unit's last unplanned stop before that time began. The column counts microseconds."""
    microseconds = connection.scalar(
        sa.select(sa.func.max(_events.c.time)).where(
            _events.c.unit == unit.unit,
            _events.c.type == "unplanned-stop",
            _events.c.result == "accepted",
            _events.c.time < (before - _EPOCH) // _MICROSECOND,
        )
    )
    return None if microseconds is None else _EPOCH + microseconds * _MICROSECOND


def _as_text(instant: datetime) -> str:
    return instant.isoformat().replace("+00:00", "Z")
