"""The pages of the reports."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from msop_adapters.web.dependencies import Backend, TheFleet, ThePlant, reader
from msop_adapters.web.pages import page
from msop_adapters.web.report_api import Kind, Revision, StopId, planned_fleet, planned_unit, report_of
from msop_adapters.web.report_rendering import report_values
from msop_core.reports.comparison import Comparison
from msop_core.reports.source import Source
from msop_core.reports.work_pack import stop_choices

router = APIRouter(dependencies=[Depends(reader)], include_in_schema=False)


UnitName = Annotated[str, Depends(planned_unit)]
FleetName = Annotated[str, Depends(planned_fleet)]


@router.get("/units/{unit}/reports/compare")
def unit_compare_page(
    request: Request,
    backend: Backend,
    plant: ThePlant,
    name: UnitName,
    first: Revision = None,
    second: Revision = None,
) -> Response:
    current = backend.queries.revisions(name, 1)[0].revision
    return _compare_page(request, backend.queries.comparison(name, first, second), current, plant=plant)


@router.get("/fleets/{fleet}/reports/compare")
def fleet_compare_page(
    request: Request,
    backend: Backend,
    fleet: TheFleet,
    name: FleetName,
    first: Revision = None,
    second: Revision = None,
) -> Response:
    plan = backend.queries.fleet_plan(name)
    assert plan is not None
    return _compare_page(request, backend.queries.comparison(name, first, second), plan.revision, fleet=fleet)


@router.get("/units/{unit}/reports/{kind}")
def unit_report_page(
    request: Request, backend: Backend, plant: ThePlant, name: UnitName, kind: Kind, stop: StopId = None
) -> Response:
    return _report_page(request, backend.queries.report_source(name), kind, stop, plant=plant)


@router.get("/fleets/{fleet}/reports/{kind}")
def fleet_report_page(
    request: Request, backend: Backend, fleet: TheFleet, name: FleetName, kind: Kind, stop: StopId = None
) -> Response:
    return _report_page(request, backend.queries.report_source(name), kind, stop, fleet=fleet)


def _compare_page(request: Request, found: Comparison, current: int, **owner: Any) -> Response:
    chosen = {"first": found.older.revision, "second": found.newer.revision}
    values = report_values(found)
    return page(
        request, "reports/page.html", kind="compare", chosen=chosen, current=current, **values, **owner
    )


def _report_page(request: Request, source: Source, kind: Kind, stop: str | None, **owner: Any) -> Response:
    values = report_values(report_of(source, kind, stop))
    chosen = {"stop": stop} if stop else {}
    stops = stop_choices(source) if kind == "work-pack" else []
    return page(request, "reports/page.html", kind=kind, chosen=chosen, stops=stops, **values, **owner)
