"""The daemon as a process, on a real Mosquitto, with default settings. It takes about 10 minutes.

The broker does not save at each change here, or it would be what is measured.
"""

import argparse
import json
import os
import random
import re
import signal
import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import mean, median, quantiles
from typing import Any

from benchmarks.pages import fleet_page, largest_page, load_time, page_load
from benchmarks.shared import machine, print_table
from benchmarks.turbine_site import PARTS, TURBINE, Row, started_this_week, turbine_site
from msop_adapters.store import plans
from msop_core import Plant
from msop_core.search.run import prepare
from msop_daemon.application.offline import delivery
from msop_daemon.application.planner import Planner, wall_clock
from tests.support.servers import PASSWORDS, Postgres
from tests.support.site import Site
from tests.support.waiting import wait_until


def prediction(rng: random.Random) -> dict[str, Any]:
    return {"component": rng.choice(PARTS), "remaining": {"weeks": rng.randint(20, 300)}}


def seconds_to_answer(site: Site, kind: str, unit: str = "gt1", **fields: Any) -> float:
    """From the publish until the state, which follows the schedule, names the event."""
    began = time.perf_counter()
    heard = len(site.client.heard[f"msop/{unit}/state"])
    event_id = site.send(kind, unit, **fields)["id"]
    site.client.wait_for(f"msop/{unit}/state", lambda state: state["last_event"] == event_id, heard)
    return time.perf_counter() - began


def peak_megabytes(site: Site) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{site.process.pid}/status").read_text())[0]) / 1024


