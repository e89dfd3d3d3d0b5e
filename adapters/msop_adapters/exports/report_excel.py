"""A report as an Excel file, with a sheet for each table."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from msop_adapters.exports.report_layout import COST_TITLES, Cell, Money
from msop_adapters.exports.report_tables import AnyReport, layout_of
from msop_adapters.exports.tables import excel_file
from msop_core.reports.budget import Budget


def report_excel(report: AnyReport) -> bytes:
    from openpyxl import load_workbook

    layout = layout_of(report)
    sheets: dict[str, Sequence[Sequence[Cell]]] = {
        table.title: [table.columns, *table.rows] for table in (*layout.tables, layout.sign_off) if table
    }
    notes = [(table.title, table.note) for table in layout.tables if table.note]
    warnings = [("Warning", warning) for warning in layout.warnings]
    summary: list[Sequence[Cell]] = [("Report", layout.title), *layout.facts, *warnings, *notes]
    sheets = {"Summary": summary, **sheets}
    plain = {name: [[_plain(cell) for cell in row] for row in rows] for name, rows in sheets.items()}
    book = load_workbook(io.BytesIO(excel_file(plain)))
    for name, rows in sheets.items():
        _format_money(book[name], rows)
        _fit_to_paper(book[name])
    if isinstance(report, Budget):
        _add_chart(book["By year"], len(report.years))
        _add_chart(book["By quarter"], len(report.quarters))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def _plain(cell: Cell) -> Cell:
    """A spreadsheet's times have no zone, so they are the plant's wall clock."""
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None)
    return round(float(cell), 2) if isinstance(cell, Money) else cell


def _fit_to_paper(sheet: Any) -> None:
    """One page wide, and as many long as it takes."""
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.print_title_rows = "1:1"


def _format_money(sheet: Any, rows: Sequence[Sequence[Cell]]) -> None:
    for cells, row in zip(sheet.rows, rows, strict=True):
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, Money):
                cell.number_format = "#,##0.00"
                column = sheet.column_dimensions[cell.column_letter]
                column.width = max(column.width, 20)


def _add_chart(sheet: Any, lines: int) -> None:
    from openpyxl.chart import BarChart, Reference

    chart = BarChart(grouping="stacked", overlap=100)
    for title in sheet[1]:
        if title.value in COST_TITLES.values():
            chart.add_data(Reference(sheet, title.column, 1, title.column, lines + 1), titles_from_data=True)
    chart.set_categories(Reference(sheet, 1, 2, 1, lines + 1))
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.y_axis.numFmt = "#,##0"
    chart.width, chart.height = 24, 10
    sheet.add_chart(chart, "I2")
