import pytest
from feeds import DEMAND, tight_feed, write_feed
from json_keys import check_keys
from serving import Server

LATER = {"kind": "move", "line": "2", "minutes": 1}


def uploaded(server, folder):
    (demand := folder / "od.csv").write_text(DEMAND)
    return server.upload("inputs", file=write_feed(folder / "f.zip"), demand=demand).json()["id"]


def test_a_killed_server_loses_no_variant(tmp_path):
    with Server(tmp_path) as server:
        draft = {"input": uploaded(server, tmp_path), "name": "Later", "edits": [LATER]}
        id = server.post("variants", **draft)["variant"]["id"]
        server.client.put(f"variants/{id}", json=draft | {"edits": [LATER] * 2}).raise_for_status()
        before = server.post(f"variants/{id}/simulate")
        server.process.kill()
    with Server(tmp_path) as server:
        assert server.get(f"variants/{id}") == before
    assert len(before["variant"]["edits"]) == 2 and before["variant"]["simulated"]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (LATER | {"line": "9"}, "no trip of 9"),
        (LATER | {"since": "noon"}, "noon"),
        (LATER | {"section": ["B", "C"], "minutes": -11}, "less than no time"),
        ({"kind": "wait", "station": "Z", "from_line": "1", "to_line": "2", "minutes": 1}, "'Z'"),
        ({"kind": "take", "job": "none"}, "no such file"),
    ],
)
def test_a_bad_edit_is_named_and_changes_nothing(server, tmp_path, edit, cause):
    draft = {"input": uploaded(server, tmp_path), "edits": [LATER]}
    variant = server.post("variants", **draft)["variant"]
    answer = server.client.put(f"variants/{variant['id']}", json=draft | {"edits": [LATER, edit]})
    assert (answer.status_code, answer.json()["field"]) == (422, "edits.1")
    assert cause in answer.json()["detail"] and str(server.data) not in answer.text
    assert server.get(f"variants?input={draft['input']}") == [variant]
    assert server.client.delete(f"inputs/{draft['input']}").status_code == 409


def test_an_edit_that_strands_a_vehicle_breaks_a_rule_and_can_be_simulated(server, tmp_path):
    slower = LATER | {"line": "1", "section": ["A", "B"], "minutes": 6}
    judged = server.post("variants", input=uploaded(server, tmp_path), edits=[slower])
    assert "the number of vehicles" in [one["rule"] for one in judged["broken"]]
    simulated = server.post(f"variants/{judged['variant']['id']}/simulate")["variant"]["simulated"]
    assert (simulated["start"]["vehicles"], simulated["improved"]["vehicles"]) == (3, 4)
    answer = server.client.get(f"variants/{judged['variant']['id']}/timetable")
    (feed := tmp_path / "written.zip").write_bytes(answer.content)
    assert server.upload("inputs", file=feed).is_success


def test_the_jobs_keep_their_keys_and_files(server, tmp_path):
    feed, demand = tight_feed(tmp_path)
    input = server.upload("inputs", file=feed, demand=demand).json()["id"]
    simulated = server.ended(server.post("jobs/simulate", input=input))
    trained = server.ended(
        server.post(
            "jobs/train", input=input, instances=12, model="linear", settings={"groups": 200}
        )
    )
    limits = {"max_slowdown": 1000, "single_trips": True, "whole_minutes": False}
    asked = server.post("jobs/improve", input=input, oracle=trained["id"], limits=limits, steps=10)
    for job in (simulated, trained, server.ended(asked)):
        check_keys(f"job {job['kind']}", job)
    assert {"gtfs-1.zip", "plan-1.zip", "report-1.html", "view-1.html"} <= set(job["files"])
    assert job["result"]["gain_percent"] > 0
