"""Building the FastAPI application, and serving it."""

import socket
import sqlite3
import sys
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from jinja2 import StrictUndefined, Template
from plotly.offline import get_plotlyjs

from ..common.messages import InputError
from ..common.threads import worker_count
from ..network import defaults
from ..report.page import STATIC
from .data.store import Store
from .data.uploads import add_demo
from .guard import Guard, is_loopback, problem
from .limits import Refusal
from .routes import (
    drafts,
    dropped_files,
    inputs,
    jobs,
    networks,
    oracles,
    searches,
    variants,
    views,
)
from .routes.parts import Parts
from .wording import LABELS

_ROUTES = oracles, inputs, jobs, drafts, networks, dropped_files, variants, searches, views
_PAGE = Path(__file__).parent / "page"
_SHORTEST_TOKEN = 16
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}


class _OwnFiles(StaticFiles):
    """Files with our own media types. Windows's registry often calls scripts plain text."""

    def file_response(self, full_path: Any, *others: Any, **named: Any) -> Response:
        response = super().file_response(full_path, *others, **named)
        if kind := _MEDIA_TYPES.get(Path(full_path).suffix):
            response.headers["content-type"] = f"{kind}; charset=utf-8"
        return response


def application(
    store: Store, token: str | None, hosts: Collection[str], workers: int | None
) -> FastAPI:
    """The routes and the page for a data folder, behind the checks of host and token."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        add_demo(store)
        app.state.parts = parts = Parts.start(store, workers)
        yield
        parts.jobs.stop()
        store.close()

    async def refused(request: Request, error: Exception) -> Response:
        if isinstance(error, Refusal):
            return problem(error.status, store.plain(str(error)), error.field)
        if isinstance(error, RequestValidationError):
            first = error.errors()[0]
            inner = first["loc"][1:] if first["type"] != "json_invalid" else ()
            field = ".".join(map(str, inner or first["loc"][:1]))
            return problem(422, f"{field}: {first['msg']}", field)
        return problem(507, f"the data folder cannot be written: {store.plain(str(error))}")

    # FastAPI's own documentation pages would load scripts from other hosts.
    app = FastAPI(
        title="transit-oracle",
        version=version("transit-oracle"),
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    for kind in (Refusal, RequestValidationError, OSError, sqlite3.Error):
        app.add_exception_handler(kind, refused)
    app.add_middleware(Guard, token=token, hosts=hosts)
    for module in _ROUTES:
        app.include_router(module.router, dependencies=[Depends(HTTPBearer())] if token else [])
    plotly = cache(get_plotlyjs)

    @app.get("/health")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/", include_in_schema=False)
    def page() -> Response:
        template = Template((_PAGE / "index.html").read_text("utf-8"), undefined=StrictUndefined)
        return HTMLResponse(template.render(defaults=defaults, labels=LABELS))

    @app.get("/plotly.js", include_in_schema=False)
    def charts() -> Response:
        return Response(plotly(), media_type="text/javascript")

    app.mount("/page", _OwnFiles(directory=_PAGE))
    app.mount("/report", _OwnFiles(directory=STATIC))
    return app


def serve(
    data: Path, host: str, port: int, token: str | None, hosts: list[str], workers: int | None
) -> None:
    """Serve the `data` folder until Ctrl-C. Any host but loopback needs a token."""
    worker_count(workers)
    if token is None and not is_loopback(host):
        raise InputError(f"listening on {host} needs --token or TRANSIT_ORACLE_TOKEN")
    if token is not None and (len(token) < _SHORTEST_TOKEN or not token.isascii()):
        raise InputError(f"the token must have at least {_SHORTEST_TOKEN} ASCII characters")
    app = application(Store(data), token, [host, *hosts], workers)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listening = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    # Inherited by each connection. Without it, an answer's body waits 40 ms behind its headers.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    shown = f"[{host}]" if ":" in host else host
    print(f"Open http://{shown}:{listening.getsockname()[1]}", file=sys.stderr, flush=True)
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=5)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listening])
