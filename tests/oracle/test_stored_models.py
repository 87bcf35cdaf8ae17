"""Oracles and studies keep the model of the day that they were labelled under.

The JSON files hold what the release that wrote each version predicted and simulated.
"""

import json
import shutil
from dataclasses import replace

import pytest
import transit_oracle as to
from days import STORED
from transit_oracle.cli.app import app
from transit_oracle.common.messages import no_progress
from typer.testing import CliRunner

FEED = STORED / "trains-and-buses.zip"
READING = to.Settings(groups=60, random_days=10, margin_percent=20)
# For a plan that it was not trained on, an older oracle gets its own vectors only nearly.
PROMISED = 0.02


def recorded(version):
    return json.loads((STORED / f"{version}-feed.json").read_text())


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_they_predict_and_simulate_as_they_did(version):
    oracle, then = to.Oracle.load(STORED / f"{version}-feed.oracle"), recorded(version)
    # Version 3 was stored when trains in RT-1 to RT-3's exposure never changed their order.
    close = {"v2": 1e-5, "v3": PROMISED}[version]
    assert oracle.predict(FEED).values == pytest.approx(then["predicted"], rel=close)
    study = to.Study.open(STORED / f"{version}-feed.study")
    for start in (oracle._dataset.adopt(FEED, None, 1, no_progress), study._instance(no_progress)):
        assert to.simulate(start).values == then["simulated"]


def test_so_does_version_1():
    values = to.Oracle.load(STORED / "v1-feed.oracle").predict(STORED / "feed.zip").values
    assert values == pytest.approx(recorded("v2")["version 1"], rel=PROMISED)


def test_a_plan_loaded_under_today_s_model_is_put_under_theirs():
    today, then = to.load(FEED, READING), recorded("v2")
    for changed in ({}, {"hold": "all"}, {"headways": False}):
        assert to.simulate(to.load(FEED, replace(READING, **changed))).values != then["simulated"]
    values = to.Oracle.load(STORED / "v2-feed.oracle").predict(today).values
    assert values == pytest.approx(then["predicted"], rel=1e-5)


def test_a_study_goes_on_under_its_own_model(tmp_path):
    folder = shutil.copytree(STORED / "v2-feed.study", tmp_path / "study")
    (folder / "plans" / "0000000.parquet").unlink()
    study = to.generate(to.load(FEED, READING), folder, instances=12, workers=1)
    assert study.plans.select(study.tests).row(0, named=True) == recorded("v2")["simulated"]
    with pytest.raises(to.InputError, match="hold is none here and all there"):
        to.generate(to.load(FEED, replace(READING, hold="none")), folder, instances=12)


def test_rules_for_a_search_may_differ_from_the_oracle_s_headways(tmp_path):
    (rules := tmp_path / "rules.toml").write_text("[rules]\nheadway_minutes = 1\n")
    line = (
        f"improve {STORED}/v2-feed.oracle {FEED} --steps 0 --settings {rules} --out {tmp_path}/out"
    )
    done = CliRunner().invoke(app, line.split())
    assert done.exit_code == 0 and "simulated as the oracle had them" in done.output
