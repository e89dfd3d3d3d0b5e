"""Moves that change the dates of stops and keep their contents."""

from msop_core.problem.rules import NEVER
from msop_core.search.kernels import odds
from msop_core.search.kernels.board import Board, move_stop
from msop_core.search.kernels.chain import (
    BARGAIN,
    SLACK_REACH,
    Chain,
    below,
    edit,
    enqueue,
    list_week,
    place_by,
    set_early_fine,
    uniform,
)
from msop_core.search.kernels.cycle import after, deadlines, start_of, timing_fine
from msop_core.search.kernels.jit import inlined, kernel
from msop_core.search.layout import NONE, Layout


@kernel
def random_stop(board: Board, chain: Chain) -> int:
    """The place of a stop, or 0 if there is none."""
    others = chain.state[0].weeks - 1
    for _ in range(8 * others):
        place = 1 + below(chain, others)
        if board.stops[chain.weeks[place]].tasks:
            return place
    return 0


@kernel
def next_stop(board: Board, chain: Chain, place: int, direction: int) -> int:
    """The nearest stop in that direction; 0 or the number of places where there is none."""
    place += direction
    while 0 < place < chain.state[0].weeks and not board.stops[chain.weeks[place]].tasks:
        place += direction
    return place


@kernel
def random_deadline(layout: Layout, board: Board, chain: Chain, component: int) -> tuple[int, int]:
    """One of the deadlines along the component's path, and the week that it counts from."""
    position, until = start_of(layout, component), below(chain, layout.last_week)
    for week in chain.weeks[1 : place_by(chain, until) + 1]:
        if board.grid[week, component] != NONE:
            position = after(layout, position, layout.tasks[board.grid[week, component]].replaces, week)
    replace_by, inspect_by = deadlines(layout, position)
    if inspect_by == NEVER or (replace_by < NEVER // 2 and uniform(chain) < 0.5):
        return replace_by, position[2]
    return inspect_by, position[3]


@inlined
def nudge(layout: Layout, board: Board, chain: Chain) -> tuple[int, int]:
    """A stop, and a random way to go: a few weeks, or to the next listed week."""
    place, direction = random_stop(board, chain), 1 if uniform(chain) < 0.5 else -1
    if uniform(chain) < odds.NUDGE_TO_LISTED_WEEK and 0 < place + direction < chain.state[0].weeks:
        return place, chain.weeks[place + direction] - chain.weeks[place]
    gap = layout.last_week / chain.state[0].weeks
    return place, direction * int((2 + gap) ** uniform(chain))


@inlined
def align(layout: Layout, board: Board, chain: Chain) -> tuple[int, int]:
    """A stop, and the way that it must go so that a component can just reach one stop further."""
    component = below(chain, len(layout.components))
    deadline, since = random_deadline(layout, board, chain, component)
    if deadline > layout.last_week:
        return 0, 0
    beyond = next_stop(board, chain, place_by(chain, deadline), 1)
    at_end = beyond == chain.state[0].weeks
    lacking = (layout.last_week + 1 if at_end else chain.weeks[beyond]) - deadline
    enqueue(chain, component)
    if uniform(chain) < odds.ALIGN_ONTO_DEADLINE:
        within = next_stop(board, chain, beyond, -1)
        return within, deadline - chain.weeks[within]
    if at_end or (since and uniform(chain) < 0.5):
        return place_by(chain, since), lacking
    return beyond, -lacking


@kernel
def shift_stops(layout: Layout, board: Board, chain: Chain, place: int, weeks: int) -> None:
    """Shift a stop, with a run of its neighbours or with just those that deadlines tie to it."""
    places, onward = chain.state[0].weeks, 1 if weeks < 0 else -1
    for other in range(places):
        chain.shifts[other] = 0
    chain.shifts[place] = weeks
    manner = uniform(chain)
    if manner < odds.SHIFT_PULLS_ALONG:
        _pull_along(layout, board, chain, place, onward)
    elif manner < odds.SHIFT_PULLS_ALONG + odds.SHIFT_TAKES_RUN:
        length = places if uniform(chain) < 0.5 else 1 + below(chain, 4)
        for step in range(1, length + 1):
            if 0 < place + onward * step < places:
                chain.shifts[place + onward * step] = weeks
    _move_stops(layout, board, chain, weeks > 0)


@inlined
def _pull_along(layout: Layout, board: Board, chain: Chain, place: int, onward: int) -> None:
    places = chain.state[0].weeks
    if not chain.state[0].slack_is_known:
        _measure_slack(layout, board, chain)
    for other in range(place + onward, places if onward > 0 else 0, onward):
        if chain.standing[chain.weeks[other]] == BARGAIN:
            continue
        for back in range(1, min(SLACK_REACH, abs(other - place) + 1)):
            pull = (
                abs(chain.shifts[other - onward * back])
                - chain.slack[max(other, other - onward * back), back]
            )
            if pull > abs(chain.shifts[other]):
                chain.shifts[other] = -onward * pull


@inlined
def _measure_slack(layout: Layout, board: Board, chain: Chain) -> None:
    places = chain.state[0].weeks
    for place in range(places):
        for back in range(SLACK_REACH):
            chain.slack[place, back] = NEVER
    for component in range(len(layout.components)):
        position, replaced, touched = start_of(layout, component), 0, 0
        for place in range(1, places):
            week = chain.weeks[place]
            if board.grid[week, component] == NONE:
                continue
            replace_by, inspect_by = deadlines(layout, position)
            for back, deadline in ((place - replaced, replace_by), (place - touched, inspect_by)):
                if back < SLACK_REACH:
                    chain.slack[place, back] = min(chain.slack[place, back], deadline - week)
            replacing = layout.tasks[board.grid[week, component]].replaces
            position, replaced, touched = (
                after(layout, position, replacing, week),
                place if replacing else replaced,
                place,
            )
    chain.state[0].slack_is_known = True


@inlined
def _move_stops(layout: Layout, board: Board, chain: Chain, later: bool) -> None:
    """The leading stop goes first. One that lands on another stop, or outside the horizon, is broken up."""
    state = chain.state[0]
    for place in range(state.weeks - 1, 0, -1) if later else range(1, state.weeks):
        week = chain.weeks[place]
        target = week + chain.shifts[place]
        if target == week or not board.stops[week].tasks:
            continue
        inside = 1 <= target <= layout.last_week
        if inside and not board.stops[target].tasks:
            entry = chain.journal[state.edits]
            entry.task, entry.week, entry.moved_from = NONE, target, week
            state.edits += 1
            move_stop(layout, board, week, target)
            continue
        for component in range(len(layout.components)):
            task = board.grid[week, component]
            if task != NONE:
                edit(layout, board, chain, task, week, False)
                if inside and board.grid[target, component] == NONE:
                    edit(layout, board, chain, task, target, True)
    for number in range(state.edits):
        if chain.journal[number].task == NONE:
            list_week(chain, chain.journal[number].week)
    queue_mistimed(layout, board, chain)


@kernel
def queue_mistimed(layout: Layout, board: Board, chain: Chain) -> None:
    for component in range(len(layout.components)):
        if timing_fine(layout, board, chain, component) > 0:
            enqueue(chain, component)
        else:
            set_early_fine(board, chain, component, 0.0)
