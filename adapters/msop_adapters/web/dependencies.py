"""What routes ask FastAPI for."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request

from msop_adapters.web.access import Access
from msop_adapters.web.desk import Desk
from msop_adapters.web.settings import Account
from msop_core.model.base import did_you_mean
from msop_core.model.plant import Plant


def _desk(request: Request) -> Desk:
    return request.app.state.desk  # type: ignore[no-any-return]


def access_of(request: Request) -> Access:
    return request.app.state.access  # type: ignore[no-any-return]


def reader(request: Request) -> Account | None:
    return access_of(request).reader(request)


def _planner(request: Request) -> Account:
    return access_of(request).planner(request)


def plant_named(request: Request, unit: str) -> Plant:
    if unit not in (plants := _desk(request).plants()):
        raise HTTPException(404, f"there is no unit {unit!r}{did_you_mean(unit, plants)}")
    return plants[unit]


TheDesk = Annotated[Desk, Depends(_desk)]
APlanner = Annotated[Account, Depends(_planner)]
ThePlant = Annotated[Plant, Depends(plant_named)]
