"""Two revisions of a unit's or a fleet's plan, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, tzinfo
from statistics import fmean
from typing import Literal, NamedTuple

from msop_core.model.base import Model
from msop_core.model.fleet import Fleet
from msop_core.model.fleet_plan import FleetRevision
from msop_core.model.main_task import main_task
from msop_core.model.plant import Plant
from msop_core.model.schedule import Cost, Schedule, Stop
from msop_core.problem.schedules import plan_of
from msop_core.replanning.changes import plan_changes
from msop_core.state.records import Work


class Side(Model):
    revision: int
    planned_at: datetime | None
    cause: str | None
    status: Literal["feasible", "at-risk"]
    cost: Cost
    availability: float
    """For a fleet, the mean of its units."""
    stops: int
    downtime_hours: float


class StopSide(Model):
    date: date
    main_task: str
    tasks: int
    downtime_hours: float
    cost: float


class StopPair(Model):
    unit: str
    stop: str
    change: Literal["same", "moved", "changed", "added", "dropped", "done"]
    older: StopSide | None
    newer: StopSide | None


class TaskChange(Model):
    unit: str
    component: str
    task: str
    change: Literal["added", "moved", "dropped", "done"]
    older: date | None
    newer: date | None
    """For work that is done: the first day of the week in which it was."""


class Comparison(Model):
    name: str
    """Of the unit or the fleet."""
    units: tuple[str, ...]
    older: Side
    newer: Side
    stops: tuple[StopPair, ...]
    tasks: tuple[TaskChange, ...]


class UnitRevisions(NamedTuple):
    plant: Plant
    revisions: Sequence[Schedule]
    """From the older to the newer. Those in between tell which work was done rather than dropped."""


def compare(unit: UnitRevisions) -> Comparison:
    older, newer = (
        _side(each, [each], unit.plant.calendar.zone) for each in (unit.revisions[0], unit.revisions[-1])
    )
    return _comparison(unit.plant.unit, older, newer, [unit])


def compare_fleet(
    fleet: Fleet, older: FleetRevision, newer: FleetRevision, units: Mapping[str, UnitRevisions]
) -> Comparison:
    """The stops of a unit that has joined count as added, and those of one that has left as dropped."""
    zone = fleet.calendar.zone
    before = _side(older, [units[name].revisions[0] for name in older.units], zone)
    after = _side(newer, [units[name].revisions[-1] for name in newer.units], zone)
    compared = []
    for name, (plant, revisions) in units.items():
        empty = revisions[0].model_copy(update={"stops": (), "changes": ()})
        if name not in older.units:
            revisions = [empty, *revisions]
        if name not in newer.units:
            revisions = [*revisions, empty]
        compared.append(UnitRevisions(plant, revisions))
    return _comparison(fleet.fleet, before, after, compared)


def _comparison(name: str, older: Side, newer: Side, units: Sequence[UnitRevisions]) -> Comparison:
    differences = [_differences(*unit) for unit in units]
    pairs = (pair for own, _ in differences for pair in own)
    return Comparison(
        name=name,
        units=tuple(unit.plant.unit for unit in units),
        older=older,
        newer=newer,
        stops=tuple(sorted(pairs, key=lambda pair: min(s.date for s in (pair.older, pair.newer) if s))),
        tasks=tuple(task for _, own in differences for task in own),
    )


def _differences(plant: Plant, revisions: Sequence[Schedule]) -> tuple[list[StopPair], list[TaskChange]]:
    older, newer = revisions[0], revisions[-1]
    waiting = sorted(plan_of(older))
    done: dict[Work, date] = {}
    for change in (each for revision in revisions[1:] for each in revision.changes if each.kind == "done"):
        work = next((each for each in waiting if each.key == (change.component, change.task)), None)
        if work and change.from_week is not None and change.to_week is not None:
            waiting.remove(work)
            done[work] = plant.calendar.first_day(change.to_week)
    before, after = ({stop.week: stop.date for stop in each.stops} for each in (older, newer))
    tasks = [
        TaskChange(
            unit=plant.unit,
            component=work.component,
            task=work.task,
            change="done",
            older=before[work.week],
            newer=day,
        )
        for work, day in done.items()
    ]
    tasks += (
        TaskChange(
            unit=plant.unit,
            component=each.component,
            task=each.task,
            change=each.kind,
            older=None if each.from_week is None else before[each.from_week],
            newer=None if each.to_week is None else after[each.to_week],
        )
        for each in plan_changes(waiting, plan_of(newer))
    )
    return list(_pairs(plant, older, newer, {work.week for work in waiting})), tasks


def _side(plan: Schedule | FleetRevision, schedules: Sequence[Schedule], zone: tzinfo) -> Side:
    stops = [stop for each in schedules for stop in each.stops]
    costs = {
        kind: round(sum(getattr(each.cost, kind) for each in schedules), 2) for kind in Cost.model_fields
    }
    return Side(
        revision=plan.revision,
        planned_at=plan.planned_at and plan.planned_at.astimezone(zone),
        cause=plan.cause,
        status=plan.status,
        cost=Cost(**costs),
        availability=fmean(each.availability for each in schedules),
        stops=len(stops),
        downtime_hours=sum(stop.downtime_hours for stop in stops),
    )


def _pairs(plant: Plant, older: Schedule, newer: Schedule, open_weeks: set[int]) -> Iterator[StopPair]:
    """By id, or else by week: a stop that was dropped and came back has a new id."""
    left = {stop.id: stop for stop in newer.stops}
    partners = {stop.id: left.pop(stop.id, None) for stop in older.stops}
    by_week = {stop.week: stop for stop in left.values()}
    for old in older.stops:
        is_open = old.week in open_weeks
        new = partners[old.id] or (by_week.pop(old.week, None) if is_open else None)
        if new is None:
            yield StopPair(
                unit=plant.unit,
                stop=old.id,
                change="dropped" if is_open else "done",
                older=_stop_side(plant, old),
                newer=None,
            )
        else:
            sides = _stop_side(plant, old), _stop_side(plant, new)
            yield StopPair(
                unit=plant.unit, stop=new.id, change=_change(old, new), older=sides[0], newer=sides[1]
            )
    for new in by_week.values():
        yield StopPair(unit=plant.unit, stop=new.id, change="added", older=None, newer=_stop_side(plant, new))


def _change(old: Stop, new: Stop) -> Literal["same", "moved", "changed"]:
    if old.begins != new.begins:
        return "moved"
    before, after = (
        ({(task.component, task.task) for task in stop.tasks}, stop.downtime_hours, round(stop.cost, 2))
        for stop in (old, new)
    )
    return "same" if before == after else "changed"


def _stop_side(plant: Plant, stop: Stop) -> StopSide:
    return StopSide(
        date=stop.date,
        main_task="/".join(main_task(plant, stop)),
        tasks=len(stop.tasks),
        downtime_hours=stop.downtime_hours,
        cost=stop.cost,
    )
