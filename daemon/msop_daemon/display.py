"""Schedules and their changes, for people at a terminal."""

import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from msop_adapters.records import AlertNotice
from msop_adapters.wording import stop_status, urgent_first, weeks_of_change, what_to_do
from msop_core import FleetSchedule, Schedule
from msop_core.calendar import Calendar
from msop_core.model.fleet_plan import FleetPlan
from msop_core.model.main_task import main_task
from msop_core.model.plant import Plant
from msop_core.model.schedule import Change, DoneTask, PlannedTask, SearchReport, Stop
from msop_core.model.spelling import counted

_MOST_CHANGE_LINES = 8
_LONG_SEARCH_SECONDS = 2
_MOST_TRIAL_STOPS = 5
_WIDTH_FOR_STOP_TABLE = 110


def console(*, stderr: bool = False) -> Console:
    """The console to print on. Markup is off, so that names stay text."""
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = 120
    return made


def say(text: str, style: str = "") -> None:
    console().print(text, style=style, soft_wrap=True)


def note(text: str) -> None:
    console(stderr=True).print(text, soft_wrap=True)


def show_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. A column whose name ends in `>` is set to the right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in columns:
        table.add_column(
            name.rstrip(">"),
            justify="right" if name.endswith(">") else "left",
            no_wrap=name != columns[-1],
            overflow="fold",
        )
    for row in rows:
        table.add_row(*row)
    with (screen := console()).capture() as drawn:
        screen.print(table)
    print(*(line.rstrip() for line in drawn.get().splitlines()), sep="\n", flush=True)


