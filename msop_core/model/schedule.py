"""The schedule, as `msop plan --json` prints it and the daemon publishes it."""

import datetime as dt
from typing import Literal

from msop_core.model.base import Model

Rule = Literal[
    "deadline",
    "release",
    "order",
    "one-task-a-week",
    "closed-week",
    "max-work-hours",
    "availability",
    "unknown-task",
    "horizon",
    "repeated-stop",
    "empty-stop",
    "stated-cost",
]


class Cost(Model):
    total: float
    tasks: float
    production_loss: float
    base: float


class PlannedTask(Model):
    component: str
    task: str
    due_week: int | None = None
    kind: Literal["inspection", "replacement"] | None = None


class Stop(Model):
    id: str
    """Stays the same when the stop moves in a later revision."""
    week: int
    date: dt.date
    """The first day of the week, or of the shutdown that the stop lies in."""
    shutdown_ends: dt.date | None = None
    """That shutdown's last day."""
    work_hours: float
    downtime_hours: float
    cost: float
    tasks: tuple[PlannedTask, ...]


class Violation(Model):
    rule: Rule
    component: str | None = None
    task: str | None = None
    week: int | None = None
    amount: float
    """By how much the rule is broken: weeks, hours or money, as the message says."""
    message: str
    mend: str
    """What would mend it."""


class Change(Model):
    kind: Literal["added", "moved", "dropped", "done"]
    component: str
    task: str
    from_week: int | None = None
    to_week: int | None = None


class Advice(Model):
    """What to do in the unplanned stop that is going on."""

    do_now: tuple[PlannedTask, ...]
    hours_left: float
    saving: float
    """Against the best plan found that makes no use of the stop."""


class SearchReport(Model):
    method: str
    proof: Literal["optimal", "impossible"] | None = None
    """None: the search proved neither."""
    lower_bound: float | None = None
    gap: float | None = None
    """(cost - lower bound) / cost."""
    iterations: int = 0
    seconds: float = 0


class Schedule(Model):
    unit: str
    revision: int = 1
    status: Literal["feasible", "at-risk"]
    planned_at: dt.datetime | None = None
    cost: Cost
    availability: float
    stops: tuple[Stop, ...]
    violations: tuple[Violation, ...] = ()
    warnings: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    caused_by: tuple[str, ...] = ()
    """The ids of the events behind this revision."""
    cause: str | None = None
    """What set this revision off, in words."""
    cost_change: float | None = None
    """Against the previous revision, less the work that has been done since."""
    advice: Advice | None = None
    search: SearchReport | None = None
