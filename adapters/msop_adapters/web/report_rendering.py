"""What the template of a report needs, in the daemon and as a file of its own."""

from typing import Any

from msop_adapters.exports.report_layout import COST_TITLES, cell_text
from msop_adapters.exports.report_tables import AnyReport, layout_of
from msop_adapters.web.budget_chart import BudgetChart
from msop_adapters.web.rendering import inline_style, templates
from msop_core.reports.budget import Budget


def report_values(report: AnyReport) -> dict[str, Any]:
    charts = {}
    if isinstance(report, Budget):
        charts = {"By year": BudgetChart.of(report.years), "By quarter": BudgetChart.of(report.quarters)}
    return {
        "layout": layout_of(report),
        "charts": charts,
        "cost_titles": COST_TITLES,
        "cell_text": cell_text,
    }


def standalone_report(report: AnyReport) -> str:
    """One file that needs nothing else."""
    style = inline_style("reports.css")
    return templates.get_template("reports/standalone.html").render(report_values(report), style=style)
