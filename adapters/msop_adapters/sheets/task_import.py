"""A task list, with what the user gave beside it -> whole plants."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from msop_adapters.files.documents import parse_document
from msop_adapters.files.plants import read_plant_document
from msop_adapters.files.price_sheets import named_sheets, with_losses
from msop_adapters.sheets.history_names import known_as, topic_name
from msop_adapters.sheets.table import Row, Table
from msop_adapters.sheets.task_columns import TITLES, join_interval_units, phase_columns
from msop_adapters.sheets.task_list import plant_fields
from msop_adapters.sheets.task_rows import is_active
from msop_core.errors import InputError
from msop_core.model.base import did_you_mean
from msop_core.model.plant import Plant
from msop_core.model.spelling import counted, first_few


def fields_of(plant_file: Path, folder: Path) -> dict[str, Any]:
    """A plant file's keys, with its sheets of prices named as seen from `folder`."""
    data = read_plant_document(plant_file).data
    moved = {
        place: {**source, "file": os.path.relpath(plant_file.parent / name, folder)}
        for place, source in named_sheets(data).items()
        if isinstance(name := source["file"], str) and not Path(name).is_absolute()
    }
    return with_losses(data, moved)


def keys_from_options(options: Iterable[str]) -> dict[str, Any]:
    """Keys of a plant file, each given as KEY=VALUE with the value as in YAML."""
    keys: dict[str, Any] = {}
    known = [key for key in Plant.model_fields if key != "components"]
    for key, sign, value in (option.partition("=") for option in options):
        if key not in known or not sign:
            raise InputError(f"--set: write KEY=VALUE with a key of a plant{did_you_mean(key, known)}")
        keys |= parse_document(f"{key}: {value}", f"--set {key}", "yaml").data
    return keys


def plants_from(table: Table, frame: dict[str, Any], known_units: Sequence[str] = ()) -> list[dict[str, Any]]:
    """The keys of each plant in a task list. `frame` holds those of `--like` and of the options.

    A unit that is one of `known_units` but for its spelling takes that name.
    """
    like = "components" in frame
    table.report_unknown_columns(TITLES, all_of_them=True)
    defaulted = table.mapping.defaults.model_dump(exclude_none=True)
    needed = (field for field in ("kind", "interval", "cost") if not (like or field in defaulted))
    table.require("component", "task", *needed)
    if not (like or table.find("total_hours") or "hours" in defaulted):
        table.require("hours")
    table.raise_faults()
    join_interval_units(table)
    known = {*known_units, *([str(frame["unit"])] if "unit" in frame else [])}
    units = _rows_by_unit(table, known)
    columns = phase_columns(table, [str(name) for name in frame.get("phases") or ()])
    table.raise_faults()
    if not units:
        raise InputError(f"{table.name}: has no active task")
    frame = _with_defaults(table, dict(frame), names_units=None not in units)
    plants = []
    for unit, rows in units.items():
        own = {**frame, "unit": unit or frame["unit"]}
        if like and own["unit"] != frame["unit"]:
            own["components"] = [{**each, "state": None} for each in frame["components"]]
            table.summary.assume(f"The ages in --like are kept only for {frame['unit']}.")
        plants.append(plant := plant_fields(table, rows, columns, own))
        tasks = counted(sum(map(len, rows.values())), "task")
        whose = f"{unit}: " if unit else ""
        table.summary.results.append(f"{whose}{counted(len(rows), 'component')}, {tasks}.")
        for sentence in _clock_notes(plant["components"]):
            table.summary.assume(whose + sentence)
    table.summary.results.append(f"The phases, in order: {', '.join(plants[0]['phases'])}.")
    return plants


