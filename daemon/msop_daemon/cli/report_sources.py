"""Finds the plan that `msop report` is about: the live one, or one for a plant or fleet file."""

from dataclasses import replace
from pathlib import Path

from msop_adapters.files.fleets import read_fleet_schedule, read_plant_or_fleet
from msop_adapters.files.plants import read_schedule
from msop_adapters.store import fleets, plans
from msop_adapters.store.database import Database
from msop_core import Fleet, check, check_fleet, solve, solve_fleet
from msop_core.errors import InputError
from msop_core.model.spelling import first_few
from msop_core.reports.source import Source
from msop_daemon.application.planner import wall_clock
from msop_daemon.application.reports import live_source
from msop_daemon.cli.shared import existing_store, known_unit, load_kernels
from msop_daemon.settings import load_site


def source_of(
    plant_file: Path | None, name: str | None, config: Path, schedule: Path | None, seconds: float, seed: int
) -> Source:
    if plant_file:
        return _of_file(plant_file, name, schedule, seconds, seed)
    if schedule:
        raise InputError("--schedule needs the plant or fleet file that it was planned for")
    with existing_store(config) as database:
        return live_source(database, name, wall_clock()) if name else _of_all(database, config)


def only_owner(database: Database) -> str:
    """The store's one fleet, or its one unit."""
    with database.reading() as connection:
        members = fleets.memberships(connection)
        fleet_names = fleets.stored_fleets(connection)
        alone = [unit for unit in plans.stored_units(connection) if members.get(unit) not in fleet_names]
    names = [*fleet_names, *alone]
    if len(names) != 1:
        raise InputError(f"give --unit or --fleet; the store has {first_few(names, 20) or 'no plan yet'}")
    return names[0]


def _of_all(database: Database, config: Path) -> Source:
    """The store also keeps the last plans of units that have gone, and those are left out."""
    files = load_site(config)[1]
    members = {unit for fleet in files.fleets.values() for unit in fleet.plant_named}
    names = [name for name in files.names if name not in members]
    sources = [live_source(database, name, wall_clock()) for name in names]
    if not sources:
        raise InputError(f"{config}: has no unit in service")
    if len(sources) == 1:
        return sources[0]
    units = tuple(unit for each in sources for unit in each.units)
    return Source("all units", units, wall_clock(), tuple(each for own in sources for each in own.clashes))


def _of_file(path: Path, name: str | None, schedule: Path | None, seconds: float, seed: int) -> Source:
    given = read_plant_or_fleet(path)
    if name:
        known_unit(name, [given.fleet, *given.plant_named] if isinstance(given, Fleet) else [given.unit])
    if schedule is None:
        load_kernels(fleets=isinstance(given, Fleet))
    if not isinstance(given, Fleet):
        plan = (
            check(given, read_schedule(schedule)) if schedule else solve(given, time_limit=seconds, seed=seed)
        )
        return Source.of_plant(given, plan)
    if schedule:
        source = Source.of_fleet(given, check_fleet(given, read_fleet_schedule(schedule)))
    else:
        source = Source.of_fleet(given, solve_fleet(given, time_limit=seconds, seed=seed))
    if name is None or name == given.fleet:
        return source
    units = tuple(each for each in source.units if each.plant.unit == name)
    if not units:
        raise InputError(f"{path}: unit {name!r} has no plan")
    return replace(
        source, name=name, units=units, clashes=tuple(each for each in source.clashes if name in each.units)
    )
