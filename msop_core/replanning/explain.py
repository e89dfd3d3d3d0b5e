"""Why a task is where it is."""

import datetime as dt
from dataclasses import replace

from msop_core.calendar import Calendar
from msop_core.fleet.blocked import BlockedWeek, blocked_week, without_taken_weeks
from msop_core.model.base import MAX_WEEKS, Model
from msop_core.model.plant import Plant
from msop_core.model.schedule import Stop
from msop_core.model.spelling import counted
from msop_core.problem.deadlines import Deadlines
from msop_core.problem.evaluate import evaluate, price_stop
from msop_core.problem.fixed_dates import window_in
from msop_core.problem.lead_times import with_lead_times
from msop_core.problem.rules import Plan, TaskRules
from msop_core.replanning.alternatives import Alternative, Alternatives, predecessor
from msop_core.replanning.published import PublishedPlan
from msop_core.replanning.situation import Neighbours, Situation
from msop_core.replanning.stakes import Stakes, stakes_of
from msop_core.state.predictions import interval_of
from msop_core.state.records import UnitState, Work


class Explanation(Model):
    component: str
    task: str
    week: int
    date: dt.date
    start: dt.date
    """The first day of week 1, which gives every week here its date."""
    due_week: int
    due_because: str
    weeks_given_up: int
    """Negative for work that is late."""
    value_given_up: float
    """The task's cost, in proportion to the part of its interval that goes unused."""
    shares_stop_with: int
    adds_to_stop: float
    """What the stop would cost less without it, its own cost included."""
    held_by: str | None
    next_best: Alternative | None
    """None: no other week keeps the rules."""
    without_lead_time: Alternative | None = None
    """A cheaper week that only the task's lead time rules out."""
    under_way: bool = False
    """Then no other week is priced."""
    includes: tuple[str, ...] = ()
    """The tasks that are done as part of it, directly or through others."""
    on_fixed_dates: bool = False
    """Then early work gives up no life."""
    stakes: Stakes | None = None
    """None: neither `failure` nor `uncertainty` bears on it, or it is under way."""
    moved_because: str | None = None
    """Where a fleet is behind its move in this revision."""
    blocked: BlockedWeek | None = None

    def sentences(self) -> list[str]:
        calendar = Calendar(self.start, dt.UTC)
        early = self.weeks_given_up
        others = self.shares_stop_with
        worth = f"The unused life is worth about {self.value_given_up:,.0f}."
        timing = f"It is {counted(early, 'week')} early. {worth}"
        if early <= 0:
            timing = f"It is {counted(-early, 'week')} late." if early else "It uses its whole life."
        elif self.on_fixed_dates:
            timing = f"It is {counted(early, 'week')} before that, which does not move its next date."
        company = (
            f"It shares its stop with {counted(others, 'other task')} and adds"
            if others
            else "Its own stop costs"
        )
        lines = [
            f"{self.component}/{self.task} is planned for {self.date} (week {self.week}).",
            f"It is due in {calendar.week_in_words(self.due_week)}: {self.due_because}.",
            timing,
            *([f"It includes {' and '.join(self.includes)}."] if self.includes else []),
            f"{company} {self.adds_to_stop:,.0f}.",
            *([f"It is held there by {self.held_by}."] if self.held_by else []),
            *([f"It was moved there because {self.moved_because}."] if self.moved_because else []),
            *([self.blocked.sentence(calendar)] if self.blocked else []),
        ]
        if self.under_way:
            return lines
        if self.stakes:
            lines += self.stakes.sentences(calendar)
        if sooner := self.without_lead_time:
            lines.append(
                f"Its lead time rules out {calendar.week_in_words(sooner.week or 0)}, "
                f"which would save {sooner.amount()}{sooner.breakdown()}; "
                "pin it there if you can get the parts and the crew in time."
            )
        return [
            *lines,
            self.next_best.sentence(calendar) if self.next_best else "No other week keeps the rules.",
        ]


