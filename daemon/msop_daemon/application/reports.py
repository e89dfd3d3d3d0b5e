"""Reads from the store what the reports are made from."""

from datetime import datetime

from msop_adapters.store import fleets, plans
from msop_adapters.store.database import Database
from msop_core.errors import InputError
from msop_core.model.base import did_you_mean
from msop_core.model.fleet import Fleet
from msop_core.reports.comparison import Comparison, compare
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


def live_comparison(database: Database, unit: str, first: int | None, second: int | None) -> Comparison:
    """In either order. `second` is by default the current revision, and `first` the one before `second`."""
    with database.reading() as connection:
        plant = plans.stored_plant(connection, unit)
        if plant is None:
            if unit in fleets.stored_fleets(connection):
                raise InputError(f"{unit} is a fleet; revisions are compared for one of its units")
            raise InputError(f"unit {unit!r} has no plan{did_you_mean(unit, plans.stored_units(connection))}")
        current = plans.stored_revisions(connection, unit, 1)[0].revision
        second = current if second is None else second
        older, newer = sorted((max(1, second - 1) if first is None else first, second))
        found = []
        if 1 <= older <= newer <= current:
            found = plans.stored_revisions(connection, unit, newer - older + 1, newer + 1)
    revisions = [each for each in reversed(found) if each.revision >= older]
    for number in (newer, older):
        if not 1 <= number <= current or (found and all(each.revision != number for each in revisions)):
            raise InputError(f"{unit} has no revision {number} in the store; the current one is {current}")
    if not revisions:
        raise InputError(f"{unit} has no revision {newer} in the store; the current one is {current}")
    return compare(plant, revisions)
