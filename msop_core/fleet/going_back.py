"""A unit that gave way to its fleet returns to its earlier dates once they are free again."""

from collections.abc import Iterator

from msop_core.fleet.members import Member, Members
from msop_core.problem.evaluate import evaluate
from msop_core.problem.lead_times import at_short_notice
from msop_core.problem.rules import Plan
from msop_core.replanning.choice import Choice
from msop_core.replanning.steadiness import least_saving
from msop_core.replanning.undo import RECENT, StartingPlan, starting_plan, up_to_date
from msop_core.state.records import Work


def go_back_together(members: Members) -> None:
    """Units that changed places can only return at once, with the one whose event is undone."""
    waiting = _waiting(members)
    undone: dict[str, Choice] = {}
    for member in members.all if waiting else ():
        if member.is_due and not member.is_new and member not in waiting:
            start = starting_plan(member.situation, least_saving(member.situation))
            if start.restored:
                undone[member.unit] = Choice(start.plan, start)
    returning = {member.unit: found for member in waiting if (found := next(_ways_back(member), None))}
    plans = {unit: each.plan for unit, each in undone.items()}
    plans |= {unit: plan for unit, (_, plan) in returning.items()}
    if returning and len(plans) > 1 and _fit(members, plans):
        members.choose(undone)
        for unit, (place, plan) in returning.items():
            _return(members, members.named[unit], place, plan)


def go_back_singly(members: Members) -> None:
    """One unit's return may make room for the next."""
    while any(_tries_to_return(members, member) for member in _waiting(members)):
        pass


def _waiting(members: Members) -> list[Member]:
    return [
        member
        for member in members.all
        if (previous := member.given.previous)
        and previous.membership
        and previous.membership.gave_way
        and member.went_back is None
        and not (member.is_new or member.moved_by_fleet or member.given.cause.chosen is not None)
        and member.current.plan == member.situation.plan
    ]


def _tries_to_return(members: Members, member: Member) -> bool:
    for place, plan in _ways_back(member):
        if _fit(members, {member.unit: plan}):
            _return(members, member, place, plan)
            return True
    return False


def _ways_back(member: Member) -> Iterator[tuple[int, Plan]]:
    """Its earlier plans that its own rules still allow, oldest first.

    After a week, people have arranged things for the new dates, so the return must be worth a change.
    """
    situation = member.situation
    assert situation.previous is not None and situation.previous.membership is not None
    current = evaluate(situation.problem, situation.plan)
    frozen_until = situation.week + situation.plant.steadiness.frozen_weeks
    for place, earlier in enumerate(situation.previous.membership.gave_way):
        restored = up_to_date(situation, earlier)
        if restored.violations or restored.plan == current.plan:
            continue
        added = set(restored.plan) - set(current.plan)
        saving = round(current.objective - restored.objective, 2)
        if situation.now - earlier.replaced_at < RECENT:
            # Nobody can begin a stop whose time has passed.
            is_ahead = all(situation.plant.stop_begins_in(work.week) > situation.now for work in added)
            if is_ahead:
                yield place, restored.plan
        elif saving >= max(least_saving(situation), 0.01):
            changed = set(restored.plan) ^ set(current.plan)
            if all(work.week >= frozen_until and not _lacks_notice(member, work) for work in changed):
                yield place, restored.plan


def _lacks_notice(member: Member, work: Work) -> bool:
    situation = member.situation
    return bool(at_short_notice(situation.plant, situation.now, situation.plan, (work,)))


def _fit(members: Members, plans: dict[str, Plan]) -> bool:
    """Whether the fleet is no worse off with these plans. One unit may lose what another gains."""
    board = members.board
    group = [members.named[unit] for unit in plans]
    after = board.with_standings(
        {each.unit: each.standing_with(board, plans[each.unit]) for each in group}
    ).loads
    if (after.over > board.loads.over).any():
        return False
    saving = sum(
        evaluate(each.situation.problem, each.current.plan).objective
        - evaluate(each.situation.problem, plans[each.unit]).objective
        + least_saving(each.situation)
        for each in group
    )
    return after.excess < board.loads.excess or saving >= after.levelling - board.loads.levelling


def _return(members: Members, member: Member, place: int, plan: Plan) -> None:
    member.went_back = place
    members.choose({member.unit: Choice(plan, StartingPlan(plan), went_back=True)})
