"""The command that starts the service."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ...common.extras import install_hint
from ...common.messages import InputError
from ..shared import Shared
from ..terminal import Terminal


def serve(
    shared: Shared,
    terminal: Terminal,
    port: Annotated[int, Option(metavar="P", min=0, max=65535, help="0 takes a free one.")] = 8000,
    data: Annotated[
        Path, Option(metavar="DIR", help="Where uploads, jobs and results are kept.")
    ] = Path("transit-oracle-data"),
    host: Annotated[
        str, Option(metavar="ADDRESS", help="Any but loopback needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None,
        Option(metavar="SECRET", envvar="TRANSIT_ORACLE_TOKEN", help="What clients must show."),
    ] = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name that it is reached by. Repeatable.")
    ] = None,
) -> None:
    """Start the HTTP service and its page."""
    try:
        from ...service.server import serve
    except ImportError:
        raise InputError(f"the service {install_hint('service')}") from None
    serve(data, host, port, token, allow_host or [], shared.workers)
