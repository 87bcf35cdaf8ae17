"""A network's assumptions, and what they do to its variants, searches and downloads."""

import io
import zipfile

import pytest
import transit_oracle as to
from buses import bus_feed
from feeds import DEMAND, tight_feed, times_in, write_feed

FEW = {"groups": 100, "random_days": 5, "delays": "bus"}
USUAL = {"delays": "usual"}
LATER = {"kind": "retime", "line": "2", "minutes": 1}


def network_of(server, feed, demand=None, **assumptions):
    files = {"file": feed} | ({"demand": demand} if demand else {})
    input = server.upload("inputs", **files).json()["id"]
    return server.post("networks", input=input, assumptions={"settings": FEW} | assumptions)


def edited(server, variant, edit):
    return server.post(f"variants/{variant}/edits", edit=edit, revision=0)["id"]


def assume(server, network, **assumptions):
    path = f"networks/{network['id']}"
    change = {"assumptions": assumptions, "revision": server.get(path)["revision"]}
    return server.client.patch(path, json=change)


def test_an_edit_that_other_assumptions_leave_out_is_kept_and_comes_back(server, tmp_path):
    network = network_of(server, write_feed(tmp_path / "f.zip"))
    variant = edited(server, network["baseline"], LATER)
    figures = server.post(f"variants/{variant}/simulate")["variant"]["simulated"]
    assert assume(server, network, settings=FEW | {"routes": ["1"]}).is_success
    assert "no trip of Line 2" in server.get(f"page/variants/{variant}/facts")["left_out"]["0"]
    assert server.get(f"variants/{variant}")["variant"]["simulated"] is None
    assert server.client.post(f"variants/{variant}/searches", json={}).status_code == 409
    assert server.client.get(f"variants/{variant}/timetable").status_code == 409
    server.post(f"variants/{variant}/simulate")
    assert server.get(f"page/variants/{variant}")["variants"][1]["remark"] == "without 1 edit"
    assert assume(server, network, settings=FEW | {"date": "1999-01-01"}).status_code == 422
    assert assume(server, network, settings=FEW).is_success
    assert server.get(f"variants/{variant}")["variant"]["simulated"] == figures


def test_a_variant_with_assumptions_of_its_own_changes_no_other(server, tmp_path):
    def networks():
        return [one for one in server.get("networks") if one["input"] == input]

    input = server.upload("inputs", file=write_feed(tmp_path / "f.zip")).json()["id"]
    first, second = (server.post("variants", input=input)["variant"] for _ in range(2))
    for factor in (3, 4):
        draft = {"input": input, "lateness_factor": factor}
        server.client.put(f"variants/{second['id']}", json=draft).raise_for_status()
    assert [one["assumptions"]["lateness_factor"] for one in networks()] == [2.5, 4]
    assert server.get(f"variants/{first['id']}")["variant"] == first
    assert server.client.put(f"variants/{networks()[0]['id']}", json=draft).status_code == 409
    for variant in (first, second):
        assert server.client.delete(f"variants/{variant['id']}").status_code == 204
    assert networks() == [] and server.client.delete(f"inputs/{input}").status_code == 204


def test_what_was_assumed_keeps_loading_s_notices_unless_a_setting_replaces_them(server, tmp_path):
    def assumed(network):
        facts = server.get(f"page/variants/{network['baseline']}/facts")
        return " ".join(one["text"] for one in facts["assumed"])

    modeless = server.post("networks", input=server.input, assumptions={"settings": USUAL})
    assert "it gets the usual delays of rail" in assumed(modeless)
    feed = write_feed(tmp_path / "feed.zip")
    text = assumed(network_of(server, feed, settings=FEW | {"change_minutes": 7}))
    assert text.count("change takes") == 1 and "A change takes 7 min" in text


def test_an_estimate_stands_beside_the_block_that_the_edit_needs(server, tmp_path):
    (demand := tmp_path / "od.csv").write_text(DEMAND)
    baseline = network_of(server, write_feed(tmp_path / "feed.zip"), demand)["baseline"]
    slower = LATER | {"line": "1", "stretch": ["A", "B"], "minutes": 6}
    preview = server.post(
        f"page/variants/{baseline}/preview?estimate=true", edit=slower, revision=0
    )
    assert preview["estimate"].endswith(", +1 in blocks.")
    variant = edited(server, baseline, slower)
    assert ["Blocks", "+1"] in server.get(f"page/variants/{variant}/effect")["rows"]


def test_a_small_edit_after_a_simulated_one_is_estimated_from_there(server, tmp_path):
    def net(variant):
        rows = server.get(f"page/variants/{variant}/effect")["rows"]
        return next(cell for name, cell in rows if name.startswith("Net")).split()[0]

    network = network_of(server, *tight_feed(tmp_path))
    variant = edited(server, network["baseline"], LATER | {"line": "1", "minutes": 3})
    estimated = net(variant)
    server.post(f"variants/{variant}/simulate")
    simulated = net(variant)
    edited(server, variant, LATER | {"minutes": 0})
    assert server.get(f"page/variants/{variant}/effect")["kind"] == "estimated"
    assert net(variant) == simulated != estimated