@contextmanager
def progress_bar(seconds: float | None, title: str = "Searching") -> Iterator[Callable[[float], None]]:
    errors = console(stderr=True)
    short = seconds is not None and seconds < _LONG_SEARCH_SECONDS
    with Progress(console=errors, transient=True, disable=short or not errors.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


def task_list(tasks: Iterable[PlannedTask | Change | DoneTask]) -> str:
    components = defaultdict(list)
    for task in tasks:
        components[task.task].append(task.component + _remarks(task))
    return "; ".join(
        f"{name}: {', '.join(owners)}" for name, owners in sorted(components.items(), reverse=True)
    )


def _remarks(task: PlannedTask | Change | DoneTask) -> str:
    remarks = []
    if isinstance(task, DoneTask):
        remarks.append("done")
    if isinstance(task, PlannedTask) and task.one_off:
        remarks.append("one-off")
    if isinstance(task, PlannedTask) and task.share_done:
        remarks.append(f"{100 * task.share_done:g}% done")
    return f" ({', '.join(remarks)})" if remarks else ""


def show_stops(stops: Sequence[Stop], plant: Plant, most: int | None, *, live: bool) -> None:
    """Print the first `most` stops. `live` ones have an id to send events about, and a status."""
    rows = [stop_cells(stop, plant) for stop in stops[:most]]
    show_stop_rows(rows, live=live)
    if rows:
        more = f"... and {counted(len(stops) - len(rows), 'more stop')}. " if len(stops) > len(rows) else ""
        say(f"{more}Times are on the plant's clock ({plant.calendar.zone}).")


def show_stop_rows(rows: Sequence[dict[str, str]], *, live: bool) -> None:
    """As a table or, on a narrow screen, as lines. A fleet's rows also have a `Unit`."""
    if console().width < _WIDTH_FOR_STOP_TABLE:
        for row in rows:
            unit = f"{row['Unit']}: " if "Unit" in row else ""
            name = f", stop {row['Stop']} ({row['Status']})" if live else ""
            say(f"{unit}{row['Begins']} to {row['Ends']}, {row['Main task']}{name}", "bold")
            others = f" Also {row['Other tasks']}" if row["Other tasks"] else ""
            facts = f"{row['Down h>']} h down, cost {row['Cost>']}.{others}"
            say(textwrap.fill(facts, console().width, initial_indent="  ", subsequent_indent="  "))
    elif rows:
        left_out = ("Work h>",) if live else ("Stop", "Status")
        columns = [name for name in rows[0] if name not in left_out]
        show_table(columns, ([row[name] for name in columns] for row in rows))


def stop_cells(stop: Stop, plant: Plant) -> dict[str, str]:
    tasks: list[PlannedTask | DoneTask] = [*stop.tasks, *stop.done_tasks]
    key = main_task(plant, stop)
    main = next(task for task in tasks if (task.component, task.task) == key)
    return {
        "Stop": stop.id,
        "Status": stop_status(stop),
        "Begins": f"{stop.begins.astimezone(plant.calendar.zone):%Y-%m-%d %H:%M}",
        "Ends": f"{stop.ends.astimezone(plant.calendar.zone):%Y-%m-%d %H:%M}",
        "Work h>": f"{stop.work_hours:g}",
        "Down h>": f"{round(stop.downtime_hours, 1):g}",
        "Cost>": f"{stop.cost:,.0f}",
        "Main task": "/".join(key) + _remarks(main),
        "Other tasks": task_list(task for task in tasks if task is not main),
    }


def show_schedule(
    schedule: Schedule, plant: Plant, most_stops: int | None = None, *, live: bool = False
) -> None:
    show_stops(schedule.stops, plant, most_stops, live=live)
    show_verdict(schedule)


def show_verdict(schedule: Schedule) -> None:
    cost = schedule.cost
    stops = len(schedule.stops)
    say(
        f"{schedule.unit}: {schedule.status}, {counted(stops, 'stop')}, "
        f"availability {schedule.availability:.2%}",
        "bold",
    )
    say(
        f"Cost {cost.total:,.0f} = tasks {cost.tasks:,.0f} "
        f"+ lost production {cost.production_loss:,.0f} + base {cost.base:,.0f}"
    )
    if cost.expected_failure:
        together = cost.total + cost.expected_failure
        say(f"Expected failures {cost.expected_failure:,.0f}, which makes {together:,.0f} in all")
    if _is_discounted(schedule):
        say(f"Present value {cost.present_value:,.0f}, which the search minimises")
    if schedule.search and (proof := proof_words(schedule.search, at_risk=bool(schedule.violations))):
        say(proof)
    show_problems(schedule)


def _is_discounted(schedule: Schedule) -> bool:
    cost = schedule.cost
    return abs(cost.total + cost.expected_failure - cost.present_value) >= 0.5


def show_violations(schedule: Schedule | FleetSchedule | FleetPlan) -> None:
    for violation in schedule.violations:
        say(f"Broken rule ({violation.rule}): {violation.message}. To fix it: {violation.mend}.", "red")


def show_problems(schedule: Schedule) -> None:
    show_violations(schedule)
    show_warnings(schedule.warnings)


def show_warnings(warnings: Iterable[str], *, stderr: bool = False) -> None:
    for warning in warnings:
        console(stderr=stderr).print(f"Warning: {warning}.", style="yellow", soft_wrap=True)


def show_alerts(alerts: Iterable[AlertNotice]) -> None:
    for alert in urgent_first(alerts):
        if alert.urgent:
            say(f"URGENT Alert ({alert.kind}): {alert.message}", "bold red")
        else:
            say(f"Alert ({alert.kind}): {alert.message}", "yellow")


def proof_words(report: SearchReport, *, at_risk: bool) -> str | None:
    if report.proof == "impossible":
        return "Proved impossible: no schedule keeps every rule. This is the least harmful one found."
    if at_risk:
        return (
            None
            if report.method == "latest"
            else "No valid schedule was found. If the work in question can still move, try a longer search."
        )
    if report.proof == "optimal":
        return "Proved optimal."
    if report.closeness:
        return f"This plan is {report.closeness}: no plan costs less than {int(report.lower_bound or 0):,}."
    return None


def show_changes(changes: Sequence[Change], calendar: Calendar) -> None:
    groups = defaultdict(list)
    for change in changes:
        groups[change.kind, weeks_of_change(change, calendar.first_day)].append(change)
    for (kind, weeks), group in list(groups.items())[:_MOST_CHANGE_LINES]:
        say(f"  {kind:<8}{weeks:<34}{task_list(group)}")
        for reason in dict.fromkeys(change.reason for change in group if change.reason):
            say(f"  {'':<8}because {reason}")
    if later := sum(len(group) for group in list(groups.values())[_MOST_CHANGE_LINES:]):
        say(f"  ... and {counted(later, 'more change')} further ahead")


def cost_difference(change: float) -> str:
    if round(change) == 0:
        return "at the same cost"
    return f"saves {-change:,.0f}" if change < 0 else f"costs {change:,.0f} more"


def _cost_changes(schedule: Schedule) -> str:
    change = schedule.cost_change or 0
    failures = schedule.failure_change or 0
    if round(failures) == 0:
        return cost_difference(change)
    return f"{cost_difference(change + failures)} (stops {change:+,.0f}, expected failures {failures:+,.0f})"


def show_revision(schedule: Schedule, calendar: Calendar) -> None:
    verdict = "" if schedule.cost_change is None else f"; {_cost_changes(schedule)}"
    say(
        f"Revision {schedule.revision} ({schedule.cause}): "
        f"{schedule.status}, cost {schedule.cost.total:,.0f}{verdict}"
    )
    show_changes(schedule.changes, calendar)
    show_advice(schedule, calendar)


def show_advice(schedule: Schedule, calendar: Calendar) -> None:
    if advice := schedule.advice:
        hours = counted(round(advice.hours_left), "hour")
        say(f"The stop has {hours} left. {what_to_do(schedule, calendar, task_list)}", "green")


def show_difference(before: Schedule, after: Schedule, calendar: Calendar) -> None:
    if after.revision != before.revision:
        show_revision(after, calendar)
    else:
        show_changes(after.changes[len(before.changes) :], calendar)
        say(
            f"No date moves, so it is still revision {after.revision}. "
            f"The work that remains costs {after.cost.total:,.0f}."
        )
        show_advice(after, calendar)


def show_trial(live: Schedule, trial: Schedule, plant: Plant) -> None:
    rows: list[tuple[str, ...]] = [
        ("Status", live.status, trial.status),
        ("Cost", f"{live.cost.total:,.0f}", f"{trial.cost.total:,.0f}"),
        ("Availability", f"{live.availability:.2%}", f"{trial.availability:.2%}"),
        ("Stops", str(len(live.stops)), str(len(trial.stops))),
    ]
    if _is_discounted(live) or _is_discounted(trial):
        rows.insert(
            2, ("Present value", f"{live.cost.present_value:,.0f}", f"{trial.cost.present_value:,.0f}")
        )
    if live.cost.expected_failure or trial.cost.expected_failure:
        rows.insert(
            2, ("Expected failures", *(f"{each.cost.expected_failure:,.0f}" for each in (live, trial)))
        )
    show_table(("", f"Live (revision {live.revision})>", "What if>"), rows)
    say(
        f"The plan {'changes' if trial.changes else 'keeps its dates'}; {_cost_changes(trial)}.",
        "bold",
    )
    show_changes(trial.changes, plant.calendar)
    shown = [stop_cells(stop, plant) for stop in live.stops]
    if different := [stop for stop in trial.stops if stop_cells(stop, plant) not in shown]:
        say("The stops that would differ:")
        show_stops(different, plant, _MOST_TRIAL_STOPS, live=True)
    show_advice(trial, plant.calendar)
    show_problems(trial)
    say("Nothing was stored or published.")
