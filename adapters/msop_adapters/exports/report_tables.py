"""Each report as a title, a few facts and tables: the same for the terminal, the page and Excel."""

from collections.abc import Iterable, Sequence

from msop_adapters.exports.comparison_tables import comparison_layout
from msop_adapters.exports.report_layout import Cell, Facts, Layout, Money, Rows, Table, cell_text
from msop_core.reports.budget import Budget, BudgetLine
from msop_core.reports.comparison import Comparison
from msop_core.reports.days import StopDay
from msop_core.reports.parts import Parts, SpareUse
from msop_core.reports.source import Report
from msop_core.reports.work_pack import WorkPack

AnyReport = Budget | Parts | WorkPack | Comparison
_ORDER_MARKS = {"late": "mark-bad", "no-spare": "mark-bad", "order-now": "mark-note"}


def layout_of(report: AnyReport) -> Layout:
    match report:
        case Budget():
            return _budget(report)
        case Parts():
            return _parts(report)
        case WorkPack():
            return _work_pack(report)
        case Comparison():
            return comparison_layout(report)


def _money(amount: float | None) -> Money | None:
    return None if amount is None else Money(amount)


def _plan_facts(report: Report) -> Facts:
    revisions = ", ".join(f"{unit} revision {number}" for unit, number in report.revisions.items())
    return [("As of", report.as_of), ("Plan", f"{report.status}: {revisions}")]


def _budget(report: Budget) -> Layout:
    titles = ("Tasks", "Lost production", "Base", "Total", "Expected failures", "With failures")

    def amounts(line: BudgetLine) -> Iterable[Money]:
        own = line.tasks, line.production_loss, line.base, line.total
        return map(Money, (*own, line.expected_failure, line.total_with_failures))

    years: Rows = [(str(line.year), *amounts(line)) for line in report.years]
    quarters: Rows = [(f"{line.year} Q{line.quarter}", *amounts(line)) for line in report.quarters]
    tables = [
        Table(
            "By year",
            ("Year", *titles),
            [*years, ("Total", *amounts(report.total))],
            marks=[""] * len(years) + ["mark-sum"],
        ),
        Table("By quarter", ("Quarter", *titles), quarters),
    ]
    if len(report.revisions) > 1:
        by_unit = [(str(line.year), line.unit, *amounts(line)) for line in report.unit_years]
        tables.append(Table("By unit", ("Year", "Unit", *titles), by_unit))
    if report.done:
        past = [
            (
                f"{each.year} Q{each.quarter}",
                each.tasks_done,
                Money(each.planned_cost),
                _money(each.actual_cost),
                _money(each.difference),
                each.without_actual_cost,
            )
            for each in report.past
        ]
        done = [
            (
                each.date,
                each.unit,
                f"{each.component}/{each.task}",
                _money(each.planned_cost),
                _money(each.actual_cost),
                each.planned_hours,
                each.actual_hours,
                each.note,
            )
            for each in report.done
        ]
        tables += [
            Table(
                "Planned against actual",
                ("Quarter", "Tasks done", "Planned", "Actual", "Difference", "No cost reported"),
                past,
                "The cost of tasks. The difference counts only those that were reported with a cost.",
            ),
            Table(
                "Finished work",
                ("Done", "Unit", "Task", "Planned", "Actual", "Planned h", "Actual h", "Note"),
                done,
            ),
        ]
    facts: Facts = [
        ("Total", Money(report.total.total)),
        ("Expected failures", Money(report.total.expected_failure)),
        ("Planned until", report.last_day),
    ]
    return Layout(f"Budget for {report.name}", [*facts, *_plan_facts(report)], tables, report.warnings)


def _spare(spare: SpareUse | None) -> str | None:
    return f"{spare.name}{'' if spare.in_stock else ': none in stock'}" if spare else None


def _parts(report: Parts) -> Layout:
    rows = [
        (
            each.order_by,
            each.status.replace("-", " "),
            each.days_left,
            each.needed_on,
            each.unit,
            each.stop,
            f"{each.component}/{each.task}",
            each.lead_time,
            _spare(each.spare),
        )
        for each in report.orders
    ]
    columns = ("Order by", "Status", "Days left", "Needed on", "Unit", "Stop", "Task", "Lead time", "Spare")
    note = "Work counts as ordered once its stop is approved, or the task is pinned to its date."
    if not rows:
        note = "No planned task has a lead_time or takes a spare."
    statuses = [each.status for each in report.orders]
    facts = [
        ("Late", statuses.count("late")),
        ("To order now", statuses.count("order-now")),
        ("Without a spare", statuses.count("no-spare")),
    ]
    return Layout(
        f"Parts for {report.name}",
        [*facts, *_plan_facts(report)],
        [Table("Orders", columns, rows, note, [_ORDER_MARKS.get(each, "") for each in statuses])],
        report.warnings,
    )


def _day(day: StopDay) -> Sequence[Cell]:
    if day.work_ends is None:
        return day.begins, day.number, None, None, day.rest_hours, "rest day"
    phases = ", ".join(f"{each.phase} {cell_text(each.hours)} h" for each in day.phases)
    hours = sum(each.hours for each in day.phases)
    return day.begins, day.number, f"{day.work_ends:%a %H:%M}", hours, day.rest_hours or None, phases


def _work_pack(report: WorkPack) -> Layout:
    tasks = [
        (
            f"{each.component}/{each.task}",
            each.work_hours,
            ", ".join(each.includes),
            each.due_on,
            "done" if each.share_done == 1 else each.reason,
        )
        for each in report.tasks
    ]
    crew = [(each.first_day, each.last_day, each.resource, each.amount) for each in report.crew]
    spares = [
        (_spare(each.spare), f"{each.component}/{each.task}", each.spare.back_on)
        for each in report.tasks
        if each.spare
    ]
    tables = [
        Table("Tasks", ("Task", "Work h", "Includes", "Due in week of", "Why"), tasks),
        Table(
            "Crew", ("From", "To", "Resource", "Needed"), crew, "" if crew else "No task states its needs."
        ),
        Table(
            "Spares",
            ("Spare", "For", "Old set back from repair"),
            spares,
            "" if spares else "No task takes a spare set.",
        ),
        Table(
            "Day by day",
            ("Begins", "Day", "Work until", "Work h", "Night or rest h", "Phases"),
            [_day(day) for day in report.days],
            marks=["" if day.phases else "mark-rest" for day in report.days],
        ),
    ]
    facts: Facts = [
        ("Unit goes down", report.goes_down),
        ("Unit comes back", report.comes_back),
        ("Length", f"{cell_text(report.downtime_hours)} h down, {cell_text(report.work_hours)} h of work"),
        ("Stop", f"{report.stop}, {report.stop_status.replace('-', ' ')}"),
        ("Time zone", report.time_zone),
    ]
    title = f"Work pack for {report.unit}: {report.main_task}, {cell_text(report.goes_down.date())}"
    steps = ("Unit handed to the crew", *(row[0] for row in tasks), "Unit handed back")
    sign_off = Table(
        "Sign-off",
        ("Step", "Date and time", "Hours", "Done by", "Checked by"),
        [(step, None, None, None, None) for step in steps],
    )
    return Layout(title, [*facts, *_plan_facts(report)], tables, report.warnings, sign_off)
