"""What is at stake for a task, and the cost of failures wherever a cost is shown."""

import math
from statistics import NormalDist

import pytest

from msop_core import check
from msop_core.model.proposal import Proposal
from msop_core.replanning.alternatives import Alternative
from msop_core.replanning.stakes import Risk
from msop_daemon import display
from tests.support.plants import at, component, inspection, plant_of, replacement
from tests.support.unit import Unit

FAILURE = {"shape": 2, "scale": {"weeks": 100}, "cost": 100_000}
WEARS = component("a", replacement(60)) | {"failure": FAILURE}
CERTAIN = component("a", replacement(30))
FORCED_STOP = 500 + 10 * 100


@pytest.fixture
def unit_with(stack):
    return lambda *parts, **more: Unit(stack, plant_of(*parts, **{"horizon_weeks": 32, **more}), weekly=False)


def why(unit, task="replace", week=None):
    (found,) = unit.copy().explain("a", task, week)
    return found


def failures(weeks):
    return (weeks / 100) ** 2


def test_nothing_is_at_stake_without_the_keys_or_for_an_inspection(unit_with):
    assert why(unit_with(CERTAIN)).stakes is None
    part = component("a", inspection(10), replacement(60)) | {"failure": FAILURE}
    assert why(unit_with(part, uncertainty={"life_spread": 0.2}), "inspect").stakes is None


def test_the_chance_and_the_cost_of_a_failure_are_the_weibull_s(unit_with):
    unit = unit_with(WEARS, horizon_weeks=60)
    first, second = unit.weeks("a/replace")[:2]
    stakes = why(unit).stakes
    assert (stakes.since_week, stakes.planned.forced_stop, stakes.due.week) == (None, None, 60)
    for risks in (stakes.planned, stakes.due, stakes.earlier):
        # A new part counts from week 0, and has lasted until week 1.
        expected = failures(risks.week) - failures(1)
        assert risks.failure.expected_cost == pytest.approx(100_000 * expected)
        assert risks.failure.chance == pytest.approx(1 - math.exp(-expected), rel=1e-5)
    later = why(unit, week=second).stakes
    assert later.since_week == first
    assert later.planned.failure.expected_cost == pytest.approx(100_000 * failures(second - first))


def test_an_earlier_week_is_priced_as_a_pin_there_turns_out(unit_with):
    unit = unit_with(WEARS)
    before = unit.schedule.cost
    earlier = why(unit).stakes.earlier_plan
    after = unit.send("pin", component="a", task="replace", at=earlier.week)
    assert earlier.extra_cost == pytest.approx(after.cost.present_value - before.present_value)
    assert earlier.extra_failure == pytest.approx(after.cost.expected_failure - before.expected_failure)
    assert after.failure_change == pytest.approx(earlier.extra_failure)


def test_a_task_that_is_early_for_fear_of_a_forced_stop_says_so(unit_with):
    # Each week of waiting saves interest, so only the risk keeps the task early.
    found = why(unit_with(CERTAIN, uncertainty={"life_spread": 0.2}, discount_rate=0.5))
    stakes = found.stakes
    chance = NormalDist(math.log(30), 0.2).cdf(math.log(found.week))
    assert found.week < 30
    assert stakes.planned.forced_stop.chance == pytest.approx(chance, rel=1e-4)
    assert stakes.planned.forced_stop.expected_cost == pytest.approx(chance * FORCED_STOP, abs=0.01)
    assert stakes.earlier_plan.extra_risk < 0 < stakes.earlier_plan.extra_cost
    text = " ".join(found.sentences())
    assert (
        "Waiting until the week of 2027-07-26 would make the chance of a forced stop 50% (expected cost 750)."
        in text
    )
    assert "risk of forced stops" in text
    assert "save" not in text


def test_a_prediction_s_own_spread_moves_the_work_and_is_told(unit_with):
    unit = unit_with(CERTAIN, steadiness={"frozen_weeks": 0})
    unit.send("lifetime-prediction", component="a", remaining={"weeks": 20})
    (due,) = unit.weeks("a/replace")
    assert why(unit).stakes is None
    unit.send("lifetime-prediction", component="a", remaining={"weeks": 20}, spread=0.3, margin=0.5)
    found = why(unit)
    assert found.week < found.due_week == due
    assert found.stakes.due.forced_stop.chance == pytest.approx(NormalDist().cdf(-0.5), rel=1e-4)


def test_weeks_that_have_passed_are_no_saving_in_failures(unit_with):
    unit = unit_with(WEARS, component("b", replacement(30)))
    before = unit.schedule
    unit.offline.advance_to(at(5))
    after = unit.send("finding", component="b", task="crack", due=before.stops[0].week, cost=1, hours=[1])
    assert after.revision > before.revision
    assert after.cost.expected_failure < before.cost.expected_failure
    assert after.failure_change == 0


def test_the_command_shows_failures_beside_the_cost_and_its_change(unit_with, capsys):
    unit = unit_with(WEARS)
    live = unit.schedule
    pinned = unit.send("pin", component="a", task="replace", at=30)
    display.show_verdict(live)
    display.show_trial(live, pinned, unit.plant)
    printed = capsys.readouterr().out
    assert f"which makes {live.cost.present_value:,.0f} in all" in printed
    more = pinned.cost.expected_failure - live.cost.expected_failure
    assert f"costs {more:,.0f} more (stops +0, expected failures +{more:,.0f})" in printed
    assert "Present value" not in printed


@pytest.mark.parametrize(("error", "rules"), [(0, []), (1, ["stated-cost"])])
def test_a_stated_cost_of_failures_is_checked(error, rules):
    stated = 100_000 * (failures(53) - failures(1)) + error
    proposal = Proposal.model_validate({"stops": [], "cost": {"expected_failure": stated}})
    assert [found.rule for found in check(plant_of(WEARS), proposal).violations] == rules


def test_a_chance_is_never_rounded_to_a_certainty():
    shown = [Risk(chance=each, expected_cost=0).percent() for each in (0, 1e-5, 0.0234, 0.5, 0.999, 1)]
    assert shown == ["0%", "under 0.1%", "2.3%", "50%", "over 99%", "100%"]


def test_a_cheaper_week_is_not_called_a_saving_if_its_risk_outweighs_that():
    other = Alternative(week=30, extra_cost=-300, extra_failure=200, extra_risk=1000)
    assert other.sentence(plant_of(WEARS).calendar) == (
        "The next best choice, the week of 2027-07-26, would cost 700 more "
        "(stops -500, expected failures +200, risk of forced stops +1,000)."
    )
