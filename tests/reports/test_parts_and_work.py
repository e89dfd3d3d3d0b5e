"""Order dates and their alert, the work pack, and two revisions side by side."""

from datetime import date

import pytest

from msop_adapters.exports.report_tables import layout_of
from msop_adapters.store import alert_log
from msop_core import Fleet, check_fleet
from msop_core.errors import InputError
from msop_core.model.fleet_schedule import FleetProposal
from msop_core.replanning.published import Alert
from msop_core.reports.parts import parts
from msop_core.reports.source import Source
from msop_core.reports.work_pack import work_pack
from msop_daemon.application.reports import live_comparison, live_source
from tests.support.live_fleet import ONE_SET, LiveFleet, turbine
from tests.support.plants import at, component, inspection, plant_of, replacement, tasks
from tests.support.unit import Unit

ORDER_DUE = ("order-due", "blades/replace")


def source_of(owner, name="gt1"):
    return live_source(owner.offline.planner.database, name, owner.offline.now)


@pytest.fixture
def unit(stack):
    """Its blades are replaced on 26 July 2027, and take two months to come."""
    return Unit(
        stack,
        plant_of(
            turbine("gt1", 30, task={"lead_time": {"months": 2}})["components"][0],
            horizon_weeks=40,
            opportunities=[{"week": 30, "base_cost": 0}],
        ),
    )


def test_the_alert_comes_two_weeks_ahead_and_goes_while_the_work_is_ordered(unit):
    def seen():
        (order,) = parts(source_of(unit)).orders
        assert (order.order_by, order.needed_on) == (date(2027, 5, 26), date(2027, 7, 26))
        return order.status, ORDER_DUE in unit.alerts()

    unit.wait_until(at(19, 1.99))
    assert seen() == ("later", False)
    unit.wait(hours=1)
    assert seen() == ("order-now", True)
    unit.wait(days=14)
    assert seen() == ("order-now", True)
    unit.wait(days=1)
    assert seen() == ("late", True)
    assert "had to be ordered by 2027-05-26" in unit.offline.alerts("gt1")[0].message
    unit.send("approve-stop", stop=unit.stop.id)
    assert seen() == ("ordered", False)
    unit.wait(hours=1)
    unit.send("release-stop", stop=unit.stop.id)
    assert seen() == ("late", True)
    unit.send("pin", component="blades", task="replace", at="2027-07-26")
    assert seen() == ("ordered", False)


def test_a_move_is_no_order_but_the_alert_goes_when_the_stop_begins(unit):
    unit.wait_until(at(20))
    assert ORDER_DUE in unit.alerts()
    unit.send("move-stop", stop=unit.stop.id, to="2027-07-19")
    assert ORDER_DUE in unit.alerts()
    unit.wait_until(at(29, 0.1))
    assert ORDER_DUE not in unit.alerts()


def test_a_unit_of_a_fleet_is_alerted_too(stack):
    site = LiveFleet(stack, turbine("gt1", 13, task={"lead_time": {"weeks": 8}}), turbine("gt2", 20))
    assert site.alert_kinds("gt1") == set()
    site.offline.advance_to(at(3, 1))
    assert (site.alert_kinds("gt1"), site.alert_kinds("gt2")) == ({"order-due"}, set())


def test_late_orders_come_first_and_only_the_stop_that_finds_no_set_lacks_one():
    spare = {"spare": "blade set"}
    weeks = {"gt1": 10, "gt2": 17, "gt3": 30}
    units = [turbine("gt1", 10, task=spare), turbine("gt2", 17, task=spare)]
    units.append(turbine("gt3", 30, task={"lead_time": {"years": 1}}))
    fleet = Fleet.model_validate({"fleet": "north", "units": units, **ONE_SET})
    stops = [{"unit": u, "stops": [{"week": w, "tasks": tasks("blades/replace")}]} for u, w in weeks.items()]
    report = parts(Source.of_fleet(fleet, check_fleet(fleet, FleetProposal.model_validate({"units": stops}))))
    found = [(order.unit, order.status) for order in report.orders]
    assert found == [("gt3", "late"), ("gt2", "no-spare"), ("gt1", "from-stock")]
    assert report.orders[2].spare.back_on == at(18).date()
    assert report.status == "at-risk"


