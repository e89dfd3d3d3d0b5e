"""`msop report`: what a planner hands to others."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from msop_daemon.cli.shared import AT_RISK, DEFAULT_CONFIG, AsJson, Config, Seed, existing_store, finite

if TYPE_CHECKING:
    from msop_adapters.exports.report_tables import AnyReport

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Make a budget, a parts list or a work pack, or compare two revisions.",
)

PlantFile = Annotated[
    Path | None, typer.Argument(metavar="[PLANT]", help="A plant or fleet file. Default: the live plan.")
]
Owner = Annotated[
    str | None, typer.Option("--unit", "--fleet", metavar="NAME", help="A unit or a fleet. [default: all]")
]
ScheduleFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="With PLANT: a plan from `msop plan --json`, not a new one."),
]
Seconds = Annotated[
    float, typer.Option(callback=finite, metavar="SECONDS", help="With PLANT: for the search.")
]
Excel = Annotated[Path | None, typer.Option("--xlsx", metavar="FILE", help="Also write an Excel file.")]
Html = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page to print, as one file.")]


@app.command()
def budget(
    plant_file: PlantFile = None,
    unit: Owner = None,
    config: Config = DEFAULT_CONFIG,
    schedule: ScheduleFile = None,
    time_limit: Seconds = 5,
    seed: Seed = 0,
    as_json: AsJson = False,
    excel: Excel = None,
    html: Html = None,
) -> None:
    """The cost by year and quarter, and planned against actual for finished work."""
    from msop_core.reports.budget import budget
    from msop_daemon.cli.report_sources import source_of

    _show(budget(source_of(plant_file, unit, config, schedule, time_limit, seed)), as_json, excel, html)


@app.command()
def parts(
    plant_file: PlantFile = None,
    unit: Owner = None,
    config: Config = DEFAULT_CONFIG,
    schedule: ScheduleFile = None,
    time_limit: Seconds = 5,
    seed: Seed = 0,
    as_json: AsJson = False,
    excel: Excel = None,
    html: Html = None,
) -> None:
    """What to order by when, late orders first."""
    from msop_core.reports.parts import parts
    from msop_daemon.cli.report_sources import source_of

    _show(parts(source_of(plant_file, unit, config, schedule, time_limit, seed)), as_json, excel, html)


@app.command("work-pack")
def work_pack(
    plant_file: PlantFile = None,
    unit: Owner = None,
    stop: Annotated[
        str | None, typer.Option(metavar="ID|DATE", help="Its id, or its first day. [default: the next]")
    ] = None,
    config: Config = DEFAULT_CONFIG,
    schedule: ScheduleFile = None,
    time_limit: Seconds = 5,
    seed: Seed = 0,
    as_json: AsJson = False,
    excel: Excel = None,
    html: Html = None,
) -> None:
    """One stop for the crew: its days, tasks, crew and spares."""
    from msop_core.reports.work_pack import work_pack
    from msop_daemon.cli.report_sources import source_of

    source = source_of(plant_file, unit, config, schedule, time_limit, seed)
    _show(work_pack(source, stop), as_json, excel, html)


@app.command()
def compare(
    first: Annotated[
        int | None, typer.Argument(help="A revision. Default: the one before the current.")
    ] = None,
    second: Annotated[int | None, typer.Argument(help="Another. Default: the current one.")] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", "--fleet", metavar="NAME", help="Needed if there are several.")
    ] = None,
    config: Config = DEFAULT_CONFIG,
    as_json: AsJson = False,
    excel: Excel = None,
    html: Html = None,
) -> None:
    """Two revisions of a unit's or a fleet's live plan, side by side."""
    from msop_daemon.application.reports import live_comparison
    from msop_daemon.cli.report_sources import only_owner

    with existing_store(config) as database:
        found = live_comparison(database, unit or only_owner(database), first, second)
    _show(found, as_json, excel, html)


def _show(report: AnyReport, as_json: bool, excel: Path | None, html: Path | None) -> None:
    from msop_adapters.files.atomic import write_atomically
    from msop_core.reports.source import Report
    from msop_daemon.report_display import show_report

    if excel:
        from msop_adapters.exports.report_excel import report_excel

        write_atomically(excel, report_excel(report))
    if html:
        from msop_adapters.web.report_rendering import standalone_report

        write_atomically(html, standalone_report(report).encode())
    if as_json:
        print(report.model_dump_json(indent=1))
    else:
        show_report(report)
    if isinstance(report, Report) and report.status == "at-risk":
        raise typer.Exit(AT_RISK)
