"""A fleet's schedules as one file that needs nothing else."""

from msop_adapters.web.rendering import inline_style, templates
from msop_adapters.web.timeline import Timeline
from msop_core import Fleet, FleetSchedule
from msop_core.replanning.overview import overview
from msop_core.state.start import start_state


def standalone_fleet_page(fleet: Fleet, schedule: FleetSchedule) -> str:
    """All stops by date, and each unit's timeline."""
    pairs = list(zip(fleet.units, schedule.units, strict=True))
    stops = [(plant, stop) for plant, own in pairs for stop in own.stops]
    timelines = [
        (own, Timeline.of(plant, overview(plant, start_state(plant), plant.calendar.begins(1), own)))
        for plant, own in pairs
    ]
    return templates.get_template("standalone_fleet.html").render(
        schedule=schedule,
        stops=sorted(stops, key=lambda pair: pair[1].begins),
        timelines=timelines,
        style=inline_style(),
    )
