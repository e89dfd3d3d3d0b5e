"""The methods that need the kernels."""

import math
from dataclasses import replace

from msop_core.problem.evaluate import Evaluation, evaluate
from msop_core.problem.rules import Problem
from msop_core.search.budget import Budget, Found, ignore
from msop_core.search.improve import improve
from msop_core.search.layout import Encoded
from msop_core.search.lds import DiscrepancySearch
from msop_core.search.milp.process import require_highs, solve_exactly
from msop_core.search.proofs import is_impossible

# A plan with this few tasks is often proved optimal at once, and the time limit need not be waited out.
_FEW_TASKS = 8
_PROOF_NODES = 200_000
_MILP_START_SHARE, _MILP_START_SECONDS = 0.2, 5


def _guided(encoded: Encoded, budget: Budget, old: Evaluation | None) -> DiscrepancySearch:
    bound = old.objective if old and not old.violations else math.inf
    return DiscrepancySearch(encoded, budget.options, old.plan if old else (), bound)


def _lds(problem: Problem, encoded: Encoded, budget: Budget, old: Evaluation | None) -> Found:
    search = _guided(encoded, budget, old)
    search.run(budget)
    return search.found()


def _auto(problem: Problem, encoded: Encoded, budget: Budget, old: Evaluation | None) -> Found:
    probe = _guided(encoded, budget, old)
    probe.first_probe(budget)
    starts, bound = [*([old.plan] if old else []), *probe.found().plans], None
    if not starts or len(starts[-1]) <= _FEW_TASKS:
        proof = DiscrepancySearch(encoded, budget.options)
        proof.exhaust(budget, _PROOF_NODES if len(problem.components) <= _FEW_TASKS else 0)
        plans, bound = proof.found()
        starts += plans
        if plans and bound is not None:
            return Found(
                improve(encoded, Budget(replace(budget.options, time_limit=None, iterations=0)), plans)
                or plans,
                bound,
            )
    return Found(improve(encoded, budget, starts), bound)


def _milp(problem: Problem, encoded: Encoded, budget: Budget, old: Evaluation | None) -> Found:
    require_highs()
    limit = budget.options.time_limit
    seconds = None if limit is None else min(_MILP_START_SECONDS, _MILP_START_SHARE * limit)
    start = _auto(
        problem,
        encoded,
        Budget(replace(budget.options, time_limit=seconds, on_progress=ignore)),
        old,
    )
    if start.lower_bound is not None or is_impossible(problem, encoded.layout):
        return start
    valid = [judged for plan in start.plans if not (judged := evaluate(problem, plan)).violations]
    exact = solve_exactly(encoded, budget, valid[0] if valid else None)
    return Found([*start.plans, *exact.plans], exact.lower_bound)


METHODS = {"lds": _lds, "auto": _auto, "milp": _milp}
