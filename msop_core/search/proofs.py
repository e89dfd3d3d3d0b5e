"""Quick proofs that no valid plan exists. Each is sound, and none is complete."""

import numpy as np

from msop_core.downtime import downtime_hours
from msop_core.problem.progress import Progress
from msop_core.problem.rules import Problem
from msop_core.search.kernels.propagation import can_meet
from msop_core.search.layout import NONE, Array, Layout
from msop_core.search.lds import viable_weeks


def is_impossible(problem: Problem, layout: Layout) -> bool:
    return _overdue(problem) or _no_week_left(layout) or least_downtime(layout) > layout.downtime_allowed


def _overdue(problem: Problem) -> bool:
    return any(
        owed.deadline < part.free_from and owed.deadline <= problem.last_week
        for part in problem.components.values()
        for owed in Progress(part).owed()
    )


def _no_week_left(layout: Layout) -> bool:
    """Propagation has emptied the domain of a first task."""
    viable_from = viable_weeks(layout)
    return not all(
        can_meet(layout, viable_from, part["stage"], NONE, 0)
        and can_meet(layout, viable_from, part["inspection"], part["stage"], 0)
        for part in layout.components
    )


def least_downtime(layout: Layout) -> float:
    """For each length, there are as many stops at least that long as the neediest component must have."""
    alone = np.array([downtime_hours(work, layout.hours_per_day) for work in layout.tasks["work_hours"]])
    needs = []
    for part in layout.components:
        steps = np.arange(part["first_step"], part["steps_end"])
        steps = steps[layout.steps["task"][steps] != NONE]
        is_stage = layout.steps["is_stage"][steps]
        if is_stage.any():
            needs.append(_fewest(layout, alone, steps[is_stage], layout.deadline[part["stage"], 0]))
        # Between replacements, a stage without inspections waits as long as its replacement does.
        waits = steps[~is_stage | (layout.steps["first_inspection"][steps] == NONE)]
        first = layout.deadline[part["stage"] if part["inspection"] == NONE else part["inspection"], 0]
        needs.append((alone[layout.steps["task"][steps]].min(), _fewest(layout, alone, waits, first)[1]))
    total, counted = 0.0, 0
    for length, count in sorted(needs, reverse=True):
        total, counted = total + length * max(0, count - counted), max(count, counted)
    return total - float(np.minimum(layout.terms["uncounted_hours"], alone.max()).sum())


def _fewest(layout: Layout, alone: Array, steps: Array, first_deadline: int) -> tuple[float, int]:
    """The shortest downtime among the steps, and the fewest of them that cover the horizon."""
    reach = np.maximum.accumulate(layout.deadline[steps, 1:].max(axis=0))
    week, count = first_deadline, 0
    while week <= layout.last_week:
        week, count = max(reach[week - 1], week + 1), count + 1
    return alone[layout.steps["task"][steps]].min(), count
