"""Templates, and the words and figures that they share."""

import json
from datetime import datetime, timedelta
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from msop_adapters.web.timeline import Timeline
from msop_core.model.plant import Plant
from msop_core.model.spelling import counted
from msop_core.replanning.overview import Overview


def age(since: datetime | None, now: datetime) -> str:
    if since is None:
        return "never"
    seconds = (now - since) / timedelta(seconds=1)
    for name, size in (("d", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= size:
            return f"{seconds // size:.0f} {name} ago"
    return "just now"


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
    "day": lambda day: f"{day.day} {day:%b %Y}",
    "moment": lambda time, plant: f"{time.astimezone(plant.calendar.zone):%Y-%m-%d %H:%M %Z}",
    "count": counted,
    "as_json": lambda value: json.dumps(value, ensure_ascii=False),
    "age": age,
}
templates.filters.update(filters)


def standalone_page(plant: Plant, overview: Overview) -> str:
    """The timeline and the stops as one file that needs nothing else."""
    style = (files("msop_adapters.web") / "static" / "style.css").read_text(encoding="utf-8")
    return templates.get_template("standalone.html").render(
        plant=plant, view=overview, timeline=Timeline.of(plant, overview), style=style
    )
