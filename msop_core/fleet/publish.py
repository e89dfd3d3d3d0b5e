"""Judges each unit against the final plans of the others, and numbers what is new."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from msop_core.fleet.board import Board
from msop_core.fleet.members import Member, Members
from msop_core.fleet.reasons import with_reasons
from msop_core.fleet.summary import fleet_plan
from msop_core.model.fleet_plan import FleetPlan
from msop_core.model.schedule import FLEET_RULES, Schedule, SearchReport
from msop_core.replanning.cause import MOST_CAUSES, Cause
from msop_core.replanning.published import Alert, EarlierPlan, Membership, PublishedPlan
from msop_core.replanning.replan import published_plan
from msop_core.replanning.undo import MOST_EARLIER_PLANS, given_up
from msop_core.search.bound.run import bounded

CLASH_ALERT = "fleet-clash"


def published_plans(members: Members, cause: Cause) -> dict[str, PublishedPlan]:
    """`cause` is the whole fleet's. A unit that has nothing new, not even a clash, keeps its plan."""
    # A unit that is looked at again may date a stop afresh, which the others must then be judged by.
    while told := [each for each in members.all if each.choice is None and _has_other_clashes(members, each)]:
        members.choose({member.unit: member.current for member in told})
    plans = {}
    for member in members.all:
        plan = _published(members.board, member, cause) if member.choice else member.given.previous
        assert plan is not None
        plans[member.unit] = plan
    return plans


def _has_other_clashes(members: Members, member: Member) -> bool:
    assert member.given.previous is not None
    known = [each for each in member.given.previous.schedule.violations if each.rule in FLEET_RULES]
    return known != members.board.violations(member.plant)


def _published(board: Board, member: Member, fleet_cause: Cause) -> PublishedPlan:
    given = member.given
    cause = given.cause
    if not (given.has_news or member.is_new):
        cause = replace(fleet_cause, chosen=cause.chosen)
    situation = member.situation.among(board)
    published = published_plan(situation, member.current, cause)
    # The ids of the neighbours' events must not pass for the unit's own when one is retracted.
    if cause is not given.cause and given.previous and not member.current.start.restored:
        published = published.model_copy(update={"earlier": given.previous.earlier})
    standing = board.standings[member.unit]
    membership = Membership(
        plant=member.plant.fingerprint,
        as_of=board.now,
        trip=standing.trip,
        sets=standing.sets,
        gave_way=_gave_way(member, fleet_cause, board.now),
    )
    schedule = published.schedule
    if given.previous and schedule.revision != given.previous.schedule.revision:
        assert situation.problem.fleet is not None
        # The dates that a unit leaves to go back may be taken by now, but that is not why it moves.
        goes_back = member.went_back is not None or member.current.start.restored
        own_moves = _overtaken_weeks(schedule) | _begun_weeks(schedule)
        left = [stop for stop in given.previous.schedule.stops if not (goes_back or stop.week in own_moves)]
        changes = with_reasons(situation.problem.fleet, left, schedule.changes, _general_reason(member))
        schedule = schedule.model_copy(update={"changes": tuple(changes)})
    return published.model_copy(update={"schedule": schedule, "membership": membership})


def _overtaken_weeks(schedule: Schedule) -> set[int]:
    """The weeks that work has left because its own deadline now comes sooner, whatever the fleet does."""
    due = {
        (stop.week, task.component, task.task): task.due_week
        for stop in schedule.stops
        for task in stop.tasks
    }
    return {
        change.from_week
        for change in schedule.changes
        if change.from_week and change.to_week
        if (due.get((change.to_week, change.component, change.task)) or change.from_week) < change.from_week
    }


def _begun_weeks(schedule: Schedule) -> set[int]:
    """The weeks that work has left because the unit is down for it already."""
    running = {stop.week for stop in schedule.stops if stop.status == "under-way"}
    return {change.from_week for change in schedule.changes if change.from_week and change.to_week in running}


def _general_reason(member: Member) -> str | None:
    if member.went_back is not None:
        return "its earlier dates are free again"
    return "the fleet as a whole saves by it" if member.moved_by_fleet else None


def _gave_way(member: Member, cause: Cause, now: datetime) -> tuple[EarlierPlan, ...]:
    """A plan that the unit's own events have changed since is no longer one to go back to."""
    previous = member.given.previous
    if previous is None or member.is_new:
        return ()
    known = (previous.membership.gave_way if previous.membership else ())[: member.went_back]
    if member.current.plan == member.situation.plan:
        return known
    if member.moved_by_fleet:
        return (*known, given_up(previous, now, cause, True))[-MOST_EARLIER_PLANS:]
    return known if member.went_back is not None else ()


def numbered_plan(
    board: Board, schedules: Mapping[str, Schedule], previous: FleetPlan | None, cause: Cause, facts: str
) -> FleetPlan:
    """`previous` itself if nothing is new."""
    trips = {unit: standing.trip for unit, standing in board.standings.items()}
    plan = fleet_plan(board.loads, list(schedules.values()), trips, board.now).model_copy(
        update={"sets_away": board.sets_away(), "former_sets": board.former_sets, "facts": facts}
    )
    plan = plan.model_copy(update={"search": _bound_of(board, schedules, plan)})
    stamp = {"cause": cause.words, "caused_by": cause.event_ids[-MOST_CAUSES:]}
    if previous is None:
        return plan.model_copy(update=stamp)
    if _essentials(plan) != _essentials(previous):
        return plan.model_copy(update={**stamp, "revision": previous.revision + 1})
    kept = {name: getattr(previous, name) for name in ("revision", "cause", "caused_by")}
    plan = plan.model_copy(update=kept)
    return previous if plan.model_copy(update={"planned_at": previous.planned_at}) == previous else plan


def _bound_of(board: Board, schedules: Mapping[str, Schedule], plan: FleetPlan) -> SearchReport | None:
    """From the units' own, for as long as each has one."""
    bounds = [each.search.lower_bound if each.search else None for each in schedules.values()]
    if None in bounds or not bounds:
        return None
    bound = math.fsum(filter(None, bounds)) + board.loads.rules.least_levelling()
    report = bounded(SearchReport(method="auto"), bound, plan)
    return None if report.gap is None else report


def _essentials(plan: FleetPlan) -> tuple[object, ...]:
    return plan.status, plan.facts, [(each.unit, each.revision) for each in plan.units]


def clash_alerts(plan: FleetPlan) -> Iterator[Alert]:
    """One for each thing that is short, with its first clash."""
    clashes = [each for each in plan.violations if each.rule in FLEET_RULES]
    for name in dict.fromkeys(each.shared for each in clashes):
        first, *later = (each for each in clashes if each.shared == name)
        more = f" (and {len(later)} more)" if later else ""
        yield Alert(kind=CLASH_ALERT, subject=name or "", message=f"{first.message}{more}; {first.mend}")
