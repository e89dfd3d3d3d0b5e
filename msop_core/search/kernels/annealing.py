"""Simulated annealing over whole stops."""

import math

import numpy as np

from msop_core.search.kernels import odds
from msop_core.search.kernels.board import Board, own_cost, shapes_stop
from msop_core.search.kernels.chain import (
    Chain,
    edit,
    end_move,
    enqueue,
    keep_if_best,
    list_week,
    uniform,
    withdraw_offers,
)
from msop_core.search.kernels.jit import entry, inlined
from msop_core.search.kernels.path import reroute
from msop_core.search.kernels.reference import by_reference
from msop_core.search.kernels.regroup import invite, jostle, regroup
from msop_core.search.kernels.shifts import align, nudge, queue_mistimed, shift_stops
from msop_core.search.layout import NONE, Array, Layout

EFFORT_PER_CALL = 250_000
# How much, in mean stops, the rest of a repair might still win back.
_HOPE_WITHIN_ROUND = 0.1
_HOPE_FOR_SECOND_ROUND = 0.4


@inlined
def _objective(layout: Layout, board: Board, chain: Chain) -> float:
    totals = board.totals[0]
    return float(totals.cost + chain.state[0].hour_fine * max(0.0, totals.downtime - layout.downtime_allowed))


@entry
def anneal(
    layout: Layout, board: Board, chain: Chain, start: Array, most_moves: int, temperature: float
) -> int:
    """Take up the plan `start`, unless that is empty; then try moves for a few milliseconds.

    Returns the number of moves. The temperature is in mean stops.
    """
    layout, board, chain = by_reference(layout), by_reference(board), by_reference(chain)
    state, totals = chain.state[0], board.totals[0]
    moves, over_floor, state.effort = -1 if len(start) else 0, 0, 0
    while moves < most_moves and (moves <= 0 or state.effort < EFFORT_PER_CALL):
        cost_before, threshold = totals.cost, np.inf
        if moves < 0:
            _take_up(layout, board, chain, start)
        else:
            # Drawn before the move, so that a hopeless repair can be given up early.
            threshold = _objective(layout, board, chain) - temperature * state.mean_stop * math.log(
                1 - uniform(chain)
            )
            _propose(layout, board, chain)
        keep = _repair(layout, board, chain, threshold) and _objective(layout, board, chain) <= threshold
        end_move(layout, board, chain, keep)
        if keep:
            keep_if_best(layout, board, chain)
        else:
            totals.cost = cost_before  # Sums with fines in them would drift.
        moves += 1
        over_floor += totals.downtime > layout.downtime_allowed
        state.effort += len(layout.components) * state.weeks
    _recount(layout, board, chain, min(1.0, over_floor / max(moves, 1)))
    state.objective = _objective(layout, board, chain)
    return moves


@inlined
def _propose(layout: Layout, board: Board, chain: Chain) -> None:
    state, totals, choice = chain.state[0], board.totals[0], uniform(chain)
    state.hasty = uniform(chain) < odds.HASTY_PATHS
    near_floor = totals.downtime > 0.9 * layout.downtime_allowed
    totals.hour_price = state.hour_fine * uniform(chain) if near_floor else 0.0
    if choice < odds.ALIGN:
        place, weeks = nudge(layout, board, chain) if choice < odds.NUDGE else align(layout, board, chain)
        if place and weeks:
            shift_stops(layout, board, chain, place, weeks)
    elif choice < odds.REGROUP:
        regroup(layout, board, chain)
    elif choice < odds.INVITE:
        invite(layout, board, chain)
    else:
        jostle(layout, chain)


@inlined
def _take_up(layout: Layout, board: Board, chain: Chain, start: Array) -> None:
    """Clear the board and lay `start` on it. Components whose paths are not valid are queued."""
    state = chain.state[0]
    for week in chain.weeks[1 : state.weeks]:
        for task in board.grid[week]:
            if task != NONE:
                edit(layout, board, chain, task, week, False)
    state.weeks, state.hasty = max(state.weeks, 1), False
    for week in range(1, layout.last_week + 1):
        if chain.standing[week]:
            list_week(chain, week)
    for work in start:
        if work.task != NONE:
            list_week(chain, work.week)
            edit(layout, board, chain, work.task, work.week, True)
    queue_mistimed(layout, board, chain)


@inlined
def _repair(layout: Layout, board: Board, chain: Chain, threshold: float) -> bool:
    """Reroute the queue; then, at true prices, the components that make a changed stop as long as it is."""
    state = chain.state[0]
    if threshold < np.inf and state.queued * uniform(chain) > odds.USUAL_QUEUE:
        return False
    for second_round in (False, True):
        if second_round:
            withdraw_offers(board, chain)
            state.noise = 0.0
            if _objective(layout, board, chain) > threshold + _HOPE_FOR_SECOND_ROUND * state.mean_stop:
                return False
            if not state.queued or uniform(chain) > odds.SECOND_ROUND:
                return True
            _queue_longest(layout, board, chain)
        _order_queue(layout, chain)
        for component in chain.queue[: state.queued]:
            state.set_aside -= chain.members[component].set_aside
            chain.members[component].queued, chain.members[component].set_aside = False, 0.0
            if not reroute(layout, board, chain, component):
                return False
            if (
                _objective(layout, board, chain) + state.set_aside
                > threshold + _HOPE_WITHIN_ROUND * state.mean_stop
            ):
                return False
    return True


@inlined
def _order_queue(layout: Layout, chain: Chain) -> None:
    """At random, or roughly the longest first, since those shape the stops."""
    queued, members, by_size = chain.state[0].queued, chain.members, uniform(chain) < odds.LONGEST_FIRST
    for number in range(queued):
        component = chain.queue[number]
        members[component].turn = (
            uniform(chain) if not by_size else -members[component].size * (1 + 0.3 * uniform(chain))
        )
        while number and members[chain.queue[number - 1]].turn > members[component].turn:
            chain.queue[number] = chain.queue[number - 1]
            number -= 1
        chain.queue[number] = component


@inlined
def _queue_longest(layout: Layout, board: Board, chain: Chain) -> None:
    state = chain.state[0]
    state.queued = 0
    for week in chain.weeks[1 : state.weeks]:
        stop = board.stops[week]
        if stop.tasks == 0 or stop.work_hours == stop.work_before:
            continue
        for task in board.grid[week]:
            if task != NONE and shapes_stop(layout, board, task, week):
                enqueue(chain, layout.tasks[task].component)


@inlined
def _recount(layout: Layout, board: Board, chain: Chain, share_over_floor: float) -> None:
    """Sum the totals afresh, and steer the fine on downtime so that the chain stays around the floor."""
    state, totals = chain.state[0], board.totals[0]
    totals.cost = totals.downtime = 0.0
    money, stops = 0.0, 0
    for week in chain.weeks[1 : state.weeks]:
        stop = board.stops[week]
        totals.cost += stop.cost
        totals.downtime += stop.downtime
        money += stop.cost if stop.cost < layout.fine / 2 else 0.0
        stops += stop.tasks > 0
        for task in board.grid[week]:
            if task != NONE:
                totals.cost += own_cost(layout, task, week)
                money += layout.tasks[task].cost
    for member in chain.members:
        totals.cost += member.early_fine
    state.mean_stop = max(money / max(stops, 1), 1e-6)
    fair = money / max(totals.downtime, 1.0) + 1e-6
    state.hour_fine = min(max(state.hour_fine * 1.3 ** (2 * share_over_floor - 1), fair / 10), 1e4 * fair)
