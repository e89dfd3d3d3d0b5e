"""Commands on a plant or fleet file alone."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from msop_core.errors import InputError
from msop_daemon.cli.shared import (
    DEFAULT_CONFIG,
    AsJson,
    Config,
    Seed,
    exit_if_at_risk,
    finite,
    load_kernels,
    set_on_signal,
)
from msop_daemon.cli.site import check_site

PlantFile = Annotated[
    Path, typer.Argument(metavar="PLANT", help="A plant or fleet file: YAML, JSON or TOML.")
]
DEFAULT_SECONDS = {"auto": 5, "lds": 30, "latest": 0, "milp": 60}


class Method(StrEnum):
    auto = "auto"
    lds = "lds"
    latest = "latest"
    milp = "milp"


def plan(
    plant_file: PlantFile,
    as_json: AsJson = False,
    time_limit: Annotated[
        float | None,
        typer.Option(
            callback=finite,
            metavar="SECONDS",
            help="Time for the search. [default: auto 5, lds 30, milp 60]",
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(
            min=0,
            help="End after this many search steps. With no time limit, the same seed gives the same plan.",
        ),
    ] = None,
    seed: Seed = 0,
    method: Annotated[
        Method,
        typer.Option(
            help="auto: the optimiser. lds: limited discrepancy search. "
            "latest: each task on its last date. milp: HiGHS, with a bound."
        ),
    ] = Method.auto,
    bound: Annotated[
        bool, typer.Option("--bound", help="Also show the most that a better plan could save.")
    ] = False,
    bound_time_limit: Annotated[
        float | None,
        typer.Option(
            callback=finite,
            metavar="SECONDS",
            help="Turns --bound on, with this time limit. [default: 10 a unit]",
        ),
    ] = None,
    warm_start: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE", help="Start from this schedule.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the timeline, as one file.")
    ] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=256, help="Cores to use. [default: all]")] = None,
    max_discrepancies: Annotated[
        int,
        typer.Option(
            "--max-discrepancies",
            "--k-max",
            min=0,
            max=10**6,
            help="For LDS: the most deviations from its first choice (k_max).",
        ),
    ] = 2,
    unused_life_weight: Annotated[
        float,
        typer.Option(
            "--unused-life-weight",
            "--weight",
            callback=finite,
            help="For LDS: the weight of unused part life (w).",
        ),
    ] = 1,
) -> None:
    """Plan a plant or a fleet from its start date, not from today. Ctrl-C keeps the best plan so far."""
    from msop_adapters.files.fleets import read_fleet_schedule, read_plant_or_fleet
    from msop_adapters.files.plants import read_schedule
    from msop_core import Fleet, solve, solve_fleet
    from msop_core.search.bound.run import BOUND_SECONDS
    from msop_daemon import display
    from msop_daemon.cli import fleet_planning

    plant = read_plant_or_fleet(plant_file)
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS[method]
    options: dict[str, Any] = {
        "method": method.value,
        "seed": seed,
        "time_limit": time_limit,
        "iterations": iterations,
        "workers": workers,
    }
    seconds = time_limit
    if bound or bound_time_limit is not None:
        if bound_time_limit is None:
            bound_time_limit = BOUND_SECONDS * (len(plant.units) if isinstance(plant, Fleet) else 1)
        options |= {"bound": True, "bound_time_limit": bound_time_limit}
        seconds = None if time_limit is None else time_limit + bound_time_limit
    if isinstance(plant, Fleet):
        if method is Method.lds:
            raise InputError(f"{plant_file}: is a fleet, and lds plans one unit; use auto, latest or milp")
        earlier = read_fleet_schedule(warm_start) if warm_start else None
        with _searching(method, seconds, fleets=True) as hooks:
            found = solve_fleet(plant, warm_start=earlier, **options, **hooks)
        fleet_planning.show_plan(plant, found, html, as_json=as_json)
        return
    previous = read_schedule(warm_start) if warm_start else None
    with _searching(method, seconds) as hooks:
        schedule = solve(
            plant,
            warm_start=previous,
            max_discrepancies=max_discrepancies,
            unused_life_weight=unused_life_weight,
            **options,
            **hooks,
        )
    schedule = schedule.model_copy(update={"planned_at": datetime.now(UTC).replace(microsecond=0)})
    if as_json:
        print(schedule.model_dump_json(indent=1))
    else:
        display.show_schedule(schedule, plant)
    if html:
        from msop_adapters.files.atomic import write_atomically
        from msop_adapters.web.rendering import standalone_page
        from msop_core.replanning.overview import overview
        from msop_core.state.start import start_state

        write_atomically(
            html,
            standalone_page(
                plant, overview(plant, start_state(plant), plant.calendar.begins(1), schedule)
            ).encode(),
        )
    exit_if_at_risk([schedule])


@contextmanager
def _searching(method: Method, seconds: float | None, *, fleets: bool = False) -> Iterator[dict[str, Any]]:
    """Loads what the method needs. Yields the search's arguments for Ctrl-C and the progress bar."""
    from msop_core.search.milp.process import require_highs
    from msop_daemon import display

    if method is Method.milp:
        require_highs()
    if method is not Method.latest:
        load_kernels(fleets=fleets)
    set_on_signal(stop := threading.Event())
    with display.progress_bar(seconds) as on_progress:
        yield {"cancelled": stop.is_set, "on_progress": on_progress}


def check(
    plant_file: Annotated[
        Path | None,
        typer.Argument(metavar="[PLANT]", help="A plant or fleet file. Default: all files in the settings."),
    ] = None,
    schedule_file: Annotated[
        Path | None, typer.Argument(metavar="[SCHEDULE]", help="A schedule; - is standard input.")
    ] = None,
    as_json: AsJson = False,
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Check a plant or fleet file for errors. With a schedule, also check its rules and its cost."""
    import msop_core
    from msop_adapters.files.fleets import read_plant_or_fleet
    from msop_adapters.files.plants import read_schedule
    from msop_core.model.spelling import counted
    from msop_daemon import display
    from msop_daemon.application.plant_check import warnings_about
    from msop_daemon.cli import fleet_planning

    if plant_file is None:
        check_site(config, as_json=as_json)
        return
    plant = read_plant_or_fleet(plant_file)
    if isinstance(plant, msop_core.Fleet):
        fleet_planning.check(plant, schedule_file, as_json=as_json)
        return
    if schedule_file is None:
        tasks = sum(len(component.tasks) for component in plant.components)
        size = ", ".join(
            map(counted, (len(plant.components), tasks, plant.horizon_weeks), ("component", "task", "week"))
        )
        summary = f"{plant.unit} is valid: {size} from {plant.start}"
        print(plant.model_dump_json(indent=1, exclude_defaults=True) if as_json else summary)
        display.show_warnings(warnings_about(plant), stderr=as_json)
        return
    checked = msop_core.check(plant, read_schedule(schedule_file))
    if as_json:
        print(checked.model_dump_json(indent=1))
    else:
        display.show_verdict(checked)
    exit_if_at_risk([checked])
