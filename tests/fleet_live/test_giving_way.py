"""When a unit of a live fleet moves for another, and when it does not."""

from dataclasses import replace

import pytest

from msop_core.fleet import joint
from msop_core.fleet.replan import replan_fleet
from msop_core.model.fleet import Fleet
from msop_daemon.application.offline import delivery
from msop_daemon.application.planner import CutShort
from tests.support.live_fleet import ONE_DOWN, ONE_SET, turbine
from tests.support.plants import at

CREW = {"resources": [{"name": "crew", "capacity": 10}]}
NEEDS_CREW = {"needs": {"crew": 6}}


@pytest.fixture
def joint_searches(monkeypatch):
    calls = []
    search = joint.search_fleet
    monkeypatch.setattr(joint, "search_fleet", lambda *given: calls.append(set(given[2])) or search(*given))
    return calls


def test_first_plans_are_joint(live):
    site = live(turbine("gt1", 20), turbine("gt2", 20), turbine("gt3", 20), **ONE_DOWN)
    assert sorted(site.weeks) == [18, 19, 20]
    assert site.plan.status == "feasible"
    assert site.load("site") == {18: 1, 19: 1, 20: 1}


def test_quiet_replans_and_harmless_events_leave_the_others_alone(live, joint_searches):
    site = live(turbine("gt1", 20), turbine("gt2", 30), **ONE_DOWN)
    plan, other = site.plan, site.offline.stored["gt2"].published
    joint_searches.clear()
    site.replan()
    assert site.plan == plan
    site.send("gt1", "lifetime-prediction", component="blades", remaining={"weeks": 15})
    assert site.weeks == (16, 30)
    assert site.offline.stored["gt2"].published == other
    site.go_to(5)
    assert (site.weeks, site.plan.revision, joint_searches) == ((16, 30), 2, [])


def test_a_moved_stop_holds_and_its_neighbour_gives_way_and_goes_back(live):
    site = live(turbine("gt1", 25), turbine("gt2", 20), **ONE_DOWN)
    site.send("gt1", "move-stop", stop="1.1", to=20, id="move")
    assert (site.weeks, site.plan.status) == ((20, 19), "feasible")
    moved = site.schedule("gt2")
    assert (moved.cause, moved.caused_by) == ("gt1: move-stop", ("move",))
    assert moved.changes[0].reason == "gt1 is down in the week of 2027-05-17, and site allows 1 down"
    site.send("gt1", "retract", event_id="move")
    assert site.weeks == (25, 20)
    assert site.schedule("gt2").changes[0].reason == "its earlier dates are free again"


def test_work_that_returns_to_its_date_has_had_its_notice(live):
    site = live(turbine("gt1", 25), turbine("gt2", 20, task={"lead_time": "15 weeks"}), **ONE_DOWN)
    site.send("gt2", "opportunity", week=17, base_cost=0)
    site.go_to(10)
    site.send("gt1", "move-stop", stop="1.1", to=17, id="move")
    assert site.weeks == (17, 20)
    site.send("gt1", "retract", event_id="move")
    assert (site.weeks, site.schedule("gt2").warnings) == ((25, 17), ())


def test_work_that_its_own_deadline_moves_does_not_blame_the_neighbour_that_took_its_week(live):
    site = live(turbine("gt1", 20), turbine("gt2", 20), **ONE_DOWN)
    last = "gt1" if site.weeks[0] == 20 else "gt2"
    other = "gt2" if last == "gt1" else "gt1"
    site.offline.deliver(
        [
            delivery(last, "lifetime-prediction", component="blades", remaining={"weeks": 9}),
            delivery(other, "pin", component="blades", task="replace", at=20),
        ]
    )
    (change,) = site.schedule(last).changes
    assert (sorted(site.weeks), change.from_week, change.reason) == ([10, 20], 20, None)


def test_a_stop_that_starts_early_is_not_said_to_be_in_its_own_way(live):
    long = NEEDS_CREW | {"hours": [200]}
    site = live(turbine("gt1", 6, task=long), turbine("gt2", 30), **CREW)
    (week, _) = site.weeks
    site.go_to(week - 1)
    site.send("gt1", "stop-started", stop="1.1")
    (change,) = site.schedule("gt1").changes
    assert (change.from_week, change.to_week, change.reason) == (week, week - 1, None)


