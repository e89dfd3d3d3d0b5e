"""The schema. A change here needs a migration."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Instant(sa.TypeDecorator[datetime]):
    """Microseconds since 1970 UTC, because SQLite's date columns drop the offset."""

    impl = sa.BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> int | None:
        return None if value is None else (value - _EPOCH) // timedelta(microseconds=1)

    def process_result_value(self, value: int | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else _EPOCH + timedelta(microseconds=value)


Serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
metadata = sa.MetaData()

events = sa.Table(
    "events",
    metadata,
    sa.Column("seq", Serial, primary_key=True),
    sa.Column("unit", sa.Text, nullable=False),
    sa.Column("id", sa.Text, nullable=False),
    sa.Column("claimed_id", sa.Text),
    sa.Column("type", sa.Text, nullable=False),
    sa.Column("time", Instant, nullable=False),
    sa.Column("received_at", Instant, nullable=False),
    sa.Column("result", sa.Text, nullable=False),
    sa.Column("reason", sa.Text),
    sa.Column("payload", sa.LargeBinary, nullable=False),
    sa.Column("body", sa.Text),
    sa.Column("digest", sa.Text, nullable=False),
    sa.Column("packet_id", sa.Integer, nullable=False),
    sa.Column("subject", sa.Text),
    sa.Index("events_by_id", "unit", "claimed_id", unique=True),
    sa.Index("events_by_digest", "digest"),
    sa.Index("events_by_arrival", "unit", "seq"),
    sa.Index("events_by_time", "unit", "time"),
    sa.Index(
        "events_rejected",
        "seq",
        sqlite_where=sa.text("result = 'rejected'"),
        postgresql_where=sa.text("result = 'rejected'"),
    ),
    sa.Index(
        "events_findings",
        "unit",
        sqlite_where=sa.text("type = 'finding'"),
        postgresql_where=sa.text("type = 'finding'"),
    ),
    sa.Index(
        "events_retractions",
        "unit",
        sqlite_where=sa.text("type = 'retract'"),
        postgresql_where=sa.text("type = 'retract'"),
    ),
    sqlite_autoincrement=True,
)

units = sa.Table(
    "units",
    metadata,
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("plant", sa.Text, nullable=False),
    sa.Column("plant_fingerprint", sa.Text, nullable=False),
    sa.Column("planned_seq", sa.BigInteger, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("carry", sa.Text, nullable=False),
    sa.Column("report", sa.Text, nullable=False),
    sa.Column("heard", sa.Text, nullable=False),
    sa.Column("looked_at", Instant, nullable=False),
    sa.Column("next_look", Instant, nullable=False),
    sa.Column("brief", sa.Text),
)

fleets = sa.Table(
    "fleets",
    metadata,
    sa.Column("fleet", sa.Text, primary_key=True),
    sa.Column("definition", sa.Text, nullable=False),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("planned_seq", sa.BigInteger, nullable=False),
    sa.Column("plan", sa.Text, nullable=False),
)

fleet_units = sa.Table(
    "fleet_units",
    metadata,
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("fleet", sa.Text, nullable=False),
)

fleet_revisions = sa.Table(
    "fleet_revisions",
    metadata,
    sa.Column("fleet", sa.Text, primary_key=True),
    sa.Column("revision", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("summary", sa.Text, nullable=False),
)

revisions = sa.Table(
    "revisions",
    metadata,
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("revision", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("schedule", sa.Text, nullable=False),
)

executed_work = sa.Table(
    "executed_work",
    metadata,
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("week", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("component", sa.Text, primary_key=True),
    sa.Column("task", sa.Text, primary_key=True),
    sa.Column("done_at", Instant),
    sa.Column("actual_hours", sa.Double),
    sa.Column("actual_cost", sa.Double),
    sa.Column("note", sa.Text),
)

lifetimes = sa.Table(
    "lifetimes",
    metadata,
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("component", sa.Text, primary_key=True),
    sa.Column("task", sa.Text, primary_key=True),
    sa.Column("consumed_weeks", sa.Double, nullable=False),
    sa.Column("consumed_hours", sa.Double, nullable=False),
    sa.Column("consumed_starts", sa.Double, nullable=False),
    sa.Column("due_week", sa.Integer, nullable=False),
)

snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("unit", sa.Text, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("through", Instant, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
)

alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("seq", Serial, primary_key=True),
    sa.Column("unit", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("subject", sa.Text, nullable=False),
    sa.Column("message", sa.Text, nullable=False),
    sa.Column("raised_at", Instant, nullable=False),
    sa.Column("cleared_at", Instant),
    sa.Column("announced", sa.Integer, nullable=False),
    sa.Index("alerts_by_unit", "unit", "announced"),
    sqlite_autoincrement=True,
)

notes = sa.Table(
    "notes",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)
