"""Chooses the next plan: a planner's own, the published one, an earlier one, or the result of a search."""

from dataclasses import dataclass, replace
from datetime import datetime

from msop_core.model.schedule import SearchReport
from msop_core.problem.evaluate import Evaluation, evaluate
from msop_core.problem.rules import Plan
from msop_core.problem.violations import dated
from msop_core.replanning.cause import Cause
from msop_core.replanning.provisional import hurried_search, provisional_from, still_provisional
from msop_core.replanning.situation import Situation
from msop_core.replanning.steadiness import least_saving, with_penalties, without_history
from msop_core.replanning.undo import StartingPlan, starting_plan
from msop_core.search.budget import Options
from msop_core.search.run import search


@dataclass(frozen=True)
class Choice:
    """The plan to publish, without the work that is under way."""

    plan: Plan
    start: StartingPlan
    report: SearchReport | None = None
    """None if no search was needed."""
    by_rule: Plan = ()
    """The plan that mended the starting one, if that broke a rule."""
    stop_saving: float | None = None
    """What using a new unplanned stop saves; None if there is no new one."""
    provisional_until: datetime | None = None
    went_back: bool = False
    """The unit had left the starting plan for its fleet, so that plan's work has had its notice."""


def choose_plan(situation: Situation, cause: Cause, options: Options) -> Choice:
    """Search only where that can help, and keep the starting plan unless a new one is clearly better."""
    previous = situation.previous
    if cause.chosen is not None and not (chosen := evaluate(situation.problem, cause.chosen)).violations:
        return Choice(chosen.plan, StartingPlan(chosen.plan))
    if previous is None and cause.hurried:
        best, report = hurried_search(situation, options)
        return Choice(
            best.plan, StartingPlan(best.plan), report, provisional_until=provisional_from(situation.now)
        )
    if previous is None or cause.cold:
        best, report = search(without_history(situation), options)
        return Choice(best.plan, StartingPlan(best.plan), report)

    start = starting_plan(situation, least_saving(situation))
    until = still_provisional(situation)
    problem = without_history(situation) if until else with_penalties(situation, start)
    best = evaluate(problem, tuple(work for work in start.plan if work.week in problem.weeks))
    choice = Choice(best.plan, start, provisional_until=until)
    stop_is_new = situation.extra_downtime_ends not in (None, previous.stop_ends)
    if _needs_search(situation, cause, start, best, stop_is_new):
        found, report = search(problem, options, best.plan)
        goes_back = start.unfrozen or situation.released & set(start.plan)
        broke_a_rule = bool(best.violations)
        best = _worth_publishing(found, best, 0 if goes_back else least_saving(situation))
        by_rule = best.plan if broke_a_rule else ()
        # A search that gave way to an event may have been as short as the first.
        choice = Choice(
            best.plan,
            start,
            report,
            by_rule,
            provisional_until=until if until and options.cancelled() else None,
        )
    return _use_stop(situation, options, choice, best) if stop_is_new else choice


def _needs_search(
    situation: Situation, cause: Cause, start: StartingPlan, old: Evaluation, stop_is_new: bool
) -> bool:
    assert situation.previous is not None
    facts = start.restored.facts if start.restored else situation.previous.facts
    same_facts = facts == situation.digest and not (cause.always_search or start.unfrozen)
    if old.violations:
        # What could not be mended a moment ago cannot be mended now.
        published = situation.previous.schedule.violations
        known = all(dated(each, situation.plant.calendar) in published for each in old.violations)
        return not (same_facts and not start.restored and known)
    if situation.released & set(start.plan):
        return True
    return not (same_facts or stop_is_new)


def _worth_publishing(found: Evaluation, old: Evaluation, least: float) -> Evaluation:
    if found.severity < old.severity or old.objective - found.objective >= least:
        return found
    return old


def _use_stop(situation: Situation, options: Options, choice: Choice, without: Evaluation) -> Choice:
    """An unplanned stop overrides the frozen window only for a plan that puts more work into it."""
    found, report = search(with_penalties(situation, choice.start, open_now=True), options, without.plan)
    uses_stop = any(work.week == situation.week for work in set(found.plan) - set(without.plan))
    if not uses_stop and found.severity >= without.severity:
        return replace(choice, report=report, stop_saving=0)
    before, after = (evaluate(situation.problem, plan).objective for plan in (without.plan, found.plan))
    return replace(choice, plan=found.plan, report=report, stop_saving=before - after)