def test_work_that_a_correction_puts_back_does_not_blame_a_neighbour(live):
    spare = {"spare": "blade set"}
    site = live(turbine("gt1", 30, task=spare), turbine("gt2", 5, task=spare), **ONE_SET)
    site.send("gt1", "lifetime-prediction", component="blades", remaining={"weeks": 2}, id="wrong")
    assert site.plan.status == "at-risk"
    site.send("gt1", "retract", event_id="wrong")
    (change,) = site.schedule("gt1").changes
    assert (change.to_week, change.reason) == (30, None)


@pytest.mark.parametrize("to", ["gt1", "north"])
def test_a_nightly_search_that_gives_way_does_not_publish_a_plan_for_news(live, to):
    site = live(turbine("gt1", 30, task=NEEDS_CREW), turbine("gt2", 10), **CREW)
    planner, given_way = site.offline.planner, replace(site.offline.options, cancelled=lambda: True)
    assert planner.replan_fleet(site.fleet, given_way, deep=True).plan.revision == 1
    events = {
        "gt1": delivery("gt1", "lifetime-prediction", component="blades", remaining={"weeks": 20}),
        "north": delivery("north", "capacity", resource="crew", capacity=0, week=30),
    }
    planner.receive([events[to]])
    with pytest.raises(CutShort):
        planner.replan_fleet(site.fleet, given_way, deep=True)
    site.replan()
    assert (site.plan.revision, len(site.plan.caused_by)) == (2, 1)


def test_a_neighbour_moves_for_a_saving_only_if_that_is_large(live):
    def after_a_cheap_week(base_cost):
        steady = {"steadiness": {"least_saving": 500}}
        site = live(turbine("gt1", 25, **steady), turbine("gt2", 20, **steady), **ONE_DOWN)
        site.send("gt1", "opportunity", week=20, base_cost=base_cost)
        return site.weeks

    assert after_a_cheap_week(0) == (20, 19)
    assert after_a_cheap_week(1900) == (25, 20)


def test_two_approved_stops_that_clash_stay_and_are_reported(live):
    site = live(turbine("gt1", 25), turbine("gt2", 20), turbine("gt3", 30), **ONE_DOWN)
    site.send("gt2", "approve-stop", stop="1.1")
    site.send("gt1", "move-stop", stop="1.1", to=20)
    assert site.weeks == (20, 20, 30)
    assert [each.status for each in site.plan.units] == ["at-risk", "at-risk", "feasible"]
    assert [each.stops[0].clashes for each in site.plan.units] == [True, True, False]
    assert [(each.rule, each.units) for each in site.plan.violations] == [("limit", ("gt1", "gt2"))]
    assert (site.alert_kinds("north"), site.alert_kinds("gt2")) == ({"fleet-clash"}, {"at-risk"})
    site.send("gt2", "release-stop", stop="1.1")
    assert (site.weeks, site.plan.status) == ((20, 19, 30), "feasible")
    assert not site.alert_kinds("north") | site.alert_kinds("gt1")


def test_a_long_trip_moves_a_frozen_neighbour_until_it_is_cut_short(live):
    site = live(turbine("gt1", 40, task={"lead_time": "20 weeks"}), turbine("gt2", 10), **ONE_DOWN)
    site.send("gt2", "opportunity", week=5, base_cost=0)
    site.go_to(4, 1)
    assert site.weeks == (40, 5)
    site.send("gt1", "unplanned-stop", duration_hours=240)
    assert (site.weeks, site.plan.status) == ((40, 10), "feasible")
    assert site.plan.units[0].unplanned_stops
    assert "gt1 is in an unplanned stop" in site.schedule("gt2").changes[0].reason
    site.send("gt1", "stop-update", remaining_hours=5)
    assert site.weeks == (40, 5)


@pytest.mark.parametrize(("hours", "status"), [(4, "feasible"), (140, "at-risk")])
def test_a_trip_counts_in_its_last_week_only_until_it_ends(live, hours, status):
    on_saturday = {"stops_begin": {"weekday": "saturday"}}
    site = live(
        turbine("gt1", 40, task={"lead_time": "20 weeks"}), turbine("gt2", 5, **on_saturday), **ONE_DOWN
    )
    site.send("gt2", "approve-stop", stop="1.1")
    stop = site.schedule("gt2").stops[0]
    site.go_to(stop.week, 0.3)
    site.send("gt1", "unplanned-stop", duration_hours=hours)
    assert site.schedule("gt2").stops[0].begins == stop.begins == at(stop.week, 5)
    assert (site.plan.status, site.schedule("gt2").status) == (status, status)
    assert site.schedule("gt1").status == "feasible"


