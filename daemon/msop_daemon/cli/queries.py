"""Commands that ask about the live plan and change nothing."""

from pathlib import Path
from typing import Annotated

import typer

from msop_core.errors import InputError
from msop_daemon.cli.event_fields import EventFields, event_fields
from msop_daemon.cli.shared import (
    DEFAULT_CONFIG,
    AsJson,
    Config,
    Seed,
    existing_store,
    exit_if_at_risk,
    finite,
    load_kernels,
)


def explain(
    unit: str,
    component: str,
    task: Annotated[str | None, typer.Argument(help="Default: each of the component's tasks.")] = None,
    week: Annotated[int | None, typer.Option(help="The task's week number. [default: its next]")] = None,
    config: Config = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Explain why a task is planned for its date."""
    from msop_daemon import display
    from msop_daemon.application.live_copy import LiveCopy
    from msop_daemon.application.planner import wall_clock

    with existing_store(config) as database:
        live = LiveCopy(database, unit, wall_clock())
        load_kernels()
        explanations = live.explain(component, task, week)
    for explanation in explanations:
        print(explanation.model_dump_json() if as_json else "\n  ".join(explanation.sentences()))
    if not explanations:
        in_words = live.plant.calendar.week_in_words
        display.note(f"No such work is planned {f'in {in_words(week)}' if week else 'within the horizon'}.")
        lives = (
            life for part in live.stored.report.components if part.name == component for life in part.tasks
        )
        for life in lives:
            display.note(
                f"{component}/{life.task} is next due in {in_words(life.due_week)}: {life.due_because}."
            )


def what_if(
    unit: Annotated[str, typer.Argument(help="A unit, or a fleet.")],
    kind: Annotated[str | None, typer.Argument(metavar="[TYPE]", help="An event, as for `send`.")] = None,
    fields: EventFields = None,
    events: Annotated[Path | None, typer.Option(metavar="FILE", help="Events as JSON Lines.")] = None,
    plant: Annotated[Path | None, typer.Option(metavar="FILE", help="An edited plant file.")] = None,
    more: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[=AMOUNT]", help="For a fleet: what extra crew or spares would save."),
    ] = None,
    config: Config = DEFAULT_CONFIG,
    time_limit: Annotated[
        float | None,
        typer.Option(callback=finite, metavar="SECONDS", help="Search time. [default: 2; 10 with --more]"),
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Show what an event or an edited plant file would do. The live plan does not change."""
    import json

    from msop_adapters.deliveries import Delivery
    from msop_adapters.files.event_lines import read_event_lines
    from msop_adapters.files.plants import read_plant
    from msop_adapters.store import fleets
    from msop_core.model.base import did_you_mean
    from msop_core.search.budget import Options
    from msop_daemon import display
    from msop_daemon.application.fleet_copy import FleetCopy
    from msop_daemon.application.live_copy import LiveCopy
    from msop_daemon.application.planner import wall_clock
    from msop_daemon.cli import fleet_what_if

    if not (kind or events or plant or more):
        raise InputError("give an event, --events or --plant; or --more for a fleet")
    options = Options(time_limit=(10 if more else 2) if time_limit is None else time_limit, seed=seed)
    edited = read_plant(plant) if plant else None
    with existing_store(config) as database:
        with database.reading() as connection:
            fleet = fleets.stored_fleet(connection, unit)
            if more and not fleet:
                hint = did_you_mean(unit, fleets.stored_fleets(connection))
                raise InputError(f"--more is for a fleet, and {unit!r} is none{hint}")
        names = [unit, *(fleet.plant_named if fleet else ())]
        deliveries = [line.delivery for line in read_event_lines(events, names)] if events else []
        if kind:
            deliveries.append(Delivery(unit, kind, json.dumps(event_fields(kind, fields or [])).encode()))
        if fleet:
            whole = FleetCopy(database, unit, wall_clock(), deliveries, edited)
            load_kernels(fleets=True)
            if more:
                fleet_what_if.show_worth(whole, more, options, as_json=as_json)
            else:
                fleet_what_if.show_fleet_trial(whole, options, as_json=as_json)
            return
        live = LiveCopy(database, unit, wall_clock(), edited, deliveries)
        load_kernels(fleets=live.fleet is not None)
        together = live.fleet.replanned(options, unit) if live.fleet else None
        after = (together.units[unit] if together else live.replanned(options)).schedule
    before = live.stored.published.schedule
    if after.revision == before.revision:
        # What the live revision changed is not what this trial changes.
        own_changes = {
            "changes": after.changes[len(before.changes) :],
            **after.cost.changes_from(before.cost),
        }
        after = after.model_copy(update=own_changes)
    if as_json:
        print(after.model_dump_json(indent=1))
    else:
        display.show_trial(before, after, live.plant)
        if live.fleet and together:
            fleet_what_if.show_neighbours(live.fleet, together, unit)
    exit_if_at_risk([after])
