"""Moves that change which tasks share a stop."""

from msop_core.search.kernels import odds
from msop_core.search.kernels.board import Board, shapes_stop
from msop_core.search.kernels.chain import Chain, below, enqueue, list_week, place_by, set_aside, uniform
from msop_core.search.kernels.jit import inlined, kernel
from msop_core.search.kernels.shifts import next_stop, random_deadline, random_stop
from msop_core.search.layout import NONE, Layout

_MOST_NOISE = 0.5


@kernel
def random_task(board: Board, chain: Chain, week: int) -> int:
    skip = below(chain, board.stops[week].tasks)
    for task in board.grid[week]:
        skip -= task != NONE
        if skip < 0:
            return int(task)
    return NONE


@inlined
def offer(layout: Layout, board: Board, task: int, week: int) -> None:
    """Price the week as if a stop that holds this task were paid for."""
    board.stops[week].offered = True
    for phase in range(layout.hours.shape[1]):
        board.offer[week, phase] = max(board.offer[week, phase], layout.hours[task, phase])


@kernel
def take_longest(
    layout: Layout, board: Board, chain: Chain, week: int, least_work: float, offered_week: int
) -> None:
    """Set aside the stop's tasks of at least that length, and offer them room in another week."""
    for task in board.grid[week]:
        if task != NONE and layout.tasks[task].work_hours >= least_work:
            set_aside(layout, board, chain, task, week)
            if offered_week != NONE:
                offer(layout, board, task, offered_week)


@inlined
def regroup(layout: Layout, board: Board, chain: Chain) -> None:
    """Take a stop, or its longest tasks, out; perhaps bar them from it; perhaps offer another week."""
    place, places = random_stop(board, chain), chain.state[0].weeks
    if place == 0:
        return
    week, whole = chain.weeks[place], uniform(chain) < odds.REGROUP_WHOLE_STOP
    least_work = 0.0
    for _ in range(0 if whole else 2):
        least_work = max(least_work, layout.tasks[random_task(board, chain, week)].work_hours)
    direction = 1 if uniform(chain) < 0.5 else -1
    neighbour = next_stop(board, chain, place, direction)
    target = _week_to_offer(layout, chain, place, direction) if uniform(chain) < odds.REGROUP_OFFERS else NONE
    take_longest(layout, board, chain, week, least_work, target)
    if target == NONE or uniform(chain) < odds.REGROUP_BARS_RETURN:
        board.stops[week].work_limit = -1.0 if whole else max(board.stops[week].work_hours, least_work - 1e-6)
    # Long tasks recur together, so their later or earlier stops may have to give way too.
    reach = (
        0
        if uniform(chain) > odds.REGROUP_NEIGHBOURS_TOO
        else 1
        if uniform(chain) < odds.REGROUP_ONE_NEIGHBOUR
        else 1 + below(chain, places)
    )
    for _ in range(reach):
        if not 0 < neighbour < places:
            break
        take_longest(layout, board, chain, chain.weeks[neighbour], least_work, target if reach == 1 else NONE)
        neighbour = next_stop(board, chain, neighbour, direction)
        if whole:
            break
    if target != NONE:
        list_week(chain, target)


@inlined
def _week_to_offer(layout: Layout, chain: Chain, place: int, direction: int) -> int:
    """A listed week nearby, or any week on the way to it."""
    week, manner = chain.weeks[place], uniform(chain)
    near = min(max(place + direction * (1 + int(3 * uniform(chain) ** 2)), 0), chain.state[0].weeks)
    far_side = chain.weeks[near] if near < chain.state[0].weeks else layout.last_week + 1
    target = (
        far_side
        if manner < odds.REGROUP_OFFERS_LISTED_WEEK
        else week + int((far_side - week) * uniform(chain))
    )
    return target if 1 <= target <= layout.last_week and target != week else NONE


@inlined
def invite(layout: Layout, board: Board, chain: Chain) -> None:
    """Offer a stop of some size for free, and let the components of its neighbours move in."""
    component, places = below(chain, len(layout.components)), chain.state[0].weeks
    part = layout.components[component]
    week = chain.weeks[below(chain, places)]
    if uniform(chain) < odds.INVITE_AT_DEADLINE or week == 0:
        week = random_deadline(layout, board, chain, component)[0]
    if not 1 <= week <= layout.last_week:
        week = 1 + below(chain, layout.last_week)
    task = part.first_task + below(chain, part.tasks_end - part.first_task)
    list_week(chain, week)
    offer(layout, board, task, week)
    enqueue(chain, component)
    for direction in (-1, 1):
        neighbour = next_stop(board, chain, place_by(chain, week), direction)
        for guest in board.grid[chain.weeks[neighbour % chain.state[0].weeks]]:
            if guest != NONE and shapes_stop(layout, board, guest, chain.weeks[neighbour]):
                enqueue(chain, layout.tasks[guest].component)


@inlined
def jostle(layout: Layout, chain: Chain) -> None:
    """Give a few components new paths, at noisy prices."""
    chain.state[0].noise = uniform(chain) * _MOST_NOISE
    for _ in range(1 + below(chain, 3)):
        enqueue(chain, below(chain, len(layout.components)))
