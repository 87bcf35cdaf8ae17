"""Random sequences of edits, searches, reloads and kills, held against a plain model of them.

Set SEQUENCE_SEEDS to run more than one.
"""

import os
import random
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field

import pytest
import transit_oracle as to
from feeds import tight_feed, times_in
from serving import Server
from transit_oracle.common.clock import clock
from transit_oracle.planning.rules.breaches import WORDS

SEEDS = range(int(os.environ.get("SEQUENCE_SEEDS", "1")))
STEPS = {"edit": 12, "remove": 4, "lock": 3, "copy": 2, "rename": 2, "assume": 3, "delete": 1}
STEPS |= {"switch": 4, "reload": 2, "kill": 1, "search": 2, "search_through_a_kill": 1}
FEW = {"groups": 200, "random_days": 8, "delays": "bus"}


@dataclass
class Expected:
    """A variant. Each of its edits is the seconds that it moves each call, by trip and stop."""

    name: str
    edits: list[Counter] = field(default_factory=list)
    locks: set[str] = field(default_factory=set)
    searches: list[str] = field(default_factory=list)

    def shifts(self):
        found = Counter()
        for edit in self.edits:
            found.update(edit)
        return {call: seconds for call, seconds in found.items() if seconds}


class Planner:
    """Takes each step through the API, and notes what must come of it."""

    def __init__(self, folder, seed):
        self.folder, self.random, self.server = folder, random.Random(seed), Server(folder)
        self.feed, demand = tight_feed(folder)
        self.published = times_in(self.feed)
        input = self.server.upload("inputs", file=self.feed, demand=demand).json()["id"]
        network = self.server.post("networks", input=input, assumptions={"settings": FEW})
        self.network, self.baseline = f"networks/{network['id']}", network["baseline"]
        self.variants, self.open = {self.baseline: Expected("As published")}, self.baseline
        self.rules, self.done = {}, Counter()

    def send(self, method, path, **body):
        answer = self.server.client.request(method, path, json=body or None)
        assert answer.is_success, answer.text
        return answer.content and answer.json()

    def revision(self):
        stored = self.server.get(f"{self.network}/variants")
        return next(one["revision"] for one in stored if one["id"] == self.open)

    def go_on_with(self, answer):
        """The answer's variant. A new one begins as the open one is, but without its searches."""
        if answer["id"] not in self.variants:
            self.variants[answer["id"]] = new = deepcopy(self.variants[self.open])
            new.name, new.searches = answer["name"], []
        self.open = answer["id"]
        return self.variants[self.open]

    def edit(self):
        route, minutes = self.random.randrange(6), self.random.choice([-1, 1, 2, 5])
        stops = [f"{stop}{route // 2}" for stop in "PHQ"[route % 2 :][:2]]
        since = self.random.randrange(6 * 60, 12 * 60)
        until = since + self.random.choice([30, 120, 600])
        is_stretch = self.random.random() < 0.5
        trips = {trip for trip, _ in self.published if trip.startswith(f"{route}-")}
        trips = {trip for trip in trips if since <= int(trip[2:]) <= until}
        edit = {"kind": "retime", "line": str(route), "minutes": minutes}
        edit |= {"since": clock(60 * since), "until": clock(60 * until)}
        body = {"edit": edit | {"stretch": stops if is_stretch else None}}
        path, body["revision"] = f"variants/{self.open}/edits", self.revision()
        if not trips:
            assert self.server.client.post(path, json=body).status_code == 422
            return
        was_baseline = self.open == self.baseline
        calls = [(trip, stop) for trip in trips for stop in stops[is_stretch:]]
        variant = self.go_on_with(self.send("POST", path, **body))
        variant.edits.append(Counter(dict.fromkeys(calls, 60 * minutes)))
        # The same request again is for a revision that is gone.
        assert was_baseline or self.server.client.post(path, json=body).status_code == 409

    def remove(self):
        if edits := self.variants[self.open].edits:
            at = self.random.randrange(len(edits))
            self.send("DELETE", f"variants/{self.open}/edits/{at + 1}?revision={self.revision()}")
            del edits[at]

    def lock(self):
        line, variant = str(self.random.randrange(6)), self.variants[self.open]
        change = {"unlock" if line in variant.locks else "lock": {"kind": "line", "id": line}}
        self.send("PATCH", f"variants/{self.open}", **change)
        variant.locks ^= {line}

    def copy(self):
        self.go_on_with(self.send("POST", f"variants/{self.open}/copy"))

    def rename(self):
        self.variants[self.open].name = name = f"Idea {self.random.randrange(100)}"
        self.send("PATCH", f"variants/{self.open}", name=name)

    def assume(self, **rules):
        self.rules = rules or self.random.choice([{}, {"largest_shift_minutes": 2}])
        assumptions = {"settings": FEW, "rules": self.rules}
        revision = self.server.get(self.network)["revision"]
        self.send("PATCH", self.network, assumptions=assumptions, revision=revision)

    def delete(self):
        if self.open != self.baseline:
            self.send("DELETE", f"{self.network}/variants/{self.open}")
            self.variants[self.baseline].searches[:0] = self.variants.pop(self.open).searches
            self.open = self.baseline

    def switch(self):
        self.open = self.random.choice(list(self.variants))

    def reload(self):
        for id in self.variants:
            self.check_feed(id)

    def kill(self):
        self.server.process.kill()
        self.server.__exit__()
        self.server = Server(self.folder)

    def search_through_a_kill(self):
        self.search(meanwhile=self.kill)

    def search(self, meanwhile=None):
        """Search and take some packages, after removing the edits that break a rule."""
        asked = {"steps": 3, "max_slowdown": 1000}
        path = f"variants/{self.open}/searches"
        if self.server.get(f"variants/{self.open}")["broken"]:
            assert self.server.client.post(path, json=asked).status_code == 409
            self.assume(even_gaps_percent=False, first_and_last_trips=False, clock_face=False)
        while self.server.get(f"variants/{self.open}")["broken"]:
            self.remove()
        job, began = self.send("POST", path, **asked), deepcopy(self.variants[self.open])
        self.variants[self.open].searches.append(job["id"])
        if meanwhile:
            meanwhile()
        job = self.server.ended(job)
        result = job["result"]
        assert result, job["error"]
        if not (count := len(result["offers"])):
            return
        numbers = self.random.sample(range(1, count + 1), self.random.randint(1, count))
        variant = self.go_on_with(self.send("POST", f"searches/{job['id']}/take", packages=numbers))
        added = Counter(self.shifts_in(self.download(self.open)))
        added.subtract(began.shifts())
        lines = {line for at in numbers for line in result["packages"][at - 1]["lines"]}
        assert {trip[0] for (trip, _), seconds in added.items() if seconds} == lines
        assert not lines & began.locks
        variant.edits.append(added)
        self.done["take"] += 1

    def download(self, id):
        path = self.folder / "download.zip"
        path.write_bytes(self.server.client.get(f"variants/{id}/timetable").content)
        return path

    def shifts_in(self, feed):
        times = times_in(feed)
        shifts = {call: times[call][0] - own[0] for call, own in self.published.items()}
        return {call: seconds for call, seconds in shifts.items() if seconds}

    def check_stored(self):
        overview = self.server.get(f"page/variants/{self.open}")
        stored = {
            one["id"]: (
                (one["name"], len(one["edits"])),
                {lock["id"] for lock in one["locks"]},
                [search["id"] for search in one["searches"]],
            )
            for one in overview["variants"]
        }
        assert stored == {
            id: ((one.name, len(one.edits)), one.locks, one.searches)
            for id, one in self.variants.items()
        }
        assert overview["network"]["assumptions"]["rules"] == self.rules
        assert not self.variants[self.baseline].edits

    def check_feed(self, id):
        feed = self.download(id)
        assert self.shifts_in(feed) == self.variants[id].shifts()
        found = to.check(self.feed, feed, rules=to.OperatingRules(**self.rules))
        facts = self.server.get(f"page/variants/{id}/facts")
        shown = {one["rule"] for one in self.server.get(f"variants/{id}")["broken"]}
        assert shown == {WORDS[one.rule] for one in found.broken}
        assert len(facts["broken"]) == len(shown) and facts["left_out"] == {}
        assert all(any(rule in text for text in facts["broken"]) for rule in shown)
        self.done["breaking" if shown else "keeping"] += 1


@pytest.mark.parametrize("seed", SEEDS)
def test_the_stored_state_the_rules_shown_and_the_feed_agree_after_each_step(tmp_path, seed):
    planner = Planner(tmp_path, seed)
    steps = list(Counter(STEPS).elements())
    planner.random.shuffle(steps)
    try:
        for step in steps:
            getattr(planner, step)()
            planner.check_stored()
            planner.check_feed(planner.open)
    finally:
        planner.server.__exit__()
    assert set(planner.done) == {"take", "breaking", "keeping"}
