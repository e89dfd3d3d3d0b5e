"""The whole loop, shown: a real daemon, real MQTT, and what happens to a turbine and to a site."""

import secrets
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path
from string import Template
from typing import Any

from msop_adapters.mqtt.client import UnitClient, unit_client
from msop_adapters.mqtt.embedded import free_port
from msop_adapters.web.hashing import hash_secret
from msop_core import Plant, Schedule
from msop_core.calendar import HOURS_PER_WEEK, Calendar
from msop_core.errors import RunError
from msop_core.model.fleet_plan import FleetPlan
from msop_daemon import display
from msop_daemon.logs import configure_logging
from msop_daemon.service.daemon import Daemon
from msop_daemon.settings import Settings, load_site
from msop_daemon.starter import template, write_new_files

UNIT = "gt1"
FLEET = "north"
# Weeks since each inspection. The second unit is the first that is due.
_SITE_AGES = {"north-1": (20, 105), "north-2": (69, 69), "north-3": (45, 130), "north-4": (5, 5)}
_PATIENCE_SECONDS = 60
_SETTINGS = """\
plants = ["turbine.yaml"]
fleets = ["north.yaml"]
mqtt.port = {mqtt_port}
web.port = {web_port}
search.quick_seconds = 1
search.first_seconds = 1
log.level = "error"
web.accounts = [{{name = "demo", role = "planner", secret_hash = "{secret_hash}"}}]
"""


def run_demo(stop: threading.Event, *, keep_running: bool) -> None:
    with tempfile.TemporaryDirectory(prefix="msop-demo-") as folder:
        config = Path(folder, "msop.toml")
        settings_text = _SETTINGS.format(
            mqtt_port=free_port(), web_port=free_port(), secret_hash=hash_secret(secrets.token_urlsafe())
        )
        write_new_files(
            {
                config: settings_text.encode(),
                config.with_name("turbine.yaml"): template("turbine.yaml").encode(),
                **_site_files(Path(folder)),
            }
        )
        with _running_daemon(config) as (settings, plant, link):
            display.say(
                "A turbine of 17 components, planned for 15 years. Its figures are illustrative.", "bold"
            )
            display.say(
                "The daemon is listening on an embedded MQTT broker at {}:{}.".format(*settings.mqtt.address)
            )
            display.say(f"Its web page, signed in as a planner: {link}")
            with unit_client(settings.mqtt, UNIT, "receipts", "schedule", "state") as client:
                _Walkthrough(client, plant, stop).run()
            if not stop.is_set():
                _trip_on_the_site(settings)
                display.say(f"The site's page: {link.replace(f'/units/{UNIT}', f'/fleets/{FLEET}')}")
            if not keep_running:
                display.say(
                    "\nThe demo ends here. With --keep-running it stays up, "
                    "for the web page and your own events."
                )
            elif not stop.is_set():
                display.say("\nStill running; Ctrl-C ends it. Try:", "bold")
                display.say(f"  {link}")
                display.say(f"  msop send {UNIT} unplanned-stop duration_hours=200 --config {config}")
                display.say(f"  msop send {FLEET} spare spare=blade-set status=bought --config {config}")
                display.say(f"  msop status --config {config}")
                stop.wait()


def _site_files(folder: Path) -> dict[Path, bytes]:
    unit_text = Template(template("demo-unit.yaml"))
    texts = {f"{FLEET}.yaml": template("demo-site.yaml")}
    for unit, (combustion, hot_gas_path) in _SITE_AGES.items():
        texts[f"{FLEET}/{unit}.yaml"] = unit_text.substitute(
            unit=unit, combustion=combustion, hot_gas_path=hot_gas_path
        )
    return {folder / name: text.encode() for name, text in texts.items()}


