"""A fleet in a real daemon."""

import json

import pytest

from tests.support.fleets import UNITS, first_week, make_fleet, member, write_fleet
from tests.support.plants import START, at
from tests.support.site import Site, msop, running_plant
from tests.support.waiting import wait_until


@pytest.fixture
def fleet_site(site):
    return make_fleet(site)


def fleet_plan(site, wanted=lambda plan: True, name="north"):
    """Waits until the newest one is as wanted."""
    heard = site.client.heard[f"msop/{name}/fleet"]
    return wait_until(
        lambda: heard and heard[-1] and wanted(heard[-1]) and heard[-1],
        lambda: f"the fleet's plan; the last was {str(heard[-1:])[:800]}\n{site.log()[-2000:]}",
    )


def stored_weeks(site, units=UNITS):
    return [first_week(site.stored_schedule(unit)) for unit in units]


def force_onto_neighbour(site):
    """An event that gives the earlier unit's week to the later one."""
    (week, _), (_, later) = sorted(zip(stored_weeks(site), UNITS, strict=True))
    return later, {"component": "burners", "task": "replace", "at": week}


def test_a_fleet_from_its_events_to_its_topics(fleet_site):
    site = fleet_site
    site.start()
    assert fleet_plan(site)["status"] == "feasible"
    assert len({first_week(site.schedule(unit=unit)) for unit in UNITS}) == 2

    unit, pin = force_onto_neighbour(site)
    assert first_week(site.after("pin", unit, **pin)) == pin["at"]
    (other,) = set(UNITS) - {unit}
    site.schedule(lambda schedule: first_week(schedule) != pin["at"], other)

    no_crew = {"id": "strike", "resource": "crew", "capacity": 0, "week": 1, "for_weeks": 40}
    assert site.send("capacity", "north", **no_crew)["result"] == "accepted"
    assert site.send("capacity", "north", **no_crew)["result"] == "duplicate"
    assert "crew" in site.send("capacity", "north", **no_crew | {"id": "x", "resource": "crow"})["reason"]
    assert "is a fleet" in site.send("usage", "north", hours=1)["reason"]
    assert "north" in site.send("capacity", "gt1", **no_crew)["reason"]
    assert "crew" in site.alert("fleet-clash", unit="north")["message"]
    fleet_plan(site, lambda plan: plan["status"] == "at-risk")
    assert 'msop_fleet_at_risk{fleet="north"} 1' in site.get("/metrics")[1]
    status = msop("status", "--config", site.config, "--unit", "north")
    assert (status.returncode, "crew" in status.stdout) == (3, True)

    site.send("retract", "north", event_id="strike")
    site.alert("fleet-clash", "cleared", "north")
    assert site.retained("msop/north/fleet")["status"] == "feasible"


def test_units_join_and_leave_and_a_bad_edit_keeps_the_last_good_fleet(fleet_site):
    site = fleet_site
    site.settings["plants"] = ["plants/*.json"]
    site.start(fault="watchful")
    fleet_plan(site)
    site.write_plant(member("gt3"))
    site.schedule(unit="gt3")
    assert len(set(stored_weeks(site, [*UNITS, "gt3"]))) == 3

    site.write_plant(running_plant("gt4"))
    assert "stop_model: calendar" in site.alert("bad-plant-file", unit="gt4")["message"]
    (site.folder / "plants" / "gt4.json").unlink()
    site.alert("bad-plant-file", "cleared", "north")
    site.client.heard["msop/north/alerts"].clear()

    write_fleet(site, resources=[{"name": "team", "capacity": 8}])
    assert "no such resource" in site.alert("bad-plant-file", unit="north")["message"]
    no_crew = {"resource": "crew", "capacity": 0, "week": 1, "for_weeks": 40}
    assert site.send("capacity", "north", **no_crew)["result"] == "accepted"
    at_risk = site.schedule(lambda schedule: schedule["status"] == "at-risk", "gt3")

    write_fleet(site, units=["plants/gt1.json", "plants/gt2.json"])
    site.alert("bad-plant-file", "cleared", "north")
    alone = site.schedule(lambda schedule: schedule["revision"] > at_risk["revision"], "gt3")
    assert alone["status"] == "feasible"

    site.write_plant(member("gt2", retired=True))
    fleet_plan(site, lambda plan: [each["unit"] for each in plan["units"]] == ["gt1"])

    site.stop()
    del site.settings["fleets"]
    site.start()
    wait_until(lambda: site.client.heard["msop/north/fleet"][-1] is None, "the topic to be cleared")
    wait_until(lambda: site.stored_schedule()["status"] == "feasible", "gt1 to be planned alone")


