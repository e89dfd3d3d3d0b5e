"""Commands that run the daemon's planner away from a plant."""

import threading
from collections import Counter
from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import Annotated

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

EachSearch = Annotated[float, typer.Option(callback=finite, metavar="SECONDS", help="For each search.")]
_STOPS_AFTER_REPLAY = 5


def demo(
    keep_running: Annotated[
        bool, typer.Option("--keep-running", help="Keep running, so that you can send events.")
    ] = False,
) -> None:
    """Run an example with events and replanning. It uses a temporary folder, and its own broker."""
    from msop_daemon.demo import run_demo

    load_kernels(fleets=True)
    set_on_signal(stop := threading.Event())
    run_demo(stop, keep_running=keep_running)


def replay(
    events_file: Annotated[
        Path, typer.Argument(metavar="EVENTS", help="JSON Lines: unit, type, time and the event's fields.")
    ],
    plant_files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PLANT]...", help="Plant or fleet files. Default: those of --config."),
    ] = None,
    config: Config = DEFAULT_CONFIG,
    do_planned_work: Annotated[
        bool, typer.Option("--do-planned-work", help="Report each planned stop as done when it begins.")
    ] = False,
    until: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="After the last event, continue until this day."),
    ] = None,
    time_limit: EachSearch = 0.3,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Show how the plan would change with a file of events. The live plan does not change."""

    from msop_adapters.files.event_lines import read_event_lines
    from msop_adapters.files.fleets import is_fleet_file
    from msop_adapters.store.plans import StoredPlan
    from msop_core import Schedule
    from msop_core.search.budget import Options
    from msop_daemon import display
    from msop_daemon.application.offline import OfflineRun
    from msop_daemon.cli.replay_log import ReplayLog
    from msop_daemon.fleet_display import show_fleet_status
    from msop_daemon.settings import load_site
    from msop_daemon.site_files import read_site_files

    if not plant_files and not config.exists():
        raise InputError(f"give plant files, or --config: there is no {config}")
    if plant_files:
        files = read_site_files(plant_files, filter(is_fleet_file, plant_files))
    else:
        files = load_site(config)[1]
    plants, fleets = files.all_plants, list(files.fleets.values())
    lines = read_event_lines(events_file, [plant.unit for plant in plants], may_be_empty=until is not None)
    begins = min(
        [*(plant.calendar.begins(1) for plant in plants), *(line.arrives for line in lines if line.arrives)]
    )

    logs = {plant.unit: ReplayLog(plant) for plant in plants}

    def print_json(schedule: Schedule) -> None:
        print(schedule.model_dump_json())

    def tell(stored: StoredPlan) -> None:
        unit = stored.report.unit
        logs[unit].show(stored, run.alerts(unit))

    run = OfflineRun(
        plants, begins, Options(time_limit=time_limit, seed=seed), crew=do_planned_work, fleets=fleets
    )
    if as_json:
        run.on_revision = print_json
    else:
        run.on_replan = tell
    load_kernels(fleets=bool(fleets))
    results: Counter[str] = Counter()
    with run:
        for arrives, together in groupby(lines, lambda line: line.arrives):
            burst = list(together)
            run.advance_to(arrives or run.now)
            for line, receipt in zip(burst, run.deliver([line.delivery for line in burst]), strict=True):
                results[receipt.result] += 1
                if receipt.result == "rejected":
                    display.note(f"{line.place}: rejected: {receipt.reason}")
        if until:
            run.advance_to(until.replace(tzinfo=UTC))
        final = [run.schedule(plant.unit) for plant in plants]
        alerts = {name: run.alerts(name) for name in run.planner.names}
    display.note(
        "Events: "
        + ", ".join(f"{results[result]} {result}" for result in ("accepted", "duplicate", "rejected"))
    )
    if not as_json:
        for plant, schedule in zip(plants, final, strict=True):
            display.show_schedule(schedule, plant, _STOPS_AFTER_REPLAY, live=True)
            display.show_alerts(alerts[schedule.unit])
        for name, plan in run.fleet_plans.items():
            show_fleet_status(plan)
            display.show_alerts(alerts[name])
    exit_if_at_risk([*final, *run.fleet_plans.values()])
