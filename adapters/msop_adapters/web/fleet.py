"""All the units in brief, worst first."""

from collections.abc import Mapping
from datetime import datetime

import sqlalchemy as sa

from msop_adapters.store import alert_log, plans
from msop_adapters.store.alert_log import AlertNotice
from msop_core.model.base import Model
from msop_core.model.plant import Plant
from msop_core.model.schedule import Stop


class UnitSummary(Model):
    unit: str
    status: str
    """feasible, at-risk, or waiting for a first plan."""
    revision: int | None = None
    next_stop: Stop | None = None
    cost: float | None = None
    availability: float | None = None
    last_event_at: datetime | None = None
    alerts: tuple[AlertNotice, ...] = ()


def fleet(connection: sa.Connection, plants: Mapping[str, Plant]) -> list[UnitSummary]:
    alerts, summaries = (
        alert_log.all_raised(connection),
        {unit: UnitSummary(unit=unit, status="waiting") for unit in plants},
    )
    for schedule, last_event_at in plans.current_schedules(connection):
        if schedule.unit in plants:
            summaries[schedule.unit] = UnitSummary(
                unit=schedule.unit,
                status=schedule.status,
                revision=schedule.revision,
                next_stop=next(iter(schedule.stops), None),
                cost=schedule.cost.total,
                availability=schedule.availability,
                last_event_at=last_event_at,
            )
    return sorted(
        (each.model_copy(update={"alerts": tuple(alerts.get(unit, ()))}) for unit, each in summaries.items()),
        key=_worst_first,
    )


def _worst_first(summary: UnitSummary) -> tuple[object, ...]:
    next_day = summary.next_stop.date.toordinal() if summary.next_stop else 10**9
    return (
        summary.status != "at-risk",
        -len(summary.alerts),
        summary.status != "waiting",
        next_day,
        summary.unit,
    )