@pytest.mark.parametrize("fault", ["killed_between_units_in_the_store", "killed_between_units_on_the_broker"])
def test_sigkill_during_a_fleet_replan_leaves_no_clash(fleet_site, fault):
    site = fleet_site
    site.start(fault=fault)
    fleet_plan(site)
    before = stored_weeks(site)
    unit, pin = force_onto_neighbour(site)
    site.client.publish(f"msop/{unit}/events/pin", pin)
    assert site.process.wait(60) == -9
    after = stored_weeks(site)
    assert (after == before) == ("store" in fault)
    assert len(set(after)) == 2

    site.start()
    for each in UNITS:
        site.schedule(lambda schedule: schedule["revision"] == 2, each)
    retained = {each: site.retained(f"msop/{each}/schedule") for each in UNITS}
    assert retained == {each: site.stored_schedule(each) for each in UNITS}
    assert [each for each in UNITS if first_week(retained[each]) == pin["at"]] == [unit]


def test_a_failed_fleet_search_is_not_green(fleet_site):
    site = fleet_site
    site.start(fault="fleet_search_throws")
    fleet_plan(site)
    site.fault_file.touch()
    site.send("unplanned-stop", duration_hours=100)
    plan = fleet_plan(site, lambda plan: plan["status"] == "at-risk")
    assert "an injected fault" in plan["violations"][0]["message"]
    site.alert("search-failed", unit="gt2")
    assert site.health()["worker"] == "replanning fails for north"
    site.fault_file.unlink()
    site.send("usage", "gt2", hours=1)
    fleet_plan(site, lambda plan: plan["status"] == "feasible")
    site.alert("search-failed", "cleared", "gt2")


def test_a_new_night_and_a_new_week_replan_the_fleet_once(fleet_site):
    site = fleet_site
    for unit in UNITS:
        site.write_plant(member(unit, start=str(START)))
    site.settings["log"] = {"level": "debug"}
    site.set_clock(at(1, 6.5))
    site.start(fault="clock_from_file")
    fleet_plan(site)
    # One after the other, because the week's replan would interrupt the night's, which then runs again.
    site.set_clock(at(2, 0.02))
    fleet_plan(site, lambda plan: plan["first_week"] == 2)
    site.set_clock(at(2, 0.5))
    wait_until(lambda: site.log().count('"deep": true') == len(UNITS), site.log)
    site.after("usage", hours=1)
    assert site.log().count('"deep": true') == len(UNITS)


def test_daemons_split_an_estate_by_fleet_and_never_share_a_fleet(fleet_site, postgres, tmp_path, stack):
    first = fleet_site
    second = make_fleet(stack.enter_context(Site(tmp_path / "second", first.broker)), units=("gt3", "gt4"))
    first.settings["database"] = second.settings["database"] = postgres.new_database()
    second.settings["mqtt"]["client_id"] = "second"
    first.start()
    second.launch()
    assert second.wait_for_health(lambda health: "nobody plans gt3" in health["worker"])["role"] == "standby"
    second.stop()
    (second.folder / "north.fleet.json").unlink()
    write_fleet(second, "south")
    second.start(fault="watchful")
    for name in ("north", "south"):
        fleet_plan(first, name=name)
        first.send("capacity", name, resource="crew", capacity=0, week=1, for_weeks=40)
        fleet_plan(first, lambda plan: plan["status"] == "at-risk", name)
    assert [event.result for event in first.events()] == ["accepted"] * 2

    (second.folder / "plants" / "gt2.json").write_text(json.dumps(member("gt2")))
    assert "another daemon has 'gt2'" in first.alert("bad-plant-file", unit="south")["message"]
