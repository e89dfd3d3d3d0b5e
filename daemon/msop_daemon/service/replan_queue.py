"""Which unit is replanned next."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

QUIET_SECONDS = 0.05
LONGEST_DELAY_SECONDS = 0.3
# While a backlog drains, a plan is stale as soon as it is made, and its search slows the draining.
BACKLOG_DELAY_FACTOR = 15

# For each unit with a stored plan, from when to when that plan needs no replan.
UpToDateSpans = dict[str, tuple[datetime, datetime]]


class Urgency(IntEnum):
    STOPPED = 0
    """The unit is down, and somebody waits to hear what to do."""
    EVENT = 1
    ROUTINE = 2
    DEEP = 3


@dataclass
class _Request:
    urgency: Urgency
    queued_at: float
    ready_at: float
    is_retry: bool = False


class ReplanQueue:
    """The units that wait for a replan, the most urgent first.

    A burst of events waits for a quiet moment, but a steady stream cannot put a replan off.
    `planned_as` gives the name under which a unit waits: its fleet's, if it has one.
    """

    def __init__(
        self,
        monotonic: Callable[[], float] = time.monotonic,
        planned_as: Callable[[str], str] = lambda unit: unit,
    ) -> None:
        self._planned_as = planned_as
        self._monotonic = monotonic
        self._requests: dict[tuple[str, bool], _Request] = {}
        self._held: set[str] = set()
        self._in_progress: Urgency | None = None
        self._changed = threading.Condition()

    def add(self, unit: str, urgency: Urgency, delay: float = 0, *, backlog: bool = False) -> None:
        """Queue a unit, after `delay` seconds. Events that are part of a `backlog` may wait longer."""
        unit = self._planned_as(unit)
        now = self._monotonic()
        factor = BACKLOG_DELAY_FACTOR if backlog else 1
        with self._changed:
            request = self._requests.setdefault(
                (unit, urgency is Urgency.DEEP), _Request(urgency, now, now + delay)
            )
            if urgency <= Urgency.EVENT:
                request.urgency = min(request.urgency, urgency)
                request.is_retry = False
                quiet = min(now + factor * QUIET_SECONDS, request.queued_at + factor * LONGEST_DELAY_SECONDS)
                request.ready_at = now + delay if delay or request.urgency is Urgency.STOPPED else quiet
            self._changed.notify()

    def add_retry(self, unit: str, delay: float) -> None:
        """Queue a unit whose replan has failed, unless something new has queued it already."""
        now = self._monotonic()
        with self._changed:
            request = _Request(Urgency.ROUTINE, now, now + delay, is_retry=True)
            self._requests.setdefault((self._planned_as(unit), False), request)
            self._changed.notify()

    def remove(self, unit: str) -> None:
        with self._changed:
            self._requests = {key: request for key, request in self._requests.items() if key[0] != unit}

    def take(self, seconds: float) -> tuple[str, Urgency] | None:
        """The most urgent unit that is ready; None after waiting up to `seconds`."""
        with self._changed:
            now = self._monotonic()
            free = {key: request for key, request in self._requests.items() if key[0] not in self._held}
            if self.should_interrupt(Urgency.ROUTINE):  # A deep search would have to give way at once.
                free = {key: request for key, request in free.items() if request.urgency is not Urgency.DEEP}
            ready = [
                (_priority(request, now), key) for key, request in free.items() if request.ready_at <= now
            ]
            if not ready:
                self._changed.wait(min([seconds, *(request.ready_at - now for request in free.values())]))
                return None
            key = min(ready)[1]
            return key[0], self._requests.pop(key).urgency

    @contextmanager
    def hold(self, unit: str) -> Iterator[None]:
        """Keep the unit back, so that changes which belong together are planned for together."""
        unit = self._planned_as(unit)
        with self._changed:
            self._held.add(unit)
        try:
            yield
        finally:
            with self._changed:
                self._held.discard(unit)
                self._changed.notify()

    @contextmanager
    def in_progress(self, urgency: Urgency) -> Iterator[None]:
        """Marks the time in which the worker replans a unit that it has taken."""
        self._in_progress = urgency
        try:
            yield
        finally:
            self._in_progress = None

    def is_busy(self) -> bool:
        """Whether a replan that somebody may be waiting for runs, or is queued."""
        return self._in_progress not in (None, Urgency.DEEP) or bool(self.waiting(Urgency.EVENT))

    def should_interrupt(self, up_to: Urgency) -> bool:
        """Whether a long search should give way to a unit with at least that urgency.

        A retry does not count: a unit that keeps failing always has one waiting.
        """
        with self._changed:
            return any(each.urgency <= up_to and not each.is_retry for each in self._requests.values())

    def waiting(self, up_to: Urgency = Urgency.ROUTINE) -> dict[str, float]:
        """The units that wait with at least that urgency, and for how many seconds."""
        with self._changed:
            now = self._monotonic()
            return {
                unit: now - request.queued_at
                for (unit, _), request in self._requests.items()
                if request.urgency <= up_to
            }


def _priority(request: _Request, now: float) -> tuple[int, float]:
    """A request's place in the order.

    Routine work that has waited a minute ranks with events, so that busy feeds cannot starve it.
    """
    aged = request.urgency is Urgency.ROUTINE and now - request.queued_at > 60
    return Urgency.EVENT if aged else request.urgency, request.queued_at
