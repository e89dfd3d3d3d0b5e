"""One annealing chain, as Python sees it."""

import numpy as np

from msop_core.downtime import downtime_hours
from msop_core.search.kernels.annealing import anneal
from msop_core.search.kernels.board import empty_board
from msop_core.search.kernels.chain import BARGAIN, EDIT, PUBLISHED, new_chain
from msop_core.search.kernels.postpone import postpone
from msop_core.search.layout import NONE, Array, Layout

_PUBLISHED_WEEKS_LISTED = 5
_MOST_BARGAINS = 80
_GO_ON = np.zeros(0, EDIT)


def week_standing(layout: Layout) -> Array:
    """The weeks that paths should always see: lone cheap or lone open weeks, and the next published stops."""
    terms, standing = layout.terms, np.zeros(layout.last_week + 1, np.int8)
    standing[np.flatnonzero((layout.surcharge[:, 1:] < 0).any(axis=0))[:_PUBLISHED_WEEKS_LISTED] + 1] = (
        PUBLISHED
    )
    downtime = downtime_hours(float(np.median(layout.tasks["work_hours"])), layout.hours_per_day)
    cost = terms["base_cost"] + terms["loss_per_hour"] * np.maximum(0, downtime - terms["free_hours"])
    cost[terms["closed"]] = np.inf
    before, behind = np.roll(cost, 1), np.roll(cost, -1)
    lone = (cost < behind) & (cost <= before)
    cheap = (cost < 0.8 * np.median(cost)) | (np.minimum(before, behind) == np.inf)
    standing[np.flatnonzero(lone & cheap)[:_MOST_BARGAINS]] = BARGAIN
    return standing


class Runner:
    def __init__(self, layout: Layout, standing: Array, seed: int) -> None:
        self._layout, self.board, self.chain = layout, empty_board(layout), new_chain(layout, standing, seed)

    def take_up(self, grid: Array) -> None:
        """Go on from this plan, repaired where it breaks a timing rule."""
        weeks, components = np.nonzero(grid != NONE)
        start = np.zeros(len(weeks) + 1, EDIT)
        start["task"], start["week"] = [*grid[weeks, components], NONE], [*weeks, 0]
        anneal(self._layout, self.board, self.chain, start, 0, 0.0)
        if self.best_score == np.inf:
            # Windows that follow hard on each other can need weeks that no deadline points to.
            listed = self.chain._replace(standing=np.full_like(self.chain.standing, PUBLISHED))
            anneal(self._layout, self.board, listed, start, 0, 0.0)

    def run(self, most_moves: int, temperature: float) -> int:
        return anneal(self._layout, self.board, self.chain, _GO_ON, most_moves, temperature)

    @property
    def objective(self) -> float:
        return float(self.chain.state["objective"][0])

    @property
    def best_score(self) -> float:
        return float(self.chain.state["best_score"][0])

    def best_grid(self) -> Array:
        best, grid = self.chain.best[: self.chain.state["best_tasks"][0]], np.full_like(self.board.grid, NONE)
        grid[best["week"], self._layout.tasks["component"][best["task"]]] = best["task"]
        return grid

    def finish(self) -> Array:
        self.take_up(self.best_grid())
        postpone(self._layout, self.board, self.chain)
        return self.best_grid()
