"""What a valid schedule warns of."""

from datetime import timedelta

import pytest

from msop_adapters.web.rendering import standalone_page
from msop_core.replanning.overview import overview
from msop_core.state.start import start_state
from tests.support.plants import START, at, component, plant_of, replacement
from tests.support.schedules import checked, solved, stops_of


def warnings(hours, *calendar, other=None):
    """For a stop in week 10. The unit works round the clock, with a day's rest after 144 hours."""
    plant = plant_of(
        component("a", replacement(60, hours=[hours])),
        component("b", replacement(60)),
        work_hours_per_day=24,
        opportunities=calendar,
    )
    stops = {10: "a/replace"}
    if other:
        stops[other] = "b/replace"
    return [each for each in checked(plant, stops).warnings if "runs into" in each]


def test_a_stop_runs_into_the_next_only_if_it_lasts_that_long():
    assert warnings(144, other=11) == []
    assert warnings(145, other=11) == [
        "the stop on 2027-03-08 lasts 169 hours and runs into the stop on 2027-03-15"
    ]
    assert warnings(288, other=12) == []
    assert warnings(289, other=12) == [
        "the stop on 2027-03-08 lasts 337 hours and runs into the stop on 2027-03-22"
    ]


def test_only_the_first_closed_week_that_a_stop_runs_into_is_named():
    assert warnings(289, {"week": 11, "for_weeks": 2, "closed": True}) == [
        "the stop on 2027-03-08 lasts 337 hours and runs into the week of 2027-03-15, which is closed"
    ]


def test_a_stop_clashes_with_its_shutdown_only_by_outlasting_it():
    # Five days from the Saturday of week 10.
    shutdown = {"from": "2027-03-13", "to": "2027-03-17", "shutdown": True}
    assert warnings(120, shutdown) == []
    assert warnings(121, shutdown) == [
        "the stop on 2027-03-13 lasts 121 hours, 1 more than its shutdown, "
        "and runs into the week of 2027-03-15, which is closed"
    ]
    assert warnings(48, shutdown, other=11) == []
    assert warnings(49, shutdown, other=11) == [
        "the stop on 2027-03-13 lasts 49 hours and runs into the stop on 2027-03-15"
    ]


def near_misses(shutdown_week, stop_week=30, **more):
    plant = plant_of(
        component("a", replacement(45)),
        component("b", replacement(30)),
        opportunities=[{"week": shutdown_week, "shutdown": True}],
        **more,
    )
    return checked(plant, {stop_week: "a/replace b/replace"}).warnings


@pytest.mark.parametrize(("week", "words"), [(31, "1 week"), (32, "2 weeks")])
def test_the_task_that_just_misses_a_shutdown_is_named(week, words):
    assert near_misses(week, stop_week=28) == (
        f"b/replace is due {words} before the shutdown in the week of {START + timedelta(weeks=week - 1)}; "
        "if it can wait that long, the stop on 2027-07-12 may not be needed",
    )


def test_no_near_miss_where_more_life_would_not_help():
    assert len(near_misses(31)) == 1
    assert near_misses(33) == ()
    assert near_misses(30, stop_week=28) == ()
    assert near_misses(32, stop_week=31) == ()
    assert near_misses(31, any_week={"base_cost": 500}) == ()


@pytest.mark.parametrize(
    ("lead_time", "first_week"),
    [
        ({"weeks": 8}, 9),
        ({"days": 57}, 10),
        ({"days": 1}, 2),
        ({"months": 1}, 6),
        ({"weeks": 2, "days": 21}, 4),
    ],
)
def test_a_lead_time_rules_out_each_week_that_begins_before_it_ends(lead_time, first_week):
    def planned(free_week):
        plant = plant_of(
            component("a", replacement(30, lead_time=lead_time)),
            horizon_weeks=30,
            opportunities=[{"week": free_week, "base_cost": 0}],
        )
        schedule = solved(plant)
        assert schedule.warnings == ()
        return stops_of(schedule)

    assert planned(first_week) == {first_week: "a/replace"}
    assert planned(first_week - 1) == {30: "a/replace"}


def test_work_that_cannot_have_its_notice_gets_as_much_as_it_can():
    plant = plant_of(
        component("a", replacement(30, lead_time={"weeks": 30})),
        horizon_weeks=30,
        opportunities=[{"week": 29, "base_cost": 0}],
    )
    schedule = solved(plant)
    assert schedule.warnings == (
        "a/replace in the week of 2027-07-26 has less notice than its lead time, 30 weeks",
    )
    assert schedule.cost.total == 2500
    assert solved(plant, warm_start=schedule).warnings == ()


@pytest.mark.parametrize(("cost", "hours", "warned"), [(0, 0, True), (1, 0, False), (0, 1, False)])
def test_a_task_with_neither_cost_nor_hours_is_named(cost, hours, warned):
    plant = plant_of(component("a", replacement(60, cost=cost, hours=[hours])))
    assert any("a/replace has no cost and no work hours" in each for each in solved(plant).warnings) == warned


def test_no_warning_and_no_broken_rule_is_left_out():
    parts = [component(f"part-{n}", replacement(20, cost=0, hours=[0])) for n in range(21)]
    plant = plant_of(*parts, horizon_weeks=30)
    schedule = checked(plant, {})
    page = standalone_page(plant, overview(plant, start_state(plant), at(1), schedule))
    assert page.count("has no cost and no work hours") == page.count("and is not planned") == 21
