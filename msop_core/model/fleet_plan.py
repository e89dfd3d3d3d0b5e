"""A fleet's live plan, as the daemon stores and publishes it. Each unit's schedule has the detail."""

import datetime as dt
from typing import Literal

from msop_core.model.base import Model
from msop_core.model.fleet_schedule import FleetCost
from msop_core.model.schedule import SearchReport, StopStatus, Violation


class FleetStop(Model):
    id: str
    """As in the unit's schedule."""
    week: int
    """The unit's own."""
    begins: dt.datetime
    ends: dt.datetime
    status: StopStatus
    main_task: str
    """The longest, as `component/task`."""
    tasks: int
    """How many are not done yet."""
    clashes: bool = False
    """It has a part in a broken rule of the fleet."""


class UnplannedStop(Model):
    begins: dt.datetime
    ends: dt.datetime


class FleetUnit(Model):
    unit: str
    revision: int
    status: Literal["feasible", "at-risk"]
    stops: tuple[FleetStop, ...]
    unplanned_stops: tuple[UnplannedStop, ...] = ()
    """Those that are not over."""


class LoadStep(Model):
    """A run of weeks with the same figures. The weeks are the fleet's."""

    week: int
    weeks: int
    load: float
    """Units down, people at work, sets away, or megawatts down."""
    capacity: float
    """The most that `load` may be."""
    clash: bool = False

    @property
    def free(self) -> float:
        """For a spare, the sets in stock; for the demand, the reserve above its margin."""
        return self.capacity - self.load


class SharedLoad(Model):
    kind: Literal["limit", "resource", "spare", "demand"]
    name: str
    steps: tuple[LoadStep, ...]
    """From the plan's first week to its last, with no gap."""


class SetAway(Model):
    """A spare set that has left the stock for work that has begun or is done."""

    spare: str
    unit: str
    component: str
    task: str
    taken_at: dt.datetime
    """When its stop began."""
    done_at: dt.datetime | None = None
    """When the work was reported; None while it is under way."""
    back_on: dt.date | None = None
    """The first day of the week from which a set is in stock again. Only a fleet's plan has it."""


class FleetRevision(Model):
    """What is kept of each of a fleet's plans. The units' own revisions have the rest."""

    revision: int
    planned_at: dt.datetime
    cause: str | None
    status: Literal["feasible", "at-risk"]
    units: dict[str, int]
    """The revision of each."""


class FleetPlan(Model):
    fleet: str
    revision: int = 1
    """Grows when a unit's revision, the status or a capacity changes."""
    planned_at: dt.datetime
    status: Literal["feasible", "at-risk"]
    cost: FleetCost
    violations: tuple[Violation, ...] = ()
    """The fleet's own, and then those of each unit."""
    warnings: tuple[str, ...] = ()
    cause: str | None = None
    caused_by: tuple[str, ...] = ()
    start: dt.date
    """The first day of the fleet's week 1."""
    first_week: int
    last_week: int
    units: tuple[FleetUnit, ...]
    loads: tuple[SharedLoad, ...] = ()
    sets_away: tuple[SetAway, ...] = ()
    former_sets: tuple[SetAway, ...] = ()
    """Those that were away when their unit left the fleet or was retired."""
    search: SearchReport | None = None
    """Only for its lower bound, while that holds."""
    facts: str = ""
    """A digest of the fleet file and the fleet's events, by which the next replan knows what is new."""

    def first_day(self, week: int) -> dt.date:
        return self.start + dt.timedelta(weeks=week - 1)

    def summary(self) -> FleetRevision:
        return FleetRevision(
            revision=self.revision,
            planned_at=self.planned_at,
            cause=self.cause,
            status=self.status,
            units={each.unit: each.revision for each in self.units},
        )
