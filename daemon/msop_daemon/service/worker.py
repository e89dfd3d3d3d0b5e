"""The thread that takes units and fleets off the replan queue and replans them, one at a time."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import Any

import structlog

from msop_adapters.store import chosen_plans
from msop_adapters.store.database import DataRefused, StoreError
from msop_adapters.store.plans import StoredPlan
from msop_core import Plant
from msop_core.errors import RunError
from msop_core.model.fleet import Fleet
from msop_core.search.bound.run import load as load_bound
from msop_core.search.budget import Options
from msop_core.search.run import prepare
from msop_daemon.application.planner import CutShort, Planner
from msop_daemon.application.unit_replan import SEARCH_FAILED
from msop_daemon.service.alert_writer import AlertWriter
from msop_daemon.service.backoff import Backoff
from msop_daemon.service.replan_queue import ReplanQueue, UpToDateSpans, Urgency
from msop_daemon.service.thread_control import STORE_RETRY_SECONDS, Result, Stopping, ThreadControl
from msop_daemon.service.unit_queue import UnitQueue
from msop_daemon.settings import SearchSettings

log = structlog.get_logger()
_MOST_ABANDONED = 3
_FEW_UNITS = 3
_MANY_UNITS = 20
_DEEP_TRIES = 4
_CHOSEN_PLAN_TRIES = 3
_BACKOFF = Backoff(base_seconds=1, longest_seconds=600)
# Folding a long log afresh, as after a plant edit, takes a while.
_FOLD_SECONDS = 600
# In a fleet, each unit may be searched so often before all are searched together.
_SEARCHES_PER_MEMBER = 3


class Overrun(Exception):
    """A search ran far past its time limit."""


class Worker:
    def __init__(
        self,
        control: ThreadControl,
        *,
        planner: Planner,
        search: SearchSettings,
        replan_queue: ReplanQueue,
        up_to_date: UpToDateSpans,
        output_queues: Sequence[UnitQueue],
        alerts: AlertWriter,
    ) -> None:
        self._control = control
        self._planner = planner
        self._search = search
        self._replan_queue = replan_queue
        self._up_to_date = up_to_date
        self._output_queues = output_queues
        self._alerts = alerts
        self._has_fleet_kernels = False
        self._abandoned: list[Future[Any]] = []
        self._failures: Counter[str] = Counter()
        self._interruptions: Counter[str] = Counter()
        # Units with a hurried first plan, whose full search waits in the queue as a deep one.
        self._provisional: set[str] = set()

    def run(self) -> None:
        self._load_kernels(fleets=bool(self._planner.fleets))
        while not self._control.stopping.is_set():
            self._control.heartbeat()
            if taken := self._replan_queue.take(0.1):
                name, urgency = taken
                name = self._planner.planned_as(name)  # It may have joined a fleet while it waited.
                if subject := self._planner.fleets.get(name) or self._planner.plants.get(name):
                    with self._replan_queue.in_progress(urgency):
                        self._replan(name, subject, urgency)
            self._forget_retired_units()
            self._abandoned = [search for search in self._abandoned if not search.done()]
            if len(self._abandoned) >= _MOST_ABANDONED:
                raise RunError(f"{_MOST_ABANDONED} searches are stuck")

    def _load_kernels(self, *, fleets: bool) -> None:
        """With a limit of its own, so that no search is taken for stuck while it compiles."""
        self._control.heartbeat(_FOLD_SECONDS)
        on_compile = partial(log.info, "compiling_search", note="only the first start does this")
        self._run_with_timeout(_FOLD_SECONDS, lambda: prepare(on_compile, fleets=fleets))
        if self._search.bound_seconds:  # Now, because compiling cannot give way to an event.
            self._run_with_timeout(_FOLD_SECONDS, load_bound)
        self._has_fleet_kernels = fleets

    def _replan(self, unit: str, subject: Plant | Fleet, urgency: Urgency) -> None:
        if isinstance(subject, Fleet) and not self._has_fleet_kernels:
            self._load_kernels(fleets=True)
        began = time.monotonic()
        options = self._options(unit, subject, urgency)
        try:
            stored = self._search_and_store(subject, options, deep=urgency is Urgency.DEEP)
        except CutShort:
            self._replan_queue.add(unit, Urgency.ROUTINE)
            self._after_deep_search(unit, interrupted=True)
            return
        except DataRefused as error:
            self._retry_later(unit, _units_of(subject), error)
            return
        except StoreError as error:
            self._control.report("store", str(error))
            self._replan_queue.add(unit, urgency, STORE_RETRY_SECONDS)
            self._control.stopping.wait(STORE_RETRY_SECONDS)
            return
        except Stopping:
            raise
        except Exception as error:
            self._retry_later(unit, _units_of(subject), error)
            return
        self._control.report("store", None)
        self._failures.pop(unit, None)
        self._report_failures()
        for member, plan in stored.items():
            self._up_to_date[member] = plan.report.as_of, plan.next_replan_at
            if plan.published.provisional_until and urgency is not Urgency.DEEP:
                self._provisional.add(member)
                self._replan_queue.add(member, Urgency.DEEP)
        for queue in self._output_queues:
            queue.add(*stored, unit, first=True)
        if urgency is Urgency.DEEP:
            self._after_deep_search(unit, interrupted=options.cancelled())
        seconds = time.monotonic() - began
        self._control.health.metrics.replans.labels("done").inc()
        self._control.health.metrics.replan_seconds.observe(seconds)
        for plan in stored.values():
            _log_replan(plan, seconds, deep=urgency is Urgency.DEEP)

    def _search_and_store(
        self, subject: Plant | Fleet, options: Options, *, deep: bool
    ) -> dict[str, StoredPlan]:
        units = _units_of(subject)
        search = self._search
        allowed = 2 * ((options.time_limit or 0) + options.bound_seconds) + search.overrun_seconds
        if isinstance(subject, Fleet):
            allowed += len(units) * _SEARCHES_PER_MEMBER * max(search.quick_seconds, search.first_seconds)
        self._control.heartbeat(allowed + _FOLD_SECONDS)
        run_search = partial(self._run_with_timeout, allowed)
        chosen = {unit: chosen_plans.waiting(self._planner.database, unit) for unit in units}
        if isinstance(subject, Fleet):
            return self._planner.replan_fleet(
                subject, options, deep=deep, chosen=chosen, run_search=run_search
            ).units
        hurried = subject.unit not in self._up_to_date and self._is_rushed()
        stored = self._planner.replan(
            subject, options, deep=deep, hurried=hurried, chosen=chosen[subject.unit], run_search=run_search
        )
        return {subject.unit: stored}

    def _is_rushed(self) -> bool:
        """From when many units wait, until the full searches that follow their first plans are done."""
        planner = self._planner
        if any(planner.has(unit) and planner.planned_as(unit) == unit for unit in self._provisional):
            return True
        return len(self._replan_queue.waiting()) >= _MANY_UNITS

    def _options(self, unit: str, subject: Plant | Fleet, urgency: Urgency) -> Options:
        """The limits of a search. One that is longer than a quick one gives way to what is more urgent.

        A fleet's nightly search has the time of all its units.
        """
        units = _units_of(subject)
        search = self._search
        seconds = search.quick_seconds
        bound_seconds = 0.0
        gives_way_to = None
        if urgency is Urgency.DEEP and unit in self._provisional:
            # On one core, because hundreds may follow each other while people use the page.
            search = search.model_copy(update={"workers": 1})
            seconds = search.first_seconds
            gives_way_to = Urgency.ROUTINE
        elif urgency is Urgency.DEEP:
            seconds = len(units) * search.deep_seconds / 2 ** self._interruptions[unit]
            bound_seconds = len(units) * search.bound_seconds
            gives_way_to = Urgency.ROUTINE
        elif (
            urgency is Urgency.ROUTINE
            and any(member not in self._up_to_date for member in units)
            and len(self._replan_queue.waiting()) < _FEW_UNITS
            and (isinstance(subject, Fleet) or not self._is_rushed())
        ):
            seconds = search.first_seconds
            gives_way_to = Urgency.STOPPED

        def cancelled() -> bool:
            return self._control.stopping.is_set() or (
                gives_way_to is not None and self._replan_queue.should_interrupt(gives_way_to)
            )

        return replace(search.options(seconds), cancelled=cancelled, bound_seconds=bound_seconds)

    def _after_deep_search(self, unit: str, *, interrupted: bool) -> None:
        self._interruptions[unit] += 1
        if interrupted and self._interruptions[unit] < _DEEP_TRIES:
            self._replan_queue.add(unit, Urgency.DEEP)
        else:
            del self._interruptions[unit]
            self._provisional.discard(unit)

    def _run_with_timeout(self, seconds: float, job: Callable[[], Result]) -> Result:
        """Run the job on a thread of its own, which is left behind if it overruns."""
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=run, name="search", daemon=True).start()
        deadline = time.monotonic() + seconds
        while True:
            finished = wait([future], 0.1).done
            if self._control.stopping.is_set():
                # A search that was cut short is not stored; its unit is replanned at the next start.
                wait([future], 0.5)
                raise Stopping
            if finished:
                return future.result()
            if time.monotonic() > deadline:
                self._abandoned.append(future)
                raise Overrun(f"it was still running after {seconds:g} s")

    def _retry_later(self, unit: str, members: Sequence[str], error: Exception) -> None:
        log.error("search_failed", unit=unit, exc_info=error)
        self._control.health.metrics.replans.labels("failed").inc()
        self._failures[unit] += 1
        self._report_failures()
        message = (
            f"replanning failed, so the last good schedule stays: {type(error).__name__}: {str(error)[:300]}"
        )
        self._alerts.set(list(dict.fromkeys([unit, *members])), SEARCH_FAILED, message)
        if self._failures[unit] == _CHOSEN_PLAN_TRIES:
            # An applied what-if may be what makes the search fail.
            for member in members:
                self._control.retry_store(partial(chosen_plans.drop, self._planner.database, member))
        self._replan_queue.add_retry(unit, _BACKOFF.pause_after(self._failures[unit]))

    def _forget_retired_units(self) -> None:
        for unit in list(self._failures):
            if self._planner.has(unit) and self._planner.planned_as(unit) == unit:
                continue
            del self._failures[unit]
            self._replan_queue.remove(unit)
            # A search that was under way may have failed after the unit's alerts were cleared.
            if not self._planner.has(unit):
                self._alerts.set([unit], SEARCH_FAILED, None)
            self._report_failures()

    def _report_failures(self) -> None:
        failing = sorted(self._failures)
        self._control.report(
            "worker",
            f"replanning fails for {', '.join(failing[:10])}" if failing else None,
            quietly=True,
        )


def _units_of(subject: Plant | Fleet) -> list[str]:
    return list(subject.in_service) if isinstance(subject, Fleet) else [subject.unit]


def _log_replan(stored: StoredPlan, seconds: float, *, deep: bool) -> None:
    schedule = stored.published.schedule
    write_log = log.info if schedule.planned_at == stored.report.as_of else log.debug
    write_log(
        "replanned",
        unit=schedule.unit,
        deep=deep,
        revision=schedule.revision,
        status=schedule.status,
        cost=schedule.cost.total,
        seconds=round(seconds, 3),
    )