def cpu_seconds(site: Site) -> float:
    fields = Path(f"/proc/{site.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def event_rate(count: int = 40_000) -> Iterator[Row]:
    """Each drains the same backlog; the rate is from the first stored event to the last."""

    def drained(file: Path, column: str, per_second: float) -> float:
        with closing(sqlite3.connect(file)) as store:
            while store.execute("SELECT max(rowid) FROM events").fetchone()[0] != count:
                time.sleep(0.5)
            return float(
                count
                * per_second
                / store.execute(f"SELECT max({column}) - min({column}) FROM events").fetchone()[0]
            )

    with turbine_site() as site:
        site.start()
        wait_until(site.stored_schedule)
        site.stop()
        bare = [
            sys.executable,
            "-m",
            "benchmarks.bare_subscriber",
            str(site.broker.port),
            site.folder / "bare.db",
            "msop",
            PASSWORDS["msop"],
        ]
        with subprocess.Popen(bare, stdout=subprocess.PIPE) as peer:
            assert peer.stdout and peer.stdout.readline()
            peer.kill()
        rng = random.Random(0)
        sender = site.new_client(filters=["msop/gt1/alerts"])
        sent = [
            sender.publish("msop/gt1/events/lifetime-prediction", {"id": n, **prediction(rng)}, wait=False)
            for n in range(count)
        ]
        sent[-1].wait_for_publish()
        with subprocess.Popen(bare, stdout=subprocess.DEVNULL) as peer:
            theirs = drained(site.folder / "bare.db", "received", 1)
            peer.kill()
        site.start()
        ours = drained(site.folder / "state.db", "received_at", 1e6)
    yield [
        f"events a second, draining {count:,}",
        f"{ours:,.0f}; the bare subscriber {theirs:,.0f}; ratio {ours / theirs:.2f}",
    ]


def latency(count: int = 60) -> Iterator[Row]:
    rng = random.Random(0)
    with turbine_site() as site:
        site.start()
        site.schedule()
        events = [
            ("unplanned-stop", {"duration_hours": 10 + n})
            if n % 6 == 5
            else ("lifetime-prediction", prediction(rng))
            for n in range(count)
        ]
        seconds = [seconds_to_answer(site, kind, **fields) for kind, fields in events]
    yield [
        f"event to published schedule, {count} events",
        f"median {median(seconds):.2f} s, 95th percentile {quantiles(seconds, n=20)[-1]:.2f} s",
    ]


def site_latency(count: int = 60) -> Iterator[Row]:
    """The fleet site-4, as if it had started this week. A unit's state follows its schedule."""
    rng = random.Random(0)
    fields = started_this_week("site-4")
    name, units = fields["fleet"], [plant["unit"] for plant in fields["units"]]

    def seconds_to_all(number: int) -> float:
        unit, kind = rng.choice(units), "lifetime-prediction"
        event: dict[str, Any] = {"component": "stage1-blades", "remaining": {"weeks": rng.randint(30, 200)}}
        if number % 6 == 5:
            kind, event = "unplanned-stop", {"duration_hours": rng.randint(24, 600)}
        heard = {each: len(site.client.heard[f"msop/{each}/state"]) for each in units}
        began = time.perf_counter()
        event_id = site.send(kind, unit, **event)["id"]
        own = site.client.wait_for(
            f"msop/{unit}/state", lambda state: state["last_event"] == event_id, heard[unit]
        )
        for each in units:
            site.client.wait_for(
                f"msop/{each}/state", lambda state: state["as_of"] == own["as_of"], heard[each]
            )
        return time.perf_counter() - began

    with turbine_site() as site:
        (site.folder / "site-4.json").write_text(json.dumps(fields))
        site.settings |= {"plants": [], "fleets": ["site-4.json"]}
        site.start()
        site.client.wait_for(f"msop/{name}/fleet")
        seconds = [seconds_to_all(number) for number in range(count)]
    yield [
        f"site-4: event to all four published schedules, {count} events",
        f"median {median(seconds):.2f} s, 95th percentile {quantiles(seconds, n=20)[-1]:.2f} s",
    ]


def fleet(count: int = 500) -> Iterator[Row]:
    rng = random.Random(0)
    units = [f"gt{n}" for n in range(1, count + 1)]
    with turbine_site() as site:
        for unit in units:
            site.write_plant(TURBINE | {"unit": unit})
        began = time.perf_counter()
        site.start()
        wait_until(lambda: time.sleep(1) or not site.health()["oldest_waiting"], "the first plans", 900)
        seconds = time.perf_counter() - began
        yield [f"first plans for {count} units", f"{seconds:.0f} s; {cpu_seconds(site):.0f} s of CPU time"]
        yield [f"the page of all {count} units", load_time(site, "/")]
        for unit in units:
            site.client.publish(f"msop/{unit}/events/lifetime-prediction", prediction(rng))
        slowest = max(
            seconds_to_answer(site, "unplanned-stop", unit, duration_hours=200) for unit in units[-10:]
        )
        waiting = re.findall(r"^msop_units_waiting (\d+)", site.get("/metrics")[1], re.MULTILINE)[0]
        yield [f"an unplanned stop while at least {waiting} units wait, slowest of 10", f"{slowest:.2f} s"]
        yield [f"peak memory with {count} units", f"{peak_megabytes(site):.0f} MB"]


def first_plans(count: int = 24) -> Iterator[Row]:
    """Equal units, so the cheapest plan that any of them gets is the yardstick."""
    units = [f"gt{n}" for n in range(1, count + 1)]
    with turbine_site() as site:
        for unit in units:
            site.write_plant(TURBINE | {"unit": unit})
        site.start()
        done = r'^msop_replans_total{.*"done"} (\d+)'

        def replans() -> int:
            time.sleep(1)
            return sum(map(int, re.findall(done, site.get("/metrics")[1], re.MULTILINE)))

        wait_until(lambda: replans() >= 2 * count, "the full searches", 10 * count)
        with site.store() as database, database.reading() as connection:
            revisions = [plans.stored_revisions(connection, unit) for unit in units]
    costs = [[each.cost.present_value for each in own] for own in revisions]
    least = min(map(min, costs))
    for what, place in (("hurried first plans", -1), ("their plans after the full search", 0)):
        gaps = [own[place] / least - 1 for own in costs]
        yield [f"{count} units: {what}, above the cheapest", f"mean {mean(gaps):.2%}, worst {max(gaps):.2%}"]
    yield [f"{count} units: further revisions", str(sum(map(len, costs)) - count)]


def long_log(sizes: tuple[int, ...] = (1000, 100_000, 1_000_000)) -> Iterator[Row]:
    """The log is filled through the planner while the daemon is down."""
    rng = random.Random(0)
    filled = 0
    began = datetime.now(UTC) - timedelta(days=30)
    with turbine_site() as site:
        site.write_settings()
        for size in sizes:
            with site.store() as database:
                database.migrate()
                planner = Planner(database, {"gt1": Plant.model_validate(TURBINE)}, wall_clock)
                for first in range(filled, size, 1000):
                    planner.receive(
                        [
                            delivery(
                                "gt1",
                                "lifetime-prediction",
                                id=n,
                                time=began + timedelta(seconds=n),
                                **prediction(rng),
                            )
                            for n in range(first, first + 1000)
                        ]
                    )
            filled = size
            site.start()
            catching_up = seconds_to_answer(site, "lifetime-prediction", **prediction(rng))
            seconds = median(
                seconds_to_answer(site, "lifetime-prediction", **prediction(rng)) for _ in range(9)
            )
            yield [
                f"with {size:,} events in the log",
                f"answer in {seconds:.2f} s, peak {peak_megabytes(site):.0f} MB, "
                f"after catching up for {catching_up:.0f} s",
            ]
            site.stop()


def takeover() -> Iterator[Row]:
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))[-1]
    with (
        Postgres(lambda name: programs / name) as postgres,
        turbine_site() as active,
        Site(active.folder / "standby", active.broker) as standby,
    ):
        standby.write_plant(TURBINE)
        active.settings["database"] = postgres.new_database()
        standby.settings["database"] = active.settings["database"]
        for fate in (signal.SIGKILL, signal.SIGSTOP):
            active.start()
            standby.start()
            began = time.perf_counter()
            active.process.send_signal(fate)
            standby.wait_for_health(lambda health: health["role"] == "active" and health["healthy"])
            yield [
                f"a standby is subscribed after the active daemon's {fate.name}",
                f"{time.perf_counter() - began:.1f} s",
            ]
            active.kill()
            standby.stop()


def main() -> None:
    parts = {
        part.__name__: part
        for part in (
            event_rate,
            latency,
            site_latency,
            page_load,
            fleet_page,
            largest_page,
            takeover,
            first_plans,
            fleet,
            long_log,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts), action="append")
    chosen = parser.parse_args().only or parts
    prepare(fleets=True)
    print(f"Machine: {machine()}")
    print_table("The daemon", ["what", "measured"], (row for name in chosen for row in parts[name]()))


if __name__ == "__main__":
    main()
