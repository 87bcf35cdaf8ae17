"""The data folders of each release open whole."""

import io
import json
import shutil
import sqlite3

import pytest
from days import STORED
from feeds import times_in
from json_keys import key_paths
from serving import Server
from transit_oracle.service.data import store


def unpacked(name, folder):
    shutil.unpack_archive(STORED / f"{name}.zip", folder / "data")
    return folder


def is_within(before, now):
    """Whether an answer has all that an earlier one had, with the same values."""
    if isinstance(before, dict):
        return all(key in now and is_within(value, now[key]) for key, value in before.items())
    if isinstance(before, list):
        return len(before) == len(now) and all(map(is_within, before, now))
    return before == now


def test_version_1_opens_and_its_waiting_job_runs(tmp_path):
    with Server(unpacked("v1-service", tmp_path)) as server:
        (_, input), (oracle,) = server.get("inputs"), server.get("oracles")
        trained, waiting = server.get("jobs")
        assert server.client.get(f"jobs/{trained['id']}/files/labels.csv").text.count("\n") == 13
        answer = server.post(f"oracles/{oracle['id']}/predict", plan={"input": input["id"]})
        assert answer["perceived_minutes"] == 398
        assert server.ended(waiting)["result"]["values"]["rt1"] == 368
        baseline = server.post("networks", input=input["id"])["baseline"]
        assert server.get(f"page/variants/{baseline}/facts")["read"]["passengers"] == 16


def test_version_2_opens_with_its_packages(tmp_path):
    with Server(unpacked("v2-service", tmp_path)) as server:
        (variant,) = server.get("variants")
        assert [edit["kind"] for edit in variant["edits"]] == ["take", "wait"]
        judged = server.get(f"variants/{variant['id']}")
        # Its search knew neither the clock face nor a limit on a whole date's even gaps.
        broken = {one["rule"] for one in judged["broken"]}
        assert broken == {"starts on the clock face", "even gaps"}
        assert judged["estimated"]["percent"]["rt4"] < 0
        assert server.client.delete(f"jobs/{variant['edits'][0]['job']}").status_code == 409
        baseline, _ = server.get(f"page/variants/{variant['id']}")["variants"]
        assert baseline["searches"][0]["result"]["packages"]


def test_variants_of_version_2_keep_their_assumptions_and_their_routes_answer_as_before(tmp_path):
    """`answers.json` has what that release answered, and the times in the feeds that it wrote."""
    answers = json.loads(
        (unpacked("v2-service-variants", tmp_path) / "data/answers.json").read_text()
    )
    times = answers.pop("times")
    with Server(tmp_path) as server:
        for path, before in answers.items():
            now = server.get(path)
            assert key_paths(before) <= key_paths(now), path
            # What is simulated or estimated anew follows today's model.
            stored = {key: before[key] for key in ("variant", "read") if key in before}
            assert is_within(stored if path.startswith("variants/") else before, now), path
        variants = {one["name"]: one for one in server.get("variants")}
        for name, variant in variants.items():
            feed = io.BytesIO(server.client.get(f"variants/{variant['id']}/timetable").content)
            assert [list(pair) for _, pair in sorted(times_in(feed).items())] == times[name]

        networks = {one["name"]: one for one in server.get("networks")}
        own = {name: server.get(f"networks/{one['id']}/variants") for name, one in networks.items()}
        assert {name: [one["name"] for one in found] for name, found in own.items()} == {
            "feed.zip": ["As published", "Later", "Proposal 1"],
            "feed.zip, as in Rail": ["As published", "Rail"],
            "feed.zip, as in Learned": ["As published", "Learned"],
        }
        published = variants["As published"]
        (search,) = own["feed.zip"][0]["searches"]
        assert networks["feed.zip"]["baseline"] == published["id"]
        assert server.post(f"searches/{search}/take", packages=[2])["name"] == "Proposal 2"
        for variant in variants.values():
            assert server.get(f"page/variants/{variant['id']}/effect")["kind"] != "simulated"
        assert server.get(f"page/variants/{published['id']}")["calibrations"][0]["result"]

        # A program sends back what it got, and may edit any of its variants in place.
        draft = {key: value for key, value in published.items() if key not in ("id", "simulated")}
        draft["edits"] = variants["Later"]["edits"]
        changed = server.client.put(f"variants/{published['id']}", json=draft).json()["variant"]
        assert changed == published | draft
        baseline = server.get(f"networks/{networks['feed.zip']['id']}/variants")[0]
        assert baseline["edits"] == [] and len(server.get("variants")) == len(variants) + 1


def test_an_upgrade_that_is_cut_off_changes_nothing(tmp_path, monkeypatch):
    def dump():
        return list(sqlite3.connect(folder / "service.sqlite").iterdump())

    def first_only(self, first, *others):
        put(self, first)
        raise KeyboardInterrupt

    folder, put = unpacked("v2-service-variants", tmp_path) / "data", store.Store.put
    before = dump()
    monkeypatch.setattr(store.Store, "put", first_only)
    with pytest.raises(KeyboardInterrupt):
        store.Store(folder)
    assert dump() == before


def test_version_3_opens_with_its_locks_and_with_packages_that_add_to_edits(tmp_path):
    with Server(unpacked("v3-service", tmp_path)) as server:
        (network,) = server.get("networks")
        _, edited, proposal = server.get(f"networks/{network['id']}/variants")
        assert network["name"] == "Town" and network["assumptions"]["effective"] == "2024-01-15"
        assert [lock["id"] for lock in proposal["locks"]] == ["5"]
        assert [edit["kind"] for edit in proposal["edits"]] == ["retime", "take"]
        assert server.get(f"page/variants/{proposal['id']}/effect")["kind"] == "simulated"
        further = server.post(f"searches/{edited['searches'][0]}/take", packages=[2])
        feed = io.BytesIO(server.client.get(f"variants/{further['id']}/timetable").content)
        assert times_in(feed)["5-493_20240115", "H2"][1] == (493 + 5) * 60
        query = "line=0&heading=towards H0&bands=periods"
        assert server.get(f"page/variants/{further['id']}/table?{query}")["is_recorded"]
