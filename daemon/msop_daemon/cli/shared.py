"""Options and steps that several commands have."""

from __future__ import annotations

import math
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from msop_core.errors import InputError, RunError

if TYPE_CHECKING:
    from msop_adapters.store.database import Database
    from msop_core import FleetSchedule, Schedule
    from msop_core.model.fleet_plan import FleetPlan

AT_RISK = 3
DEFAULT_CONFIG = Path("msop.toml")


def finite(value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise typer.BadParameter("must be a finite number, 0 or more")
    return value


Config = Annotated[Path, typer.Option("--config", "-c", envvar="MSOP_CONFIG", help="The settings file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
Seed = Annotated[int, typer.Option(min=0, max=2**62, help="The seed for the search's random numbers.")]
UnitFilter = Annotated[str | None, typer.Option(help="Only this unit, or this fleet.")]


def load_kernels(*, fleets: bool = False) -> None:
    from msop_core.search.run import prepare

    prepare(
        lambda: print(
            "Compiling the search. Only the first run does this; it takes up to a minute.",
            file=sys.stderr,
        ),
        fleets=fleets,
    )


def exit_if_at_risk(schedules: Iterable[Schedule | FleetSchedule | FleetPlan]) -> None:
    if any(schedule.status == "at-risk" for schedule in schedules):
        raise typer.Exit(AT_RISK)


def set_on_signal(stop: threading.Event) -> None:
    """The handler runs between two steps of the main thread, which may hold the event's lock."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())


@contextmanager
def existing_store(config: Path) -> Iterator[Database]:
    """For reading beside a running daemon: it creates and migrates nothing."""
    from msop_adapters.store.database import Database
    from msop_daemon.settings import load_settings

    database = Database(load_settings(config).database_url)
    try:
        if database.path and not database.path.exists():
            raise RunError(f"there is no store at {database} yet; `msop run` makes it")
        if not database.is_current():
            raise RunError(
                f"the store {database} is empty or from an older release; `msop run` brings it up to date"
            )
        yield database
    finally:
        database.close()


def known_unit(unit: str, units: Iterable[str]) -> str:
    from msop_core.model.base import did_you_mean

    if unit not in (units := list(units)):
        raise InputError(f"unknown unit {unit!r}{did_you_mean(unit, units)}")
    return unit
