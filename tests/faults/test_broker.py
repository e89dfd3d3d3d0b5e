import json
import os
import signal

from tests.support.plants import component, replacement
from tests.support.site import running_plant
from tests.support.waiting import wait_until

SOONER = {"component": "burners", "remaining": {"weeks": 12}}


def test_a_broker_that_is_absent_at_the_start(site):
    site.broker.stop()
    site.launch()
    site.wait_for_health(lambda health: "cannot be reached" in health["broker"])
    assert site.get("/healthz")[0] == 503
    site.broker.start()
    site.assert_whole([])
    assert "session_lost" not in site.log()


def test_a_killed_broker_keeps_the_events_that_it_accepted(site):
    site.start()
    site.schedule()
    site.stop()
    for number in range(3):
        site.client.publish("msop/gt1/events/usage", {"id": f"e{number}", "hours": number})
    wait_until(lambda: b'"e2"' in (site.broker.folder / "mosquitto.db").read_bytes(), "the broker's autosave")
    site.broker.stop(kill=True)
    site.broker.start()
    site.start()
    site.assert_whole(["e0", "e1", "e2"])


def test_a_broker_that_stops_in_the_middle_of_a_publish(site):
    site.start(fault="broker_frozen_in_mid_publish", env={"BROKER_PID": str(site.broker.process.pid)})
    site.schedule()
    site.send("lifetime-prediction", id="x", **SOONER)
    wait_until(
        lambda: site.stored_schedule()["revision"] == 2 and os.waitpid(site.broker.process.pid, os.WUNTRACED)
    )
    site.broker.stop(kill=True)
    site.wait_for_health(lambda health: not health["healthy"])
    site.broker.start()
    assert site.assert_whole(["x"])["revision"] == 2
    assert "session_lost" not in site.log()


def test_a_broker_that_comes_back_wiped(site):
    site.start()
    site.after("lifetime-prediction", id="x", **SOONER)
    site.process.send_signal(signal.SIGSTOP)
    site.broker.stop()
    site.broker.wipe()
    site.broker.start()
    # Alerts are not retained, so listen before the daemon is back.
    site.client = site.new_client(lasting=True)
    site.process.send_signal(signal.SIGCONT)
    assert "may be missing" in site.alert("session-lost")["message"]
    site.assert_whole(["x"])


def test_a_thousand_bad_payloads_then_a_good_one(site):
    site.broker.config = site.broker.config.replace("autosave_on_changes true", "")
    site.broker.restart()
    site.start()
    for number in range(1000):
        payload = [b"\x00\xff\x1b[2J\n" * 300, b"{", b"[" * 5000, b'{"hours": NaN}'][number % 4]
        site.client.publish("msop/gt1/events/usage", payload + bytes([number % 256]), wait=False)
    site.assert_whole([])
    assert len(site.events()) == 1001
    lines = site.log().splitlines()
    assert len([json.loads(line) for line in lines]) < 60
    assert max(map(len, lines)) < 500


def test_a_retained_event_applies_once_across_restarts(site):
    site.client.publish("msop/gt1/events/unplanned-stop", {"duration_hours": 5}, retain=True)
    for result in ("accepted", "duplicate", "duplicate"):
        heard = len(site.client.heard["msop/gt1/receipts"])
        site.start()
        assert site.client.wait_for("msop/gt1/receipts", after=heard)["result"] == result
        site.stop()
    assert len(site.events()) == 1


def test_a_schedule_too_large_for_the_broker_holds_up_no_other_unit(site):
    site.broker.config = site.broker.config.replace("max_packet_size 16000000", "max_packet_size 5000")
    site.broker.restart()
    site.write_plant(
        {**running_plant("big"), "components": [component(f"part-{n}", replacement(10)) for n in range(40)]}
    )
    assert site.client
    site.launch()
    assert "raise its packet size limit" in site.alert("unpublishable", unit="big")["message"]
    site.assert_whole([])
