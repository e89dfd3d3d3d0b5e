"""Quick lower bounds, from how many tasks each component needs."""

from collections.abc import Iterator

import numpy as np

from msop_core.downtime import downtime_hours
from msop_core.search.layout import NONE, Array, Layout


def downtime_alone(layout: Layout) -> Array:
    """By task."""
    return np.array([downtime_hours(work, layout.hours_per_day) for work in layout.tasks["work_hours"]])


def least_downtime(layout: Layout) -> float:
    """For each length, there are as many stops at least that long as the neediest component must have."""
    alone, total, counted = downtime_alone(layout), 0.0, 0
    needs = [
        (alone[tasks].min(), count) for part in layout.components for tasks, count in _needs(layout, part)
    ]
    for length, count in sorted(needs, reverse=True):
        total, counted = total + length * max(0, count - counted), max(count, counted)
    return max(0.0, total - float(np.minimum(layout.terms["uncounted_hours"], alone.max()).sum()))


def least_task_cost(layout: Layout) -> float:
    total = 0.0
    for part in layout.components:
        counted = 0
        for tasks, count in _needs(layout, part):
            total, counted = total + layout.tasks["cost"][tasks].min() * max(0, count - counted), count
    return float(total)


def least_cost(layout: Layout) -> float:
    """A crude lower bound, without the problem's surcharges."""
    terms = layout.terms[~layout.terms["closed"]]
    hour_price = terms["loss_per_hour"].min() if len(terms) and not terms["free_hours"].any() else 0
    return least_task_cost(layout) + float(hour_price) * least_downtime(layout)


def _needs(layout: Layout, part: np.void) -> Iterator[tuple[Array, int]]:
    """The component's replacements and the fewest that it needs; then the same for tasks of either kind."""
    steps = np.arange(part["first_step"], part["steps_end"])
    steps = steps[layout.steps["task"][steps] != NONE]
    tasks, is_stage = layout.steps["task"][steps], layout.steps["is_stage"][steps]
    if is_stage.any():
        yield tasks[is_stage], _fewest(layout, steps[is_stage], part["stage"])
    # A stage without inspections may wait as long as its replacement does.
    waits = steps[~is_stage | (layout.steps["first_inspection"][steps] == NONE)]
    yield tasks, _fewest(layout, waits, part["stage"] if part["inspection"] == NONE else part["inspection"])


def _fewest(layout: Layout, steps: Array, first_step: int) -> int:
    reach = np.maximum.accumulate(layout.deadline[steps, 1:].max(axis=0))
    week, count = layout.deadline[first_step, 0], 0
    while week <= layout.last_week:
        week, count = max(reach[week - 1], week + 1), count + 1
    return count
