"""Quick proofs that no valid plan exists. Each is sound, and none is complete."""

from msop_core.problem.progress import Progress
from msop_core.problem.rules import Problem
from msop_core.search.bounds import least_downtime
from msop_core.search.kernels.propagation import can_meet
from msop_core.search.layout import NONE, Layout
from msop_core.search.lds import viable_weeks


def is_impossible(problem: Problem, layout: Layout) -> bool:
    return _overdue(problem) or _no_week_left(layout) or least_downtime(layout) > layout.downtime_allowed


def _overdue(problem: Problem) -> bool:
    return any(
        owed.deadline < part.free_from and owed.deadline <= problem.last_week
        for part in problem.components.values()
        for owed in Progress(part).owed()
    )


def _no_week_left(layout: Layout) -> bool:
    """Propagation has emptied the domain of a first task."""
    viable_from = viable_weeks(layout)
    return not all(
        can_meet(layout, viable_from, part["stage"], NONE, 0)
        and can_meet(layout, viable_from, part["inspection"], part["stage"], 0)
        for part in layout.components
    )
