"""A fleet's schedules, for people at a terminal."""

from msop_core import Fleet, FleetSchedule
from msop_core.model.fleet_plan import FleetPlan
from msop_core.model.spelling import counted
from msop_daemon import display


def show_fleet_schedule(fleet: Fleet, schedule: FleetSchedule) -> None:
    """All units' stops in one list by date, so that a planner sees who follows whom."""
    stops = sorted(
        ((stop, each.unit) for each in schedule.units for stop in each.stops), key=lambda pair: pair[0].begins
    )
    rows = [{"Unit": unit, **display.stop_cells(stop, fleet.plant_named[unit])} for stop, unit in stops]
    display.show_stop_rows(rows, live=False)
    if rows:
        zones = sorted({str(plant.calendar.zone) for plant in fleet.units})
        display.say(f"Times are each unit's own ({', '.join(zones)}).")
    show_fleet_verdict(schedule)


def show_fleet_status(plan: FleetPlan) -> None:
    """A live plan in brief. Its units' schedules have the stops."""
    units = ", ".join(each.unit for each in plan.units)
    display.say(f"Fleet {plan.fleet} ({units}): {plan.status}, revision {plan.revision}", "bold")
    display.say(f"Cost {plan.cost.total:,.0f}, present value {plan.cost.present_value:,.0f}")
    for away in plan.sets_away:
        back = f", and one is back on {away.back_on}" if away.back_on else ""
        display.say(f"A {away.spare} went to {away.unit}{back}.")
    display.show_violations(plan)
    display.show_warnings(plan.warnings)


def show_fleet_verdict(schedule: FleetSchedule) -> None:
    display.show_table(
        ("Unit", "Status", "Stops>", "Availability>", "Cost>", "Present value>"),
        (
            (
                each.unit,
                each.status,
                str(len(each.stops)),
                f"{each.availability:.2%}",
                f"{each.cost.total:,.0f}",
                f"{each.cost.present_value:,.0f}",
            )
            for each in schedule.units
        ),
    )
    stops = counted(sum(len(each.stops) for each in schedule.units), "stop")
    display.say(
        f"{schedule.fleet}: {schedule.status}, {counted(len(schedule.units), 'unit')}, {stops}", "bold"
    )
    cost = schedule.cost
    display.say(f"Cost {cost.total:,.0f}")
    if failures := sum(each.cost.expected_failure for each in schedule.units):
        display.say(f"Expected failures {failures:,.0f}")
    if cost.levelling:
        display.say(f"Levelling of the reserve {cost.levelling:,.0f}")
    if abs(cost.present_value - cost.total) >= 0.5:
        display.say(f"Present value {cost.present_value:,.0f}, which the search minimises")
    if schedule.search and (proof := display.proof_words(schedule.search, at_risk=bool(schedule.violations))):
        display.say(proof)
    display.show_violations(schedule)
    display.show_warnings(schedule.warnings)
    for each in schedule.units:
        display.show_warnings(f"{each.unit}: {warning}" for warning in each.warnings)
