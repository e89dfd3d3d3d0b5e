"""Where a plant file probably does not mean what its writer thinks."""

import math
from collections.abc import Iterator

from msop_core.model.component import Component
from msop_core.model.cycle import TaskCycle
from msop_core.model.plant import Plant
from msop_core.state.lifetimes import Lifetimes
from msop_core.state.start import start_state

_MOST_LOST_TO_ROUNDING = 0.1


def plant_warnings(plant: Plant) -> tuple[str, ...]:
    """Sentences for `check`, `plan` and the page."""
    lifetimes = Lifetimes(plant, start_state(plant))
    cycles = [each for component in plant.components for each in _long_cycle(component, lifetimes)]
    rounded = [each for component in plant.components for each in _rounded(component, lifetimes)]
    blank = [each for component in plant.components for each in _without_figures(component)]
    return *blank, *cycles, *rounded


def _without_figures(component: Component) -> Iterator[str]:
    """An import writes 0 for what its sheet does not say."""
    for task in (task for task in component.tasks if not (task.cost or any(task.hours))):
        yield (
            f"{component.name}/{task.name} has no cost and no work hours, so the plan leaves no time for it; "
            "give its `cost` and `hours`"
        )


def _long_cycle(component: Component, lifetimes: Lifetimes) -> Iterator[str]:
    """Tasks that take turns wait for each other's intervals too. `clocks: cycle` says that this is meant."""
    if component.clocks is not None or not isinstance(cycle := component.cycle, TaskCycle):
        return
    groups = [stage.inspections for stage in cycle.stages]
    groups.append(tuple(stage.replacement for stage in cycle.stages if stage.replacement))
    for group in (group for group in groups if len(group) > 1):
        lengths = {task.name: lifetimes.length(task.interval, 0) for task in group}
        task = max(group, key=lambda task: lengths[task.name])
        others = " and ".join(other.name for other in group if other is not task)
        yield (
            f"{component.name}/{task.name} takes turns with {others}, so it may wait "
            f"{sum(lengths.values()):,.0f} weeks, although its interval, "
            f"{task.interval}, is {lengths[task.name]:,.0f} weeks; "
            "if each task has its own interval, set `clocks: separate` and `includes`; "
            "if they are meant to take turns, set `clocks: cycle`"
        )
        return


def _rounded(component: Component, lifetimes: Lifetimes) -> Iterator[str]:
    for task in (task for task in component.tasks if task.fixed_dates is None):
        weeks = lifetimes.length(task.interval, 0)
        whole = max(1, math.floor(weeks + 1e-9))
        if whole < (1 - _MOST_LOST_TO_ROUNDING) * weeks:
            every = "week" if whole == 1 else f"{whole} weeks"
            yield (
                f"{component.name}/{task.name} is planned every {every}, "
                "because plans are made in whole weeks; "
                f"that is {1 - whole / weeks:.0%} less than its interval, {task.interval}"
            )
