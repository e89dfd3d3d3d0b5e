"""Commands for a site that runs: talk to its daemon, or read its store."""

from pathlib import Path
from typing import Annotated

import typer

from msop_core.errors import InputError
from msop_daemon.cli.event_fields import EventFields, event_fields
from msop_daemon.cli.shared import (
    DEFAULT_CONFIG,
    AsJson,
    Config,
    UnitFilter,
    existing_store,
    exit_if_at_risk,
    finite,
    known_unit,
)


def send(
    unit: Annotated[str | None, typer.Argument(help="A unit, or a fleet.")] = None,
    kind: Annotated[
        str | None,
        typer.Argument(metavar="[TYPE]", help="Such as lifetime-prediction, approve-stop or work-done."),
    ] = None,
    fields: EventFields = None,
    events_file: Annotated[
        Path | None, typer.Option("--file", help="Send each event of this JSON Lines file instead.")
    ] = None,
    config: Config = DEFAULT_CONFIG,
    timeout: Annotated[float, typer.Option(callback=finite, help="Seconds to wait for a receipt.")] = 10,
) -> None:
    """Send an event, and print whether it was accepted."""
    import json
    import re
    from itertools import groupby

    from msop_adapters.files.event_lines import read_event_lines
    from msop_adapters.mqtt.client import unit_client
    from msop_core.model.base import UNIT_PATTERN
    from msop_daemon.settings import load_settings

    if events_file and not kind:
        deliveries = (line.delivery for line in read_event_lines(events_file, [unit] if unit else []))
        outgoing = [(each.unit, each.type, json.loads(each.payload)) for each in deliveries]
    elif unit and kind and not events_file:
        outgoing = [(unit, kind, event_fields(kind, fields or []))]
    else:
        raise InputError("give UNIT TYPE and the event's fields, or --file")
    for event in outgoing:
        for word in event[:2]:
            if not re.fullmatch(UNIT_PATTERN, word):
                raise InputError(f"{word!r}: a unit or a type may hold only letters, digits, - and _")
    mqtt = load_settings(config).mqtt
    rejected = False
    for name, own in groupby(outgoing, lambda event: event[0]):
        with unit_client(mqtt, name, "receipts") as client:
            for _, own_kind, own_fields in own:
                receipt = client.send(own_kind, own_fields, timeout)
                if receipt.result == "rejected":
                    rejected = True
                print(receipt.model_dump_json(), flush=True)
    if rejected:
        raise typer.Exit(2)


def status(config: Config = DEFAULT_CONFIG, unit: UnitFilter = None, as_json: AsJson = False) -> None:
    """Show the current plan and alerts. --json prints one line for each unit, or a fleet's plan."""
    from msop_adapters.store import alert_log, fleets, plans
    from msop_daemon import display
    from msop_daemon.application.fleet_replan import current_fleet_plan
    from msop_daemon.fleet_display import show_fleet_status

    with existing_store(config) as database, database.reading() as connection:
        units, fleet_names = plans.stored_units(connection), fleets.stored_fleets(connection)
        if unit:
            units = [known_unit(unit, [*units, *fleet_names])]
        fleet_plans = [
            (plan, alert_log.raised_alerts(connection, name))
            for name in fleet_names
            if unit in (None, name) and (plan := current_fleet_plan(connection, name))
        ]
        if unit and fleet_plans:
            units = [each.unit for each in fleet_plans[0][0].units]
        found = [
            (
                plans.stored_revisions(connection, name, 1)[0],
                plans.stored_plant(connection, name),
                alert_log.raised_alerts(connection, name),
            )
            for name in units
        ]
    if as_json and unit and fleet_plans:
        print(fleet_plans[0][0].model_dump_json())
        exit_if_at_risk([fleet_plans[0][0]])
        return
    if not found:
        display.note("No unit has a plan yet.")
    for schedule, plant, alerts in found:
        if as_json:
            print(schedule.model_dump_json())
            continue
        assert plant, "a unit's plant is stored with its first plan"
        display.show_schedule(schedule, plant, None if len(found) == 1 else 3, live=True)
        display.show_revision(schedule, plant.calendar)
        display.show_alerts(alerts)
    for plan, alerts in () if as_json else fleet_plans:
        show_fleet_status(plan)
        display.show_alerts(alerts)
    exit_if_at_risk([*(schedule for schedule, _, _ in found), *(plan for plan, _ in fleet_plans)])


def events(config: Config = DEFAULT_CONFIG, unit: UnitFilter = None) -> None:
    """Print all stored events, as JSON Lines."""
    from msop_adapters.store.event_log import stored_events

    with existing_store(config) as database:
        for event in stored_events(database, unit):
            print(event.model_dump_json())
