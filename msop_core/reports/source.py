"""What the reports are made from, and what each of them says about that."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Self

from msop_core.model.base import Model
from msop_core.model.fleet import Fleet
from msop_core.model.fleet_schedule import FleetSchedule
from msop_core.model.plant import Plant
from msop_core.model.schedule import Schedule, Violation
from msop_core.problem.build import last_week_shown
from msop_core.problem.rules import Plan
from msop_core.problem.schedules import plan_of
from msop_core.replanning.published import PublishedPlan
from msop_core.replanning.situation import Situation
from msop_core.state.records import UnitState
from msop_core.state.start import start_state


class Report(Model):
    name: str
    """Of the unit or the fleet."""
    as_of: dt.date
    revisions: dict[str, int]
    """By unit."""
    status: Literal["feasible", "at-risk"]
    warnings: tuple[str, ...] = ()
    """The rules that the plan breaks, and whatever else limits the report."""


@dataclass(frozen=True)
class UnitPlan:
    plant: Plant
    """With its one-off tasks."""
    state: UnitState
    schedule: Schedule
    priced_at: dt.datetime
    published: PublishedPlan | None = None
    """None for a plan from a file."""
    fleet: Fleet | None = None

    @classmethod
    def at_start(cls, plant: Plant, schedule: Schedule, fleet: Fleet | None = None) -> Self:
        return cls(plant, start_state(plant), schedule, plant.calendar.begins(1), None, fleet)

    @cached_property
    def situation(self) -> Situation:
        return Situation(self.plant, self.state, self.priced_at, self.published)

    @property
    def last_day(self) -> dt.date:
        """Of the weeks that the schedule covers."""
        last_week = last_week_shown(self.plant, self.priced_at)
        return self.plant.calendar.first_day(last_week) + dt.timedelta(days=6)

    @property
    def plan(self) -> Plan:
        return self.published.plan if self.published else plan_of(self.schedule)


@dataclass(frozen=True)
class Source:
    """The plans of one unit, or of several."""

    name: str
    units: tuple[UnitPlan, ...]
    now: dt.datetime
    clashes: tuple[Violation, ...] = ()
    """What is wrong and in no unit's schedule: the broken rules of the fleet, and a replan that fails."""

    @classmethod
    def of_plant(cls, plant: Plant, schedule: Schedule) -> Self:
        """As of the plant's start."""
        return cls(plant.unit, (UnitPlan.at_start(plant, schedule),), plant.calendar.begins(1))

    @classmethod
    def of_fleet(cls, fleet: Fleet, schedule: FleetSchedule) -> Self:
        """As of the fleet's start."""
        units = (UnitPlan.at_start(fleet.plant_named[each.unit], each, fleet) for each in schedule.units)
        clashes = tuple(each for each in schedule.violations if each.shared)
        return cls(fleet.fleet, tuple(units), fleet.calendar.begins(1), clashes)

    @property
    def violations(self) -> list[Violation]:
        return [*self.clashes, *(each for unit in self.units for each in unit.schedule.violations)]

    def heading(self, *warnings: str) -> dict[str, Any]:
        """The fields of a `Report`."""
        broken = [each.message for each in self.clashes] + [
            each.message if each.shared else f"{unit.plant.unit}: {each.message}"
            for unit in self.units
            for each in unit.schedule.violations
        ]
        return {
            "name": self.name,
            "as_of": self.units[0].plant.calendar.day_of(self.now),
            "revisions": {unit.plant.unit: unit.schedule.revision for unit in self.units},
            "status": "at-risk" if broken else "feasible",
            "warnings": tuple(dict.fromkeys([*broken, *warnings])),
        }
