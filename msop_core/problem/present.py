"""Between a judged plan and the schedule that people and programs read."""

import math
from collections.abc import Iterator

from msop_core.calendar import HOURS_PER_WEEK
from msop_core.model.plant import Plant
from msop_core.model.proposal import Proposal
from msop_core.model.schedule import PlannedTask, Schedule, Stop
from msop_core.problem.build import shown_part
from msop_core.problem.evaluate import Evaluation, evaluate
from msop_core.problem.rules import Plan, Problem
from msop_core.state.records import Work


def weeks_spanned(downtime: float) -> int:
    return max(1, math.ceil(round(downtime / HOURS_PER_WEEK, 9)))


def plan_of(schedule: Schedule | Proposal) -> Plan:
    return tuple(Work(stop.week, t.component, t.task) for stop in schedule.stops for t in stop.tasks)


def present(plant: Plant, problem: Problem, plan: Plan, last_week: int) -> Schedule:
    """The schedule for the plan's weeks up to `last_week`, priced and checked."""
    if last_week < problem.last_week:
        problem, plan = shown_part(problem, last_week), tuple(w for w in plan if w.week <= last_week)
    judged = evaluate(problem, plan)
    stops = tuple(
        Stop(
            id=f"1.{number}",
            week=stop.week,
            date=plant.calendar.first_day(stop.week),
            work_hours=stop.work_hours,
            downtime_hours=round(stop.downtime, 9),
            cost=round(stop.cost, 6),
            tasks=tuple(
                PlannedTask(
                    component=work.component,
                    task=work.task,
                    due_week=judged.due_weeks.get(work),
                    kind=plant.component_named[work.component].task_named[work.task].kind,
                )
                for work in stop.work
            ),
        )
        for number, stop in enumerate(judged.stops, 1)
    )
    return Schedule(
        unit=plant.unit,
        status="at-risk" if judged.violations else "feasible",
        cost=judged.cost,
        availability=judged.availability,
        stops=stops,
        violations=tuple(judged.violations),
        warnings=tuple(_warnings(problem, judged)),
    )


def _warnings(problem: Problem, judged: Evaluation) -> Iterator[str]:
    """The model puts a stop in one week, however long it lasts; say where that hides a clash."""
    if problem.first_week > problem.last_week:
        yield f"the horizon ended with week {problem.last_week}; extend horizon_weeks or set rolling: true"
    planned = {stop.week for stop in judged.stops}
    for stop in judged.stops:
        lasts = f"the stop in week {stop.week} lasts {stop.downtime:g} hours and runs into"
        for offset in range(1, weeks_spanned(stop.downtime)):
            week, terms = stop.week + offset, problem.weeks[stop.week]
            down_anyway = min(stop.downtime, (offset + 1) * HOURS_PER_WEEK) <= terms.free_hours
            if week in planned:
                yield f"{lasts} the stop in week {week}"
            elif week in problem.weeks and problem.weeks[week].closed and not down_anyway:
                yield f"{lasts} week {week}, which is closed"
            else:
                continue
            break
