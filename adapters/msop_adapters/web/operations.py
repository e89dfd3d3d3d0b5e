"""/healthz and /metrics."""

from collections.abc import Callable
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest


def operations_app(health: Callable[[], dict[str, Any]], registry: CollectorRegistry) -> FastAPI:
    app = FastAPI(title="msop", docs_url=None, redoc_url=None, openapi_url=None)

    @app.get("/healthz")
    async def healthz() -> Response:
        summary = health()
        return JSONResponse(summary, 200 if summary["healthy"] else 503)

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return app
