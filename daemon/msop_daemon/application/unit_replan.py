"""One unit's part in a replan: what is read before the search, and what is stored after it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa

from msop_adapters.store import alert_log, chosen_plans, history, plans
from msop_adapters.store.chosen_plans import ChosenPlan
from msop_adapters.store.plans import StoredPlan
from msop_core import Plant, Schedule
from msop_core.model.schedule import Violation
from msop_core.replanning.alerts import is_plan_alert, last_heard, next_replan_at, plan_alerts
from msop_core.replanning.clock_set_back import plan_to_resume, renumbered
from msop_core.replanning.published import PublishedPlan
from msop_core.replanning.replan import Cause
from msop_core.replanning.report import state_report

SEARCH_FAILED = "search-failed"
# A clock may be set back by so much, and events still keep their order.
CLOCK_TOLERANCE = timedelta(hours=24)


@dataclass(frozen=True)
class UnitReplan:
    plant: Plant
    old: StoredPlan | None
    news: history.News
    folded: history.Folded
    edited: bool
    chosen: ChosenPlan | None
    revisions_ahead: list[Schedule]
    """All revisions, the newest first, if the stored plan was made by a clock that was ahead."""

    @classmethod
    def read(
        cls, connection: sa.Connection, plant: Plant, now: datetime, chosen: ChosenPlan | None
    ) -> "UnitReplan":
        old = plans.load_plan(connection, plant.unit)
        news = history.news_since(connection, plant.unit, old.planned_seq if old else 0)
        edited = old is None or old.plant_fingerprint != plant.fingerprint
        was_ahead = old is not None and old.report.as_of > now + CLOCK_TOLERANCE
        folded = history.fold_history(connection, plant, news.earliest, afresh=edited or was_ahead)
        revisions = plans.stored_revisions(connection, plant.unit) if was_ahead else []
        return cls(plant, old, news, folded, edited, chosen, revisions)

    def previous(self, now: datetime) -> PublishedPlan | None:
        """The plan to go on from."""
        if self.revisions_ahead:
            return plan_to_resume(self.revisions_ahead, self.folded.state, now)
        return self.old.published if self.old else None

    def reasons(self) -> list[str]:
        """What is new for this unit, in words."""
        reasons = counted_events(self.news)
        if self.edited:
            reasons.insert(0, "the plant file changed" if self.old else "first plan")
        if self.chosen:
            reasons.append(f"a what-if applied by {self.chosen.by}")
        return reasons

    def cause(self, *, deep: bool, cold: bool, hurried: bool = False) -> Cause:
        reasons = self.reasons()
        if hurried and not self.old:
            reasons.append("from a short search")
        elif deep and self.old and self.old.published.provisional_until:
            reasons.append("a full search after the first plan")
        return Cause(
            cause_in_words(reasons, deep=deep),
            tuple(self.news.ids),
            tuple(sorted(self.news.counts)),
            always_search=deep,
            chosen=self.chosen.plan if self.chosen else None,
            cold=cold,
            hurried=hurried,
        )

    def to_store(self, published: PublishedPlan, now: datetime) -> StoredPlan:
        old = self.old
        if self.revisions_ahead:
            published = renumbered(published, self.revisions_ahead[0], now)
        last_received = last_heard(old.last_received if old else {}, self.news.heard, now)
        report = state_report(self.plant, self.folded.state, now, published.plan, published.excused)
        last_event = old.report.last_event if old else None
        if self.news.ids:
            last_event = self.news.ids[-1]
        return StoredPlan(
            self.plant.fingerprint,
            self.news.last_seq,
            published,
            report.model_copy(update={"last_event": last_event}),
            last_received,
            next_replan_at(self.plant, published, now, last_received),
        )

    def save(self, connection: sa.Connection, new: StoredPlan) -> None:
        """The plan and its alerts, as part of the caller's transaction."""
        unit = self.plant.unit
        state = self.folded.state
        plans.save_plan(connection, self.plant, new, self.old)
        has_deadlines = self.old and self.old.published.due and not self.revisions_ahead
        if self.edited or self.news.counts.keys() & {"work-done", "retract"} or not has_deadlines:
            plans.save_work(connection, unit, state.reports)
        if self.chosen:
            chosen_plans.forget(connection, unit, self.chosen)
        history.save_snapshots(connection, unit, self.folded)
        alert_log.set_alerts(
            connection,
            unit,
            lambda alert: alert.kind == SEARCH_FAILED or is_plan_alert(alert),
            plan_alerts(self.plant, state, new.published, new.report, new.last_received),
            new.report.as_of,
        )


def counted_events(news: history.News) -> list[str]:
    return [kind if count == 1 else f"{kind} ({count})" for kind, count in sorted(news.counts.items())]


def cause_in_words(reasons: list[str], *, deep: bool) -> str:
    return ", ".join(reasons) or ("nightly search" if deep else "time passed")


def failed_replan(connection: sa.Connection, name: str) -> tuple[Violation, ...]:
    """While the replan of a unit or a fleet fails, its stored plan cannot be trusted."""
    mend = "see `search_failed` in the daemon's log; until a retry works, check new events by hand"
    return tuple(
        Violation(rule="search-failed", amount=1, message=alert.message, mend=mend)
        for alert in alert_log.raised_alerts(connection, name)
        if alert.kind == SEARCH_FAILED
    )
