"""The form that every report takes for people: a title, a few facts and tables."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from msop_adapters.wording import day_in_words

COST_TITLES = {
    "tasks": "Tasks",
    "production_loss": "Lost production",
    "base": "Base",
    "expected_failure": "Expected failures",
}


class Money(float):
    """An amount that is shown to the cent."""


Cell = str | float | date | None
Rows = list[Sequence[Cell]]
Facts = list[tuple[str, Cell]]


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    marks: Sequence[str] = ()
    """For each row, how a page sets it off."""

    @property
    def numeric_columns(self) -> set[int]:
        return {place for row in self.rows for place, cell in enumerate(row) if isinstance(cell, int | float)}


class Layout(NamedTuple):
    title: str
    facts: Sequence[tuple[str, Cell]]
    tables: Sequence[Table]
    warnings: Sequence[str] = ()
    sign_off: Table | None = None
    """To fill in by hand."""


def cell_text(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return f"{cell:%a} {cell.day} {cell:%b %Y, %H:%M}"
    if isinstance(cell, date):
        return day_in_words(cell)
    if isinstance(cell, Money):
        return f"{cell:,.2f}"
    if isinstance(cell, int | float):
        return f"{round(cell, 2):,.10g}"
    return cell or ""
