"""Answers questions about the stored plans, alerts and events. Nothing here writes."""

from collections.abc import Iterable

from msop_adapters.records import AlertNotice, FleetWithSchedules, StoredEvent
from msop_adapters.store import alert_log, event_log, plans
from msop_adapters.store.database import Database
from msop_adapters.web.backend import UnitSummary
from msop_core.model.fleet_plan import FleetPlan
from msop_core.model.plant import Plant
from msop_core.model.schedule import Schedule
from msop_core.replanning.explain import Explanation
from msop_core.replanning.overview import Overview, overview
from msop_core.reports.comparison import Comparison
from msop_core.reports.source import Source
from msop_daemon.application import reports
from msop_daemon.application.fleet_replan import current_fleet_plan
from msop_daemon.application.live_copy import LiveCopy
from msop_daemon.application.planner import Clock


class StoreQueries:
    """The web adapter's `Queries`, answered from the store."""

    def __init__(self, database: Database, clock: Clock) -> None:
        self._database = database
        self._clock = clock

    def summaries(self, units: Iterable[str]) -> list[UnitSummary]:
        with self._database.reading() as connection:
            alerts = alert_log.all_raised(connection)
            current = list(plans.brief_schedules(connection))
        found = {
            unit: UnitSummary(unit=unit, status="waiting", alerts=tuple(alerts.get(unit, ())))
            for unit in units
        }
        for schedule, last_event_at in current:
            if schedule.unit in found:
                found[schedule.unit] = UnitSummary(
                    unit=schedule.unit,
                    status=schedule.status,
                    revision=schedule.revision,
                    next_stop=next(iter(schedule.stops), None),
                    cost=schedule.cost.total,
                    expected_failure=schedule.cost.expected_failure,
                    availability=schedule.availability,
                    last_event_at=last_event_at,
                    alerts=found[schedule.unit].alerts,
                    warnings=schedule.warnings,
                )
        return sorted(found.values(), key=_worst_first)

    def fleet_plan(self, fleet: str) -> FleetPlan | None:
        with self._database.reading() as connection:
            return current_fleet_plan(connection, fleet)

    def fleet_plans(self, fleets: Iterable[str]) -> dict[str, FleetPlan | None]:
        """None for a fleet that waits for its first plan."""
        with self._database.reading() as connection:
            return {name: current_fleet_plan(connection, name) for name in sorted(fleets)}

    def fleet_with_schedules(self, fleet: str, newest: int) -> FleetWithSchedules | None:
        with self._database.reading() as connection:
            plan = current_fleet_plan(connection, fleet)
            if plan is None:
                return None
            return FleetWithSchedules(
                plan, [plans.stored_revisions(connection, each.unit, newest) for each in plan.units]
            )

    def version(self, unit: str | None) -> str:
        with self._database.reading() as connection:
            # A fleet's units are replanned with it, so any replan may be news for a fleet.
            replanned_at = plans.last_replanned_at(connection, unit) or plans.last_replanned_at(
                connection, None
            )
            return f"{replanned_at} {alert_log.alert_version(connection, unit)}"

    def revisions(self, unit: str, newest: int, before: int | None = None) -> list[Schedule]:
        with self._database.reading() as connection:
            return plans.stored_revisions(connection, unit, newest, before)

    def alerts(self, unit: str) -> list[AlertNotice]:
        with self._database.reading() as connection:
            return alert_log.raised_alerts(connection, unit)

    def events(self, unit: str, newest: int, before: int | None = None) -> list[StoredEvent]:
        return list(event_log.stored_events(self._database, unit, newest=newest, before=before))

    def overview(self, unit: str) -> tuple[Plant, Overview]:
        live = LiveCopy(self._database, unit, self._clock())
        return live.plant, overview(live.plant, live.state, live.now, live.stored.published.schedule)

    def explain(self, unit: str, component: str, task: str | None, week: int | None) -> list[Explanation]:
        return LiveCopy(self._database, unit, self._clock()).explain(component, task, week)

    def report_source(self, name: str) -> Source:
        return reports.live_source(self._database, name, self._clock())

    def comparison(self, name: str, first: int | None, second: int | None) -> Comparison:
        return reports.live_comparison(self._database, name, first, second)


def _worst_first(summary: UnitSummary) -> tuple[object, ...]:
    next_day = summary.next_stop.date.toordinal() if summary.next_stop else 10**9
    return (
        not any(alert.urgent for alert in summary.alerts),
        summary.status != "at-risk",
        -len(summary.alerts),
        summary.status != "waiting",
        next_day,
        summary.unit,
    )
