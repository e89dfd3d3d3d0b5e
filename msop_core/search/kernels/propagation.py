"""Interval propagation: strike from each step's domain the weeks that lead to a dead end."""

from msop_core.downtime import HOUR_NOISE
from msop_core.search.kernels.jit import entry, inlined
from msop_core.search.layout import NONE, Array, Layout


@entry
def propagate(layout: Layout, viable_from: Array) -> None:
    """Fill `viable_from[step, week]` with the first viable week from there on, backwards in time."""
    for stage in range(len(layout.steps)):
        viable_from[stage, layout.last_week + 1] = layout.last_week + 1
    for week in range(layout.last_week, -1, -1):
        terms = layout.terms[week]
        stage = NONE
        # Going backwards, a stage's own step comes before its inspections.
        for step in range(len(layout.steps) - 1, -1, -1):
            task, following = layout.steps[step].task, layout.steps[step].next
            viable = (
                task != NONE
                and not terms.closed
                and layout.tasks[task].work_hours <= terms.max_work_hours + HOUR_NOISE
            )
            if task == NONE or layout.tasks[task].replaces:
                stage = step
                first_inspection = layout.steps[following].first_inspection
                viable = viable and can_meet(layout, viable_from, following, NONE, week)
                viable = viable and can_meet(layout, viable_from, first_inspection, following, week)
            else:
                viable = viable and can_meet(layout, viable_from, following, stage, week)
            viable_from[step, week] = week if viable else viable_from[step, week + 1]


@inlined
def can_meet(layout: Layout, viable_from: Array, step: int, stand_in: int, since: int) -> bool:
    """Whether a viable week is left for the step, or for the replacement that makes it obsolete."""
    if step == NONE or layout.deadline[step, since] > layout.last_week:
        return True
    deadline = layout.deadline[step, since]
    first = min(max(since + 1, layout.release[step, since]), layout.last_week + 1)
    return bool(
        viable_from[step, first] <= deadline
        or (stand_in != NONE and viable_from[stand_in, since + 1] <= deadline)
    )
