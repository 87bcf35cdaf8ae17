import io
import json
import shutil
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import pytest
import transit_oracle as to
from days import STORED
from json_keys import check_keys
from serving import Server
from transit_oracle.cli.app import app
from transit_oracle.service import limits
from transit_oracle.service.schemas import settings
from typer.testing import CliRunner

TOKEN = "sixteen-letters!"


def refusal(answer):
    return answer.status_code, answer.json().get("field")


def test_a_simulation_gives_the_worked_values_and_its_files(server):
    job = server.ended(
        server.post("jobs/simulate", input=server.input, settings={"block_at": ["8:00"]})
    )
    assert job["result"]["values"].items() >= {"rt1": 368, "rt2": 32, "rt3": 358}.items()
    assert "rt1,transfer" in server.client.get(f"jobs/{job['id']}/files/weak-points.csv").text
    assert job["assumed"] and str(server.data) not in json.dumps(job)
    assert server.client.delete(f"jobs/{job['id']}").status_code == 204
    assert not list(server.data.glob(f"jobs/{job['id']}"))


def test_all_ways_to_predict_agree_with_python(server, example):
    path, oracle = f"oracles/{server.oracle}", to.Oracle.load(STORED / "v1-svr.oracle")
    change = {"line": "2", "station": "B", "minutes": 1}
    plans = [{"input": server.input}, {"input": server.input, "changes": [change]}]
    expected = [oracle.predict(example, some).values for some in ([], [to.Retiming(**change)])]
    vectors = [server.post(f"{path}/features", **plan) for plan in plans]
    by_plan = server.post(f"{path}/predict-batch", plans=plans)
    assert [one["perceived_minutes"] for one in by_plan] == [398, 398 + 12]
    for answers in (
        by_plan,
        server.post(f"{path}/predict-batch", features=vectors),
        [server.post(f"{path}/predict", plan=plan) for plan in plans],
        [server.post(f"{path}/predict", features=one) for one in vectors],
    ):
        assert [one["values"] for one in answers] == list(map(pytest.approx, expected))
        check_keys("route predict", answers)
    check_keys("route features", vectors)


def test_records_and_refusals_keep_their_keys(server):
    for kind, id in (("inputs", server.input), ("oracles", server.oracle)):
        assert check_keys(f"route {kind}", server.get(f"{kind}/{id}")) in server.get(kind)
    check_keys("route health", server.get(f"{server.url}/health"))
    check_keys("refusal", server.client.get("jobs/none").json())


def test_bad_requests_name_their_field(server):
    predict, input = f"oracles/{server.oracle}/predict", {"input": server.input}
    nowhere = [{"line": "9", "station": "B", "minutes": 1}]
    for path, body, expected in (
        ("jobs/simulate", {"input": "none"}, (404, "input")),
        ("jobs/simulate", {"input": "../x"}, (422, "input")),
        ("jobs/simulate", input | {"settings": {"groups": 0}}, (422, "settings.groups")),
        ("jobs/train", input | {"instances": 3}, (422, "instances")),
        (
            "jobs/improve",
            input
            | {"oracle": server.oracle, "method": "anneal", "limits": {"lateness_factor": -1}},
            (422, "limits.lateness_factor"),
        ),
        ("jobs/improve", input | {"oracle": server.oracle, "weights": {"x": 1}}, (422, "weights")),
        (predict, {}, (422, "plan")),
        (predict, {"features": {"occupancy": [1]}}, (422, "features")),
        (predict, {"plan": {"input": "demo"}}, (422, "plan.input")),
        (predict, {"plan": input | {"changes": nowhere}}, (422, "plan.changes")),
        (f"{predict}-batch", {"features": [{}] * 1001}, (413, "features")),
    ):
        assert refusal(server.client.post(path, json=body)) == expected


def test_every_setting_is_offered_and_none_takes_a_file(server, example):
    assert set(settings.Settings.model_fields) == {field.name for field in fields(to.Settings)}
    assert set(settings.Limits.model_fields) == {field.name for field in fields(to.Limits)}
    for name in ("waiting", "delays", "min_times", "capacities", "profile"):
        body = {"input": server.input, "settings": {name: str(example / "demand.csv")}}
        answer = server.client.post("jobs/simulate", json=body)
        assert answer.status_code == 422 and "header" not in answer.text


