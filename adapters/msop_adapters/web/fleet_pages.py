"""The pages of a fleet."""

from collections.abc import Sequence

from fastapi import APIRouter, Depends, Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData

from msop_adapters.web import api, fleet_api
from msop_adapters.web.dependencies import APlanner, Backend, TheFleet, access_of, reader
from msop_adapters.web.event_forms import fleet_event_of
from msop_adapters.web.fleet_chart import FleetChart
from msop_adapters.web.forms import FormFields
from msop_adapters.web.pages import NOTICES, Submitted, page, submit_form
from msop_core.errors import InputError
from msop_core.fleet.replan import CLASH_ALERT

router = APIRouter(prefix="/fleets", dependencies=[Depends(reader)], include_in_schema=False)


@router.get("/{fleet}")
def fleet_page(
    request: Request,
    backend: Backend,
    fleet: TheFleet,
    weeks: api.Week = None,
    first: api.Week = None,
    group: str | None = None,
    notice: str = "",
) -> Response:
    version = api.version(backend, fleet.fleet)
    alerts = fleet_api.alerts(backend, fleet)
    found = backend.queries.fleet_with_schedules(fleet.fleet, 1)
    if found is None:
        return page(request, "waiting.html", fleet=fleet, version=version, alerts=alerts)
    account = request.state.account
    token = f"?token={access_of(request).calendar_token(account, f'fleet:{fleet.fleet}')}" if account else ""
    moves = {each.unit: [change for change in each.changes if change.reason] for each in found.schedules}
    of_units = (alert for each in found.plan.units for alert in backend.queries.alerts(each.unit))
    return page(
        request,
        "fleet.html",
        fleet=fleet,
        plan=found.plan,
        chart=FleetChart.of(fleet, found.plan, weeks, first, group),
        weeks=weeks,
        moves={unit: changes for unit, changes in moves.items() if changes},
        # The list of clashes tells what these alerts would.
        alerts=[alert for alert in alerts if alert.kind != CLASH_ALERT],
        urgent=[alert for alert in of_units if alert.urgent],
        approved_only=backend.exports_approved_only,
        calendar_link=f"{request.base_url}api/fleets/{fleet.fleet}/calendar.ics{token}",
        notice=NOTICES.get(notice),
        version=version,
        now=backend.now(),
        health=backend.health(),
    )


def _report_page(
    request: Request,
    backend: Backend,
    fleet: TheFleet,
    before: int | None = None,
    problems: Sequence[str] = (),
    sent: FormData | None = None,
) -> Response:
    return page(
        request,
        "fleet_report.html",
        422 if problems else 200,
        fleet=fleet,
        events=fleet_api.events(backend, fleet, 50, before),
        problems=problems,
        sent=sent or FormData(),
    )


@router.get("/{fleet}/report")
def report_page(
    request: Request, backend: Backend, fleet: TheFleet, event: api.BeforeEvent = None
) -> Response:
    return _report_page(request, backend, fleet, event)


@router.post("/{fleet}/report")
def report(
    request: Request, backend: Backend, account: APlanner, fleet: TheFleet, data: Submitted
) -> Response:
    form = FormFields(data)
    try:
        receipt = submit_form(backend, fleet.fleet, fleet_event_of(form), form, account.name)
    except InputError as error:
        return _report_page(request, backend, fleet, None, error.lines, data)
    return RedirectResponse(f"/fleets/{fleet.fleet}?notice={receipt.result}", 303)
