"""State and the published plan -> the next plan to publish."""

from datetime import datetime

from msop_core.calendar import hours_between
from msop_core.model.plant import Plant
from msop_core.model.schedule import Advice, Schedule
from msop_core.problem.lead_times import at_short_notice, with_notice_warnings
from msop_core.problem.rules import Plan
from msop_core.problem.schedules import plan_of
from msop_core.replanning.bound import with_bound_checked, with_bounds
from msop_core.replanning.cause import MOST_CAUSES, Cause
from msop_core.replanning.choice import Choice, choose_plan
from msop_core.replanning.commitments import commitment_alerts, displaced_work, dropped_stops, with_status
from msop_core.replanning.overdue import DeadlineWatch
from msop_core.replanning.published import DisplacedWork, PublishedPlan
from msop_core.replanning.revisions import identified, numbered
from msop_core.replanning.running_stops import StopsUnderWay, added_too_early
from msop_core.replanning.situation import Situation
from msop_core.replanning.undo import earlier_plans, forced_work
from msop_core.replanning.unreported import stop_alerts
from msop_core.reports.order_dates import order_moments
from msop_core.search.budget import Options
from msop_core.state.records import UnitState

__all__ = ["MOST_CAUSES", "Cause", "judged_schedule", "published_plan", "replan"]


def replan(
    plant: Plant,
    state: UnitState,
    now: datetime,
    previous: PublishedPlan | None,
    cause: Cause,
    options: Options,
) -> PublishedPlan:
    """The plan to publish after `previous`. Its schedule is the previous one itself if nothing is new."""
    situation = Situation(plant, state, now, previous)
    published = published_plan(situation, choose_plan(situation, cause, options), cause)
    return with_bounds([(situation, published)], options)[0]


def published_plan(situation: Situation, choice: Choice, cause: Cause) -> PublishedPlan:
    """The chosen plan, judged and numbered."""
    state = situation.state
    schedule, stops, watch = judged_schedule(situation, choice.plan)
    plan = _whole_plan(schedule, stops)
    short_notice = _short_notice(situation, choice, plan)
    displaced = _displaced(situation, stops, plan)

    schedule = with_notice_warnings(short_notice, situation.plant, schedule)
    additions = {
        "search": choice.report,
        "advice": _advice(situation, choice, schedule),
        "dropped_stops": dropped_stops(schedule, state.commitments, displaced),
    }
    revision = numbered(situation, schedule.model_copy(update=additions), cause)
    alerts = (
        *watch.alerts(),
        *stop_alerts(situation, stops, watch.unreported),
        *commitment_alerts(situation.plant, schedule, state.commitments, displaced),
    )
    due, urgent = watch.records()
    published = PublishedPlan(
        schedule=revision.schedule,
        cause_types=revision.cause_types,
        plan=plan,
        done=tuple(state.done),
        unreported=watch.unreported,
        short_notice=short_notice,
        tracked=tuple(stops.tracked),
        stop_ends=situation.extra_downtime_ends,
        forced=forced_work(situation, choice.start, plan, choice.by_rule, short_notice),
        earlier=earlier_plans(situation, cause, choice.start, plan, bool(choice.by_rule)),
        applied_events=_applied_events(situation),
        displaced=displaced,
        due=due,
        urgent=urgent,
        excused=watch.excused,
        alerts=alerts,
        next_change_at=_next_change(situation, schedule, stops, watch),
        facts=situation.digest,
        provisional_until=choice.provisional_until,
    )
    return with_bound_checked(situation, published, choice.report)


def judged_schedule(situation: Situation, plan: Plan) -> tuple[Schedule, StopsUnderWay, DeadlineWatch]:
    """The plan as a schedule with dates, prices, ids and statuses; at risk if work is overdue."""
    schedule, stops = situation.schedule_for(plan)
    schedule = identified(situation, schedule)
    with_statuses = tuple(with_status(stop, situation.state.commitments) for stop in schedule.stops)
    schedule = schedule.model_copy(update={"stops": with_statuses})
    watch = DeadlineWatch(situation, schedule, stops)
    if broken := (*watch.violations(), *added_too_early(situation.plant, situation.parts, stops)):
        schedule = schedule.model_copy(
            update={"status": "at-risk", "violations": (*broken, *schedule.violations)}
        )
    if situation.neighbours and (clashes := situation.neighbours.violations_of(situation, schedule, stops)):
        schedule = schedule.model_copy(
            update={"status": "at-risk", "violations": (*schedule.violations, *clashes)}
        )
    return schedule, stops, watch


def _whole_plan(schedule: Schedule, stops: StopsUnderWay) -> Plan:
    """With the work that is under way, and the work beyond the weeks that the schedule shows."""
    return tuple(sorted({*plan_of(schedule), *stops.plan}))


def _short_notice(situation: Situation, choice: Choice, plan: Plan) -> Plan:
    known = situation.previous.short_notice if situation.previous else ()
    given_notice = choice.start.plan if choice.start.restored or choice.went_back else situation.carried.plan
    return at_short_notice(
        situation.plant, situation.now, (*given_notice, *situation.running_work), plan, known
    )


def _displaced(situation: Situation, stops: StopsUnderWay, plan: Plan) -> tuple[DisplacedWork, ...]:
    started = {
        task.key
        for stop in stops.tracked
        if stop.started_by and stop.week in stops.progress
        for task in stop.tasks
    }
    return displaced_work(
        situation.plant,
        situation.previous.displaced if situation.previous else (),
        situation.held,
        situation.state.commitments,
        situation.carried.finished,
        plan,
        started,
    )


def _advice(situation: Situation, choice: Choice, schedule: Schedule) -> Advice | None:
    down = situation.problem.down
    if down is None or situation.extra_downtime_ends is None:
        return None
    do_now = tuple(
        task
        for stop in schedule.stops
        if stop.begins < down.ends and stop.week <= situation.week
        for task in stop.tasks
    )
    saving = choice.stop_saving
    if saving is None:
        earlier = situation.previous.schedule.advice if situation.previous else None
        saving = earlier.saving if earlier else 0
    return Advice(
        do_now=do_now,
        hours_left=round(hours_between(down.begins, down.ends), 2),
        saving=round(saving, 2) if do_now else 0,
    )


def _applied_events(situation: Situation) -> tuple[str, ...]:
    state = situation.state
    starts = [stop.event_id for stop in state.stops if stop.kind == "planned" and stop.began <= situation.now]
    pins = [pin.event_id for part in state.components.values() for pin in part.pins.values() if pin.event_id]
    return (*(each.event_id for each in state.commitments), *starts, *pins)


def _next_change(
    situation: Situation, schedule: Schedule, stops: StopsUnderWay, watch: DeadlineWatch
) -> datetime | None:
    # A stop that the unit has already run through is dated afresh each time, which is no change.
    overturned = {stop.week for stop in stops.overturned}
    times = [
        *stops.change_times,
        *watch.due.values(),
        *order_moments(situation.plant, schedule),
        *(stop.begins for stop in schedule.stops if stop.week not in overturned),
        *(time for stop in situation.state.stops for time in (stop.began, stop.ends)),
    ]
    return min((time for time in times if time > situation.now), default=None)