def _rows_by_unit(table: Table, known: Collection[str]) -> dict[str | None, dict[str, list[Row]]]:
    """The active rows, by unit and component. An empty cell goes with the one above."""
    units: dict[str | None, dict[str, list[Row]]] = {}
    spelled: dict[str, str] = {}
    unit: str | None = None
    component = None
    active = []
    for row in table.rows:
        if (index := table.index("unit")) is not None:
            above, unit = unit, _unit_name(table, row, spelled, known) or unit
            component = component if unit == above else None
            if unit is None:
                table.fault(row, index, "is empty")
        component = table.text(row, table.index("component")) or component
        if not is_active(table, row):
            continue
        for field in ("unit", "component"):
            if table.find(field) and row.cell(table.index(field)) is None:
                table.summary.assume(f"An empty {field} is that of the row above.", row.number)
        if component:
            units.setdefault(unit, {}).setdefault(component, []).append(row)
            active.append(row)
        else:
            table.fault(row, table.index("component"), "is empty")
    table.rows = active
    return units


def _unit_name(table: Table, row: Row, spelled: dict[str, str], known: Collection[str]) -> str | None:
    """A name that can be a file's. `spelled` holds how the sheet wrote each one so far."""
    if (text := table.text(row, table.index("unit"))) is None:
        return None
    name = known_as(text, known) or topic_name(text)
    if (first := spelled.setdefault(name.lower(), text)) != text:
        table.fault(row, table.index("unit"), f"is it {first!r}? Spell them alike, or more unlike")
    elif name != text:
        table.summary.assume(f"The unit {text!r} is called {name}.")
    return name


def _with_defaults(table: Table, frame: dict[str, Any], *, names_units: bool) -> dict[str, Any]:
    today = datetime.now(UTC).date()
    loss = frame.pop("loss_per_hour", None)
    defaults = {
        "unit": "gt1",
        "start": today - timedelta(days=today.weekday()),
        "horizon_weeks": 520,
        "work_hours_per_day": 10,
        "stop_model": "calendar",
    }
    if isinstance(frame.get("start"), str):
        with suppress(ValueError):
            frame["start"] = date.fromisoformat(frame["start"].strip())
    if type(frame.get("start", today)) is not date:
        raise InputError("the plant: start: write a date as YYYY-MM-DD")
    if loss is not None:
        frame["any_week"] = {**(frame.get("any_week") or {}), "loss_per_hour": loss}
    elif "components" not in frame:
        defaults["any_week"] = {"loss_per_hour": 12_000}
    unsaid = {key: value for key, value in defaults.items() if not (key == "unit" and names_units)}
    for sentence in _assumptions(unsaid, frame):
        table.summary.assume(sentence)
    return {**defaults, **frame}


def _clock_notes(components: list[dict[str, Any]]) -> Iterator[str]:
    """Say what separate clocks mean, where the sheet has left it open."""
    unrelated = []
    just_done = [each["name"] for each in components if each["clocks"] == "cycle" and _lacks_an_age(each)]
    for component in (each for each in components if each["clocks"] == "separate"):
        tasks = component["tasks"]
        if len(tasks) > 1 and not any("includes" in task for task in tasks):
            unrelated.append(component["name"])
        dated = {name for by_task in component.get("state", {}).values() for name in by_task}
        for _ in tasks:
            dated |= {name for task in tasks if task["name"] in dated for name in task.get("includes", ())}
        just_done += [f"{component['name']}/{task['name']}" for task in tasks if task["name"] not in dated]
    if unrelated:
        yield (
            f"Each task runs on its own clock, and none includes another, in: {first_few(unrelated, 8)}. "
            "If one makes another needless, name that in a column 'includes'; "
            "if they take turns, write 'cycle' in a column 'clocks'."
        )
    if just_done:
        yield (
            f"With no 'last done' or 'since', these count as just done: {first_few(just_done, 30)}. "
            "A part with no date of replacement is taken as new."
        )


def _lacks_an_age(cycle: dict[str, Any]) -> bool:
    """A cycle of inspections alone needs no date of replacement."""
    ages = {"replaced_on", "since_replacement"}
    if all(task["kind"] == "inspection" for task in cycle["tasks"]):
        ages |= {"last_task_on", "since_last_task"}
    return not ages & cycle.get("state", {}).keys()


def _assumptions(defaults: dict[str, Any], frame: dict[str, Any]) -> Iterator[str]:
    if assumed := [f"{key}: {value}" for key, value in defaults.items() if key not in frame]:
        yield f"The sheet does not say these, so check them in the plant: {'; '.join(assumed)}."
