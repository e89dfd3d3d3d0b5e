"""One component's cheapest schedule while all the others stay put: a shortest path over the listed weeks.

The nodes are (stage, place of the replacement that began it). From each, an inner pass over
(inspection, place) finds the cheapest way to each later replacement, or to the end of the horizon.
"""

from typing import Any

import numpy as np

from msop_core.search.kernels.board import Board, price, shapes_stop
from msop_core.search.kernels.chain import Chain, edit, list_week, place_by, set_early_fine, uniform
from msop_core.search.kernels.cycle import after, deadlines, early_fine, start_of, timing_fine
from msop_core.search.kernels.jit import inlined, kernel
from msop_core.search.layout import NONE, Layout


@kernel
def reroute(layout: Layout, board: Board, chain: Chain, component: int) -> bool:
    """Put the component on its cheapest path. False if the move's limits leave it none."""
    # A task that alone makes no phase longer changes no price, so it stays until the path is known.
    for week in chain.weeks[1 : chain.state[0].weeks]:
        task = board.grid[week, component]
        if task != NONE and shapes_stop(layout, board, task, week):
            edit(layout, board, chain, task, week, False)
    _list_own_deadlines(layout, board, chain, component)
    _price_tasks(layout, board, chain, component)
    chain.state[0].effort += 10 * chain.state[0].weeks
    stage, begun = _cheapest_last_stage(layout, chain, component)
    if stage == NONE:
        return False
    _trace_path(layout, chain, component, stage, begun)
    for place in range(1, chain.state[0].weeks):
        week = chain.weeks[place]
        old, new = board.grid[week, component], chain.path[place]
        if old != new and old != NONE:
            edit(layout, board, chain, old, week, False)
        if old != new and new != NONE:
            edit(layout, board, chain, new, week, True)
    set_early_fine(board, chain, component, timing_fine(layout, board, chain, component))
    return True


@inlined
def _list_own_deadlines(layout: Layout, board: Board, chain: Chain, component: int) -> None:
    """Walk the cycle as late as the listed weeks allow, and list a week wherever they leave a gap."""
    position = start_of(layout, component)
    while True:
        replace_by, inspect_by = deadlines(layout, position)
        replacing, deadline = replace_by <= inspect_by, min(replace_by, inspect_by)
        first = max(position[3] + 1, layout.components[component].free_from)
        if deadline > layout.last_week or deadline < first:
            return
        step, since = (position[0], position[2]) if replacing else (position[1], position[3])
        first = min(max(first, layout.release[step, since]), deadline)
        week = _last_week_for(layout, board, chain, layout.steps[step].task, first, deadline)
        position = after(layout, position, replacing, week)


@inlined
def _last_week_for(layout: Layout, board: Board, chain: Chain, task: int, first: int, deadline: int) -> int:
    place = place_by(chain, deadline)
    while chain.weeks[place] >= first:
        if _takes(layout, board, task, chain.weeks[place]):
            return int(chain.weeks[place])
        place -= 1
    week = deadline
    while week >= first and not _takes(layout, board, task, week):
        week -= 1
    week = deadline if week < first else week
    list_week(chain, week)
    return week


@inlined
def _takes(layout: Layout, board: Board, task: int, week: int) -> bool:
    terms, stop = layout.terms[week], board.stops[week]
    limit, work = min(terms.max_work_hours + 1e-9, stop.work_limit), 0.0
    for phase in range(layout.hours.shape[1] if limit < np.inf else 0):
        work += max(board.longest[week, phase], layout.hours[task, phase])
    return bool(work <= limit and not terms.closed)


@inlined
def _price_tasks(layout: Layout, board: Board, chain: Chain, component: int) -> None:
    part, noise = layout.components[component], chain.state[0].noise
    last_rebate = 0
    for task in range(part.first_task, part.tasks_end):
        for place in range(1, chain.state[0].weeks):
            week = chain.weeks[place]
            added = price(layout, board, task, week) if week >= part.free_from else np.inf
            if noise and 0 < added < layout.fine / 2:
                added *= 1 + noise * (2 * uniform(chain) - 1)
            chain.prices[task - part.first_task, place] = added
            last_rebate = max(last_rebate, place if added < 0 else 0)
    chain.state[0].last_rebate = last_rebate


@inlined
def _cheapest_last_stage(layout: Layout, chain: Chain, component: int) -> tuple[int, int]:
    """Label every stage, and return the node from which the horizon is reached most cheaply."""
    part, places = layout.components[component], chain.state[0].weeks
    for step in range(part.steps_end - part.first_step):
        for place in range(places):
            chain.labels[step, place].cost = np.inf
    chain.labels[part.stage - part.first_step, 0].cost = 0.0
    best, last_stage, last_begun = np.inf, NONE, 0
    for begun in range(places):
        for stage in range(part.first_step, part.steps_end):
            if layout.steps[stage].is_stage and _worth_leaving(
                layout, chain, stage, part.first_step, begun, places
            ):
                cost, _, _ = _cross_stage(layout, chain, component, stage, begun, NONE)
                if cost < np.inf and cost <= best:
                    best, last_stage, last_begun = cost, stage, begun
    return last_stage, last_begun


