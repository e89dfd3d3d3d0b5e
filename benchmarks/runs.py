"""Searches of the benchmark plants, each made once, and their gaps to the best known cost."""

import math
from functools import cache
from statistics import mean
from typing import Any

import numpy as np

from benchmarks.shared import BEST_KNOWN, TURBINES, plant
from msop_core import Schedule, solve
from msop_core.problem.build import problem_at_start
from msop_core.problem.evaluate import evaluate
from msop_core.search.annealer import always_listed_weeks
from msop_core.search.budget import Budget, Method, Options
from msop_core.search.encoding import encode
from msop_core.search.milp.process import solve_exactly

SEEDS = (0, 1, 2)
LONG = 10
SHORT = 2
SEASONAL = TURBINES[:4]
FRAMES = ["frame-a", "frame-b", "frame-discounted"]
PROVED = [*SEASONAL, *FRAMES]
SITE_SECONDS = dict.fromkeys(FRAMES, 1) | dict.fromkeys(
    ["prices-calendar", "used-weibull", "new-weibull"], SHORT
)
HIGHS_PATIENCE = 90


@cache
def run(name: str, method: Method, seconds: float, seed: int = 0) -> Schedule:
    return solve(plant(name), method=method, time_limit=seconds, seed=seed)


def gap(name: str, schedule: Schedule) -> float:
    return (
        100 * (schedule.cost.present_value / BEST_KNOWN[name] - 1)
        if schedule.status == "feasible"
        else math.inf
    )


def auto_gap(name: str, seconds: float) -> float:
    return mean(gap(name, run(name, "auto", seconds, seed)) for seed in SEEDS)


def percent(value: float) -> str:
    if value == math.inf:
        return "none"
    return f"{value:+z.2f}%" if abs(value) < 10 else f"{value:+.0f}%"


@cache
def cold_highs(name: str) -> list[tuple[float, float]]:
    """When each better schedule came, and its gap. A case with a proved optimum goes on until it has that.

    To help it, HiGHS is offered only every fourth week, and the cheap weeks. A frame turbine needs them all.
    """
    problem = problem_at_start(plant(name))
    trace = [(0.0, math.inf)]
    budget = Budget(
        Options(time_limit=HIGHS_PATIENCE if name in PROVED else LONG, cancelled=lambda: trace[-1][1] < 1e-7)
    )

    def note(plan: Any) -> None:
        judged = evaluate(problem, plan)
        trace.append(
            (
                budget.seconds,
                math.inf if judged.violations else 100 * (judged.cost.present_value / BEST_KNOWN[name] - 1),
            )
        )

    encoded = encode(problem)
    if name not in FRAMES:
        is_between = np.arange(problem.last_week + 1) % 4 > 0
        encoded.data.terms["closed"] |= is_between & (always_listed_weeks(encoded.data) == 0)
    solve_exactly(encoded, budget, None, note)
    return trace
