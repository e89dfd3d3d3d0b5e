"""The reports under /api, as JSON and as Excel."""

from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from msop_adapters.exports.report_excel import report_excel
from msop_adapters.web import api
from msop_adapters.web.dependencies import Backend, TheFleet, ThePlant, reader
from msop_core.reports.budget import Budget, budget
from msop_core.reports.comparison import Comparison
from msop_core.reports.parts import Parts, parts
from msop_core.reports.source import Source
from msop_core.reports.work_pack import WorkPack, work_pack

router = APIRouter(prefix="/api", dependencies=[Depends(reader)])

Kind = Literal["budget", "parts", "work-pack"]
Revision = Annotated[int | None, Query(ge=1, le=2**31 - 2)]
StopId = Annotated[str | None, Query(max_length=100, description="For a work pack: an id or a first day.")]


def report_of(source: Source, kind: Kind, stop: str | None) -> Budget | Parts | WorkPack:
    if kind == "work-pack":
        return work_pack(source, stop)
    return budget(source) if kind == "budget" else parts(source)


def planned_unit(backend: Backend, plant: ThePlant) -> str:
    if not backend.queries.revisions(plant.unit, 1):
        raise HTTPException(503, f"{plant.unit} is waiting for its first plan")
    return plant.unit


def planned_fleet(backend: Backend, fleet: TheFleet) -> str:
    if backend.queries.fleet_plan(fleet.fleet) is None:
        raise HTTPException(503, f"{fleet.fleet} is waiting for its first plan")
    return fleet.fleet


def _add_routes(owner: str, name_of: Callable[..., str]) -> None:
    def source_of(backend: Backend, name: Annotated[str, Depends(name_of)]) -> Source:
        return backend.queries.report_source(name)

    @router.get(f"{owner}/reports/compare")
    def compare(
        backend: Backend,
        name: Annotated[str, Depends(name_of)],
        first: Revision = None,
        second: Revision = None,
    ) -> Comparison:
        """Two revisions side by side. Default: the current one, and the one before it."""
        return backend.queries.comparison(name, first, second)

    @router.get(f"{owner}/reports/compare.xlsx", response_class=Response)
    def compare_as_excel(found: Annotated[Comparison, Depends(compare)]) -> Response:
        name = f"{found.name}-revisions-{found.older.revision}-{found.newer.revision}.xlsx"
        return api.attachment(report_excel(found), name)

    @router.get(f"{owner}/reports/{{kind}}.xlsx", response_class=Response)
    def report_as_excel(
        source: Annotated[Source, Depends(source_of)], kind: Kind, stop: StopId = None
    ) -> Response:
        return api.attachment(report_excel(report_of(source, kind, stop)), f"{source.name}-{kind}.xlsx")

    @router.get(f"{owner}/reports/{{kind}}")
    def report(
        source: Annotated[Source, Depends(source_of)], kind: Kind, stop: StopId = None
    ) -> Budget | Parts | WorkPack:
        """The budget, the parts to order, or the work pack of one stop (by default the next)."""
        return report_of(source, kind, stop)


_add_routes("/units/{unit}", planned_unit)
_add_routes("/fleets/{fleet}", planned_fleet)
