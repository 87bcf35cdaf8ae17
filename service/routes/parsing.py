"""Parsing requests with pydantic's JSON reader, which is several times as fast on many numbers."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic_core import from_json


class _Request(Request):
    async def json(self) -> Any:
        try:
            return from_json(await self.body())
        except ValueError:
            # The usual reader takes byte-order marks, and raises what FastAPI expects.
            return await super().json()


class Route(APIRoute):
    """A route that parses its JSON body with pydantic's reader."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def quickly(request: Request) -> Response:
            return await handle(_Request(request.scope, request.receive))

        return quickly
