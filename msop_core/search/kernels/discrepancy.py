"""Limited discrepancy search, n-ary, as in Bohlin and others (2010), on a stack so that it can pause.

The component with the nearest deadline is decided next. Its choices are the weeks for its pending
inspection or replacement; the one ranked `i` by the heuristic uses up `i` discrepancies.
"""

from typing import NamedTuple

import numpy as np

from msop_core.search.kernels.board import Board, lift, place, price
from msop_core.search.kernels.jit import entry, inlined, kernel
from msop_core.search.kernels.reference import by_reference
from msop_core.search.layout import NONE, Array, Layout, records

POSITION = records(stage=int, inspection=int, replaced=int, touched=int)
FRAME = records(
    score=float, component=int, step=int, week=int, rank=int, discrepancies=int,
    stage=int, inspection=int, replaced=int, touched=int, depth_left=int,
)  # fmt: skip
STATUS = records(
    depth=int, discrepancies=int, max_discrepancies=int, leaves=int,
    unused_life_weight=float, best=float, rebates=float, widest=int,
    bounding=bool, one_round=bool, found=bool, cut=bool,
)  # fmt: skip


class Tree(NamedTuple):
    positions: Array
    """Where each component stands in its cycle."""
    frames: Array
    """The choice at each depth, and the position from which it was made."""
    viable_from: Array
    """[step, week] -> the first week from there on that propagation has left in the step's domain"""
    guide: Array
    """The previous plan, as a grid."""
    best_grid: Array
    status: Array


@entry
def explore(layout: Layout, board: Board, tree: Tree, nodes: int) -> int:
    """Visit up to `nodes` nodes, and return how many. Fewer means that the search is over."""
    layout, board, tree = by_reference(layout), by_reference(board), by_reference(tree)
    status = tree.status[0]
    for visited in range(nodes):
        if status.depth < 0:
            if status.discrepancies >= status.max_discrepancies or not status.cut:
                return visited
            status.discrepancies += 1
            status.cut = False
            _descend(layout, board, tree, status.discrepancies)
            continue
        frame = tree.frames[status.depth]
        if frame.rank >= 0:
            _undo(layout, board, tree)
        if not _next_choice(layout, board, tree):
            status.depth -= 1
        elif frame.rank > frame.discrepancies:
            status.cut = True
            status.depth -= 1
        else:
            _apply(layout, board, tree)
            if _worth_descending(layout, board, tree, frame.discrepancies - frame.rank):
                _descend(layout, board, tree, frame.discrepancies - frame.rank)
    return nodes


@inlined
def _worth_descending(layout: Layout, board: Board, tree: Tree, discrepancies: int) -> bool:
    status, totals = tree.status[0], board.totals[0]
    if totals.cost >= layout.fine / 2 or totals.downtime > layout.downtime_allowed:
        return False
    if status.bounding and totals.cost - status.rebates >= status.best:
        return False
    # Korf's pruning: a subtree too small to use up the discrepancies was seen in an earlier round.
    return bool(
        status.one_round or discrepancies <= (status.widest - 1) * tree.frames[status.depth].depth_left
    )


@inlined
def _deadlines(layout: Layout, tree: Tree, component: int) -> tuple[int, int]:
    """For the pending replacement, and for the component's next task of either kind."""
    position = tree.positions[component]
    replace_by = layout.deadline[position.stage, position.replaced]
    if position.inspection == NONE:
        return replace_by, replace_by
    return replace_by, min(replace_by, layout.deadline[position.inspection, position.touched])


