import threading
from contextlib import suppress

import pytest
from structlog.testing import capture_logs

from msop_adapters.store import alert_log
from msop_adapters.store.database import DataRefused
from msop_daemon.application import planner
from msop_daemon.service.alert_writer import AlertWriter
from msop_daemon.service.health import Health
from msop_daemon.service.replan_queue import ReplanQueue, Urgency
from msop_daemon.service.thread_control import Stopping, ThreadControl
from msop_daemon.service.unit_queue import UnitQueue
from msop_daemon.service.worker import Worker
from msop_daemon.settings import SearchSettings
from tests.support.log import Log
from tests.support.plants import component, plant_of, replacement
from tests.support.waiting import wait_until


def run_worker(stack, log, replan_queue):
    control = ThreadControl("worker", Health(), threading.Event())
    worker = Worker(
        control,
        planner=log.planner,
        search=SearchSettings(quick_seconds=0.05, first_seconds=0.05, deep_seconds=0.05, workers=1),
        replan_queue=replan_queue,
        up_to_date={},
        output_queues=[],
        alerts=AlertWriter(control, log.planner, UnitQueue()),
    )

    def run():
        with suppress(Stopping):
            worker.run()

    stack.enter_context(capture_logs())
    thread = threading.Thread(target=run)
    thread.start()
    stack.callback(thread.join)
    stack.callback(control.stopping.set)
    return control.health


@pytest.mark.parametrize("error", [ZeroDivisionError(), DataRefused("the store failed: too big")])
def test_a_failing_unit_is_alerted_on_and_cuts_no_nightly_search_short(stack, tmp_path, monkeypatch, error):
    log = Log(stack, tmp_path, *(plant_of(component("a", replacement(20)), unit=u) for u in ("gt1", "gt2")))
    cut_short = []
    real = planner.replan

    def replan(plant, *more):
        if plant.unit == "gt1":
            raise error
        cut_short.append(more[-1].cancelled())
        return real(plant, *more)

    monkeypatch.setattr(planner, "replan", replan)
    replan_queue = ReplanQueue()
    replan_queue.add("gt1", Urgency.ROUTINE)
    replan_queue.add("gt2", Urgency.DEEP)
    health = run_worker(stack, log, replan_queue)
    assert wait_until(lambda: cut_short) == [False]
    assert (health.problem("worker"), health.problem("store")) == ("replanning fails for gt1", None)
    with log.database.reading() as connection:
        assert [alert.kind for alert in alert_log.raised_alerts(connection, "gt1")] == ["search-failed"]


def test_an_event_for_a_failing_unit_does_not_wait_for_its_pause():
    replan_queue = ReplanQueue()
    replan_queue.add_retry("gt1", 600)
    replan_queue.add("gt1", Urgency.ROUTINE)
    assert not replan_queue.should_interrupt(Urgency.ROUTINE)
    replan_queue.add("gt1", Urgency.STOPPED)
    assert replan_queue.should_interrupt(Urgency.ROUTINE)
    assert replan_queue.take(0) == ("gt1", Urgency.STOPPED)


def test_news_that_a_nightly_search_had_no_time_for_gets_a_search_of_its_own(stack, tmp_path, monkeypatch):
    log = Log(stack, tmp_path, plant_of(component("a", replacement(20))))
    replan_queue = ReplanQueue()
    searches = []
    real = planner.replan

    def replan(*given):
        cause = given[-2]
        if not searches:
            replan_queue.add("gt9", Urgency.EVENT)
        searches.append((cause.always_search, given[3] is not None))
        return real(*given)

    monkeypatch.setattr(planner, "replan", replan)
    replan_queue.add("gt1", Urgency.DEEP)
    run_worker(stack, log, replan_queue)
    wait_until(lambda: len(searches) == 3)
    # Whether it is the nightly search, and whether a plan was stored before it.
    assert searches == [(True, False), (False, False), (True, True)]


def test_a_nightly_search_does_not_begin_while_an_event_waits_for_a_quiet_moment():
    now = [0]
    replan_queue = ReplanQueue(lambda: now[0])
    replan_queue.add("gt1", Urgency.DEEP)
    replan_queue.add("gt1", Urgency.EVENT)
    assert replan_queue.take(0) is None
    now[0] = 1
    assert [replan_queue.take(0) for _ in range(2)] == [("gt1", Urgency.EVENT), ("gt1", Urgency.DEEP)]
