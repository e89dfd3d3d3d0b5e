"""Keeps rejected events and high-rate readings from filling the disk.

Rejected events beyond a count are deleted, oldest first. Far enough back in the log, a reading is
deleted when a later one of the same day supersedes it, so that the state stays as it is.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import sqlalchemy as sa

from msop_adapters.store.database import Database
from msop_adapters.store.notes import read_note, write_note
from msop_adapters.store.tables import events
from msop_core.state.records import METERS

_CHUNK = 20_000
_CHUNKS_PER_CALL = 3


def prune(database: Database, units: Sequence[str], most_rejected: int, events_in_full: int) -> None:
    """One bounded step; call it again and again."""
    _drop_old_rejections(database, most_rejected)
    with database.reading() as connection:
        thin_through = (connection.scalar(sa.select(sa.func.max(events.c.seq))) or 0) - events_in_full
    if thin_through <= 0:
        return
    chunks = 0
    for unit in units:
        while chunks < _CHUNKS_PER_CALL and _thin_chunk(
            database, unit, thin_through, min(_CHUNK, events_in_full // 10)
        ):
            chunks += 1


def _drop_old_rejections(database: Database, most: int) -> None:
    rejected = sa.text("result = 'rejected'")
    with database.reading() as connection:
        newest_to_go = connection.scalar(
            sa.select(events.c.seq).where(rejected).order_by(events.c.seq.desc()).offset(most).limit(1)
        )
    if newest_to_go:
        with database.writing() as connection:
            connection.execute(events.delete().where(rejected, events.c.seq <= newest_to_go))


def _thin_chunk(database: Database, unit: str, through: int, size: int) -> bool:
    """Thin the unit's next `size` events, if so many lie at or before `through`."""
    note, own = f"thinned:{unit}", events.c.unit == unit
    after = read_note(database, note, 0)
    columns = events.c.seq, events.c.id, events.c.type, events.c.time, events.c.body, events.c.subject
    with database.reading() as connection:
        chunk = sa.select(*columns).where(
            own, events.c.seq > after, events.c.seq <= through, events.c.body.is_not(None)
        )
        if not connection.execute(
            chunk.with_only_columns(events.c.seq).order_by(events.c.seq).offset(size - 1).limit(1)
        ).first():
            return False
        rows = connection.execute(chunk.order_by(events.c.seq).limit(size)).all()
        retracted = set(
            connection.scalars(sa.select(events.c.subject).where(own, sa.text("type = 'retract'")))
        )
        span = events.c.time.between(min(row.time for row in rows), max(row.time for row in rows))
        work = connection.execute(
            sa.select(*columns).where(own, span, events.c.type == "work-done", events.c.body.is_not(None))
        ).all()
    in_order = sorted(
        {*work, *(row for row in rows if row.id not in retracted)},
        key=lambda row: (row.time, row.type == "work-done", row.id),
    )
    spare = [row.seq for row in _superseded(in_order)]
    with database.writing() as connection:
        for first in range(0, len(spare), 5000):
            connection.execute(events.delete().where(events.c.seq.in_(spare[first : first + 5000])))
    write_note(database, note, rows[-1].seq)
    return True


def _superseded(rows: Iterable[Any]) -> Iterator[Any]:
    """Within a day, and never across finished work, whose clocks start from the readings around it."""
    for _, run in groupby(rows, lambda row: (row.time.date(), row.type == "work-done")):
        series: dict[object, list[tuple[Any, dict[str, Any]]]] = {}
        for row in run:
            fields = json.loads(row.body)
            if row.type == "lifetime-prediction":
                series.setdefault(row.subject, []).append((row, fields))
            elif row.type == "usage":
                series.setdefault(tuple(name for name in METERS if name in fields), []).append((row, fields))
        for readings in series.values():
            for (_, before), (row, fields), (_, following) in zip(
                readings, readings[1:], readings[2:], strict=False
            ):
                if _says_nothing_more(before, fields, following):
                    yield row


def _says_nothing_more(before: dict[str, Any], fields: dict[str, Any], following: dict[str, Any]) -> bool:
    if "remaining" in fields:
        return fields.get("interval") in (None, following.get("interval"))
    rising = all(before[name] <= fields[name] <= following[name] for name in METERS if name in fields)
    same_conditions = all(
        fields.get(name) == following.get(name) for name in ("load", "fuel", "water_injection")
    )
    return rising and same_conditions and not (fields.get("new_meter") or following.get("new_meter"))