@kernel
def _descend(layout: Layout, board: Board, tree: Tree, discrepancies: int) -> None:
    """Open a node for the most urgent component, or count a leaf if none is due."""
    status = tree.status[0]
    urgent, nearest = NONE, layout.last_week + 1
    depth_left = -1  # At most a task a week for each unfinished component, less this node's.
    for component in range(len(layout.components)):
        deadline = _deadlines(layout, tree, component)[1]
        if deadline <= layout.last_week:
            depth_left += layout.last_week - tree.positions[component].touched
        if deadline < nearest:
            urgent, nearest = component, deadline
    if urgent != NONE:
        status.depth += 1
        frame, position = tree.frames[status.depth], tree.positions[urgent]
        frame.component, frame.rank, frame.discrepancies, frame.depth_left = (
            urgent,
            -1,
            discrepancies,
            depth_left,
        )
        frame.stage, frame.inspection = position.stage, position.inspection
        frame.replaced, frame.touched = position.replaced, position.touched
    elif discrepancies == 0 or status.one_round:
        status.leaves += 1
        if board.totals[0].cost < status.best:
            status.best, status.found = board.totals[0].cost, True
            for week in range(layout.last_week + 1):
                for component in range(len(layout.components)):
                    tree.best_grid[week, component] = board.grid[week, component]


@kernel
def _next_choice(layout: Layout, board: Board, tree: Tree) -> bool:
    """Put the next best choice into the top frame. Among equals, later weeks come first."""
    status = tree.status[0]
    frame = tree.frames[status.depth]
    replace_by, act_by = _deadlines(layout, tree, frame.component)
    guided_week = _guided_week(layout, tree, frame.component, frame.touched)
    previous = (frame.score, -frame.week, frame.step)
    best = (np.inf, -frame.week, frame.step)
    for step, since in ((frame.inspection, frame.touched), (frame.stage, frame.replaced)):
        inspecting = step != frame.stage
        if step == NONE or layout.steps[step].task == NONE or (inspecting and act_by == replace_by):
            continue
        task, deadline = layout.steps[step].task, layout.deadline[step, since]
        life_price = status.unused_life_weight * layout.tasks[task].cost / layout.tasks[task].interval_weeks
        first = max(
            frame.touched + 1, layout.release[step, since], layout.components[frame.component].free_from
        )
        for week in range(first, act_by + 1):
            if tree.viable_from[step, week] != week:
                continue
            if (
                inspecting
                and replace_by <= layout.last_week
                and tree.viable_from[frame.stage, week + 1] > replace_by
            ):
                break
            added = price(layout, board, task, week)
            if added >= layout.fine / 2:
                continue
            score = added + life_price * (deadline - week)
            if week == guided_week and tree.guide[week, frame.component] == task:
                score = -np.inf
            choice = (score, -week, step)
            if choice < best and (frame.rank < 0 or choice > previous):
                best = choice
    frame.score, frame.week, frame.step = best[0], -best[1], best[2]
    frame.rank += 1
    return bool(best[0] < np.inf)


@inlined
def _guided_week(layout: Layout, tree: Tree, component: int, touched: int) -> int:
    """The week of the component's next task in the previous plan, while it has kept to that plan."""
    if touched == 0 or tree.guide[touched, component] != NONE:
        for week in range(touched + 1, layout.last_week + 1):
            if tree.guide[week, component] != NONE:
                return week
    return NONE


@inlined
def _apply(layout: Layout, board: Board, tree: Tree) -> None:
    frame = tree.frames[tree.status[0].depth]
    position, step = tree.positions[frame.component], layout.steps[frame.step]
    place(layout, board, step.task, frame.week)
    position.touched = frame.week
    if frame.step == frame.stage:
        position.stage, position.replaced = step.next, frame.week
        position.inspection = layout.steps[step.next].first_inspection
    else:
        position.inspection = step.next


@inlined
def _undo(layout: Layout, board: Board, tree: Tree) -> None:
    frame = tree.frames[tree.status[0].depth]
    position = tree.positions[frame.component]
    lift(layout, board, layout.steps[frame.step].task, frame.week)
    position.stage, position.inspection = frame.stage, frame.inspection
    position.replaced, position.touched = frame.replaced, frame.touched
