"""`msop import`: which kind of sheet it is, and what it becomes."""

import difflib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from msop_adapters.sheets.built_in import built_in_mappings
from msop_adapters.sheets.grid import Upload
from msop_adapters.sheets.history import read_history
from msop_adapters.sheets.history_columns import history_column
from msop_adapters.sheets.history_rows import Found
from msop_adapters.sheets.layout import Layout
from msop_adapters.sheets.mapping import Holds, Mapping
from msop_adapters.sheets.mapping_help import starter_mapping
from msop_adapters.sheets.overlooked import is_telling
from msop_adapters.sheets.sheet import HeaderError
from msop_adapters.sheets.summary import Summary
from msop_adapters.sheets.table import HEADER, Column, Sheet, Spelling, Table, plain
from msop_adapters.sheets.task_import import fields_of, plants_from
from msop_adapters.sheets.task_list import task_column
from msop_core.errors import InputError
from msop_core.model.spelling import first_few

_PREVIEW_ROWS = 10


class Preview(NamedTuple):
    """The first rows as they are read, as text. The first column is the row's number."""

    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Imported:
    """A task list gives `plants`, as the keys of plant files. Any other sheet gives `events`."""

    holds: Holds
    plants: list[dict[str, Any]]
    events: list[dict[str, Any]]
    summary: Summary
    preview: Preview


def import_sheet(
    source: Path | Upload,
    mapping: Mapping | None = None,
    frame: dict[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
    known_units: Sequence[str] = (),
) -> Imported:
    """Read a sheet of any kind. `frame` holds keys of a plant file: those of `--like`, and the options."""
    mapping = mapping or Mapping()
    frame = dict(frame or {})
    sheet = Sheet(source, _spelling(mapping), progress)
    own_zone = mapping.time_zone
    mapping = _with_built_in(sheet, mapping)
    for note in mapping.notes:
        sheet.summary.assume(note)
    try:
        if mapping.holds == "tasks" or (mapping.holds is None and _holds_tasks(sheet, mapping)):
            return _tasks(
                sheet, mapping, {**frame, "time_zone": own_zone} if own_zone else frame, known_units
            )
        return _history(sheet, mapping, frame)
    except HeaderError as error:
        found = f"The headers found: {first_few([repr(each[:60]) for each in error.headers], 100)}"
        advice = starter_mapping(error.headers, mapping.holds) if error.headers and not mapping.name else []
        raise InputError(
            *dict.fromkeys([*error.lines, found] if error.headers else error.lines), *advice
        ) from None


def _tasks(sheet: Sheet, mapping: Mapping, frame: dict[str, Any], known_units: Sequence[str]) -> Imported:
    table = Table(sheet, _spelling(mapping), task_column, mapping=mapping)
    if not table.rows:
        raise InputError(f"{table.name}: has no task to read", *table.summary.row_lines())
    return Imported(
        "tasks", plants_from(table, frame, known_units), [], table.summary, _cells_as_preview(table)
    )


def _history(sheet: Sheet, mapping: Mapping, frame: dict[str, Any]) -> Imported:
    table = Table(sheet, _spelling(mapping), history_column, mapping=mapping, keeps=is_telling)
    holds, events, first_rows = read_history(table, frame, mapping.holds, _PREVIEW_ROWS)
    return Imported(holds, [], events, table.summary, _events_as_preview(first_rows))


def import_file(
    path: Path,
    spelling: Spelling,
    like: Path | None,
    given: dict[str, Any],
    ending: str,
    folder: Path = Path(),
) -> tuple[str, list[str]]:
    """The text of a plant file or an events file, and notes for the user. `given` overrides `like`.

    `folder` is where the text will be saved.
    """
    mapping = Mapping(
        encoding=spelling.encoding,
        decimal={".": "point", ",": "comma", None: None}[spelling.decimal],
        date_order=spelling.date_order,
        sheet=spelling.sheet,
        ignore=tuple(spelling.ignore),
    )
    imported = import_sheet(path, mapping, {**(fields_of(like, folder) if like else {}), **given})
    text = plant_text(imported.plants[0], ending) if imported.plants else events_text(imported.events)
    return text, imported.summary.lines()


def events_text(events: list[dict[str, Any]]) -> str:
    encode = json.JSONEncoder(ensure_ascii=False).encode
    return "".join(encode(event) + "\n" for event in events)


def plant_text(fields: dict[str, Any], ending: str) -> str:
    """A plant file, in the format of a file name's ending."""
    if ending.lower() == ".toml":
        raise InputError("--out: a plant is written as .yaml or .json")
    if ending.lower() == ".json":
        return json.dumps(fields, indent=1, default=str, ensure_ascii=False) + "\n"
    return yaml.dump(
        json.loads(json.dumps(fields, default=str)),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=110,
    )


def _spelling(mapping: Mapping) -> Spelling:
    spelling = Spelling(
        mapping.encoding, None, mapping.date_order, mapping.sheet, real_dates=mapping.real_dates
    )
    return (
        replace(spelling, decimal="." if mapping.decimal == "point" else ",") if mapping.decimal else spelling
    )


def _with_built_in(sheet: Sheet, mapping: Mapping) -> Mapping:
    """The user's mapping, over the built-in one that knows the sheet's header."""
    if mapping.built_in and not mapping.recognised_by:
        headers = [{plain(cell) for cell in cells} for cells in sheet.top_rows()]
        known = (each for each in built_in_mappings().values() if any(map(each.recognises, headers)))
        if (built_in := next(known, None)) and mapping.holds in (None, built_in.holds):
            mapping = mapping.over(built_in)
    if mapping.name:
        sheet.summary.results.append(f"Read as {mapping.name}.")
    return mapping


def _holds_tasks(sheet: Sheet, mapping: Mapping) -> bool:
    """A task list has intervals, or else no column that dates a row."""

    def recognise(title: str) -> Column | None:
        return history_column(title) or task_column(title)

    _, header = sheet.find_header(recognise, HEADER, (), mapping)
    layout = Layout(mapping, header.cells, recognise)
    titles = [title for index, title in enumerate(layout.titles) if index not in layout.hidden]
    fields = {column.field for title in titles if (column := history_column(title))}
    has_interval = any(column.field == "interval" for title in titles if (column := task_column(title)))
    has_slip = any(difflib.get_close_matches(title, ["interval"], 1, 0.85) for title in titles)
    return ("task" in fields and has_slip) or has_interval or not fields & {"start", "end"}


def _events_as_preview(found: list[Found]) -> Preview:
    keys = list(dict.fromkeys(key for _, event in found for key in event))
    return Preview(
        ["row", *(key.replace("_", " ") for key in keys)],
        [[str(number), *(_shown(event.get(key, "")) for key in keys)] for number, event in found],
    )


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return first_few([_shown(each) for each in value[:4]], 3)
    if isinstance(value, dict):
        more = (f" {key}={_shown(each)}" for key, each in value.items() if key.startswith("actual"))
        return f"{value['component']}/{value['task']}{''.join(more)}"
    if isinstance(value, bool):
        return "yes"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _cells_as_preview(table: Table) -> Preview:
    indexes = sorted(table.columns.values())
    return Preview(
        ["row", *(table.titles[index] for index in indexes)],
        [
            [str(row.number), *("" if row.cell(index) is None else str(row.cell(index)) for index in indexes)]
            for row in table.rows[:_PREVIEW_ROWS]
        ],
    )