@inlined
def _trace_path(layout: Layout, chain: Chain, component: int, stage: int, begun: int) -> None:
    """Backwards, stage by stage. Each inner pass is run again, because they all share their labels."""
    first_step, ended = layout.components[component].first_step, chain.state[0].weeks
    for place in range(ended):
        chain.path[place] = NONE
    while True:
        _, step, place = _cross_stage(layout, chain, component, stage, begun, ended)
        while place != begun:
            label = chain.labels[step - first_step, place]
            chain.path[place] = layout.steps[label.step].task
            step, place = label.step, label.place
        if begun == 0:
            return
        label = chain.labels[stage - first_step, begun]
        chain.path[begun] = layout.steps[label.step].task
        stage, begun, ended = label.step, label.place, begun


@kernel
def _cross_stage(
    layout: Layout, chain: Chain, component: int, stage: int, begun: int, ended: int
) -> tuple[float, int, int]:
    """The inner pass. An inspection's label is for the moment at which it becomes the pending one.

    With `ended` NONE it labels the next stage. It returns the cheapest way to the replacement in
    the place `ended`, or else to the horizon: its cost, and the last (inspection, place) on it.
    """
    part, places, rules = layout.components[component], chain.state[0].weeks, layout.steps[stage]
    labels, weeks = chain.labels, chain.weeks
    replace_by, replace_from = layout.deadline[stage, weeks[begun]], layout.release[stage, weeks[begun]]
    reach = place_by(chain, replace_by) + 1
    # A stage without inspections is its own only inner step.
    inner = (
        range(rules.first_inspection, stage) if rules.first_inspection != NONE else range(stage, stage + 1)
    )
    entry = (
        stage if rules.first_inspection == NONE else part.inspection if begun == 0 else rules.first_inspection
    )
    if entry != stage:
        for step in inner:
            for place in range(begun, reach):
                labels[step - part.first_step, place].cost = np.inf
        labels[entry - part.first_step, begun].cost = labels[stage - part.first_step, begun].cost

    best, last_step, last_place = np.inf, NONE, NONE
    for place in range(begun, begun + 1 if entry == stage else reach):
        for step in inner:
            if step != stage and not _worth_leaving(layout, chain, step, part.first_step, place, reach):
                continue
            so_far = labels[step - part.first_step, place].cost
            act_by = min(replace_by, layout.deadline[step, weeks[place]])
            if ended == NONE or ended == places:  # noqa: SIM109 (`in` compiles to a loop)
                arrives = act_by > layout.last_week
            else:
                arrives = place < ended and weeks[ended] <= act_by
            if arrives and so_far <= best:
                best, last_step, last_place = so_far, step, place
            chain.state[0].effort += reach - place
            inspect_from, following = layout.release[step, weeks[place]], layout.steps[step].next
            for later in range(place + 1, reach):
                week = weeks[later]
                if week > act_by:
                    break
                if step != stage:
                    cost = so_far + chain.prices[layout.steps[step].task - part.first_task, later]
                    _relax(
                        labels[following - part.first_step, later],
                        cost + early_fine(layout, inspect_from, week),
                        step,
                        place,
                    )
                if ended == NONE and rules.task != NONE:
                    cost = so_far + chain.prices[rules.task - part.first_task, later]
                    _relax(
                        labels[rules.next - part.first_step, later],
                        cost + early_fine(layout, replace_from, week),
                        stage,
                        begun,
                    )
    return best, last_step, last_place


@inlined
def _worth_leaving(layout: Layout, chain: Chain, step: int, first_step: int, place: int, places: int) -> bool:
    """Whether the node is reached, and no later one that is as cheap makes it needless.

    A hasty move takes that for granted where it is only likely.
    """
    cost = chain.labels[step - first_step, place].cost
    if (
        cost < np.inf
        and (layout.steps[step].later_is_better or chain.state[0].hasty)
        and place >= chain.state[0].last_rebate
    ):
        for later in range(place + 1, places):
            if chain.labels[step - first_step, later].cost <= cost:
                return False
    return bool(cost < np.inf)


@inlined
def _relax(label: Any, cost: float, step: int, place: int) -> None:
    """On a tie the later predecessor wins, so that no life is given up for nothing."""
    if cost <= label.cost:
        label.cost, label.step, label.place = cost, step, place
