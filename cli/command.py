"""Making a command of a function: the shared flags, and errors as messages."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any

import typer
from typer.core import TyperCommand

from ..common.messages import InputError
from .interrupt import STOPPED, one_interrupt
from .shared import Shared
from .terminal import Terminal


class GroupedHelp(TyperCommand):
    """A command whose `--help` lists its own options first, then the shared ones by group."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            own = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if row := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, "rich_help_panel", "") or own, []).append(row)
        for title in filter(groups.get, groups):
            with formatter.section(title):
                formatter.write_dl(groups[title])


def command(
    function: Callable[..., None], only: Collection[str] | None = None
) -> Callable[..., None]:
    """Give a function of (shared, terminal, its own options) all shared flags, or `only` some."""
    own = list(inspect.signature(function).parameters.values())[2:]
    keyword = inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(entry.name, keyword, default=entry.default, annotation=entry.type)
        for entry in fields(Shared)[:-1]
        if only is None or entry.name in only
    ]

    def run(**arguments: Any) -> None:
        shared = Shared(**{parameter.name: arguments.pop(parameter.name) for parameter in added})
        try:
            with one_interrupt(), Terminal(shared.json) as terminal:
                function(shared.with_file(), terminal, **arguments)
        except InputError as error:
            Terminal.complain(f"Error: {error}")
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            Terminal.complain("Stopped. Labelling, evaluating and searching resume when run again.")
            raise typer.Exit(STOPPED) from None

    run.__name__, run.__doc__ = function.__name__, function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    vars(run)["__signature__"] = inspect.Signature(own + added)
    return run
