"""What the pages and the API need of the daemon."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Annotated, Any, Literal, Protocol

from pydantic import ConfigDict, Field

from msop_adapters.deliveries import Delivery, Receipt
from msop_adapters.files.plant_edits import Edit
from msop_adapters.records import AlertNotice, FleetWithSchedules, StoredEvent
from msop_core.errors import RunError
from msop_core.fleet.worth import Worth
from msop_core.model.base import Model, Text
from msop_core.model.fleet import Fleet
from msop_core.model.fleet_plan import FleetPlan
from msop_core.model.plant import MAX_PLANT_TASKS, Plant
from msop_core.model.schedule import Schedule, Stop
from msop_core.problem.rules import Plan
from msop_core.replanning.explain import Explanation
from msop_core.replanning.overview import Overview
from msop_core.reports.comparison import Comparison
from msop_core.reports.source import Source
from msop_core.sensitivity.report import Sensitivity

MOST_TRIAL_SECONDS = 5


class Busy(RunError):
    """Another search is running; try again."""


class Conflict(RunError):
    """The plant file is not what the draft began from."""


class DraftEvent(Model):
    type: Text
    fields: dict[str, Any]


class Draft(Model):
    """A what-if. The client keeps it, so the daemon holds nothing until it is applied."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a body whose schema is built late.

    events: Annotated[tuple[DraftEvent, ...], Field(max_length=100)] = ()
    edits: Annotated[tuple[Edit, ...], Field(max_length=100)] = ()
    file_version: str | None = None
    """Of the plant file that the edits were made on. A trial fills it in; applying edits needs it."""
    plan: Annotated[Plan, Field(max_length=25 * MAX_PLANT_TASKS)] | None = None
    """The optimised plan, as [week, component, task]. Default: the live one."""


class Trial(Model):
    draft: Draft
    plant: Plant
    overview: Overview
    """Its schedule's `changes` and `cost_change` are against the live one."""
    live: Schedule


class UnitSummary(Model):
    unit: str
    status: str
    """feasible, at-risk, or waiting for a first plan."""
    revision: int | None = None
    next_stop: Stop | None = None
    cost: float | None = None
    expected_failure: float | None = None
    availability: float | None = None
    last_event_at: datetime | None = None
    alerts: tuple[AlertNotice, ...] = ()
    warnings: tuple[str, ...] = ()
    """The schedule's, nearest first."""


class FleetSummary(Model):
    fleet: str
    status: str
    """feasible, at-risk, or waiting for a first plan."""
    revision: int | None
    units: tuple[str, ...]
    clashes: int
    present_value: float | None
    alerts: tuple[AlertNotice, ...]


class Study(Model):
    """How far a unit's latest sensitivity study has come."""

    state: Literal["none", "running", "done", "failed"]
    change_percent: float
    began_at: datetime | None = None
    progress: float = 0
    """From 0 to 1."""
    result: Sensitivity | None = None
    error: str | None = None


class Studies(Protocol):
    """Sensitivity studies, which run in the background."""

    def latest(self, unit: str) -> Study: ...

    def start(self, unit: str, percent: float) -> Study:
        """Returns at once. Raises `Busy` while a different study runs."""


class Queries(Protocol):
    """What the pages and the API read."""

    def summaries(self, units: Iterable[str]) -> list[UnitSummary]:
        """Those units in brief, worst first."""

    def fleet_plan(self, fleet: str) -> FleetPlan | None:
        """None while it waits for its first plan."""

    def fleet_with_schedules(self, fleet: str, newest: int) -> FleetWithSchedules | None:
        """The plan, with up to `newest` revisions of each unit."""

    def version(self, unit: str | None) -> str:
        """A text that changes with the plan or the alerts of the unit, or of any unit."""

    def revisions(self, unit: str, newest: int, before: int | None = None) -> list[Schedule]:
        """Up to `newest` schedules, from the newest back; `before` is a revision number."""

    def alerts(self, unit: str) -> list[AlertNotice]:
        """The alerts that are raised."""

    def events(self, unit: str, newest: int, before: int | None = None) -> list[StoredEvent]:
        """Up to `newest` events, from the newest back; `before` is a `seq`."""

    def overview(self, unit: str) -> tuple[Plant, Overview]:
        """The plant that the current schedule was made for, and that schedule's overview."""

    def explain(self, unit: str, component: str, task: str | None, week: int | None) -> list[Explanation]:
        """Why the task, or each of the component's tasks, is where it is."""

    def report_source(self, name: str) -> Source:
        """What the reports of a unit or a fleet are made from."""

    def comparison(self, name: str, first: int | None, second: int | None) -> Comparison:
        """Two revisions of a unit or a fleet. Default: the current one, and the one before it."""


class WebBackend(Protocol):
    """All that the web adapter may ask of the daemon."""

    exports_approved_only: bool

    @property
    def queries(self) -> Queries: ...

    @property
    def studies(self) -> Studies: ...

    def plants(self) -> Mapping[str, Plant]: ...

    def plant_fields(self, unit: str) -> dict[str, Any]:
        """The keys of the unit's plant file, as they are written there."""

    def fleets(self) -> Mapping[str, Fleet]: ...

    def now(self) -> datetime: ...

    def health(self) -> dict[str, Any]: ...

    def submit(self, deliveries: Sequence[Delivery]) -> list[Receipt]:
        """Record events, as if they had come from the broker."""

    def trial(self, unit: str, draft: Draft, seconds: float) -> Trial:
        """Optimise a draft for `seconds` or, with none, only price and check it. Nothing is stored."""

    def worth(self, fleet: str, more: Mapping[str, float], seconds: float) -> Worth:
        """What so much more of these resources, spares or limits would save. Nothing is stored."""

    def apply(self, unit: str, draft: Draft, account: str) -> list[Receipt]:
        """Write the edits of a draft to the plant file, and its events to the log."""
