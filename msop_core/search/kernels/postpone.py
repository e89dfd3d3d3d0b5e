"""The last touch to a plan: no stop is earlier than it has a reason to be."""

import numpy as np

from msop_core.search.kernels.board import Board, move_stop
from msop_core.search.kernels.chain import Chain, keep_if_best
from msop_core.search.kernels.cycle import timing_fine
from msop_core.search.kernels.jit import entry, inlined
from msop_core.search.kernels.reference import by_reference
from msop_core.search.layout import Layout


@entry
def postpone(layout: Layout, board: Board, chain: Chain) -> None:
    """Move each stop to the last week before the next that costs no more, and make that the best plan."""
    layout, board, chain = by_reference(layout), by_reference(board), by_reference(chain)
    state, totals = chain.state[0], board.totals[0]
    listed = 1
    for week in chain.weeks[1 : state.weeks]:
        chain.weeks[listed] = week
        listed += board.stops[week].tasks > 0
    state.weeks = listed
    for place in range(1, listed):
        week, cost, downtime = chain.weeks[place], totals.cost, totals.downtime
        next_stop = chain.weeks[place + 1] if place + 1 < listed else layout.last_week + 1
        # Leave the stop room to end, so that it does not run into the next.
        room = int(board.stops[week].downtime // 168) * (place + 1 < listed)
        for target in range(next_stop - 1 - room, week, -1):
            move_stop(layout, board, week, target)
            chain.weeks[place] = target
            if (
                totals.cost <= cost + 1e-15 * layout.fine
                and totals.downtime <= downtime + 1e-9
                and _in_time(layout, board, chain)
            ):
                break
            move_stop(layout, board, target, week)
            chain.weeks[place], totals.cost, totals.downtime = week, cost, downtime
    state.best_score = np.inf
    keep_if_best(layout, board, chain)


@inlined
def _in_time(layout: Layout, board: Board, chain: Chain) -> bool:
    component = 0
    while (
        component < len(layout.components)
        and timing_fine(layout, board, chain, component) <= chain.members[component].early_fine
    ):
        component += 1
    return component == len(layout.components)
