"""The library, the command, the service and its page must agree on every default."""

import inspect
import re

import pytest
import transit_oracle as to
from fastapi.testclient import TestClient
from transit_oracle.cli.app import app
from transit_oracle.network.defaults import SEARCH_STEPS
from transit_oracle.service.data.store import Store
from transit_oracle.service.schemas import jobs
from transit_oracle.service.server import application
from typer.main import get_command
from typer.testing import CliRunner

CALLS = {
    "simulate": (to.simulate,),
    "compare": (to.compare,),
    "features": (to.extract_features,),
    "generate": (to.generate,),
    "train": (to.train,),
    "evaluate": (to.evaluate,),
    "improve": (to.improve, to.Limits, to.Strategy),
    "plan lines": (to.plan_lines,),
    "plan timetable": (to.plan_timetable,),
    "plan vehicles": (to.plan_vehicles,),
    "plan rotations": (to.plan_rotations,),
    "plan recoverable": (to.plan_recoverable,),
}


def library_defaults(*functions):
    given = [one for call in functions for one in inspect.signature(call).parameters.values()]
    return {one.name: one.default for one in given if one.default is not one.empty}


def options_of(name):
    command = get_command(app)
    for word in name.split():
        command = command.commands[word]
    return {one.name: one for one in command.params}


@pytest.mark.parametrize("name", CALLS)
def test_a_command_has_the_library_s_defaults(name):
    library = library_defaults(*CALLS[name])
    own = {key: one.default for key, one in options_of(name).items() if not one.rich_help_panel}
    both = own.keys() & library.keys()
    assert both and {key: own[key] for key in both} == {key: library[key] for key in both}


def test_the_help_texts_name_the_library_s_defaults():
    options, settings = options_of("train") | options_of("improve"), to.Settings()
    expected = {key: getattr(settings, key) for key in ("groups", "seed", "capacity_model")}
    expected |= {"instances": library_defaults(to.generate)["instances"]}
    for key, value in (expected | {"steps": SEARCH_STEPS["anneal"]}).items():
        assert re.search(rf"\[default: {value}\b", options[key].help), key
    for call in (to.train, to.evaluate, to.improve):
        assert library_defaults(call)["seed"] == settings.seed


def test_the_service_and_its_page_have_the_library_s_defaults(tmp_path):
    library = library_defaults(to.train, to.generate, to.Limits, to.Strategy, to.Settings)
    for body, keys in (
        (jobs.Train, "instances model features"),
        (jobs.Improve, "method seed"),
    ):
        for key in keys.split():
            assert body.model_fields[key].default == library[key], key
    with TestClient(application(Store(tmp_path), None, (), 1), "http://localhost") as client:
        page = client.get("/").text
    shown = dict(re.findall(r'<input name="(?:\w+\.)?(\w+)"[^>]* placeholder="([\d.]+)"', page))
    assert len(shown) == 3 and shown == {key: str(library[key]) for key in shown}


@pytest.mark.parametrize("name", ["improve", "plan vehicles"])
def test_help_shows_a_command_s_own_options_first_and_groups_the_rest(name):
    text = CliRunner().invoke(app, [*name.split(), "--help"]).stdout
    _, *parts = re.split(r"^(\w[\w ]*):$", text, flags=re.M)
    groups = dict(zip(parts[::2], parts[1::2], strict=True))
    assert list(groups)[:2] == ["Arguments", "Options"]
    assert "--out " in groups["Options"] and "--demand" not in groups["Options"]
    assert "--demand" in groups["Passengers"] and "--json" in groups["General"]
