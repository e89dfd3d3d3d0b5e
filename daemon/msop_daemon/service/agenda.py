"""Which unit is replanned next."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum

QUIET_SECONDS = 0.05
LONGEST_DELAY_SECONDS = 0.3
# While a backlog drains, a plan is stale as soon as it is made, and its search slows the draining.
BACKLOG_PATIENCE = 15


class Urgency(IntEnum):
    STOPPED = 0
    """The unit is down, and somebody waits to hear what to do."""
    EVENT = 1
    ROUTINE = 2
    DEEP = 3


@dataclass
class _Mark:
    urgency: Urgency
    first: float
    ready: float


class Agenda:
    """A burst of events waits for a quiet moment, but a steady stream cannot put a replan off."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        self._monotonic = monotonic
        self._marks: dict[tuple[str, bool], _Mark] = {}
        self._held: set[str] = set()
        self._changed = threading.Condition()

    def mark(self, unit: str, urgency: Urgency, delay: float = 0, *, backlog: bool = False) -> None:
        now, patience = self._monotonic(), BACKLOG_PATIENCE if backlog else 1
        with self._changed:
            mark = self._marks.setdefault((unit, urgency is Urgency.DEEP), _Mark(urgency, now, now + delay))
            if urgency <= Urgency.EVENT:
                mark.urgency = min(mark.urgency, urgency)
                quiet = min(now + patience * QUIET_SECONDS, mark.first + patience * LONGEST_DELAY_SECONDS)
                mark.ready = now + delay if delay or mark.urgency is Urgency.STOPPED else quiet
            self._changed.notify()

    def take(self, seconds: float) -> tuple[str, Urgency] | None:
        """The most urgent unit that is ready; None after waiting up to `seconds`."""
        with self._changed:
            now = self._monotonic()
            free = {key: mark for key, mark in self._marks.items() if key[0] not in self._held}
            ready = [(_priority(mark, now), key) for key, mark in free.items() if mark.ready <= now]
            if not ready:
                self._changed.wait(min([seconds, *(mark.ready - now for mark in free.values())]))
                return None
            key = min(ready)[1]
            return key[0], self._marks.pop(key).urgency

    @contextmanager
    def holding(self, unit: str) -> Iterator[None]:
        """Keep the unit back, so that changes which belong together are planned for together."""
        with self._changed:
            self._held.add(unit)
        try:
            yield
        finally:
            with self._changed:
                self._held.discard(unit)
                self._changed.notify()

    def waiting(self, up_to: Urgency = Urgency.ROUTINE) -> dict[str, float]:
        """The units that wait with at least that urgency, and for how many seconds."""
        with self._changed:
            now = self._monotonic()
            return {
                unit: now - mark.first for (unit, _), mark in self._marks.items() if mark.urgency <= up_to
            }


def _priority(mark: _Mark, now: float) -> tuple[int, float]:
    """Routine work that has waited a minute ranks with events, so that busy feeds cannot starve it."""
    aged = mark.urgency is Urgency.ROUTINE and now - mark.first > 60
    return Urgency.EVENT if aged else mark.urgency, mark.first
