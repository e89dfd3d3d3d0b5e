"""One annealing chain: a board, the move being tried on it, and the best plan that it has seen.

A move edits the board through the journal, queues the components that must find a new path, and
is then kept or undone. All tasks lie in `weeks`, the short sorted list of weeks worth looking at.
"""

from typing import NamedTuple

import numpy as np

from msop_core.search.kernels.board import Board, lift, move_stop, own_cost, place
from msop_core.search.kernels.jit import inlined, kernel
from msop_core.search.layout import NONE, Array, Layout, records

SLACK_REACH = 24
PUBLISHED, BARGAIN = 1, 2
STATE = records(
    random=np.uint64,
    weeks=int,
    edits=int,
    queued=int,
    best_tasks=int,
    last_rebate=int,
    slack_is_known=bool,
    hasty=bool,
    set_aside=float,
    noise=float,
    hour_fine=float,
    mean_stop=float,
    best_score=float,
    objective=float,
    effort=int,
)
MEMBER = records(
    queued=bool, size=float, turn=float, early_fine=float, early_fine_before=float, set_aside=float
)
# With no task, a whole stop came to `week` from `moved_from`.
EDIT = records(task=int, week=int, placed=bool, moved_from=np.int32)
LABEL = records(cost=float, step=int, place=int)


class Chain(NamedTuple):
    state: Array
    weeks: Array
    """Begins with week 0. A position in it is called a place."""
    standing: Array
    """By week: PUBLISHED or BARGAIN for one that stays listed even without a stop."""
    members: Array
    """By component. `set_aside` is the cost of its tasks that the move has lifted."""
    queue: Array
    journal: Array
    best: Array
    """The best plan's tasks, as edits."""
    prices: Array
    """[the component's task, place]"""
    labels: Array
    """[the component's step, place] -> the cheapest way there"""
    path: Array
    """By place, the task on the shortest path, or NONE."""
    slack: Array
    """[place, places back] -> the weeks by which those two stops may drift apart"""
    shifts: Array
    """By place, the weeks that a stop moves."""


def new_chain(layout: Layout, standing: Array, seed: int) -> Chain:
    places, parts = layout.last_week + 2, layout.components
    state, members = np.zeros(1, STATE), np.zeros(len(parts), MEMBER)
    state["random"], state["best_score"] = seed | 1, np.inf
    members["size"] = np.maximum.reduceat(layout.tasks["work_hours"], parts["first_task"])
    cells = len(parts) * places
    return Chain(
        state=state,
        weeks=np.zeros(places, np.int64),
        standing=standing,
        members=members,
        queue=np.zeros(len(parts), np.int64),
        # A move lifts and places each cell at most thrice. Pages that stay unused cost no memory.
        journal=np.zeros(6 * cells, EDIT),
        best=np.zeros(cells, EDIT),
        prices=np.zeros(((parts["tasks_end"] - parts["first_task"]).max(), places)),
        labels=np.zeros(((parts["steps_end"] - parts["first_step"]).max(), places), LABEL),
        path=np.zeros(places, np.int64),
        slack=np.zeros((places, SLACK_REACH), np.int64),
        shifts=np.zeros(places, np.int64),
    )


@inlined
def uniform(chain: Chain) -> float:
    """From 0 up to 1, by xorshift*. Each chain has its own stream, so that threads do not matter."""
    state = chain.state[0]
    bits = state.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.random = bits
    return float((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) / 2.0**53


@inlined
def below(chain: Chain, limit: int) -> int:
    return int(uniform(chain) * limit)


@inlined
def place_by(chain: Chain, week: int) -> int:
    """The last place at or before `week`."""
    low, high = 0, chain.state[0].weeks
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if chain.weeks[middle] <= week else (low, middle)
    return low


@kernel
def list_week(chain: Chain, week: int) -> None:
    state, before = chain.state[0], place_by(chain, week)
    if chain.weeks[before] != week:
        for later in range(state.weeks, before + 1, -1):
            chain.weeks[later] = chain.weeks[later - 1]
        chain.weeks[before + 1] = week
        state.weeks += 1


@kernel
def edit(layout: Layout, board: Board, chain: Chain, task: int, week: int, placed: bool) -> None:
    state = chain.state[0]
    entry = chain.journal[state.edits]
    entry.task, entry.week, entry.placed = task, week, placed
    state.edits += 1
    if placed:
        place(layout, board, task, week)
    else:
        lift(layout, board, task, week)


@inlined
def enqueue(chain: Chain, component: int) -> None:
    state = chain.state[0]
    if not chain.members[component].queued:
        chain.members[component].queued = True
        chain.queue[state.queued] = component
        state.queued += 1


@inlined
def set_aside(layout: Layout, board: Board, chain: Chain, task: int, week: int) -> None:
    """Lift one task, and queue its component for a new path."""
    component, cost = layout.tasks[task].component, own_cost(layout, task, week)
    chain.members[component].set_aside += cost
    chain.state[0].set_aside += cost
    edit(layout, board, chain, task, week, False)
    enqueue(chain, component)


@inlined
def set_early_fine(board: Board, chain: Chain, component: int, fine: float) -> None:
    board.totals[0].cost += fine - chain.members[component].early_fine
    chain.members[component].early_fine = fine


@kernel
def withdraw_offers(board: Board, chain: Chain) -> None:
    """Limits end with them."""
    for week in chain.weeks[: chain.state[0].weeks]:
        board.stops[week].work_limit = np.inf
        if board.stops[week].offered:
            board.stops[week].offered = False
            for phase in range(board.offer.shape[1]):
                board.offer[week, phase] = 0.0


@kernel
def end_move(layout: Layout, board: Board, chain: Chain, keep: bool) -> None:
    state = chain.state[0]
    withdraw_offers(board, chain)
    for number in range(-1 if keep else state.edits - 1, -1, -1):
        entry = chain.journal[number]
        if entry.task == NONE:
            move_stop(layout, board, entry.week, np.int64(entry.moved_from))  # type: ignore[arg-type]
        elif entry.placed:
            lift(layout, board, entry.task, entry.week)
        else:
            place(layout, board, entry.task, entry.week)
    for component in range(len(chain.members)):
        member = chain.members[component]
        if not keep:
            set_early_fine(board, chain, component, member.early_fine_before)
        member.queued, member.set_aside, member.early_fine_before = False, 0.0, member.early_fine
    listed = 1
    for week in chain.weeks[1 : state.weeks]:
        board.stops[week].work_before = board.stops[week].work_hours
        if board.stops[week].tasks or chain.standing[week]:
            chain.weeks[listed] = week
            listed += 1
    state.weeks, state.edits, state.queued, state.set_aside, state.noise = listed, 0, 0, 0.0, 0.0
    state.slack_is_known &= not keep


@kernel
def keep_if_best(layout: Layout, board: Board, chain: Chain) -> None:
    """Here a broken availability floor outweighs any cost, whatever the search is fining it at."""
    state, totals = chain.state[0], board.totals[0]
    excess = totals.downtime - layout.downtime_allowed
    score = totals.cost + (layout.fine * (0.25 + 0.5 * excess / (excess + 1000)) if excess > 0 else 0.0)
    if score < state.best_score - 1e-12 * layout.fine:
        state.best_score, state.best_tasks = score, 0
        for week in chain.weeks[1 : state.weeks]:
            for task in board.grid[week]:
                if task != NONE:
                    entry = chain.best[state.best_tasks]
                    entry.task, entry.week = task, week
                    state.best_tasks += 1