def _trip_on_the_site(settings: Settings) -> None:
    tripped, neighbour, *_ = _SITE_AGES
    with (
        unit_client(settings.mqtt, FLEET, "fleet") as site,
        unit_client(settings.mqtt, tripped, "receipts") as sender,
        unit_client(settings.mqtt, neighbour, "schedule") as listener,
    ):
        plan = FleetPlan.model_validate(_awaited(site, "fleet", lambda _: True))
        display.say(
            "\n5. A site of four units shares a crew and a blade set. Only one may be down at a time.", "bold"
        )
        calendar = Calendar(plan.start, UTC)
        for unit in plan.units:
            first = unit.stops[0]
            display.say(f"  {unit.unit} stops next on {calendar.day_of(first.begins)}, for {first.main_task}")
        display.say(f"Then a bearing fails on {tripped}, and it is down for 8 weeks.", "bold")
        receipt = sender.send("unplanned-stop", {"duration_hours": 8 * HOURS_PER_WEEK}, _PATIENCE_SECONDS)
        display.say(f"Sent unplanned-stop: {receipt.result}.")
        after = FleetPlan.model_validate(
            _awaited(site, "fleet", lambda found: any(unit["unplanned_stops"] for unit in found["units"]))
        )
        revision = next(unit.revision for unit in after.units if unit.unit == neighbour)
        schedule = Schedule.model_validate(
            _awaited(listener, "schedule", lambda found: found["revision"] >= revision)
        )
    display.say(f"Its neighbour {neighbour} has revision {schedule.revision}:")
    display.show_changes(schedule.changes, calendar)
    display.say(f"The site's plan is {after.status}.")


def _awaited(client: UnitClient, leaf: str, wanted: Callable[[Any], bool]) -> Any:
    if message := client.wait_for(leaf, wanted, _PATIENCE_SECONDS):
        return message
    raise RunError(f"the daemon published no {leaf} in {_PATIENCE_SECONDS} s")


@contextmanager
def _running_daemon(config: Path) -> Iterator[tuple[Settings, Plant, str]]:
    settings, files = load_site(config, environment=False)
    configure_logging(settings.log)
    daemon = Daemon(settings, files, threading.Event())
    with ThreadPoolExecutor(1) as pool:
        running: Future[None] = pool.submit(daemon.run)
        try:
            while daemon.health.role != "active" or daemon.health.problem("broker"):
                if wait([running], 0.05).done:
                    running.result()
            yield (
                settings,
                files.plants[UNIT],
                f"http://{settings.web.host}:{settings.web.port}{daemon.access.sign_in_link('demo')}&then=/units/{UNIT}",
            )
        finally:
            daemon.stop.set()


class _Walkthrough:
    def __init__(self, client: UnitClient, plant: Plant, stop: threading.Event) -> None:
        self._client = client
        self._plant = plant
        self._stop = stop
        self._schedule = Schedule.model_validate(_awaited(self._client, "schedule", lambda _: True))

    def run(self) -> None:
        display.show_schedule(self._schedule, self._plant, most_stops=5, live=True)
        self._step(
            "1. An actuator is sticking: the inlet guide vanes have 3 years left, not 7.",
            "lifetime-prediction",
            {"component": "inlet-guide-vanes", "remaining": {"years": 3}},
        )
        self._step(
            "2. The creep model is confident: the first-stage blades have 16 years left, not 11.",
            "lifetime-prediction",
            {"component": "turbine-blades-1", "remaining": {"years": 16}, "spread": 0.02},
        )
        self._step("3. A grid fault trips the unit for 12 days.", "unplanned-stop", {"duration_hours": 288})
        tasks = [{"component": task.component, "task": task.task} for task in self._schedule.stops[0].tasks]
        self._step("4. The crew reports that work as done.", "work-done", {"tasks": tasks})

    def _step(self, words: str, kind: str, fields: dict[str, Any]) -> None:
        if self._stop.is_set():
            return
        display.say(f"\n{words}", "bold")
        receipt = self._client.send(kind, fields, _PATIENCE_SECONDS)
        before = self._schedule
        display.say(f"Sent {kind}: {receipt.result}.")
        # The state follows the schedule, so once it names the event, the schedule is here too.
        _awaited(self._client, "state", lambda state: state["last_event"] == receipt.id)
        while message := self._client.wait_for("schedule", lambda _: True, 0):
            self._schedule = Schedule.model_validate(message)
        display.show_difference(before, self._schedule, self._plant.calendar)
