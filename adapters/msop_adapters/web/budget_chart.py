"""The budget as stacked bars. All places are percentages of the chart."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msop_adapters.exports.report_layout import COST_TITLES
from msop_core.reports.budget import BudgetLine

_MOST_LABELS = 7


class Block(NamedTuple):
    kind: str
    x: float
    y: float
    width: float
    height: float
    title: str


class BudgetChart(NamedTuple):
    blocks: list[Block]
    levels: list[tuple[float, float]]
    """The height and the amount of each grid line."""
    years: list[tuple[float, int | None]]

    @classmethod
    def of(cls, lines: Sequence[BudgetLine]) -> "BudgetChart":
        most = max(1.0, *(line.total_with_failures for line in lines))
        size = 10.0 ** math.floor(math.log10(most / 4))
        step = next(size * factor for factor in (1, 2, 5, 10) if 4 * size * factor >= most)
        steps = math.ceil(most / step)
        slot = 100 / len(lines)
        blocks, years = [], []
        for place, line in enumerate(lines):
            period = f"{line.year} Q{line.quarter}" if line.quarter else line.year
            y = 100.0
            for kind, title in COST_TITLES.items():
                if amount := getattr(line, kind):
                    y -= (height := 100 * amount / (step * steps))
                    words = f"{period}, {title.lower()}: {amount:,.0f}"
                    blocks.append(Block(kind, slot * (place + 0.1), y, 0.8 * slot, height, words))
            if line.quarter in (None, 1):
                years.append((slot * (place + 0.5), line.year))
        levels = [(100 - 100 * number / steps, step * number) for number in range(steps + 1)]
        return cls(blocks, levels, years[:: max(1, math.ceil(len(years) / _MOST_LABELS))])
