"""Templates, and the words and figures that they share."""

import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from msop_adapters import wording
from msop_adapters.web.alert_actions import alert_button, alert_stop
from msop_adapters.web.event_words import event_lines
from msop_adapters.web.paging import Pager
from msop_adapters.web.timeline import Timeline
from msop_core.calendar import HOURS_PER_WEEK, hours_between
from msop_core.model.main_task import main_task
from msop_core.model.plant import Plant
from msop_core.model.schedule import Change, PlannedTask, Stop
from msop_core.model.spelling import counted
from msop_core.replanning.overview import Overview

_STOP_ROWS = 50


def age(since: datetime | None, now: datetime) -> str:
    if since is None:
        return "never"
    seconds = (now - since) / timedelta(seconds=1)
    for name, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= size:
            return f"{seconds // size:.0f} {name} ago"
    return "just now"


def _time_until(instant: datetime, now: datetime) -> str:
    hours = int(hours_between(now, instant))
    if hours >= 3 * HOURS_PER_WEEK:
        return f"in {counted(hours // HOURS_PER_WEEK, 'week')}"
    if hours >= 48:
        return f"in {counted(hours // 24, 'day')}"
    return f"in {counted(hours, 'hour')}" if hours > 0 else "now"


def _on_plant_clock(instant: datetime, plant: Plant) -> str:
    local = instant.astimezone(plant.calendar.zone)
    return f"{local:%a} {local.day} {local:%b %Y, %H:%M}"


def _week_day(week: int, plant: Plant) -> str:
    return wording.week_day(plant.calendar, week)


def _weeks_of_change(change: Change, plant: Plant) -> str:
    return wording.weeks_of_change(change, lambda week: _week_day(week, plant), "→")


def _task_names(tasks: Sequence[PlannedTask]) -> str:
    return ", ".join(f"{task.component} / {task.task}" for task in tasks)


def _rows_of_stop(stop: Stop) -> int:
    """About how many rows of a page it takes, with its heading and phases."""
    return min(len(stop.tasks), _STOP_ROWS) + 8


templates = Environment(
    loader=PackageLoader("msop_adapters.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
filters: dict[str, Any] = {
    "money": lambda amount: f"{amount:,.0f}",
    "signed": lambda amount: f"{amount:+,.0f}".replace("-", "\u2212") if round(amount) else "0",
    "percent": lambda share: f"{share:.2%}",
    "figure": lambda number: f"{round(number, 2):,.10g}",
    "day": wording.day_in_words,
    "moment": lambda time, plant: f"{time.astimezone(plant.calendar.zone):%Y-%m-%d %H:%M %Z}",
    "week_day": _week_day,
    "weeks_of_change": _weeks_of_change,
    "main_task": lambda stop, plant: " / ".join(main_task(plant, stop)),
    "nearest_first": lambda violations: sorted(violations, key=lambda each: each.week or 0),
    "count": counted,
    "as_json": lambda value: json.dumps(value, ensure_ascii=False),
    "age": age,
    "time_until": _time_until,
    "clock": _on_plant_clock,
    "stop_status": wording.stop_status,
    "running_stop": wording.running_stop,
    "what_to_do": lambda schedule, plant: wording.what_to_do(schedule, plant.calendar, _task_names),
    "event_lines": event_lines,
    "alert_button": alert_button,
    "alert_stop": alert_stop,
}
templates.filters.update(filters)
templates.globals.update(whole=Pager(), stop_rows=_STOP_ROWS, stop_list_rows=1000, rows_of_stop=_rows_of_stop)


def load_templates() -> None:
    """Compile the pages that people open first, so that their first visit does not wait for it."""
    for name in ("base", "parts", "stops", "units", "unit", "fleet", "fleet_chart"):
        templates.get_template(f"{name}.html")


def inline_style(*more: str) -> str:
    """The pages' style and `more` style sheets, for a file that needs nothing else."""
    static = files("msop_adapters.web") / "static"
    return "".join((static / name).read_text(encoding="utf-8") for name in ("style.css", *more))


def standalone_page(plant: Plant, overview: Overview) -> str:
    """The timeline and the stops as one file that needs nothing else."""
    return templates.get_template("standalone.html").render(
        plant=plant, view=overview, timeline=Timeline.of(plant, overview), style=inline_style()
    )
