"""A folder with settings and plants, its daemon as a process, and a client on its broker."""

import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
import uuid
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from functools import cached_property

import tomlkit

from msop_adapters.files.atomic import write_atomically
from msop_adapters.mqtt.embedded import free_port
from msop_adapters.store import plans
from msop_adapters.store.database import Database
from msop_adapters.store.event_log import stored_events
from msop_daemon.settings import load_settings
from tests.support.client import Client
from tests.support.forked import Forked, run_forked
from tests.support.plants import component, inspection, plant_fields, replacement
from tests.support.servers import PASSWORDS
from tests.support.waiting import wait_until

_COMMAND_SECONDS = 240


def msop(*words, stdin=None, env=None, cwd=None):
    """With `env`, even an empty one, it starts a new Python, as a user would."""
    if env is None:
        return run_forked(list(map(str, words)), stdin, cwd, _COMMAND_SECONDS)
    command = [sys.executable, "-m", "msop_daemon", *map(str, words)]
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        input=stdin,
        env=os.environ | env,
        cwd=cwd,
        timeout=_COMMAND_SECONDS,
    )


def running_plant(unit="gt1", **more):
    """In its first week now. Planned alone: burners in week 30, the filter with them, vanes never."""
    return plant_fields(
        component("burners", replacement(30, cost=5000, hours=[20])),
        component("filter", inspection(40)),
        component("vanes", replacement({"hours": 20_000}, cost=9000, hours=[30])),
        **{
            "unit": unit,
            "start": str(datetime.now(UTC).date() - timedelta(days=2)),
            "horizon_weeks": 40,
            **more,
        },
    )


class Site:
    forks = True
    """False starts the daemon just as a user would."""
    appendix = ""
    """Text for the end of the settings file."""

    def __init__(self, folder, broker=None):
        self.folder, self.broker, self.process = folder, broker, None
        self.config, self.log_file = folder / "msop.toml", folder / "log"
        self.fault_file = folder / "fault"
        (folder / "plants").mkdir(parents=True)
        mqtt = {"port": free_port()}
        if broker:
            mqtt = {
                "host": "127.0.0.1",
                "port": broker.port,
                "username": "msop",
                "password": PASSWORDS["msop"],
            }
        search = {
            "quick_seconds": 0.05,
            "first_seconds": 0.05,
            "deep_seconds": 0.05,
            "bound_seconds": 0.05,
            "workers": 1,
        }
        self.settings = {
            "plants": ["plants/*.json"],
            "mqtt": mqtt,
            "web": {"port": free_port()},
            "search": search,
        }
        self._exits = ExitStack()
        self.write_plant(running_plant())

    def write_plant(self, fields):
        (self.folder / "plants" / f"{fields['unit']}.json").write_text(json.dumps(fields, indent=1))

    def write_settings(self):
        self.config.write_text(tomlkit.dumps(self.settings) + self.appendix)

    def launch(self, fault=None, env=None):
        self.write_settings()
        self.log_file.touch()
        words, env = ["run", "--config", str(self.config)], env or {}
        if self.forks:
            faults = {"FAULT": fault, "FAULT_FILE": str(self.fault_file)} if fault else {}
            self.process = Forked(words, env | faults, {2: self.log_file})
            return
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "msop_daemon", *words], stderr=log, env={**os.environ, **env}
            )

    def start(self, **how):
        self.launch(**how)
        self.wait_for_health(lambda health: health["healthy"])

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0, self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self.log_file.read_text()

    @property
    def address(self):
        return f"http://127.0.0.1:{self.settings['web']['port']}"

    def get(self, path):
        try:
            with urllib.request.urlopen(self.address + path, timeout=30) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as answer:
            with answer:
                return answer.status, answer.read().decode()

    def health(self):
        assert self.process.poll() is None, self.log()
        try:
            return json.loads(self.get("/healthz")[1])
        except OSError:
            return None

    def wait_for_health(self, wanted):
        return wait_until(
            lambda: (health := self.health()) and wanted(health) and health,
            lambda: f"health: {self.health()}\n{self.log()[-2000:]}",
        )

    def new_client(self, **how):
        login = ("plant", PASSWORDS["plant"]) if self.broker else None
        port = self.broker.port if self.broker else self.settings["mqtt"]["port"]
        return self._exits.enter_context(Client(port, login, **how))

    @cached_property
    def client(self):
        return self.new_client(lasting=self.broker is not None)

    def send(self, kind, unit="gt1", **fields):
        """Returns the receipt."""
        fields = {"id": uuid.uuid4().hex, **fields}
        before = len(self.client.heard[f"msop/{unit}/receipts"])
        self.client.publish(f"msop/{unit}/events/{kind}", fields)
        return self.client.wait_for(
            f"msop/{unit}/receipts", lambda receipt: receipt["id"] == fields["id"], before
        )

    def after(self, kind, unit="gt1", **fields):
        """Send an event, and return the schedule that stands once it is replanned for."""
        receipt = self.send(kind, unit, **fields)
        assert receipt["result"] == "accepted", receipt
        self.client.wait_for(f"msop/{unit}/state", lambda state: state["last_event"] == receipt["id"])
        stored = self.stored_schedule(unit)
        return self.schedule(lambda schedule: schedule == stored, unit)

    def schedule(self, wanted=lambda schedule: True, unit="gt1"):
        return self.client.wait_for(f"msop/{unit}/schedule", wanted)

    def alert(self, kind, state="raised", unit="gt1"):
        return self.client.wait_for(
            f"msop/{unit}/alerts", lambda alert: (alert["kind"], alert["state"]) == (kind, state)
        )

    def store(self):
        return closing(Database(load_settings(self.config).database_url))

    def events(self):
        with self.store() as database:
            return list(stored_events(database))

    def stored_schedule(self, unit="gt1"):
        with self.store() as database, database.reading() as connection:
            found = plans.stored_json(connection, unit)
        return found and json.loads(found[0])

    def set_clock(self, moment):
        """For the fault `clock_from_file`."""
        write_atomically(self.fault_file, str((moment - datetime.now(UTC)).total_seconds()).encode())

    def retained(self, topic):
        """As a client that comes now finds it."""
        return self.new_client(filters=[topic]).wait_for(topic)

    def assert_whole(self, ids):
        """After any fault: each event once, revisions only grow, the retained schedule is the stored one."""
        self.wait_for_health(lambda health: health["healthy"])
        stored = self.after("usage", id="last", hours=1)
        assert sorted(event.id for event in self.events() if event.result == "accepted") == sorted(
            [*ids, "last"]
        )
        revisions = [schedule["revision"] for schedule in self.client.heard["msop/gt1/schedule"]]
        assert revisions == sorted(revisions)
        assert self.retained("msop/gt1/schedule") == stored
        assert self.retained("msop/_status/msop") == {"state": "online"}
        return stored

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._exits.close()
        if self.process:
            self.kill()
