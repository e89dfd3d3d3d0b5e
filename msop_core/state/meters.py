"""From running totals, which may reset, glitch or be missing, to use that never falls."""

from collections.abc import Iterator

from msop_core.calendar import HOURS_PER_WEEK
from msop_core.model.events import MetersRead
from msop_core.model.plant import Plant
from msop_core.state.forecast import Forecast
from msop_core.state.records import METERS, Mark, Meter, UnitState

# No unit does more than this in a week, so a meter that claims more was not counting from zero.
_MOST_PER_WEEK = {"hours": HOURS_PER_WEEK, "starts": 70, "trips": 70}


def used_by(state: UnitState, forecast: Forecast, position: float) -> list[float]:
    """Each meter's use since the start: as read, and as forecast beyond the last reading."""
    return [
        meter.used + curve.between(meter.position, position)
        for meter, curve in zip(state.meters, forecast.meters, strict=True)
    ]


def read_meters(
    state: UnitState, plant: Plant, forecast: Forecast, event: MetersRead, position: float
) -> None:
    for number, name in enumerate(METERS):
        meter, reading = state.meters[number], getattr(event, name)
        if reading is None:
            continue
        if position <= 0:
            meter.reading = reading
            continue
        weight = plant.usage.hour_weight(event) if name == "hours" else 1
        possible = _MOST_PER_WEEK[name] * (position - meter.position) + 1
        counted = None if event.new_meter else _counted(meter, reading, possible)
        if counted is None:
            meter.used += forecast.meters[number].between(meter.position, position)
        else:
            meter.used += counted * weight
            for mark in _marks_after(state, meter.position):
                # Nobody knows how much ran before the mark, so all that can have run after it did.
                after = HOURS_PER_WEEK * (position - mark.position) if name == "hours" else counted
                mark.used[number] = meter.used - min(counted, after) * weight
        meter.reading, meter.position = reading, position


def _counted(meter: Meter, reading: float, possible: float) -> float | None:
    """What the meter counted since its last reading, or None if the reading does not tell."""
    if meter.reading is None:
        return reading if reading <= possible else None
    if reading < meter.reading:
        meter.before_drop = max(meter.reading, meter.before_drop or 0)
        return reading if 0 < reading <= possible else None
    if meter.before_drop is not None and reading >= meter.before_drop:
        high, meter.before_drop = meter.before_drop, None
        if reading - meter.reading > possible:
            return reading - high
    return reading - meter.reading


def _marks_after(state: UnitState, position: float) -> Iterator[Mark]:
    for component in state.components.values():
        for mark in (component.replaced, component.touched):
            if mark.position > position:
                yield mark
        for prediction in component.predictions.values():
            if prediction.mark.position > position:
                yield prediction.mark
