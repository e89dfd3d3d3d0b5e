"""Components, their cyclic task lists and their state at the start."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from msop_core.model.base import Day, Hours, Model, Money, Name, WeekOrDay, did_you_mean, fault_at
from msop_core.model.interval import Interval

MAX_TASKS = 50


class Task(Model):
    name: Name
    kind: Literal["inspection", "replacement"]
    interval: Interval
    """The deadline, counted from the task's predecessor."""
    min_interval: Interval | None = None
    """The release time, counted from the task's predecessor."""
    cost: Money
    hours: tuple[Hours, ...]
    """Work hours in each phase."""
    earliest: WeekOrDay | None = None
    """The first week or day for the task's next occurrence."""
    latest: WeekOrDay | None = None
    """The last week or day for the task's next occurrence."""
    lead_time: Interval | None = None
    """The notice that parts and crew need."""

    @property
    def replaces(self) -> bool:
        return self.kind == "replacement"

    @model_validator(mode="after")
    def _intervals_agree(self) -> Self:
        longest = self.interval.amounts()
        for unit, least in (self.min_interval.amounts() if self.min_interval else {}).items():
            if least > longest.get(unit, least):
                raise fault_at(("min_interval",), f"is longer than the interval, {self.interval}")
        if self.lead_time and (self.lead_time.hours, self.lead_time.starts) != (None, None):
            raise fault_at(("lead_time",), "count it in days, weeks, months or years")
        return self


class Stage(NamedTuple):
    """A replacement and the inspections that repeat until it is done."""

    inspections: tuple[Task, ...]
    replacement: Task | None


class StartState(Model):
    since_replacement: Interval | None = None
    since_last_task: Interval | None = None
    """Default: as since_replacement."""
    replaced_on: Day | None = None
    last_task_on: Day | None = None
    next_replacement: Name | None = None
    """Names the stage."""
    next_inspection: Name | None = None
    """Names the place in the stage."""


class Component(Model):
    name: Name
    tasks: Annotated[tuple[Task, ...], Field(min_length=1, max_length=MAX_TASKS)]
    state: StartState = StartState()

    @cached_property
    def task_named(self) -> dict[str, Task]:
        return {task.name: task for task in self.tasks}

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        ends = [place for place, task in enumerate(self.tasks) if task.replaces]
        if not ends:
            return (Stage(self.tasks, None),)
        two_laps, length = self.tasks * 2, len(self.tasks)
        return tuple(
            Stage(two_laps[before + 1 + length : end + length], self.tasks[end])
            for before, end in zip([ends[-1] - length, *ends], ends, strict=False)
        )

    def stage_of(self, task: str) -> int:
        wanted = self.task_named[task]
        return next(
            number
            for number, stage in enumerate(self.stages)
            if wanted is stage.replacement or wanted in stage.inspections
        )

    def start_position(self) -> tuple[int, int]:
        """The stage at the start, and the place of the next inspection in it."""
        replacement, inspection = self.state.next_replacement, self.state.next_inspection
        stage = self.stage_of(replacement) if replacement else 0
        names = [task.name for task in self.stages[stage].inspections]
        if inspection and inspection not in names:
            message = f"{inspection!r} is no inspection of this stage"
            raise fault_at(("state", "next_inspection"), message + did_you_mean(inspection, names))
        return stage, names.index(inspection) if inspection else 0

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        require_unique([task.name for task in self.tasks], "tasks")
        wanted, known = self.state.next_replacement, [t.name for t in self.tasks if t.replaces]
        if wanted and wanted not in known:
            message = f"{wanted!r} is no replacement of this component{did_you_mean(wanted, known)}"
            raise fault_at(("state", "next_replacement"), message)
        self.start_position()
        return self


def require_unique(names: Sequence[str], field: str) -> None:
    seen: set[str] = set()
    for place, name in enumerate(names):
        if name in seen:
            raise fault_at((field, place), f"the name {name!r} is used twice")
        seen.add(name)
