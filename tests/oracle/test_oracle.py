import io
import json
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from days import STORED, replace_text
from transit_oracle import InputError, Oracle, Study, extract_features, generate, save_plan, train
from transit_oracle.simulation.instance import rerouted


@pytest.fixture
def saved(oracle, tmp_path):
    oracle.save(tmp_path / "town.oracle")
    return tmp_path / "town.oracle"


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["manifest.json"])
    change(manifest, files)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (files | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_the_bare_input_and_its_saved_plan_get_the_estimate_of_the_instance(
    oracle, town, town_folder, tmp_path
):
    save_plan(town, tmp_path / "plan")
    assert oracle.predict(town_folder) == oracle.predict(tmp_path / "plan") == oracle.predict(town)


@pytest.mark.parametrize(
    ("file", "old", "new", "difference"),
    [
        ("Stop.giv", "12; S12", "13; S13; New; 0; 0\n12; S12", "it adds station 13"),
        ("Edge.giv", "13; 7; 11", "13; 7; 12", "section 13 is 7 - 12 here and 7 - 11 there"),
        ("OD.giv", "1; 2; 7", "1; 2; 70", "its passengers are not the same"),
        ("Config.cnf", "400", "90", "the capacity is 90 here and 400 there"),
    ],
)
def test_another_dataset_is_refused_with_the_difference(
    oracle, town_folder, tmp_path, file, old, new, difference
):
    other = shutil.copytree(town_folder, tmp_path / "other")
    replace_text(other / "basis" / file, old, new)
    with pytest.raises(InputError, match=difference):
        oracle.predict(other)


def test_intervals_cover_about_nine_in_ten_later_plans(oracle, town):
    later = generate(town, instances=330, workers=1)._examples(tuple(oracle._examples.features))
    later = later.take(np.arange(123, 330))
    estimates = oracle._estimates(later.features)
    low, high = np.array([list(one.intervals.values()) for one in estimates]).transpose(2, 0, 1)
    assert 0.82 < ((low <= later.values) & (later.values <= high)).mean() < 0.97
    assert np.mean([one.in_distribution for one in estimates]) > 0.9


def test_a_plan_unlike_the_training_plans_gets_a_warning(oracle, town, caplog):
    assert oracle.predict(town).in_distribution and "unlike" not in caplog.text
    day = town.plan.day
    slow = replace(day, time=3 * day.time - 2 * day.time.min(), upper=day.upper + 10**5)
    odd = rerouted(town, replace(town.plan, day=slow, timetable=None), 1)
    assert not oracle.predict(odd).in_distribution and "unlike the training" in caplog.text


def test_any_damaged_byte_is_noticed_or_harmless(saved, oracle):
    content, random, refused = saved.read_bytes(), np.random.default_rng(0), 0
    for at in [
        *random.integers(len(content), size=60),
        *range(len(content) - 900, len(content), 9),
    ]:
        saved.write_bytes(content[:at] + bytes([content[at] ^ 0x55]) + content[at + 1 :])
        try:
            assert Oracle.load(saved).to_json() == oracle.to_json()
        except InputError as error:
            refused += 1
            assert "town.oracle: damaged" in str(error)
    assert refused > 60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, f: m.update(version=99), "version 99.*upgrade"),
        (lambda m, f: m["worst"].update(rt1=0), "its worst.rt1 must be above 0"),
        (lambda m, f: m["uncertainty"].update(radius=-1), "its uncertainty.radius must be"),
        (lambda m, f: m.pop("fitted"), "it lacks 'fitted'"),
        (lambda m, f: m["worst"].pop("rt4"), "its fitted.linear has 4 tests, but its worst has 3"),
        (lambda m, f: f.update({"0.npy": npy(np.array([print], object))}), "groups.origin is"),
        (lambda m, f: f.update({"0.npy": npy(np.full(400, 99))}), "do not fit its network"),
    ],
)
def test_content_that_cannot_be_right_is_refused(saved, change, message):
    rewrite(saved, change)
    with pytest.raises(InputError, match=message):
        Oracle.load(saved)


def fields_of(value, name=""):
    """The name, the holder and the key of each field that is a number or an array."""
    for key, one in value.items() if isinstance(value, dict) else enumerate(value):
        own = f"{name}[{key}]" if isinstance(key, int) else f"{name}.{key}".removeprefix(".")
        if isinstance(one, float) or (isinstance(one, dict) and "$array" in one):
            yield own, value, key
        elif isinstance(one, dict | list) and key not in ("settings", "used", "lines", "tuning"):
            yield from fields_of(one, own)


@pytest.mark.parametrize("stored", ["v1-svr", "v1-xgboost", "v3-feed"])
def test_a_damaged_number_or_array_is_named(tmp_path, stored):
    with zipfile.ZipFile(STORED / f"{stored}.oracle") as archive:
        names = [name for name, *_ in fields_of(json.loads(archive.read("manifest.json")))]
    for number, name in enumerate(names):

        def damage(manifest, files, number=number):
            _, holder, key = list(fields_of(manifest))[number]
            files["cube.npy"] = npy(np.ones((2, 2, 2, 2)))
            holder[key] = ("x", None, {"$array": "cube.npy"}, {"$array": "none"})[number % 4]

        rewrite(path := shutil.copy(STORED / f"{stored}.oracle", tmp_path), damage)
        with pytest.raises(InputError, match=f"damaged.*its {re.escape(name)} "):
            Oracle.load(path)


@pytest.mark.parametrize("model", ["svr", "xgboost", "ann"])
def test_stored_oracles_open_and_predict_without_the_libraries_that_fit(example, model):
    program = (
        "import sys, json, transit_oracle as to\n"
        "print(json.dumps(to.Oracle.load(sys.argv[1]).predict(sys.argv[2]).values))\n"
        "assert not {'tensorflow', 'keras', 'xgboost', 'catboost', 'sklearn'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", program, STORED / f"v1-{model}.oracle", example]
    values = json.loads(subprocess.check_output(command, cwd=example.parent))
    assert values == pytest.approx(json.loads((STORED / "v1.json").read_text())[model], rel=1e-5)


def test_a_stored_study_opens_and_trains():
    study = Study.open(STORED / "v1.study")
    assert study.plans.row(0, named=True).items() >= {"rt1": 368, "rt2": 32, "rt3": 358}.items()
    assert train(study).instances == 12


@pytest.mark.parametrize("number", [np.nan, np.inf, -1e16])
def test_a_wild_number_in_a_batch_is_refused_by_its_vector(oracle, town, number):
    good = extract_features(town, oracle.features)
    assert oracle.predict_features([good]) == [oracle.predict(town)]
    assert oracle.predict_features([]) == []
    for name, vector in good.items():
        with pytest.raises(InputError, match=f"vector {name} must have numbers up to"):
            oracle.predict_features([good, good | {name: [*vector[:-1], number]}])