@pytest.mark.parametrize(("crew", "week"), [(12, 5), (10, 30)])
def test_work_in_a_trip_needs_its_crew(live, crew, week):
    site = live(
        turbine("gt1", 30, task=NEEDS_CREW, horizon_weeks=35),
        turbine("gt2", 5, task=NEEDS_CREW | {"hours": [40]}),
        resources=[{"name": "crew", "capacity": crew}],
    )
    site.go_to(5, 1)
    site.send("gt1", "unplanned-stop", duration_hours=48)
    assert (site.weeks, site.plan.status) == ((week, 5), "feasible")


def test_an_overrun_keeps_its_crew(live):
    site = live(turbine("gt1", 5, task=NEEDS_CREW), turbine("gt2", 12, task=NEEDS_CREW), **CREW)
    site.send("gt2", "opportunity", week=6, base_cost=0)
    site.go_to(5, 0.1)
    site.send("gt1", "stop-started")
    assert site.weeks == (5, 6)
    site.send("gt1", "stop-update", remaining_hours=200)
    assert site.weeks == (5, 12)
    assert (
        site.schedule("gt2").changes[0].reason
        == "gt1 uses 6 of crew until 2027-02-14, and its capacity is 10"
    )


def test_a_capacity_event_moves_work_and_its_retraction_moves_it_back(live):
    site = live(turbine("gt1", 20, task=NEEDS_CREW), turbine("gt2", 30, task=NEEDS_CREW), **CREW)
    site.send("north", "capacity", resource="crew", week=19, for_weeks=3, capacity=4, id="away")
    assert site.weeks == (18, 30)
    assert site.schedule("gt1").changes[0].reason == "crew has only 4 in the week of 2027-05-17"
    site.send("north", "retract", event_id="away")
    assert site.weeks == (20, 30)


def test_units_with_other_starts_and_horizons_and_past_them(live):
    late = turbine("gt2", 18, start="2027-01-18", horizon_weeks=22)
    site = live(turbine("gt1", 20, horizon_weeks=21), late, **ONE_DOWN)
    assert site.load("site") == {19: 1, 20: 1}
    assert site.plan.last_week == 24
    site.offline.crew = True
    for week in (19, 20, 23, 30):
        site.offline.advance_to(at(week))
        site.replan()
        assert all(each.rule != "limit" for each in site.plan.violations)
    assert site.load("site") == {}


def test_rolling_units_keep_clear_of_each_other_as_new_weeks_come(live):
    units = [turbine(name, 14, rolling=True, horizon_weeks=10, opportunities=[]) for name in ("gt1", "gt2")]
    site = live(*units, **ONE_DOWN)
    for week in (2, 4, 6):
        site.go_to(week)
        assert (site.plan.status, site.plan.last_week) == ("feasible", week + 9)
    assert list(site.load("site").values()) == [1, 1]


def test_a_retired_unit_holds_nothing_and_gives_no_power(live):
    units = [turbine(name, 20, capacity_mw=100) for name in ("gt1", "gt2", "gt3")]
    site = live(*units, demand={"mw": [150]})
    assert site.plan.status == "feasible"
    units[2]["retired"] = True
    fleet = Fleet.model_validate({"fleet": "north", "units": units, "demand": {"mw": [150]}})
    given = site.copy()._inputs
    result = replan_fleet(fleet, [], given, site.offline.now, site.plan, site.offline.options)
    assert list(result.units) == ["gt1", "gt2"]
    assert {each.rule for each in result.plan.violations} == {"demand"}


def test_units_that_changed_places_go_back_together_though_one_had_gained(live):
    small = {"needs": {"crew": 3}}
    second = turbine("gt2", 20, task=small, any_week={"base_cost": 9000, "loss_per_hour": 100})
    first = turbine("gt1", 20, task=NEEDS_CREW, opportunities=[{"week": 20, "base_cost": 0}])
    first["opportunities"].append({"week": 19, "base_cost": 400})
    site = live(first, second, **CREW, **ONE_DOWN)
    assert site.weeks == (20, 19)
    site.send("north", "capacity", resource="crew", week=20, capacity=4, id="few")
    assert site.weeks == (19, 20)
    site.send("north", "retract", event_id="few")
    assert site.weeks == (20, 19)
    assert site.schedule("gt2").changes[0].reason == "its earlier dates are free again"
