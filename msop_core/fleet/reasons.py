"""Says what in the fleet keeps a unit's work out of a week."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

import numpy as np

from msop_core.fleet.loads import LOAD_NOISE, Loads
from msop_core.fleet.rules import Holding
from msop_core.fleet.schedules import stop_holdings
from msop_core.fleet.share import FleetShare
from msop_core.model.schedule import Change, Stop
from msop_core.model.spelling import first_few
from msop_core.state.records import TaskKey


def obstacle(share: FleetShare, wanted: Iterable[Holding], task: TaskKey | None = None) -> str | None:
    """Why the unit cannot hold all this, in words that follow "because". What `task` needs is named first."""
    own = sorted(wanted, key=lambda each: (each.task != task, each.task is not None))
    loads = share.loads_with(own)
    for holding in own:
        first = max(0, holding.first_week)
        over = np.flatnonzero(loads.over[holding.row, first : max(0, holding.last_week + 1)] > LOAD_NOISE)
        if over.size:
            return _in_words(share, loads, holding.row, first + int(over[0]))
    return None


def _in_words(share: FleetShare, loads: Loads, row: int, week: int) -> str:
    kind, name, capacities = share.rules.shared[row]
    first_day = share.rules.fleet.calendar.first_day
    others = [each for each in loads.holders(row, week) if each in share.fixed]
    if not others or capacities[week] <= 0:
        if kind == "demand":
            return f"the demand in the week of {first_day(week)} needs this unit"
        return f"{name} has only {capacities[week]:g} in the week of {first_day(week)}".replace(
            "only 0 in", "none in"
        )
    units = sorted({each.unit for each in others})
    who = first_few(units, 4)
    one = len(units) == 1
    until = first_day(min(each.last_week for each in others) + 1) - timedelta(days=1)
    if kind == "spare":
        return f"{who} {'has the' if one else 'have each'} {name} until {until}"
    if kind == "resource":
        load = sum(each.amounts[week - each.first_week] for each in others)
        verb = "uses" if one else "use"
        return f"{who} {verb} {load:g} of {name} until {until}, and its capacity is {capacities[week]:g}"
    how = "in an unplanned stop" if all(each.is_trip for each in others) else "down"
    rule = f"{name} allows {capacities[week]:g} down" if kind == "limit" else "the demand must be met"
    return f"{who} {'is' if one else 'are'} {how} in the week of {first_day(week)}, and {rule}"


def with_reasons(
    share: FleetShare, old_stops: Sequence[Stop], changes: Sequence[Change], otherwise: str | None
) -> Iterator[Change]:
    """Work that left a stop which no longer fits names the obstacle. If none does, `otherwise` stands in."""
    held = {
        stop.week: stop_holdings(share.rules, share.plant, [stop])
        for stop in old_stops
        if stop.status != "under-way" and any(change.from_week == stop.week for change in changes)
    }
    reasons = [
        obstacle(share, held[each.from_week], (each.component, each.task))
        if each.kind != "done" and each.from_week in held
        else None
        for each in changes
    ]
    for change, reason in zip(changes, reasons, strict=True):
        if change.kind != "done" and not any(reasons):
            reason = otherwise
        yield change.model_copy(update={"reason": reason}) if reason else change
