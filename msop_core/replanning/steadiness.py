"""The prices that hold published dates still. They steer the search and are no part of any cost."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from msop_core.model.plant import Plant
from msop_core.model.schedule import Schedule
from msop_core.problem.build import FIRM_PRICE, current_week, lead_time_surcharges
from msop_core.problem.rules import Problem
from msop_core.replanning.published import Carried

# As shares of a mean stop's cost, so that they suit plants of any size and currency.
MOVE_PRICE_SHARE = 0.05
LEAST_SAVING_SHARE = 0.02
# Even the farthest work does not change places for nothing.
_FAINTEST = 0.001


def _mean_stop(schedule: Schedule) -> float:
    return schedule.cost.total / max(1, len(schedule.stops))


@dataclass(frozen=True)
class Steadying:
    plant: Plant
    now: datetime
    carried: Carried
    published: Schedule | None

    @property
    def least_saving(self) -> float:
        given = self.plant.steadiness.least_saving
        if given is not None or self.published is None:
            return given or 0
        return LEAST_SAVING_SHARE * _mean_stop(self.published)

    def priced(self, problem: Problem, *, frozen: bool, open_now: bool = False) -> Problem:
        """`open_now`: an unplanned stop takes work from anywhere, at no price for the move."""
        surcharges = lead_time_surcharges(self.plant, problem, self.now, self.carried.plan)
        if self.published is None:
            return replace(problem, surcharges=surcharges)
        rules, week = self.plant.steadiness, current_week(self.plant, self.now)
        price = (
            MOVE_PRICE_SHARE * _mean_stop(self.published) if rules.move_price is None else rules.move_price
        )
        distance = np.maximum(np.arange(problem.last_week + 1) - week, 0)
        # A move pays half the price for the week that it leaves, and half for the week that it enters.
        fading = price / 2 * np.maximum(0.5 ** (distance / rules.half_life_weeks), _FAINTEST)
        firm = FIRM_PRICE * problem.dearest_stop
        prices = np.where(distance < rules.frozen_weeks * frozen, firm, fading)

        rows = {
            (name, task): prices.copy() for name, part in problem.components.items() for task in part.tasks
        }
        for row in rows.values() if open_now else ():
            row[week] = 0
        for work in sorted(self.carried.plan, reverse=True):
            if work.week not in problem.weeks:
                continue
            row = rows[work.component, work.task]
            if work in self.carried.under_way:
                row[work.week] = -firm
            elif work in self.carried.released or work.component in self.carried.off_plan:
                row[work.week] = 0
            else:
                row[work.week] = -prices[work.week]
                if open_now and work.week > week:
                    # Capped, or a task would be done now only to collect this.
                    cost = self.plant.component_named[work.component].task_named[work.task].cost
                    row[week] = -min(prices[work.week], 0.99 * cost)
        return replace(problem, surcharges={key: row + surcharges.get(key, 0) for key, row in rows.items()})
