"""How fast the daemon's pages load."""

import json
import shutil
import time
from collections.abc import Iterator
from statistics import median
from typing import Any
from urllib.request import urlopen

from playwright.sync_api import sync_playwright

from benchmarks.turbine_site import TURBINE, Row, started_this_week, turbine_site
from msop_core.model.plant import MAX_COMPONENTS, MAX_HORIZON_WEEKS, MAX_PLANT_TASKS
from tests.support.site import Site
from tests.support.waiting import wait_until


def load_time(site: Site, path: str, count: int = 11) -> str:
    """In Chromium, from the request to the end of the load event."""
    timing = "performance.getEntriesByType('navigation')[0].loadEventEnd"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(site.address + "/static/icon.svg")  # The browser's own start is not the page's.
        times = [
            page.goto(site.address + path) and page.wait_for_function(timing).json_value()
            for _ in range(count)
        ]
    return f"first {times[0]:.0f} ms, median {median(times):.0f} ms, slowest of {count} {max(times):.0f} ms"


def fleet_page() -> Iterator[Row]:
    fields = started_this_week("fleet-48")
    with turbine_site() as site:
        (site.folder / "fleet.json").write_text(json.dumps(fields))
        site.settings |= {"plants": [], "fleets": ["fleet.json"]}
        site.start()
        wait_until(lambda: time.sleep(1) or site.client.heard[f"msop/{fields['fleet']}/fleet"], "a plan", 600)
        yield ["the page of a fleet of 48 units", load_time(site, f"/fleets/{fields['fleet']}")]


def largest_page() -> Iterator[Row]:
    """As many components, tasks and weeks as a plant may have."""

    def task(part: int, number: int) -> dict[str, Any]:
        return {
            "name": f"inspection-{number}" if number else "replacement",
            "kind": "inspection" if number else "replacement",
            "interval": {"weeks": (150 + 50 * number if number else 600) + part % 50},
            "cost": 1000,
            "hours": [2] * len(TURBINE["phases"]),
        }

    tasks = range(MAX_PLANT_TASKS // MAX_COMPONENTS)
    parts = [
        {"name": f"component-{part}", "clocks": "separate", "tasks": [task(part, each) for each in tasks]}
        for part in range(MAX_COMPONENTS)
    ]
    kept = {key: TURBINE[key] for key in ("unit", "start", "phases", "work_hours_per_day", "any_week")}
    with turbine_site() as site:
        site.write_plant(kept | {"horizon_weeks": MAX_HORIZON_WEEKS, "components": parts})
        site.start()
        wait_until(lambda: time.sleep(1) or site.stored_schedule(), "a plan", 600)
        began = time.perf_counter()
        with urlopen(f"{site.address}/units/gt1") as answer:
            megabytes = len(answer.read()) / 1e6
        yield [
            "the page of a plant at the size limit",
            f"{megabytes:.2f} MB in {time.perf_counter() - began:.1f} s",
        ]


def page_load() -> Iterator[Row]:
    with turbine_site() as site:
        site.start()
        site.schedule()
        yield ["a unit's page, 17 components", load_time(site, "/units/gt1")]
