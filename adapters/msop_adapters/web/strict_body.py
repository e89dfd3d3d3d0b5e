"""Routes that read a JSON body as strictly as a payload from the broker."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute

from msop_adapters.files.strict_json import parse_json


class _StrictRequest(Request):
    async def json(self) -> Any:
        try:
            return parse_json((await self.body()).decode("utf-8-sig"))
        except ValueError as error:
            raise HTTPException(422, f"the body is not valid JSON: {error}") from None


class StrictBodyRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_strictly(request: Request) -> Response:
            if request.method == "POST" and "json" not in request.headers.get("content-type", ""):
                raise HTTPException(415, "send the body as JSON, with Content-Type: application/json")
            return await handle(_StrictRequest(request.scope, request.receive))

        return handle_strictly
