"""`msop import`."""

import gc
import sys
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from msop_core.errors import InputError
from msop_daemon.cli.exchange import DateOrder, DecimalMark, Encoding, Worksheet, write_out
from msop_daemon.cli.shared import finite

if TYPE_CHECKING:
    from msop_adapters.sheets.importing import Imported, Preview


class Holds(StrEnum):
    tasks = "tasks"
    outages = "outages"
    work = "work"
    meters = "meters"


class DurationUnit(StrEnum):
    seconds = "seconds"
    minutes = "minutes"
    hours = "hours"
    days = "days"


class RepeatedHour(StrEnum):
    first = "first"
    second = "second"


class RealDates(StrEnum):
    right = "right"
    swapped = "swapped"


def _many(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def import_sheet(
    sheet_file: Annotated[
        Path,
        typer.Argument(metavar="SHEET", help="CSV or Excel: a task list, outages, finished work or meters."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", help="The file to write, or a folder for plants. [default: standard output]"
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the first rows as they are read, and import nothing.")
    ] = False,
    unit: Annotated[str | None, typer.Option(help="The unit's name, where the sheet has none.")] = None,
    like: Annotated[
        Path | None,
        typer.Option(metavar="PLANT", help="A plant file, to check names and supply what the sheet lacks."),
    ] = None,
    start: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Week 1's first day. [default: this Monday]")
    ] = None,
    horizon_weeks: Annotated[int | None, typer.Option(help="[default: 520]")] = None,
    loss_per_hour: Annotated[float | None, typer.Option(callback=finite, help="[default: 12000]")] = None,
    plant_keys: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A key of the plant, such as capacity_mw=50."),
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(help="For the plant, and for times without an offset.")
    ] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="For dates such as 02/05/2027.")] = None,
    real_dates: Annotated[
        RealDates | None, typer.Option(help="Whether Excel has swapped day and month.")
    ] = None,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
    sheet: Worksheet = None,
    mapping: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|NAME", help="A mapping file, a built-in mapping, or 'none'. Options override it."
        ),
    ] = None,
    save_mapping: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the options as a mapping, for the next time.")
    ] = None,
    holds: Annotated[
        Holds | None, typer.Option(help="What the sheet contains. [default: from its columns]")
    ] = None,
    column: Annotated[
        list[str] | None,
        _many("NAME=HEADER", "Say which header is which column. Repeat a name to join two."),
    ] = None,
    constant: Annotated[
        list[str] | None, _many("NAME=VALUE", "The value for a missing column or an empty cell.")
    ] = None,
    value: Annotated[list[str] | None, _many("COLUMN:THEIRS=OURS", "Translate a value.")] = None,
    only: Annotated[list[str] | None, _many("COLUMN=VALUE", "Read only the rows with this value.")] = None,
    skip: Annotated[list[str] | None, _many("COLUMN=VALUE", "Leave out the rows with this value.")] = None,
    skip_row: Annotated[list[int] | None, _many("ROW", "Leave this row out.")] = None,
    ignore: Annotated[list[str] | None, _many("COLUMN", "Leave this column out.")] = None,
    fill_down: Annotated[
        list[str] | None, _many("COLUMN", "Fill this column's empty cells from the row above.")
    ] = None,
    new_meter_row: Annotated[list[int] | None, _many("ROW", "A new meter begins in this row.")] = None,
    duration_unit: Annotated[
        DurationUnit | None, typer.Option(help="The unit of durations in a history.")
    ] = None,
    repeated_hour: Annotated[
        RepeatedHour | None, typer.Option(help="For the hour that repeats when summer time ends.")
    ] = None,
) -> None:
    """Turn a task list into a plant, or a history into events."""
    from msop_adapters.sheets import importing, mapping_options
    from msop_adapters.sheets.task_import import fields_of, keys_from_options

    is_folder = out is not None and out.is_dir()
    _refuse_to_replace([None if dry_run or is_folder else out, save_mapping], force)
    chosen = mapping_options.from_options(
        holds=holds,
        columns=column,
        constants=constant,
        values=value,
        only=only,
        skip=skip,
        skip_rows=skip_row,
        ignore=ignore,
        fill_down=fill_down,
        new_meter_rows=new_meter_row,
        duration_unit=duration_unit,
        repeated_hour=repeated_hour,
        time_zone=time_zone,
        date_order=date_order,
        real_dates=real_dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    if mapping:
        chosen = chosen.over(mapping_options.named(mapping))
    given: dict[str, Any] = {
        "unit": unit,
        "start": start and start.date(),
        "horizon_weeks": horizon_weeks,
        "loss_per_hour": loss_per_hour,
    }
    folder = Path() if out is None else out if is_folder else out.parent
    frame = fields_of(like, folder) if like else {}
    frame |= keys_from_options(plant_keys or ())
    frame |= {key: each for key, each in given.items() if each is not None}
    # GT2 in the sheet must replace gt2.yaml, and not become one more unit beside it.
    known_units = sorted(path.stem for path in folder.glob("*.yaml")) if is_folder else []
    gc.disable()  # It would walk through all rows again and again, and find no garbage.
    try:
        imported = importing.import_sheet(sheet_file, chosen, frame, _show_progress, known_units)
    finally:
        gc.enable()
    if sys.stderr.isatty():
        _show_progress("")
    if save_mapping:
        write_out(save_mapping, mapping_options.as_text(chosen).encode())
    if dry_run:
        print(*_aligned(imported.preview), "", *imported.summary.lines(), "Nothing was imported.", sep="\n")
        return
    _write(imported, out, force)
    print(*imported.summary.lines(), sep="\n", file=sys.stderr)


def _refuse_to_replace(paths: list[Path | None], force: bool) -> None:
    for path in paths:
        if path and path.exists() and not force:
            raise InputError(f"{path}: exists already; give --force to replace it")


def _show_progress(text: str) -> None:
    # On a terminal, the next line takes this one's place.
    print(text.ljust(22) + "\r" if sys.stderr.isatty() else text + "\n", end="", file=sys.stderr, flush=True)


def _aligned(preview: "Preview") -> list[str]:
    from rich.cells import cell_len, set_cell_size

    rows = [preview.header, *preview.rows]
    widths = [max(map(cell_len, cells)) for cells in zip(*rows, strict=True)]
    return ["  ".join(map(set_cell_size, row, widths)).rstrip() for row in rows]


def _write(imported: "Imported", out: Path | None, force: bool) -> None:
    from msop_adapters.sheets.importing import events_text, plant_text

    plants = imported.plants
    if out and out.is_dir():
        if not plants:
            raise InputError(f"{out}: is a folder, but events go into one file")
        files = {out / f"{plant['unit']}.yaml": plant_text(plant, ".yaml") for plant in plants}
        _refuse_to_replace(list(files), force)
        for path, text in files.items():
            write_out(path, text.encode())
        imported.summary.results.append(f"Written: {', '.join(map(str, files))}.")
    elif not plants:
        write_out(out, events_text(imported.events).encode())
    elif out and len(plants) > 1:
        raise InputError(
            f"{out}: holds one plant, but the sheet has {len(plants)}; give --out a folder that exists, "
            f"or choose with --only unit={plants[0]['unit']}"
        )
    else:
        write_out(
            out, "---\n".join(plant_text(plant, out.suffix if out else "") for plant in plants).encode()
        )
