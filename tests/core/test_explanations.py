"""Why a task is where it is, in figures and in words."""

import pytest

from tests.support.plants import component, inspection, plant_of, replacement
from tests.support.unit import Unit

FREE = {"base_cost": 0, "loss_per_hour": 0}
PART = component("a", replacement(30))


@pytest.fixture
def unit_with(stack):
    return lambda *parts, **more: Unit(stack, plant_of(*parts, **{"horizon_weeks": 32, **more}), weekly=False)


def why(unit, task="replace", week=None):
    (found,) = unit.copy().explain("a", task, week)
    return found


def test_a_task_in_its_due_week(unit_with):
    assert why(unit_with(PART)).sentences() == [
        "a/replace is planned for 2027-07-26 (week 30).",
        "It is due in the week of 2027-07-26: 30 weeks from the last replacement.",
        "It uses its whole life.",
        "Its own stop costs 2,500.",
        "The next best choice, the week of 2027-07-19, would cost the same.",
    ]


def test_a_task_that_joins_another(unit_with):
    unit = unit_with(PART, component("b", replacement(29, hours=[4.125])))
    found = why(unit)
    assert (found.value_given_up, found.adds_to_stop, found.held_by) == (33.33, 1587.5, None)
    assert found.sentences()[2:4] == [
        "It is 1 week early. The unused life is worth about 33.",
        "It shares its stop with 1 other task and adds 1,588.",
    ]
    assert (found.next_best.extra_cost, found.next_best.frozen, found.without_lead_time) == (
        912.5,
        False,
        None,
    )


def test_a_late_task(unit_with):
    found = why(unit_with(component("a", replacement(60), since_replacement={"weeks": 61})))
    assert (found.weeks_given_up, found.value_given_up) == (-2, 0)
    assert found.sentences()[2] == "It is 2 weeks late."


def test_a_later_occurrence_counts_from_the_work_before_it(unit_with):
    unit = unit_with(component("a", inspection(10), replacement(25)), horizon_weeks=50)
    assert (
        why(unit, week=unit.weeks("a/replace")[1]).due_because
        == "25 weeks from replace in the week of 2027-06-21"
    )
    assert why(unit, week=25).due_because == "25 weeks from the last replacement"
    assert why(unit, "inspect", 20).due_because == "10 weeks from inspect in the week of 2027-03-08"
    assert why(unit, "inspect", 35).due_because == "10 weeks from replace in the week of 2027-06-21"


def test_a_window_on_a_later_stage_is_named(unit_with):
    unit = unit_with(component("a", replacement(10, name="minor"), replacement(30, latest=25)))
    assert why(unit).due_because == "a pin, a window or a prediction"


def test_a_pin_holds_the_next_occurrence_only(unit_with):
    unit = unit_with(component("a", replacement(20)))
    for when in ({"latest": 9}, {"earliest": 9, "latest": 9}):
        unit.send("pin", id=f"pin-{len(when)}", component="a", task="replace", **when)
        assert why(unit).sentences()[4] == f"It is held there by a pin (event pin-{len(when)})."
    unit.send("pin", id="open", component="a", task="replace", earliest=5)
    unit.send("opportunity", week=20, closed=True)
    assert why(unit).held_by == "a pin (event open)"
    unit.send("lifetime-prediction", component="a", remaining={"weeks": 8})
    assert why(unit, week=unit.weeks("a/replace")[1]).held_by is None


def test_the_frozen_window_holds_a_task_from_its_last_week(unit_with):
    unit = unit_with(PART)
    unit.go_to(26)
    assert why(unit).held_by is None
    unit.go_to(27)
    assert why(unit).held_by == "the frozen window"


def test_a_saving_that_steadiness_forgoes(unit_with):
    unit = unit_with(PART, steadiness={"least_saving": 10**6})
    unit.send("opportunity", week=5, **FREE)
    assert (
        why(unit).sentences()[-1]
        == "The next best choice, the week of 2027-02-01, would save 1,500, but the date is kept steady."
    )


def test_a_task_that_is_kept_but_not_needed(unit_with):
    unit = unit_with(PART, steadiness={"least_saving": 10**6})
    unit.send("lifetime-prediction", component="a", remaining={"weeks": 70})
    found = why(unit)
    assert found.value_given_up == 1000
    assert found.sentences()[-1] == (
        "The next best plan does without it, and would save 2,500, but the date is kept steady."
    )


def test_what_else_the_next_best_plan_would_change(unit_with):
    unit = unit_with(component("a", inspection(30, earliest=30), replacement(60, earliest=30)))
    assert why(unit, "inspect").sentences()[-1] == (
        "The next best plan does without it, and would cost 1,400 more. That plan has replace "
        "in the week of 2027-07-26."
    )


def test_a_lead_time_is_named_only_if_it_rules_out_a_saving(unit_with):
    unit = unit_with(component("a", replacement(30, lead_time={"weeks": 15})))
    assert why(unit).without_lead_time is None
    unit.send("opportunity", week=10, **FREE)
    assert why(unit).sentences()[-2:] == [
        "Its lead time rules out the week of 2027-03-08, which would save 1,500; pin it there "
        "if you can get the parts and the crew in time.",
        "The next best choice, the week of 2027-07-19, would cost the same.",
    ]
