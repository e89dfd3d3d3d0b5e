"""Decides whether a new schedule is a new revision, an update of the old one, or nothing new."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from msop_core.model.schedule import Change, Schedule, to_cents
from msop_core.problem.schedules import plan_of
from msop_core.replanning.cause import MOST_CAUSES, Cause
from msop_core.replanning.changes import done_changes, plan_changes, stops_identified
from msop_core.replanning.done_stops import with_reported_work
from msop_core.replanning.published import PublishedPlan
from msop_core.replanning.situation import Situation
from msop_core.state.records import Work

_CONTENT = (
    "cost",
    "availability",
    "stops",
    "done_stops",
    "dropped_stops",
    "violations",
    "warnings",
    "advice",
)


class Revision(NamedTuple):
    """A schedule that is ready to publish."""

    schedule: Schedule
    cause_types: tuple[str, ...]
    """The event types that its `cause` names."""


def identified(situation: Situation, schedule: Schedule) -> Schedule:
    """The schedule with the ids that its stops had before, and with the work that is reported on them."""
    if situation.previous is None:
        return schedule
    old = situation.previous.schedule
    finished = situation.carried.finished
    stops = stops_identified(old, schedule, _changes(situation, old, schedule), _over(old, finished))
    schedule = schedule.model_copy(update={"stops": stops})
    return with_reported_work(situation.plant, situation.state, situation.previous, schedule, finished)


def numbered(situation: Situation, schedule: Schedule, cause: Cause) -> Revision:
    """The revision grows only when work changes its week, or the status changes."""
    previous = situation.previous
    if previous is None:
        return _stamped(schedule, cause, situation.now)
    old = previous.schedule
    finished = situation.carried.finished
    changes = _changes(situation, old, schedule)
    if changes or schedule.status != old.status:
        numbering = {
            "revision": old.revision + 1,
            "changes": (*done_changes(finished), *changes),
            "cost_change": to_cents(_cost_change(situation, old, schedule)),
            "failure_change": _failure_change(situation, schedule),
        }
        return _stamped(schedule.model_copy(update=numbering), cause, situation.now)
    if finished or any(getattr(old, name) != getattr(schedule, name) for name in _CONTENT):
        return _updated(situation, previous, schedule, cause)
    return Revision(old, previous.cause_types)


def _changes(situation: Situation, old: Schedule, new: Schedule) -> list[Change]:
    return plan_changes(set(plan_of(old)) - set(situation.carried.finished.values()), plan_of(new))


def _over(old: Schedule, finished: Mapping[Work, Work | None]) -> set[int]:
    """The weeks of the stops whose work is all done. Their ids stay with them."""
    return {stop.week for stop in old.stops} - {
        work.week for work in set(plan_of(old)) - set(finished.values())
    }


def _stamped(schedule: Schedule, cause: Cause, now: datetime) -> Revision:
    stamp = {"planned_at": now, "cause": cause.words, "caused_by": cause.event_ids[-MOST_CAUSES:]}
    return Revision(schedule.model_copy(update=stamp), cause.event_types)


def _updated(situation: Situation, previous: PublishedPlan, schedule: Schedule, cause: Cause) -> Revision:
    """The old revision with the new content, and the new events added to its cause."""
    old = previous.schedule
    new_types = [kind for kind in cause.event_types if kind not in previous.cause_types]
    update = {name: getattr(schedule, name) for name in _CONTENT}
    update["planned_at"] = situation.now
    update["changes"] = (*old.changes, *done_changes(situation.carried.finished))
    update["caused_by"] = (*old.caused_by, *cause.event_ids)[-MOST_CAUSES:]
    update["cause"] = ", then ".join([old.cause or "", *new_types])
    if old.cost_change is not None:
        update["cost_change"] = to_cents(old.cost_change + _cost_change(situation, old, schedule))
    return Revision(old.model_copy(update=update), (*previous.cause_types, *new_types))


def _cost_change(situation: Situation, old: Schedule, new: Schedule) -> float:
    """Against the old schedule without the work that has been done since."""
    fulfilled = {work for work in situation.carried.finished.values() if work}
    over = _over(old, situation.carried.finished)
    cost_left = sum(stop.cost for stop in old.stops if stop.week not in over)
    shown = set(plan_of(old))
    cost_left -= sum(
        situation.plant.task_of(*work.key).cost for work in fulfilled & shown if work.week not in over
    )
    return new.cost.total - cost_left


def _failure_change(situation: Situation, new: Schedule) -> float | None:
    """Against the old dates as they are priced today, so that the weeks that have passed are no saving."""
    if not any(component.failure for component in situation.plant.components):
        return None
    waiting = sorted(situation.carried.plan)
    for running in situation.running_work:
        if planned := next((work for work in waiting if work.key == running.key), None):
            waiting.remove(planned)
    first = situation.problem.first_week
    old, _ = situation.schedule_for(tuple(work._replace(week=max(work.week, first)) for work in waiting))
    return to_cents(new.cost.expected_failure - old.cost.expected_failure)
