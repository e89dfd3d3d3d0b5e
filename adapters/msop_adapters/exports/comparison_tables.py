"""Two revisions side by side, as facts and tables."""

from collections.abc import Sequence

from msop_adapters.exports.report_layout import COST_TITLES, Cell, Layout, Money, Table, cell_text
from msop_core.model.spelling import counted
from msop_core.reports.comparison import Comparison, Side, StopSide


def _figures(side: Side) -> dict[str, float]:
    costs = {title: Money(getattr(side.cost, kind)) for kind, title in COST_TITLES.items()}
    return {
        "Total cost": Money(side.cost.total),
        **costs,
        "Stops": side.stops,
        "Hours down": side.downtime_hours,
        "Availability, %": 100 * side.availability,
    }


def _stop_cells(stop: StopSide | None) -> Sequence[Cell]:
    if stop is None:
        return None, None, None
    more = f" +{stop.tasks - 1}" if stop.tasks > 1 else ""
    return stop.date, f"{stop.main_task}{more}", Money(stop.cost)


def comparison_layout(report: Comparison) -> Layout:
    old, new = (f"Revision {side.revision}" for side in (report.older, report.newer))
    facts = [
        (name, "; ".join(filter(None, (cell_text(side.planned_at), side.status, side.cause))))
        for name, side in {old: report.older, new: report.newer}.items()
    ]
    tables = [table(report, old, new) for table in (_figure_table, _stop_table, _task_table)]
    return Layout(
        f"{report.name}: revision {report.older.revision} against {report.newer.revision}", facts, tables
    )


def _unit_cell(report: Comparison, text: str) -> tuple[str, ...]:
    """Only a fleet's tables have a column for the unit."""
    return (text,) if len(report.units) > 1 else ()


def _figure_table(report: Comparison, old: str, new: str) -> Table:
    before, after = _figures(report.older), _figures(report.newer)
    rows = [
        (
            name,
            value,
            after[name],
            Money(after[name] - value) if isinstance(value, Money) else after[name] - value,
        )
        for name, value in before.items()
    ]
    done = sum(each.change == "done" for each in report.tasks)
    note = f"{new} does not count the {counted(done, 'task')} done in between." if done else ""
    return Table("Figures", ("Figure", old, new, "Difference"), rows, note)


def _stop_table(report: Comparison, old: str, new: str) -> Table:
    """A fleet has so many stops that those which are the same would hide the rest."""
    shown = [each for each in report.stops if len(report.units) == 1 or each.change != "same"]
    same = len(report.stops) - len(shown)
    return Table(
        "Stops",
        (*_unit_cell(report, "Unit"), old, "Work", "Cost", "Change", new, "Work now", "Cost now"),
        [
            (*_unit_cell(report, each.unit), *_stop_cells(each.older), each.change, *_stop_cells(each.newer))
            for each in shown
        ],
        f"The same in both, and not listed: {counted(same, 'stop')}." if same else "",
        ["" if each.change == "same" else "mark-note" for each in shown],
    )


def _task_table(report: Comparison, old: str, new: str) -> Table:
    rows = [
        (
            *_unit_cell(report, each.unit),
            each.older,
            each.newer,
            "done in that week" if each.change == "done" else each.change,
            f"{each.component}/{each.task}",
        )
        for each in report.tasks
    ]
    columns = (*_unit_cell(report, "Unit"), old, new, "Change", "Task")
    return Table("Changed tasks", columns, rows, "" if rows else "No task has changed its week.")
