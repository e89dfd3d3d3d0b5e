"""The schedule, as `msop plan --json` prints it and the daemon publishes it."""

import datetime as dt
import math
from typing import Any, Literal

from pydantic import Field, model_validator

from msop_core.model.base import Model

Rule = Literal[
    "deadline",
    "release",
    "order",
    "one-task-a-week",
    "closed-week",
    "overlap",
    "max-work-hours",
    "availability",
    "unknown-task",
    "horizon",
    "repeated-stop",
    "empty-stop",
    "stated-cost",
    "unknown-unit",
    "limit",
    "resource",
    "spare",
    "demand",
    "search-failed",
]
FLEET_RULES = ("limit", "resource", "spare", "demand")


def to_cents(change: float) -> float:
    """Never -0.0, which JSON would show."""
    return round(change, 2) or 0.0


class Cost(Model):
    total: float
    tasks: float
    production_loss: float
    base: float
    expected_failure: float = 0
    """What failures are expected to cost in the weeks that remain. It is no part of `total`."""
    present_value: float
    """The total and the expected failures, each discounted from its week to the plant's start."""

    def changes_from(self, before: "Cost") -> dict[str, float | None]:
        """A schedule's `cost_change` and `failure_change`, against a plan for the same weeks."""
        has_failures = self.expected_failure or before.expected_failure
        return {
            "cost_change": to_cents(self.total - before.total),
            "failure_change": to_cents(self.expected_failure - before.expected_failure)
            if has_failures
            else None,
        }

    @model_validator(mode="before")
    @classmethod
    def _with_present_value(cls, fields: Any) -> Any:
        """Release 0.1 had no discounting."""
        return (
            {"present_value": fields["total"], **fields}
            if isinstance(fields, dict) and "total" in fields
            else fields
        )


StopStatus = Literal["proposed", "approved", "under-way", "done"]


class PlannedTask(Model):
    component: str
    task: str
    due_week: int | None = None
    kind: Literal["inspection", "replacement"] | None = None
    one_off: bool = False
    """A finding added it."""
    share_done: float = 0
    """As the crew has reported it."""


class DoneTask(Model):
    """A task that is reported as done."""

    component: str
    task: str
    time: dt.datetime
    planned_cost: float
    actual_hours: float | None = None
    actual_cost: float | None = None
    note: str | None = None


class Stop(Model):
    """One period for which the unit is down, and the work that is done in it."""

    id: str
    """Stays the same when the stop moves in a later revision."""
    week: int
    date: dt.date
    """The day on which it begins, on the plant's clock."""
    begins: dt.datetime
    ends: dt.datetime
    """As expected; for a stop that is done, when its last task was reported."""
    status: StopStatus = "proposed"
    assumed: bool = False
    """It is under way only by the clock: nothing has confirmed that the unit is down."""
    held: bool = False
    """A planner has approved or moved it, so only a broken rule moves it."""
    approved: bool = False
    """Stays true once an approved stop is under way."""
    shutdown_ends: dt.date | None = None
    """The last day of the shutdown that it lies in."""
    work_hours: float
    downtime_hours: float
    cost: float
    tasks: tuple[PlannedTask, ...]
    """Those that are not done yet."""
    done_tasks: tuple[DoneTask, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _with_instants(cls, fields: Any) -> Any:
        """A schedule that release 0.1 printed has only the date."""
        if (
            not isinstance(fields, dict)
            or "begins" in fields
            or not {"date", "downtime_hours"} <= fields.keys()
        ):
            return fields
        begins = dt.datetime.fromisoformat(f"{fields['date']}T00:00Z")
        return {
            "begins": begins,
            "ends": begins + dt.timedelta(hours=float(fields["downtime_hours"])),
            **fields,
        }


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
    shared: str | None = None
    """For a fleet's rule: the name of the limit, resource or spare."""
    units: tuple[str, ...] = ()
    first_day: dt.date | None = None
    last_day: dt.date | None = None
    """The units that clash, and when."""


class Change(Model):
    kind: Literal["added", "moved", "dropped", "done"]
    component: str
    task: str
    from_week: int | None = None
    to_week: int | None = None
    reason: str | None = Field(default=None, exclude_if=lambda reason: reason is None)
    """Where a fleet is behind the change: the words that follow "because"."""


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

    def with_bound(self, bound: float, cost: float) -> "SearchReport":
        """For a valid plan with that present value. The better of two bounds is kept."""
        gap = max(0.0, 1 - max(bound, 0) / cost) if cost else 0
        if self.gap is not None and self.gap <= gap:
            return self
        if gap < 1e-7:
            return self.model_copy(update={"proof": "optimal", "lower_bound": round(cost, 2), "gap": 0.0})
        cents = math.floor(100 * max(bound, 0) + 1e-6)
        return self.model_copy(update={"lower_bound": cents / 100, "gap": round(gap, 7)})

    def without_bound(self) -> "SearchReport":
        proof = None if self.proof == "optimal" else self.proof
        return self.model_copy(update={"proof": proof, "lower_bound": None, "gap": None})

    @property
    def closeness(self) -> str | None:
        """The gap in words. They compare with the bound, not with the cost, and are rounded up."""
        if self.gap is None or self.gap > 0.999:
            return None
        if self.proof == "optimal":
            return "the best possible"
        above = (self.gap + 5e-8) / (1 - self.gap - 5e-8)
        return f"at most {math.ceil(1000 * above) / 10:,.1f}% above the best possible"


class Schedule(Model):
    unit: str
    revision: int = 1
    status: Literal["feasible", "at-risk"]
    planned_at: dt.datetime | None = None
    cost: Cost
    availability: float
    stops: tuple[Stop, ...]
    done_stops: tuple[Stop, ...] = ()
    """The last few stops that are over, oldest first. They are no part of `cost`."""
    dropped_stops: tuple[str, ...] = ()
    """The ids of approved or moved stops that a rule has taken out of the plan, until they are released."""
    violations: tuple[Violation, ...] = ()
    warnings: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    caused_by: tuple[str, ...] = ()
    """The ids of the events behind this revision."""
    cause: str | None = None
    """What set this revision off, in words."""
    cost_change: float | None = None
    """Against the previous revision, less the work that has been done since."""
    failure_change: float | None = None
    """What the changes do to `cost.expected_failure`. It is no part of `cost_change`."""
    advice: Advice | None = None
    search: SearchReport | None = None
