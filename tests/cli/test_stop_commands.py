"""The life of a stop, at the command line."""

import json
import re

import pytest

from msop_adapters.wording import what_to_do
from msop_core import Plant, solve
from msop_core.errors import InputError
from msop_core.model.schedule import Advice
from msop_daemon import display
from msop_daemon.cli.event_fields import event_fields
from tests.support.plants import at, component, plant_fields, plant_of, replacement
from tests.support.site import msop, running_plant

IN_BERLIN = {"time_zone": "Europe/Berlin", "horizon_weeks": 30, "stops_begin": {"time": "22:00"}}


@pytest.mark.parametrize(
    ("kind", "words", "fields"),
    [
        ("approve-stop", ["stop=1.10"], {"stop": "1.10"}),
        ("move-stop", ["stop=2.1", "to=40"], {"stop": "2.1", "to": 40}),
        ("finding", ["hours=8,2.5", "note=12"], {"hours": [8, 2.5], "note": "12"}),
        ("finding", ["hours=8"], {"hours": [8]}),
        ("finding", ["hours=[8]"], {"hours": [8]}),
        ("usage", ["hours=8"], {"hours": 8}),
        (
            "work-done",
            ["actual_cost=0", "tasks=a/b", "share_done=0.5"],
            {"tasks": [{"component": "a", "task": "b", "share_done": 0.5, "actual_cost": 0}]},
        ),
    ],
)
def test_typed_fields(kind, words, fields):
    assert event_fields(kind, words) == fields


def test_one_actual_cost_is_not_booked_on_two_tasks():
    with pytest.raises(InputError, match="actual_cost: is one task's figure"):
        event_fields("work-done", ["tasks=a/b,c/d", "actual_cost=5"])


@pytest.mark.parametrize(
    ("width", "line"),
    [
        (120, r" +2027-05-17 22:00 +2027-05-18 08:00 +10 +10 +2,500 +a/replace"),
        (80, "2027-05-17 22:00 to 2027-05-18 08:00, a/replace"),
    ],
)
def test_a_plan_gives_its_times_on_the_plants_clock(width, line, capsys, monkeypatch):
    monkeypatch.setattr(display, "console", lambda: display.Console(width=width, markup=False))
    plant = plant_of(component("a", replacement(20)), **IN_BERLIN)
    display.show_schedule(solve(plant, method="latest"), plant)
    printed = capsys.readouterr().out
    assert re.search(f"^{line}$", printed, re.MULTILINE), printed
    assert "proposed" not in printed


def test_a_stop_is_named_by_its_longest_task():
    plant = plant_of(component("a", replacement(20)), component("b", replacement(20, hours=[11])))
    cells = display.stop_cells(solve(plant, method="latest").stops[0], plant)
    assert (cells["Main task"], cells["Other tasks"]) == ("b/replace", "replace: a")


def test_advice_never_passes_over_unfinished_work():
    plant = plant_of(component("a", replacement(40)))
    schedule = solve(plant, method="latest")
    running = schedule.stops[0].model_copy(update={"status": "under-way"})
    update = {"stops": (running,), "advice": Advice(do_now=(), hours_left=5, saving=0)}
    advice = what_to_do(schedule.model_copy(update=update), plant.calendar, display.task_list)
    assert advice == "Still to finish: replace: a."


def test_replay_tells_of_stops_and_alerts_as_they_change(tmp_path):
    plant = tmp_path / "plant.json"
    plant.write_text(json.dumps(plant_fields(component("a", replacement(20)), **IN_BERLIN)))
    lines = [
        {"type": "lifetime-prediction", "time": at(2), "component": "a", "remaining": "100 years", "id": "x"},
        {"type": "retract", "time": at(3), "event_id": "x"},
        {"type": "approve-stop", "time": at(4), "stop": "1.1"},
        {"type": "stop-update", "time": at(20, 1), "remaining_hours": 48},
        {"type": "work-done", "time": at(20, 2.5), "tasks": [{"component": "a", "task": "replace"}]},
    ]
    events = tmp_path / "events.jsonl"
    events.write_text("\n".join(json.dumps(line, default=str) for line in lines))
    printed = msop("replay", events, plant, "--time-limit", 0.02).stdout
    for words in (
        "2027-01-11 01:00 CET gt1\nAlert (doubtful-prediction): event x",
        "2027-01-18 01:00 CET gt1\nAlert cleared (doubtful-prediction): a/replace",
        "2027-01-25 01:00 CET gt1\nStop 1.1 is approved: 2027-05-17 22:00 CEST to 2027-05-18 08:00 CEST",
        "2027-05-17 22:00 CEST gt1\nStop 1.1 is assumed under way",
        "The stop has 48 hours left. Do now: replace: a.",
        "Stop 1.1 is under way: 2027-05-17 22:00 CEST to 2027-05-20 02:00 CEST",
        "2027-05-19 14:00 CEST gt1\nStop 1.1 is done",
    ):
        assert words in printed
    assert printed.count("The stop has") == 1


def test_each_event_of_a_stop_is_sent_and_its_effect_is_shown(trial_site):
    trial_site.start()
    stop = f"stop={trial_site.schedule()['stops'][0]['id']}"

    first_day = Plant.model_validate(running_plant()).calendar.first_day

    def run(*words):
        return msop(*words, "--config", trial_site.config).stdout

    def send(*words):
        receipt = json.loads(run("send", "gt1", *words))
        assert receipt["result"] == "accepted", receipt
        trial_site.client.wait_for("msop/gt1/state", lambda state: state["last_event"] == receipt["id"])

    assert re.search(
        f"proposed, held +{first_day(20)} ",
        run("what-if", "gt1", "move-stop", stop, "to=20", "--time-limit", 0.02),
    )
    send("approve-stop", stop)
    send("finding", "component=vanes", "task=weld", "remaining=2 weeks", "cost=800", "hours=6")
    status = run("status")
    assert re.search(f"approved +{first_day(30)} ", status)
    assert "vanes/weld (one-off)" in status
    assert "URGENT Alert (urgent-deadline): vanes/weld" in status
    send("work-done", "tasks=vanes/weld", "share_done=0.25", "actual_hours=2")
    assert "25% done" in run("status")