def test_the_days_of_a_work_pack_fill_the_stop(stack):
    major = replacement(10, hours=[15, 40], name="major", includes=["inspect"], needs={"crew": [8, 3]})
    rotor = {"name": "rotor", "clocks": "separate", "tasks": [inspection(12, hours=[1, 1]), major]}
    vanes = component("vanes", inspection(10, hours=[18, 2], needs={"crew": 2}))
    keys = {"horizon_weeks": 10, "work_days_per_week": 5, "stops_begin": {"time": "07:00"}}
    unit = Unit(stack, plant_of(rotor, vanes, time_zone="Asia/Tokyo", **keys))
    pack = work_pack(source_of(unit))
    assert [[(each.phase[-1], each.hours) for each in day.phases] for day in pack.days] == [
        [("0", 10)],
        [("0", 8), ("1", 2)],
        *[[("1", 10)]] * 3,
        [],
        [],
        [("1", 8)],
    ]
    assert [day.rest_hours for day in pack.days] == [14] * 5 + [24, 24, 0]
    assert (pack.goes_down.hour, pack.days[-1].work_ends) == (7, unit.stop.ends)
    assert [week.amount for week in pack.crew] == [10, 3]
    assert (pack.main_task, pack.tasks[0].includes) == ("rotor/major", ("inspect",))
    assert "10 weeks" in pack.tasks[0].reason
    assert work_pack(source_of(unit), str(unit.stop.date)) == pack
    with pytest.raises(InputError, match=r"no stop '9.9'; the next are 1.1 \(gt1, 2027-"):
        work_pack(source_of(unit), "9.9")

    unit.wait_until(unit.stop.begins)
    unit.wait(days=2)
    unit.send("work-done", tasks=tasks("vanes/inspect"))
    unit.send("stop-update", remaining_hours=400)
    running = work_pack(source_of(unit))
    assert (running.days, [task.share_done for task in running.tasks]) == (pack.days, [0, 1])
    assert "now expected to last 448 hours" in running.warnings[-1]


def test_revisions_far_apart_tell_done_work_from_moved_work(stack):
    prices = [{"week": week, "base_cost": 0} for week in (5, 30)]
    blades = component("blades", replacement(60), since_replacement={"weeks": 55})
    vanes = component("vanes", replacement(60, cost=7), since_replacement={"weeks": 30})
    unit = Unit(stack, plant_of(blades, vanes, opportunities=prices))
    unit.send("pin", component="vanes", task="replace", at=30)
    first = unit.schedule.revision
    unit.wait(days=1)
    unit.send("pin", component="vanes", task="replace", at=28)
    unit.wait_until(at(5, 0.3))
    unit.send("work-done", tasks=tasks("blades/replace"))
    unit.send("pin", component="vanes", task="replace", at=25)
    database, last = unit.offline.planner.database, unit.schedule.revision
    found = live_comparison(database, "gt1", last, first)
    assert [(each.component, each.change, each.older, each.newer) for each in found.tasks] == [
        ("blades", "done", at(5).date(), at(5).date()),
        ("vanes", "moved", at(30).date(), at(25).date()),
    ]
    assert [pair.change for pair in found.stops] == ["done", "moved"]
    assert live_comparison(database, "gt1", None, None).older.revision == last - 1
    for missing in (0, last + 1):
        with pytest.raises(InputError, match=f"no revision {missing} "):
            live_comparison(database, "gt1", missing, 1)


def test_a_fleets_revisions_show_who_moved_joined_and_left(stack):
    def compared(first, second):
        found = live_comparison(site.offline.planner.database, "north", first, second)
        return found, {pair.unit: pair.change for pair in found.stops}

    units = turbine("gt1", 30), turbine("gt2", 20), turbine("gt3", 10)
    site = LiveFleet(stack, *units)
    costs = [site.plan.cost.total]
    site.send("gt1", "lifetime-prediction", component="blades", remaining={"weeks": 15})
    found, changes = compared(None, None)
    assert changes == {"gt1": "moved", "gt2": "same", "gt3": "same"}
    assert [found.older.cost.total, found.newer.cost.total] == [*costs, site.plan.cost.total]
    assert [row[0] for row in layout_of(found).tables[1].rows] == ["gt1"]

    site.replan(Fleet.model_validate({"fleet": "north", "units": [*units[:2], turbine("gt4", 35)]}))
    found, changes = compared(3, 1)
    assert changes == {"gt1": "moved", "gt2": "same", "gt3": "dropped", "gt4": "added"}
    assert [found.older.cost.total, found.newer.cost.total] == [*costs, site.plan.cost.total]
    with pytest.raises(InputError, match="north has no revision 4 in the store; the current one is 3"):
        compared(1, 4)


@pytest.mark.parametrize("name", ["north", "gt1"])
def test_a_report_is_at_risk_while_replanning_fails(stack, name):
    site = LiveFleet(stack, turbine("gt1", 30), turbine("gt2", 20))
    assert parts(source_of(site, name)).status == "feasible"
    failure = Alert(kind="search-failed", subject="", message="the search failed")
    with site.offline.planner.database.writing() as connection:
        alert_log.set_alerts(connection, name, lambda alert: False, [failure], site.offline.now)
    report = parts(source_of(site, name))
    assert (report.status, report.warnings) == ("at-risk", ("the search failed",))