def test_an_upload_reaches_no_other_file(server, example, tmp_path):
    (secret := tmp_path / "secret.cnf").write_text("period_length; secret\n")
    with (example / "basis" / "Config.cnf").open("a") as config:
        config.write(f"include; {secret}\ninclude; {'../' * 20}{secret}\n")
    with pytest.raises(to.InputError, match="secret"):
        to.load(example)
    zipped = Path(shutil.make_archive(tmp_path / "sly", "zip", example))
    with zipfile.ZipFile(zipped, "a") as archive:
        archive.writestr("../../../../escaped", "x")
    stored = server.upload("inputs", file=zipped).json()
    assert sum("outside the upload" in notice for notice in stored["assumed"]) == 2
    assert not list(server.data.parent.rglob("escaped"))

    with (
        zipfile.ZipFile(STORED / "v1-svr.oracle") as old,
        zipfile.ZipFile(tmp_path / "o", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b'"min_times": null', b'"min_times": "a.csv"')
            )
    assert "names a file" in server.upload("oracles", file=tmp_path / "o").json()["detail"]


def test_a_bad_upload_is_refused_and_not_kept(server, example_zip, tmp_path):
    before = sorted(server.data.glob("inputs/*"))
    (tmp_path / "od.csv").write_text("origin,destination,passengers\nA,Z,1\n")
    answer = server.upload("inputs", file=example_zip, demand=tmp_path / "od.csv")
    assert answer.json()["detail"].startswith("demand: od.csv, line 2: destination 'Z'")
    assert refusal(server.upload("inputs", file=tmp_path / "od.csv")) == (422, "file")
    with zipfile.ZipFile(many := io.BytesIO(), "w") as archive:
        for number in range(limits.UNPACKED_FILES + 1):
            archive.writestr(str(number), "")
    assert refusal(server.client.post("inputs", files={"file": many.getvalue()})) == (413, "file")
    assert sorted(server.data.glob("inputs/*")) == before


def test_a_body_past_the_limit_is_refused_with_or_without_its_length(server):
    body, headers = b" " * (limits.JSON_BYTES + 1), {"Content-Type": "application/json"}
    for content in (body, iter([body])):
        assert server.client.post("jobs/train", content=content, headers=headers).status_code == 413


def test_other_hosts_and_origins_are_refused(server):
    for name, value in (
        ("Host", "other.example"),
        ("Origin", "http://other.example"),
        ("Origin", "null"),
    ):
        assert refusal(server.client.get("inputs", headers={name: value})) == (403, name)
    assert server.client.get("inputs", headers={"Origin": server.url}).is_success


def test_a_token(tmp_path):
    done = CliRunner().invoke(app, ["serve", "--host", "0.0.0.0", "--data", str(tmp_path)])
    assert done.exit_code == 2 and "needs --token" in done.stderr
    with Server(tmp_path, "--token", TOKEN, "--allow-host", "oracle.example") as server:
        for shown, status in (("", 401), (f"Bearer {TOKEN}x", 401), (f"Bearer {TOKEN}", 200)):
            headers = {"Authorization": shown, "Host": "oracle.example"}
            assert server.client.get("inputs", headers=headers).status_code == status
        assert server.client.get(f"{server.url}/health").is_success


def test_requests_generated_from_the_schema_give_no_server_error(server, tmp_path):
    """Half of the ids are real ones, so that requests get past the lookup."""
    (tmp_path / "schemathesis.toml").write_text(
        f'''[dictionaries.oracles]
values = ["{server.oracle}"]
[dictionaries.inputs]
values = ["{server.input}"]
[parameters]
"path.id" = {{ dictionary = "oracles", probability = 0.5 }}
"body.input" = {{ dictionary = "inputs", probability = 0.5 }}
"body.oracle" = {{ dictionary = "oracles", probability = 0.5 }}
'''
    )
    flags = "--checks not_a_server_error,response_schema_conformance --seed 1 --max-examples 15"
    flags += " --phases coverage,fuzzing --exclude-method DELETE"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    done = subprocess.run([*command, *flags.split()], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(server.get("jobs")) > 5
