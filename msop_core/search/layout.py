"""The problem as flat arrays, for the compiled search.

Weeks are renumbered: 1 is the problem's first week, 0 stands for all that came before, and a
deadline beyond `last_week` binds nobody. A component's cycle becomes a graph of steps. A
replacement step stands for its stage too. Where next occurrences have windows, the first lap
gets steps of its own.

Deadlines are hard here, and one that has passed already is moved to the first chance. Every
other rule can be broken for a fine, so that a plan always exists.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from msop_core.problem.rules import (
    NEVER,
    ComponentRules,
    Plan,
    Problem,
    StageRules,
    TaskKey,
    TaskRules,
    Window,
)
from msop_core.state.records import Work

Array = NDArray[Any]
NONE = -1


def records(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


TERMS = records(
    base_cost=float,
    loss_per_hour=float,
    free_hours=float,
    max_work_hours=float,
    uncounted_hours=float,
    closed=bool,
)
TASK = records(cost=float, work_hours=float, interval_weeks=float, component=int, replaces=bool)
STEP = records(task=int, next=int, first_inspection=int, is_stage=bool, later_is_better=bool)
COMPONENT = records(
    first_task=int,
    tasks_end=int,
    first_step=int,
    steps_end=int,
    stage=int,
    inspection=int,
    free_from=int,
)


class Layout(NamedTuple):
    terms: Array
    tasks: Array
    hours: Array
    """[task, phase]"""
    surcharge: Array
    """[task, week]"""
    components: Array
    steps: Array
    deadline: Array
    """[step, week of the predecessor]"""
    release: Array
    last_week: int
    hours_per_day: float
    downtime_allowed: float
    fine: float


@dataclass
class Encoded:
    """A layout, with the way to and from the problem's names and weeks."""

    layout: Layout
    keys: list[TaskKey]
    offset: int

    def grid(self, plan: Plan) -> Array:
        """[week, component] -> task or NONE. Work that has no place here is left out."""
        layout, number = self.layout, {key: number for number, key in enumerate(self.keys)}
        grid = np.full((layout.last_week + 1, len(layout.components)), NONE, np.int64)
        owners = layout.tasks["component"]
        for week, component, task in plan:
            if (component, task) in number and 1 <= week - self.offset <= layout.last_week:
                grid[week - self.offset, owners[number[component, task]]] = number[component, task]
        return grid

    def plan(self, grid: Array) -> Plan:
        weeks, components = np.nonzero(grid != NONE)
        found = zip(weeks.tolist(), grid[weeks, components].tolist(), strict=True)
        return tuple(sorted(Work(week + self.offset, *self.keys[task]) for week, task in found))


def encode(problem: Problem) -> Encoded:
    offset, span = problem.first_week - 1, len(problem.weeks)
    rules = [
        (number, part, task)
        for number, part in enumerate(problem.components.values())
        for task in part.tasks.values()
    ]
    keys = [(part.name, task.name) for _, part, task in rules]
    surcharge = np.zeros((len(keys), span + 1))
    for row, key in zip(surcharge, keys, strict=True):
        if key in problem.surcharges:
            row[:] = problem.surcharges[key][offset:]
    steps = _Steps(problem, {key: number for number, key in enumerate(keys)})
    components = [steps.add_component(part) for part in problem.components.values()]
    tasks = [
        (
            task.task.cost,
            task.work_hours,
            task.deadline_after[problem.first_week] - problem.first_week,
            number,
            task.task.replaces,
        )
        for number, _, task in rules
    ]
    terms = [problem.weeks[problem.first_week]._replace(closed=True), *problem.weeks.values()]
    layout = Layout(
        terms=np.array([tuple(week) for week in terms], TERMS),
        tasks=np.array(tasks, TASK),
        hours=np.array([task.task.hours for _, _, task in rules], float),
        surcharge=surcharge,
        components=np.array(components, COMPONENT),
        steps=np.array([tuple(step) for step in steps.steps], STEP),
        deadline=np.array(steps.deadlines, np.int64),
        release=np.array(steps.releases, np.int64),
        last_week=span,
        hours_per_day=float(problem.hours_per_day),
        downtime_allowed=float(problem.downtime_allowed) + 1e-6,
        fine=float((span + 10) * problem.dearest_stop + 2 * np.abs(surcharge).max(axis=1).sum()),
    )
    return Encoded(layout, keys, offset)


