"""A sparse integer programme, built a vector of rows at a time."""

import numpy as np
from numpy.typing import ArrayLike

from msop_core.search.layout import Array

# A coefficient and the columns that it multiplies, one column for each row.
Term = tuple[ArrayLike, Array]


class Programme:
    def __init__(self) -> None:
        self.columns = self.rows = 0
        self._columns: list[Array] = []
        self._limits: list[Array] = []
        self._entries: list[Array] = []

    def variables(
        self, count: int, *, most: ArrayLike = np.inf, cost: ArrayLike = 0, whole: bool = False
    ) -> Array:
        """Their lower bound is 0."""
        self._columns.append(np.stack(np.broadcast_arrays(np.zeros(count), most, cost, whole))[1:])
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def require(self, terms: list[Term], *, least: ArrayLike = -np.inf, most: ArrayLike = np.inf) -> None:
        """One row for each entry of the terms' columns."""
        count = len(terms[0][1])
        rows = np.arange(self.rows, self.rows + count)
        self._entries += [np.stack(np.broadcast_arrays(rows, columns, factor)) for factor, columns in terms]
        self._limits.append(np.stack(np.broadcast_arrays(rows, least, most))[1:])
        self.rows += count

    def limit_sum(self, columns: Array, most: float) -> None:
        self._entries.append(np.stack(np.broadcast_arrays(self.rows, columns, 1.0)))
        self._limits.append(np.array([[-np.inf], [most]]))
        self.rows += 1

    def arrays(self) -> tuple[Array, Array, Array, Array, Array]:
        """[most, cost, whole] by column; [least, most] by row; and the rows as starts, columns and factors."""
        rows, columns, factors = np.concatenate(self._entries, axis=1)
        cells, cell_of = np.unique(
            rows.astype(np.int64) * self.columns + columns.astype(np.int64), return_inverse=True
        )
        sums = np.bincount(cell_of, factors)
        cells, sums = cells[sums != 0], sums[sums != 0]
        starts = np.searchsorted(cells // self.columns, np.arange(self.rows + 1))
        return (
            np.concatenate(self._columns, axis=1),
            np.concatenate(self._limits, axis=1),
            starts,
            cells % self.columns,
            sums,
        )
