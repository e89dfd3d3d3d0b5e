"""Takes events into the log, and replans a unit or a fleet from the log into stored plans.

The daemon, `replay` and `simulate` all drive this; they differ in their clocks.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from msop_adapters.deliveries import Delivery, Entry, Receipt
from msop_adapters.store import alert_log, event_log, fleets, stamps
from msop_adapters.store.chosen_plans import ChosenPlan as ChosenPlan
from msop_adapters.store.database import Database, DataRefused, StoreError
from msop_adapters.store.plans import StoredPlan
from msop_core import Plant
from msop_core.model.fleet import Fleet
from msop_core.replanning.alerts import Alert
from msop_core.replanning.replan import replan
from msop_core.search.budget import Options
from msop_daemon.application.fleet_replan import FleetOutcome, FleetReplanJob
from msop_daemon.application.lookups import Lookups
from msop_daemon.application.unit_replan import CLOCK_TOLERANCE, UnitReplan
from msop_daemon.application.validation import entry_for

Clock = Callable[[], datetime]
Result = TypeVar("Result")


class SearchRunner(Protocol):
    """Runs a search, perhaps with a time limit around it."""

    def __call__(self, job: Callable[[], Result], /) -> Result: ...


def _directly(job: Callable[[], Result]) -> Result:
    return job()


def wall_clock() -> datetime:
    return datetime.now(UTC)


class CutShort(Exception):
    """A deep search that had news to plan for gave way too soon to be trusted. Nothing was stored."""


class _Unanswered(NamedTuple):
    """A delivery whose commit failed, or only seemed to. Holding it keeps its `id()` its own."""

    delivery: Delivery
    entry: Entry


class Planner:
    """Records events and keeps the stored plans up to date, for the units in `plants`.

    Those include the units of `fleets`, which are only ever replanned together.
    """

    def __init__(
        self,
        database: Database,
        plants: Mapping[str, Plant],
        clock: Clock,
        fleets: Mapping[str, Fleet] | None = None,
    ) -> None:
        self.database = database
        self.plants = plants
        self.fleets = fleets or {}
        self._clock = clock
        self._receiving = threading.Lock()
        self._last_received = datetime.min.replace(tzinfo=UTC)
        self._unanswered: dict[int, _Unanswered] = {}

    @property
    def fleets(self) -> Mapping[str, Fleet]:
        return self._fleets

    @fleets.setter
    def fleets(self, fleets: Mapping[str, Fleet]) -> None:
        self._fleets = fleets
        self._fleet_of = {unit: name for name, fleet in fleets.items() for unit in fleet.in_service}

    @property
    def names(self) -> list[str]:
        """Of the units and the fleets: all that has events and alerts."""
        return [*self.plants, *self.fleets]

    def has(self, name: str) -> bool:
        return name in self.plants or name in self.fleets

    def planned_as(self, name: str) -> str:
        """The fleet of a unit that has one; any other name as it is."""
        return self._fleet_of.get(name, name)

    def receive(self, deliveries: Sequence[Delivery]) -> list[Receipt]:
        """Validate deliveries and add them to the event log. Returns once they are committed.

        After a `StoreError`, call it again with the same objects: the commit may have gone through.
        """
        with self._receiving:
            receipts = self._receipts_of_unanswered(deliveries)
            unstored = [each for each in deliveries if id(each) not in receipts]
            entries = self._entries_for(unstored)
            try:
                appended = iter(event_log.append(self.database, entries))
            except DataRefused:
                self._forget_unanswered(unstored)
                raise
            except StoreError:
                self._note_unanswered(unstored, entries)
                raise
            self._forget_unanswered(deliveries)
            return [receipts.get(id(each)) or next(appended) for each in deliveries]

    def _receipts_of_unanswered(self, deliveries: Sequence[Delivery]) -> dict[int, Receipt]:
        keys = [id(each) for each in deliveries if id(each) in self._unanswered]
        if not keys:
            return {}
        found = event_log.receipts_if_stored(self.database, [self._unanswered[key].entry for key in keys])
        return {key: receipt for key, receipt in zip(keys, found, strict=True) if receipt}

    def _entries_for(self, deliveries: Sequence[Delivery]) -> list[Entry]:
        """A retry keeps its entry, and so its id, in case the first commit is still on its way."""
        plants, fleets = self.plants, self.fleets
        lookups = Lookups(self.database)
        return [
            self._unanswered[id(each)].entry
            if id(each) in self._unanswered
            else entry_for(each, plants, self._next_instant(), lookups, fleets)
            for each in deliveries
        ]

    def _note_unanswered(self, deliveries: Sequence[Delivery], entries: Sequence[Entry]) -> None:
        for delivery, entry in zip(deliveries, entries, strict=True):
            self._unanswered[id(delivery)] = _Unanswered(delivery, entry)

    def _forget_unanswered(self, deliveries: Sequence[Delivery]) -> None:
        for delivery in deliveries:
            self._unanswered.pop(id(delivery), None)

    def give_up(self, deliveries: Sequence[Delivery]) -> None:
        """Say that deliveries whose `receive` failed will not be tried again."""
        with self._receiving:
            self._forget_unanswered(deliveries)

    def stamp_after(self, time: datetime) -> None:
        """Keep new events behind those of an earlier run, though the clock be a little slow."""
        self._last_received = time

    def set_back(
        self, since: datetime, error: timedelta, now: datetime, follow_clock: Callable[[], None]
    ) -> int:
        """Date back what was stamped by a clock that was ahead, and only then call `follow_clock`."""
        with self._receiving:
            count = stamps.set_back(self.database, self.names, since, error, now)
            self._last_received = now
            self._unanswered = {
                key: each for key, each in self._unanswered.items() if each.entry.received_at <= now
            }
            follow_clock()
        return count

    def clock(self) -> datetime:
        """The time, but never behind the last event, so that a clock set back a little reorders nothing."""
        now = self._clock()
        return self._last_received if now < self._last_received < now + CLOCK_TOLERANCE else now

    def _next_instant(self) -> datetime:
        now = self.clock()
        if now == self._last_received:
            now += timedelta(microseconds=1)
        self._last_received = now
        return now

    def replan(
        self,
        plant: Plant,
        options: Options,
        *,
        deep: bool = False,
        cold: bool = False,
        hurried: bool = False,
        chosen: ChosenPlan | None = None,
        run_search: SearchRunner = _directly,
    ) -> StoredPlan:
        """Bring the stored plan of a unit with no fleet up to date."""
        with self.database.reading() as connection:
            unit = UnitReplan.read(connection, plant, self.clock(), chosen)
            former_fleet = fleets.planned_in(connection, plant.unit)
        now = self.clock()
        cause = unit.cause(deep=deep, cold=cold, hurried=hurried)
        if former_fleet:
            words = ", ".join([f"left fleet {former_fleet}", *unit.reasons()])
            cause = replace(cause, words=words, always_search=True)
        options = _seeded(options, unit.news.last_seq, now)
        published = run_search(
            partial(replan, plant, unit.folded.state, now, unit.previous(now), cause, options)
        )
        if deep and unit.reasons() and options.cancelled():
            raise CutShort
        new = unit.to_store(published, now)
        with self.database.writing() as connection:
            unit.save(connection, new)
            if former_fleet:
                fleets.leave_fleet(connection, plant.unit)
        return new

    def replan_fleet(
        self,
        fleet: Fleet,
        options: Options,
        *,
        deep: bool = False,
        cold: bool = False,
        chosen: Mapping[str, ChosenPlan | None] | None = None,
        run_search: SearchRunner = _directly,
    ) -> FleetOutcome:
        """Bring the stored plans of a fleet and all its units up to date, in one transaction."""
        with self.database.reading() as connection:
            job = FleetReplanJob.read(connection, fleet, self.clock(), chosen or {})
        now = self.clock()
        options = _seeded(options, job.last_seq, now)
        outcome = run_search(partial(job.search, now, options, deep=deep, cold=cold))
        if deep and job.has_news and options.cancelled():
            raise CutShort
        with self.database.writing() as connection:
            if fleet.fleet not in self.fleets:  # Its file was taken away during the search.
                return outcome._replace(units={})
            job.save(connection, outcome, now)
        return outcome

    def set_alert(self, units: Sequence[str], kind: str, message: str | None, subject: str = "") -> None:
        """Raise an alert that no plan gives rise to or, with no message, clear it."""
        raised = [Alert(kind=kind, subject=subject, message=message)] if message else []
        with self.database.writing() as connection:
            for unit in units:
                alert_log.set_alerts(
                    connection,
                    unit,
                    lambda alert: (alert.kind, alert.subject) == (kind, subject),
                    raised,
                    self.clock(),
                )


def _seeded(options: Options, last_seq: int, now: datetime) -> Options:
    return replace(options, seed=options.seed + last_seq + now.toordinal())
