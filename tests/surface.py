"""What users' programs can rely on. Run this file to record it in data/surface.json."""

import inspect
import json
import tempfile
import typing
from pathlib import Path

import polars
import transit_oracle as to
from transit_oracle.cli.app import app
from transit_oracle.service.data.store import Store
from transit_oracle.service.server import application
from typer.main import get_command

RECORD = Path(__file__).parent / "data" / "surface.json"
OF_AN_INSTANCE = {"passengers", "unserved", "perceived_minutes", "vehicles", "settings"}
MADE_BY_USERS = (
    *(to.Settings, to.Limits, to.Strategy, to.Retiming, to.RobustnessTest, to.Scenario),
    *(to.Waiting, to.EverydayDelays, to.U1, to.U2, to.TreeOnTrack),
)


def hints_of(value):
    return typing.get_type_hints(value, localns={"pl": polars})


def python_surface():
    found, seen = {}, set()

    def function(name, value):
        given = inspect.signature(value).parameters.values()
        found[f"{name}()"] = [
            one.name if one.kind is one.KEYWORD_ONLY else f"{place}:{one.name}"
            for place, one in enumerate(one for one in given if one.name != "self")
        ]
        result(hints_of(value).get("return"))

    def result(kind):
        for inner in typing.get_args(kind):
            result(inner)
        if inspect.isclass(kind) and kind.__module__.startswith(to.__name__) and kind not in seen:
            seen.add(kind)
            members(kind)

    def members(kind):
        hints = hints_of(kind)
        names = {name for name in (*vars(kind), *hints) if not name.startswith("_")}
        found[kind.__name__] = sorted(names & OF_AN_INSTANCE if kind is to.Instance else names)
        for name in found[kind.__name__]:
            member = getattr(kind, name, None)
            if inspect.isfunction(member):
                function(f"{kind.__name__}.{name}", member)
            elif isinstance(member, property):
                result(hints_of(member.fget).get("return"))
            else:
                result(hints.get(name))

    for name in to.__all__:
        value = getattr(to, name)
        result(value) if inspect.isclass(value) else function(name, value)
    for kind in MADE_BY_USERS:
        function(kind.__name__, kind.__init__)
    return found


def command_surface(command, name):
    found = {name: sorted(flag for one in command.params for flag in one.opts + one.secondary_opts)}
    for word, inner in getattr(command, "commands", {}).items():
        found |= command_surface(inner, f"{name} {word}")
    return found


def service_surface():
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder))
        schema = application(store, None, (), 1).openapi()
        store.close()
    routes = {f"route {path}": sorted(methods) for path, methods in schema["paths"].items()}
    bodies = schema["components"]["schemas"].items()
    return routes | {f"body {name}": sorted(body.get("properties", ())) for name, body in bodies}


def surface():
    parts = python_surface() | command_surface(get_command(app), "transit-oracle")
    return dict(sorted((parts | service_surface()).items()))


if __name__ == "__main__":
    lines = {owner: " ".join(names) for owner, names in surface().items()}
    RECORD.write_text(json.dumps(lines, indent=1) + "\n")
