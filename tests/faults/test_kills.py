import random
import threading
import time

from tests.support.plants import weeks_of
from tests.support.waiting import wait_until

PREDICTIONS = "msop/gt1/events/lifetime-prediction"
SOONER = {"component": "burners", "remaining": {"weeks": 12}}


def test_sigkill_at_random_moments_under_load(site, request):
    site.start()
    site.schedule()
    rng, sent, enough = random.Random(0), [], threading.Event()
    receipts, states = site.client.heard["msop/gt1/receipts"], site.client.heard["msop/gt1/state"]

    def load():
        """At most 40 events ahead of the receipts, so that the backlog stays small."""
        while not enough.wait(0.002):
            if len(sent) < 40 + (int(receipts[-1]["id"]) if receipts else 0):
                fields = {
                    "id": str(len(sent)),
                    "component": "burners",
                    "remaining": {"weeks": 6 + len(sent) % 29},
                }
                site.client.publish(PREDICTIONS, fields)
                sent.append(fields["id"])

    def wait_for_more(messages, count):
        wanted = len(messages) + count
        wait_until(lambda: len(messages) >= wanted, lambda: site.log()[-2000:])

    sender = threading.Thread(target=load)
    sender.start()
    try:
        for _ in range(request.config.getoption("--kills")):
            # Some kills come during the start, some among the first events, and some among replans.
            moment = rng.choice(["start", "events", "events", "replans"])
            wait_for_more(receipts, rng.randint(1, 40) * (moment != "start"))
            wait_for_more(states, 2 * (moment == "replans"))
            time.sleep(rng.random() * (0.6 if moment == "start" else 0.1))  # The random moment.
            site.kill()
            site.launch()
    finally:
        enough.set()
        sender.join()
    revisions = site.assert_whole(sent)["revision"]
    assert revisions > 1
    print(
        f"{len(sent)} events, {revisions} revisions, "
        f"{sum(each['result'] == 'duplicate' for each in receipts)} redeliveries"
    )


def test_sigkill_between_commit_and_acknowledgement_even_without_an_id(site):
    site.start(fault="killed_before_acknowledging")
    site.client.publish(PREDICTIONS, SOONER)
    assert site.process.wait(60) == -9
    (committed,) = site.events()
    site.client.wait_for("msop/_status/msop", lambda status: status == {"state": "offline"})
    site.start()
    assert site.client.wait_for("msop/gt1/receipts")["result"] == "duplicate"
    assert weeks_of(site.assert_whole([committed.id]), "burners/replace")[0] <= 13


def test_sigkill_between_storing_a_revision_and_publishing_it(site):
    site.start(fault="killed_before_publishing")
    site.schedule()
    site.send("lifetime-prediction", id="x", **SOONER)
    assert site.process.wait(60) == -9
    stored = site.stored_schedule()
    assert (stored["revision"], site.retained("msop/gt1/schedule")["revision"]) == (2, 1)
    site.start()
    assert site.schedule(lambda schedule: schedule["revision"] == 2) == stored
    site.assert_whole(["x"])
