"""A plan in the making, with its cost kept up to date as tasks are placed and lifted."""

from typing import NamedTuple

import numpy as np

from msop_core.downtime import HOUR_NOISE, downtime_hours
from msop_core.search.kernels.jit import inlined, kernel
from msop_core.search.layout import NONE, Array, Layout, records

inlined(downtime_hours)

STOP = records(
    tasks=int, offered=bool, work_hours=float, work_before=float, cost=float, downtime=float, work_limit=float
)
TOTALS = records(cost=float, downtime=float, hour_price=float)


class Board(NamedTuple):
    grid: Array
    """[week, component] -> task or NONE"""
    stops: Array
    """By week. `work_limit` is a move's own, passing limit."""
    longest: Array
    """[week, phase] -> the hours of the longest task"""
    holders: Array
    """[week, phase] -> how many tasks are that long"""
    offer: Array
    """[week, phase] -> hours that are priced as if they were paid for already"""
    totals: Array
    """One record. `cost` includes surcharges and fines; `hour_price` is added to prices for downtime."""


def empty_board(layout: Layout) -> Board:
    weeks, phases = layout.last_week + 1, layout.hours.shape[1]
    stops = np.zeros(weeks, STOP)
    stops["work_limit"] = np.inf
    grid = np.full((weeks, len(layout.components)), NONE, np.int64)
    shape = weeks, phases
    return Board(
        grid, stops, np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape), np.zeros(1, TOTALS)
    )


@inlined
def stop_cost(layout: Layout, week: int, work: float) -> tuple[float, float]:
    """What a stop costs besides its tasks, and the downtime that counts against availability."""
    terms = layout.terms[week]
    downtime = downtime_hours(work, layout.hours_per_day)
    cost = terms.base_cost + terms.loss_per_hour * max(0.0, downtime - terms.free_hours)
    if terms.closed:
        cost += 2 * layout.fine
    elif work > terms.max_work_hours + HOUR_NOISE:
        cost += layout.fine * (2 - terms.max_work_hours / work)
    return cost, max(0.0, downtime - terms.uncounted_hours)


@inlined
def own_cost(layout: Layout, task: int, week: int) -> float:
    cost: float = layout.tasks[task].cost + layout.surcharge[task, week]
    return cost + layout.fine if layout.terms[week].closed else cost


@inlined
def price(layout: Layout, board: Board, task: int, week: int) -> float:
    """What the task would add in that week."""
    stop = board.stops[week]
    before = after = 0.0
    for phase in range(layout.hours.shape[1]):
        paid = max(board.longest[week, phase], board.offer[week, phase])
        before += paid
        after += max(paid, layout.hours[task, phase])
    if after > stop.work_limit:
        return np.inf
    added = own_cost(layout, task, week)
    is_open = stop.tasks > 0 or stop.offered
    if is_open and after == before:
        return added
    cost, downtime = stop_cost(layout, week, after)
    paid_cost, paid_downtime = stop.cost, stop.downtime
    if stop.offered:
        paid_cost, paid_downtime = stop_cost(layout, week, before)
    return float(added + cost - paid_cost + board.totals[0].hour_price * (downtime - paid_downtime))


@inlined
def shapes_stop(layout: Layout, board: Board, task: int, week: int) -> bool:
    """Whether the stop would be shorter, or gone, without this task of it."""
    alone = board.stops[week].tasks == 1
    for phase in range(layout.hours.shape[1]):
        alone |= board.holders[week, phase] == 1 and layout.hours[task, phase] == board.longest[week, phase]
    return bool(alone)


@kernel
def move_stop(layout: Layout, board: Board, week: int, empty_week: int) -> None:
    """Much quicker than lifting and placing each task."""
    for component in range(board.grid.shape[1]):
        task = board.grid[week, component]
        if task != NONE:
            board.grid[week, component], board.grid[empty_week, component] = NONE, task
            board.totals[0].cost += own_cost(layout, task, empty_week) - own_cost(layout, task, week)
    for phase in range(layout.hours.shape[1]):
        board.longest[week, phase], board.longest[empty_week, phase] = 0.0, board.longest[week, phase]
        board.holders[week, phase], board.holders[empty_week, phase] = 0, board.holders[week, phase]
    board.stops[week].tasks, board.stops[empty_week].tasks = 0, board.stops[week].tasks
    _reprice(layout, board, week)
    _reprice(layout, board, empty_week)


@kernel
def _reprice(layout: Layout, board: Board, week: int) -> None:
    stop, totals = board.stops[week], board.totals[0]
    work = 0.0
    for phase in range(layout.hours.shape[1]):
        work += board.longest[week, phase]
    cost, downtime = stop_cost(layout, week, work) if stop.tasks else (0.0, 0.0)
    totals.cost += cost - stop.cost
    totals.downtime += downtime - stop.downtime
    stop.work_hours, stop.cost, stop.downtime = work, cost, downtime


@inlined
def _count_hours(board: Board, week: int, phase: int, hours: float) -> bool:
    """Returns whether the phase grew."""
    if hours > board.longest[week, phase]:
        board.longest[week, phase], board.holders[week, phase] = hours, 1
        return True
    if hours == board.longest[week, phase]:
        board.holders[week, phase] += 1
    return False


@kernel
def place(layout: Layout, board: Board, task: int, week: int) -> None:
    board.grid[week, layout.tasks[task].component] = task
    board.totals[0].cost += own_cost(layout, task, week)
    board.stops[week].tasks += 1
    changed = board.stops[week].tasks == 1
    for phase in range(layout.hours.shape[1]):
        changed |= _count_hours(board, week, phase, layout.hours[task, phase])
    if changed:
        _reprice(layout, board, week)


@kernel
def lift(layout: Layout, board: Board, task: int, week: int) -> None:
    board.grid[week, layout.tasks[task].component] = NONE
    board.totals[0].cost -= own_cost(layout, task, week)
    board.stops[week].tasks -= 1
    changed = board.stops[week].tasks == 0
    for phase in range(layout.hours.shape[1]):
        if layout.hours[task, phase] < board.longest[week, phase]:
            continue
        board.holders[week, phase] -= 1
        if board.holders[week, phase] == 0:
            changed, board.longest[week, phase] = True, 0.0
            for component in range(board.grid.shape[1] if board.stops[week].tasks else 0):
                if board.grid[week, component] != NONE:
                    _count_hours(board, week, phase, layout.hours[board.grid[week, component], phase])
    if changed:
        _reprice(layout, board, week)
