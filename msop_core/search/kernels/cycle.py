"""Following one component through its cycle."""

import numpy as np

from msop_core.problem.rules import NEVER
from msop_core.search.kernels.board import Board
from msop_core.search.kernels.chain import Chain
from msop_core.search.kernels.jit import inlined, kernel
from msop_core.search.layout import NONE, Layout

# The stage, the next inspection, the week of the last replacement, and the week of the last task.
Position = tuple[int, int, int, int]


@inlined
def start_of(layout: Layout, component: int) -> Position:
    return layout.components[component].stage, layout.components[component].inspection, 0, 0


@inlined
def deadlines(layout: Layout, position: Position) -> tuple[int, int]:
    """For the pending replacement and the pending inspection."""
    stage, inspection, replaced, touched = position
    return layout.deadline[stage, replaced], NEVER if inspection == NONE else layout.deadline[
        inspection, touched
    ]


@inlined
def after(layout: Layout, position: Position, replacing: bool, week: int) -> Position:
    stage, inspection, replaced, _ = position
    if replacing:
        following = layout.steps[stage].next
        return following, layout.steps[following].first_inspection, week, week
    return stage, layout.steps[inspection].next, replaced, week


@inlined
def early_fine(layout: Layout, release: int, week: int) -> float:
    return layout.fine * (2 - week / release) if week < release else 0.0


@kernel
def timing_fine(layout: Layout, board: Board, chain: Chain, component: int) -> float:
    """The fines for the component's tasks that are early; infinite if one is late or out of order."""
    position, fine = start_of(layout, component), 0.0
    for week in chain.weeks[1 : chain.state[0].weeks]:
        task = board.grid[week, component]
        if task == NONE:
            continue
        replacing = layout.tasks[task].replaces
        step, since = (position[0], position[2]) if replacing else (position[1], position[3])
        in_order = step != NONE and layout.steps[step].task == task
        if not in_order or not layout.components[component].free_from <= week <= min(
            deadlines(layout, position)
        ):
            return np.inf
        fine += early_fine(layout, layout.release[step, since], week)
        position = after(layout, position, replacing, week)
    return fine if min(deadlines(layout, position)) > layout.last_week else np.inf