def explain(
    plant: Plant,
    state: UnitState,
    now: dt.datetime,
    published: PublishedPlan,
    work: Work,
    neighbours: Neighbours | None = None,
) -> Explanation:
    """Say why one task is in its week. `work` must be in the schedule, and `now` is when that was made."""
    situation = Situation(plant, state, now, published)
    if neighbours:
        situation = situation.among(neighbours)
    problem = situation.problem
    under_way = problem.under_way
    evaluation = evaluate(problem, published.plan)
    rules = under_way.rules.get(work) or problem.task_rules[work.key]
    due_week = min((evaluation.due_weeks | under_way.due_weeks).get(work, work.week), MAX_WEEKS)
    stop = next(stop for stop in published.schedule.stops if stop.week == work.week)
    company = [each for each in published.plan if each.week == work.week and each != work]
    interval_weeks = max(1, int(rules.deadline_after[min(work.week, problem.last_week)]) - work.week)
    share_given_up = 0 if rules.task.fixed_dates else min(1, max(0, due_week - work.week) / interval_weeks)
    explanation = Explanation(
        **work._asdict(),
        date=stop.date,
        start=plant.calendar.start,
        due_week=due_week,
        due_because=_due_because(situation, published.plan, work, rules, due_week),
        weeks_given_up=due_week - work.week,
        value_given_up=round(rules.task.cost * share_given_up, 2),
        shares_stop_with=len(company),
        adds_to_stop=rules.task.cost if company else stop.cost,
        held_by=_held_by(situation, published.plan, work, stop),
        next_best=None,
        under_way=work in under_way.rules,
        includes=situation.plant.component_named[work.component].included_in(work.task),
        on_fixed_dates=rules.task.fixed_dates is not None,
        moved_because=next(
            (
                each.reason
                for each in published.schedule.changes
                if (each.to_week, each.component, each.task) == work
            ),
            None,
        ),
    )
    if explanation.under_way:
        return explanation
    with_room = without_taken_weeks(problem, work)
    priced = with_lead_times(situation.plant, with_room, now, evaluation.plan)
    frozen_until = situation.week + plant.steadiness.frozen_weeks
    others = Alternatives(problem, priced, evaluation, work, frozen_until)
    stakes = stakes_of(others)
    # The earlier week is found in another way, and may be the better one.
    found = filter(None, (others.next_best(), stakes.earlier_plan if stakes else None))
    next_best = min(found, key=lambda each: each.balance, default=None)
    sooner = replace(others, steering=with_room).next_best() if rules.task.lead_time else None
    least = min(0, next_best.balance if next_best else 0)
    without_it = price_stop(problem, work.week, company).cost if company else 0
    alternatives = {
        "adds_to_stop": round(price_stop(problem, work.week, [work, *company]).cost - without_it, 2),
        "next_best": next_best,
        "without_lead_time": sooner if sooner and sooner.week and sooner.balance < least else None,
        "stakes": stakes,
        "blocked": blocked_week(situation, evaluation, work, due_week),
    }
    return explanation.model_copy(update=alternatives)


def _due_because(situation: Situation, plan: Plan, work: Work, rules: TaskRules, due_week: int) -> str:
    component = situation.plant.component_named[work.component]
    part = next(
        part for part in situation.parts.values() if part.name == work.component and work.task in part.tasks
    )
    if last := predecessor(part, plan, work):
        if due_week != rules.deadline_after[last.week]:
            return "a pin, a window or a prediction"
        if rules.task.fixed_dates and (window := window_in(situation.plant, rules.task, due_week)):
            return f"its fixed date, which allows {window.first_day} to {window.last_day}"
        interval = interval_of(situation.state.components[work.component], rules.task)
        return f"{interval} from {last.task} in {situation.plant.calendar.week_in_words(last.week)}"
    if work.task not in part.windows:
        return "its own window"
    return Deadlines(situation.plant, situation.state, situation.week).reason(component, rules.task, due_week)


def _held_by(situation: Situation, plan: Plan, work: Work, stop: Stop) -> str | None:
    is_next = work == min(each for each in plan if each.key == work.key)
    pin = situation.state.components[work.component].pins.get(work.task) if is_next else None
    if stop.status == "under-way":
        return (
            "its stop, which is assumed to be under way" if stop.assumed else "its stop, which is under way"
        )
    if pin and (pin.earliest or 0) <= work.week <= (pin.latest or work.week):
        return f"a pin (event {pin.event_id})"
    if commitment := situation.held.get(work):
        return f"a planner's {'approval' if commitment.approved else 'move'} (event {commitment.event_id})"
    if work.week < situation.week + situation.plant.steadiness.frozen_weeks:
        return "the frozen window"
    return None


def reason_for(situation: Situation, plan: Plan, stop: Stop, work: Work, due_week: int) -> str:
    """Why the work is due, and what holds it in its stop. Unlike `explain`, it prices no other week."""
    problem = situation.problem
    rules = problem.under_way.rules.get(work) or problem.task_rules[work.key]
    because = _due_because(situation, plan, work, rules, due_week)
    held_by = _held_by(situation, plan, work, stop)
    return f"{because}; held by {held_by}" if held_by else because