@pytest.mark.parametrize("all_days", [False, True])
def test_a_search_begins_at_any_edit_that_keeps_the_rules(server, tmp_path, all_days):
    """These pass the search's own bounds on a drive, and on the hours of service."""
    feed, demand = tight_feed(tmp_path)
    rules = dict.fromkeys(("even_gaps_percent", "clock_face", "first_and_last_trips"), False)
    network = network_of(server, feed, demand, rules=rules)
    slower = LATER | {"line": "1", "stretch": ["H0", "Q0"], "minutes": 4}
    variant = edited(server, network["baseline"], slower)
    edited(server, variant, LATER | {"minutes": -1, "since": "07:00", "until": "07:00"})
    server.client.patch(f"variants/{variant}", json={"lock": {"kind": "line", "id": "1"}})
    how = {"all_days": all_days, "steps": 3, "max_slowdown": 1000}
    job = server.ended(server.post(f"variants/{variant}/searches", **how))
    assert job["state"] == "done" and job["result"]["offers"], job["error"]
    assert not [text for text in job["assumed"] if "Dropped" in text or "breach" in text]


def test_all_kinds_of_day_from_a_date_keep_the_edits_and_pass_their_check(server, tmp_path):
    feed, rules = bus_feed(tmp_path / "buses.zip", 0, all_days=True), {"largest_shift_minutes": 9}
    rules |= dict.fromkeys(("even_gaps_percent", "running_time_sets_percent"), False)
    network = network_of(server, feed, effective="2024-01-15", rules=rules)
    baseline = network["baseline"]
    line = server.get(f"variants/{baseline}/network")["lines"][0]
    asked = f"line={line['id']}&heading={line['headings'][0]}&bands=trips"
    table = server.get(f"page/variants/{baseline}/table?{asked}")
    trip = {key: table["bands"][3][key] for key in ("since", "until", "origin")}
    edit = LATER | trip | {"line": line["id"], "stretch": table["rows"][-2]["stretch"]}
    variant = edited(server, baseline, edit)
    server.client.patch(f"variants/{variant}", json={"lock": {"kind": "line", "id": line["id"]}})
    by_hand = times_in(io.BytesIO(server.client.get(f"variants/{variant}/timetable").content))
    published = times_in(feed)
    renewed = {call: (call[0].removesuffix("_20240115"), call[1]) for call in by_hand}
    moved = [call for call in by_hand if by_hand[call] != published[renewed[call]]]
    assert moved and all(trip.endswith("_20240115") for trip, _ in moved)

    how = {"all_days": True, "steps": 2, "max_slowdown": 1000}
    search = server.ended(server.post(f"variants/{variant}/searches", **how))
    assert len(search["result"]["days"]) > 1 and len(search["result"]["offers"]) > 1
    assert server.client.post(f"searches/{search['id']}/take", json={"packages": [1]}).is_error
    part = server.ended(server.post(f"searches/{search['id']}/files", packages=[2]))
    assert server.post(f"searches/{search['id']}/files", packages=[2])["id"] == part["id"]
    feeds = []
    for job in (search, part):
        content = server.client.get(f"jobs/{job['id']}/files/timetable.zip").content
        zipfile.ZipFile(io.BytesIO(content)).extractall(folder := tmp_path / job["id"])
        feeds.append(times := times_in(folder / "gtfs.zip"))
        assert all(times[call] == by_hand[call] for call in moved)
        kept = to.OperatingRules.read(folder / "settings.toml")
        assert to.check(feed, folder / "gtfs.zip", rules=kept).broken == []
    assert feeds[0] != feeds[1]
    assert server.client.delete(f"jobs/{search['id']}").status_code == 204
    assert server.client.get(f"jobs/{part['id']}").status_code == 404


def test_stops_that_share_a_minute_keep_their_order(server, data):
    baseline = network_of(server, data / "gtfs" / "cairns.zip")["baseline"]
    ties = 0
    for line in server.get(f"variants/{baseline}/network")["lines"]:
        for heading in line["headings"]:
            asked = {"line": line["id"], "heading": heading}
            view = server.client.get(f"variants/{baseline}/line", params=asked).json()
            assert view["along"] == sorted(view["along"])
            for trip in view["trips"]:
                places, times, *_ = zip(*trip["calls"], strict=True)
                assert list(places) == sorted(set(places))
                ties += len(times) - len(set(times))
    assert ties > 100


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", DEMAND, "as ridership"),
        ("a.csv", "stop_id,boardings\nA,10\nB,4\n", "as ridership"),
        ("a.txt", "Code;Station\r\nXA;Ash\r\n", "as station codes"),
        ("a.csv", "date,trip_id,stop_id,actual_time\n2024-01-02,out,B,08:12\n", "as records"),
    ],
)
def test_a_file_is_recognised_by_its_content(server, tmp_path, name, content, words):
    network = network_of(server, write_feed(tmp_path / "f.zip"))
    answer = server.client.post(f"networks/{network['id']}/files", files={"files": (name, content)})
    assert answer.json()["words"] == [f"Added {name} {words}."]
    assert server.client.delete(f"networks/{network['id']}").status_code == 204
