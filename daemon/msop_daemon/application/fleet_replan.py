"""A fleet's replan: what is read before the search, and what is stored after it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from msop_adapters.store import alert_log, fleets, history
from msop_adapters.store.chosen_plans import ChosenPlan
from msop_adapters.store.fleets import StoredFleetPlan
from msop_adapters.store.plans import StoredPlan
from msop_core.fleet.replan import CLASH_ALERT, UnitInput, replan_fleet
from msop_core.model.events import LoggedEvent
from msop_core.model.fleet import Fleet
from msop_core.model.fleet_plan import FleetPlan
from msop_core.replanning.cause import Cause
from msop_core.replanning.published import Alert
from msop_core.search.budget import Options
from msop_daemon.application.unit_replan import (
    CLOCK_TOLERANCE,
    SEARCH_FAILED,
    UnitReplan,
    cause_in_words,
    counted_events,
    failed_replan,
)


class FleetOutcome(NamedTuple):
    plan: FleetPlan
    units: dict[str, StoredPlan]
    alerts: tuple[Alert, ...]


@dataclass(frozen=True)
class FleetReplanJob:
    fleet: Fleet
    old: StoredFleetPlan | None
    news: history.News
    events: list[LoggedEvent]
    units: dict[str, UnitReplan]
    joined: set[str]
    """The units whose stored plans were made outside this fleet."""

    @classmethod
    def read(
        cls, connection: sa.Connection, fleet: Fleet, now: datetime, chosen: Mapping[str, ChosenPlan | None]
    ) -> "FleetReplanJob":
        name = fleet.fleet
        old = fleets.load_fleet_plan(connection, name)
        news = history.news_since(connection, name, old.planned_seq if old else 0)
        units = {
            unit: UnitReplan.read(connection, plant, now, chosen.get(unit))
            for unit, plant in fleet.in_service.items()
        }
        planned_in = fleets.memberships(connection)
        joined = {unit for unit, each in units.items() if each.old and planned_in.get(unit) != name}
        return cls(fleet, old, news, fleets.fleet_events(connection, name), units, joined)

    @property
    def last_seq(self) -> int:
        return max(self.news.last_seq, *(unit.news.last_seq for unit in self.units.values()))

    @property
    def has_news(self) -> bool:
        is_edited = self.old is None or self.old.fingerprint != self.fleet.fingerprint
        return is_edited or bool(self.news.counts) or any(unit.reasons() for unit in self.units.values())

    def search(self, now: datetime, options: Options, *, deep: bool, cold: bool) -> FleetOutcome:
        inputs = {unit: self._input(unit, now, deep=deep, cold=cold) for unit in self.units}
        previous = self.old.plan if self.old else None
        if previous and previous.planned_at > now + CLOCK_TOLERANCE:
            previous = previous.model_copy(update={"facts": ""})  # Nothing that it knew holds now.
        result = replan_fleet(
            self.fleet, self.events, inputs, now, previous, options, self._cause(deep, cold)
        )
        stored = {}
        for unit, each in self.units.items():
            own = each.to_store(result.units[unit], now)
            stored[unit] = replace(own, next_replan_at=min(own.next_replan_at, result.next_replan_at))
        return FleetOutcome(_with_revisions(result.plan, stored), stored, result.alerts)

    def _input(self, unit: str, now: datetime, *, deep: bool, cold: bool) -> UnitInput:
        own = self.units[unit]
        cause = own.cause(deep=deep, cold=cold)
        if unit in self.joined:
            cause = replace(cause, words=", ".join([f"joined fleet {self.fleet.fleet}", *own.reasons()]))
        has_news = bool(own.reasons() or own.revisions_ahead) or unit in self.joined
        return UnitInput(own.folded.state, own.previous(now), cause, has_news)

    def _cause(self, deep: bool, cold: bool) -> Cause | None:
        """None unless the fleet has news of its own, or the whole of it is to be searched."""
        reasons = counted_events(self.news)
        if self.old is None:
            reasons.insert(0, "first plan of the fleet")
        elif self.old.fingerprint != self.fleet.fingerprint:
            is_a_plant = any(unit.edited and unit.old for unit in self.units.values())
            reasons.insert(0, "a plant file changed" if is_a_plant else "the fleet file changed")
        if not (reasons or deep or cold):
            return None
        words = cause_in_words(reasons, deep=deep)
        return Cause(
            words, tuple(self.news.ids), tuple(sorted(self.news.counts)), always_search=deep, cold=cold
        )

    def save(self, connection: sa.Connection, outcome: FleetOutcome, now: datetime) -> None:
        """Every unit's plan, the fleet's plan and all their alerts, as part of the caller's transaction."""
        for unit, stored in outcome.units.items():
            self.units[unit].save(connection, stored)
        new = StoredFleetPlan(self.fleet.fingerprint, self.news.last_seq, outcome.plan)
        fleets.save_fleet_plan(connection, self.fleet, new)
        alert_log.set_alerts(
            connection,
            self.fleet.fleet,
            lambda alert: alert.kind in (SEARCH_FAILED, CLASH_ALERT),
            outcome.alerts,
            now,
        )


def _with_revisions(plan: FleetPlan, stored: Mapping[str, StoredPlan]) -> FleetPlan:
    """A unit's revision is numbered anew after a clock was set back."""
    units = tuple(
        each.model_copy(update={"revision": stored[each.unit].published.schedule.revision})
        for each in plan.units
    )
    return plan.model_copy(update={"units": units})


def current_fleet_plan(connection: sa.Connection, name: str) -> FleetPlan | None:
    """The plan to show. It is at risk while replanning fails, because the news may hold a clash."""
    stored = fleets.load_fleet_plan(connection, name)
    if stored is None:
        return None
    plan = stored.plan
    if failed := failed_replan(connection, name):
        return plan.model_copy(update={"status": "at-risk", "violations": (*failed, *plan.violations)})
    return plan
