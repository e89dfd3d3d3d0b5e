"""Reads from the store what the reports are made from."""

from datetime import datetime

import sqlalchemy as sa

from msop_adapters.store import fleets, plans
from msop_adapters.store.database import Database
from msop_core.errors import InputError
from msop_core.model.base import did_you_mean
from msop_core.model.fleet import Fleet
from msop_core.reports.comparison import Comparison, UnitRevisions, compare, compare_fleet
from msop_core.reports.source import Source, UnitPlan
from msop_daemon.application.live_copy import LiveCopy
from msop_daemon.application.unit_replan import failed_replan


def live_source(database: Database, name: str, now: datetime) -> Source:
    """Of a unit or a fleet. Raises InputError if it has no plan."""
    with database.reading() as connection:
        fleet_name = name if name in fleets.stored_fleets(connection) else fleets.planned_in(connection, name)
        fleet = fleets.stored_fleet(connection, fleet_name) if fleet_name else None
        stored = fleets.load_fleet_plan(connection, name) if fleet_name == name else None
        failed = failed_replan(connection, name)
    if stored is None:
        own_fleet = fleet if fleet and name in fleet.plant_named else None
        return Source(name, (_unit_plan(database, name, now, own_fleet),), now, failed)
    units = tuple(_unit_plan(database, each.unit, now, fleet) for each in stored.plan.units)
    if not units:
        raise InputError(f"fleet {name!r} has no unit in service")
    return Source(name, units, now, (*failed, *(each for each in stored.plan.violations if each.shared)))


def _unit_plan(database: Database, unit: str, now: datetime, fleet: Fleet | None) -> UnitPlan:
    live = LiveCopy(database, unit, now)
    published = live.stored.published
    return UnitPlan(live.plant, live.state, published.schedule, live.stored.report.as_of, published, fleet)


def live_comparison(database: Database, name: str, first: int | None, second: int | None) -> Comparison:
    """Of a unit or a fleet, with the numbers in either order. Raises InputError.

    `second` is by default the current revision, and `first` the one before `second`.
    """
    with database.reading() as connection:
        stored = fleets.load_fleet_plan(connection, name)
        if stored:
            return _of_fleet(connection, name, *_numbers(name, first, second, stored.plan.revision))
        current = plans.stored_revisions(connection, name, 1)
        if not current:
            known = [*plans.stored_units(connection), *fleets.stored_fleets(connection)]
            raise InputError(f"unit {name!r} has no plan{did_you_mean(name, known)}")
        return compare(_of_unit(connection, name, *_numbers(name, first, second, current[0].revision)))


def _numbers(name: str, first: int | None, second: int | None, current: int) -> list[int]:
    second = current if second is None else second
    numbers = sorted((max(1, second - 1) if first is None else first, second))
    for number in reversed(numbers):
        if not 1 <= number <= current:
            raise InputError(f"{name} has no revision {number} in the store; the current one is {current}")
    return numbers


def _of_unit(connection: sa.Connection, unit: str, older: int, newer: int) -> UnitRevisions:
    plant = plans.stored_plant(connection, unit)
    assert plant is not None
    found = plans.stored_revisions(connection, unit, newer - older + 1, newer + 1)
    revisions = [each for each in reversed(found) if each.revision >= older]
    if missing := {older, newer} - {each.revision for each in revisions}:
        raise InputError(f"{unit} has no revision {max(missing)} in the store")
    return UnitRevisions(plant, revisions)


def _of_fleet(connection: sa.Connection, name: str, older: int, newer: int) -> Comparison:
    fleet = fleets.stored_fleet(connection, name)
    before, after = (fleets.stored_revision(connection, name, number) for number in (older, newer))
    assert fleet is not None
    if before is None or after is None:
        raise InputError(f"{name} has no revision {newer if before else older} in the store")
    first, last = after.units | before.units, before.units | after.units
    units = {unit: _of_unit(connection, unit, first[unit], last[unit]) for unit in last}
    return compare_fleet(fleet, before, after, units)
