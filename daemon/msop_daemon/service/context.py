"""What the threads of an active daemon share."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from msop_adapters.mqtt.connection import Connection
from msop_adapters.store.database import StoreError
from msop_adapters.store.lease import Lease
from msop_daemon.planner import Planner
from msop_daemon.service.agenda import Agenda
from msop_daemon.service.health import Health
from msop_daemon.settings import Settings

Result = TypeVar("Result")
RETRY_SECONDS = 0.5


class Ended(Exception):
    """The daemon is ending, so a wait was given up."""


class UnitQueue:
    """Units in order of arrival, each once."""

    def __init__(self) -> None:
        self._units: dict[str, None] = {}
        self._changed = threading.Condition()

    def add(self, *units: str, first: bool = False) -> None:
        with self._changed:
            fresh = dict.fromkeys(units)
            self._units = fresh | self._units if first else self._units | fresh
            self._changed.notify()

    def take(self, seconds: float) -> str | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._units, seconds):
                return None
            del self._units[unit := next(iter(self._units))]
            return unit


@dataclass
class Context:
    settings: Settings
    planner: Planner
    lease: Lease
    health: Health
    agenda: Agenda = field(default_factory=Agenda)
    unsent: UnitQueue = field(default_factory=UnitQueue)
    """Units with something in the store for the broker."""
    settled: dict[str, tuple[datetime, datetime]] = field(default_factory=dict)
    """For each unit, from when to when its plan needs no new look."""
    ending: threading.Event = field(default_factory=threading.Event)
    connection: Connection | None = None

    def patiently(self, reporter: str, job: Callable[[], Result]) -> Result:
        """Try a job on the store until it works, and keep health informed."""
        while True:
            self.health.pulse(reporter)
            try:
                result = job()
            except StoreError as error:
                self.health.report("store", reporter, str(error))
                if self.ending.wait(RETRY_SECONDS):
                    raise Ended from None
            else:
                self.health.report("store", reporter, None)
                return result

    def set_alert(self, reporter: str, units: list[str], kind: str, message: str | None) -> None:
        self.patiently(reporter, lambda: self.planner.set_alert(units, kind, message))
        self.unsent.add(*units)