@dataclass
class _Steps:
    problem: Problem
    task_number: dict[TaskKey, int]
    steps: list[list[int]] = field(default_factory=list)
    deadlines: list[Array] = field(default_factory=list)
    releases: list[Array] = field(default_factory=list)

    def add_component(self, part: ComponentRules) -> tuple[int, ...]:
        first_step, offset = len(self.steps), self.problem.first_week - 1
        lap = [part.stages[(part.stage + n) % len(part.stages)] for n in range(len(part.stages))]
        windowed = any(task.next_window != Window() for task in part.tasks.values())
        firsts = [
            self._add_stage(part, stage, part.next_inspection * (n == 0))
            for n, stage in enumerate(lap)
            if windowed
        ]
        regular = [self._add_stage(part, stage, None) for stage in lap]
        for stage, following in zip([*firsts, *regular], [*firsts, *regular, regular[0]][1:], strict=True):
            self.steps[stage][1] = following
        stage = [*firsts, *regular][0]
        inspection = self.steps[stage][2] + (0 if windowed else part.next_inspection)
        inspections, replacement = lap[0]
        if replacement:
            self._start(part, stage, replacement, part.replacement_window)
        if inspections:
            self._start(part, inspection, inspections[part.next_inspection], part.inspection_window)
        if windowed:
            self._apply_windows(part, firsts, lap)
        numbers = [self.task_number[part.name, name] for name in part.tasks]
        return (
            numbers[0],
            numbers[-1] + 1,
            first_step,
            len(self.steps),
            stage,
            inspection,
            part.free_from - offset,
        )

    def _add_stage(self, part: ComponentRules, stage: StageRules, first_lap_from: int | None) -> int:
        """Add a stage's inspections, then its replacement, whose step is returned."""
        cycle = list(stage.inspections)
        if first_lap_from is not None:
            cycle = cycle[first_lap_from:] + cycle[:first_lap_from]
        chain = cycle if first_lap_from is None else cycle * 2
        first = len(self.steps)
        # Doing a task later never hurts, unless a release time or a place in a longer cycle is at stake.
        plain_inspection = (
            len(chain) <= 1 and first_lap_from is None and not any(task.task.min_interval for task in chain)
        )
        plain_stage = (
            plain_inspection
            and len(part.stages) == 1
            and not (stage.replacement and stage.replacement.task.min_interval)
        )
        for place, task in enumerate(chain, 1):
            following = place if place < len(chain) else len(chain) - len(cycle)
            self._add_step(part, task, [first + following, NONE, False, plain_inspection])
        self._add_step(part, stage.replacement, [NONE, first if chain else NONE, True, plain_stage])
        return len(self.steps) - 1

    def _add_step(self, part: ComponentRules, task: TaskRules | None, links: list[int]) -> None:
        offset, span = self.problem.first_week - 1, len(self.problem.weeks)
        self.steps.append([self.task_number[part.name, task.name] if task else NONE, *links])
        self.deadlines.append(task.deadline_after[offset:] - offset if task else np.full(span + 1, NEVER))
        self.releases.append(task.release_after[offset:] - offset if task else np.full(span + 1, NEVER))

    def _start(self, part: ComponentRules, step: int, task: TaskRules, window: Window) -> None:
        offset = self.problem.first_week - 1
        self.deadlines[step][0] = self._reachable(part, task, window.deadline, 0) - offset
        self.releases[step][0] = window.release - offset

    def _reachable(self, part: ComponentRules, task: TaskRules, deadline: int, tasks_before: int) -> int:
        if deadline >= part.free_from + tasks_before:
            return deadline
        return self.problem.first_chance(part, task) + tasks_before

    def _apply_windows(self, part: ComponentRules, firsts: list[int], lap: list[StageRules]) -> None:
        """Walk the first lap backwards: a latest week binds every step that must come before."""
        offset, by_number = (
            self.problem.first_week - 1,
            {self.task_number[part.name, n]: t for n, t in part.tasks.items()},
        )

        def bind(step: int, tasks_before: int, inherited: int) -> int:
            task = by_number[self.steps[step][0]]
            own = self._reachable(part, task, task.next_window.deadline, tasks_before)
            latest = min(own, inherited)
            self.deadlines[step] = np.minimum(self.deadlines[step], latest - offset)
            self.releases[step] = np.maximum(self.releases[step], task.next_window.release - offset)
            return latest

        next_stage_by = NEVER
        for depth in reversed(range(len(lap))):
            stage, (inspections, replacement), inspect_by = firsts[depth], lap[depth], NEVER
            for place in reversed(range(len(inspections))):
                # A replacement can stand in for all of them, so the tasks before do not add up.
                inspect_by = bind(self.steps[stage][2] + place, depth + place * (not replacement), inspect_by)
            next_stage_by = min(inspect_by, bind(stage, depth, next_stage_by)) if replacement else NEVER
