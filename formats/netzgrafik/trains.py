"""A Netzgrafik's train runs, as chains of sections in each direction."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ...common.checked import MOST_MINUTES, checked

Json = dict[str, Any]


class Hop(NamedTuple):
    """A section, driven from its `start` (`source` or `target`) to its `end`."""

    section: Json
    start: str
    end: str

    @property
    def nodes(self) -> tuple[Any, Any]:
        return self.section[f"{self.start}NodeId"], self.section[f"{self.end}NodeId"]

    @property
    def departure(self) -> Json:
        return self.section[f"{self.start}Departure"]

    @property
    def arrival(self) -> Json:
        return self.section[f"{self.end}Arrival"]

    @property
    def travel(self) -> str:
        """The section's key for the travel time in this direction."""
        backward = self.start == "target" and "backwardTravelTime" in self.section
        return "backwardTravelTime" if backward else "travelTime"

    def seconds(self) -> int:
        """Return the running time: minutes from the clock times, hours from the travel time."""
        shown = (in_seconds(self.arrival["time"]) - in_seconds(self.departure["time"])) % 3600
        hours = round((in_seconds(self.section[self.travel]["time"]) - shown) / 3600)
        return shown + 3600 * max(hours, 0)

    def reversed(self) -> "Hop":
        return Hop(self.section, self.end, self.start)


class Chain(NamedTuple):
    """One direction of a train run. `passes` marks the inner nodes where it does not stop."""

    train: Json
    is_return: bool
    hops: list[Hop]
    passes: list[bool]

    def seconds(self) -> int:
        """Return the time from the first departure to the last arrival."""
        stays = (
            (in_seconds(after.departure["time"]) - in_seconds(before.arrival["time"])) % 3600
            for before, after in pairwise(self.hops)
        )
        return sum(stays) + sum(hop.seconds() for hop in self.hops)


def in_seconds(minutes: Any) -> int:
    """Return a checked JSON value in minutes as whole seconds."""
    return round(60 * checked("a time in minutes", minutes, -10 * MOST_MINUTES, 10 * MOST_MINUTES))


def chains(graph: Json) -> Iterator[Chain]:
    """Yield each train run's joined sections, and their return unless it runs one way."""
    onward, by_train = _transitions(graph), {}
    for section in graph["trainrunSections"]:
        by_train.setdefault(section["trainrunId"], []).append(section)
    for train in graph["trainruns"]:
        left = {section["id"]: section for section in by_train.get(train["id"], [])}
        hops = [
            Hop(s, *ends)
            for ends in (("source", "target"), ("target", "source"))
            for s in left.values()
        ]
        # Ends first; what is left then runs in a circle.
        for hop in sorted(hops, key=lambda one: (one.nodes[0], one.section["id"]) in onward):
            if left.pop(hop.section["id"], None) is None:
                continue
            chain, passes = [hop], []
            while (step := onward.get((hop.nodes[1], hop.section["id"]))) and step[0] in left:
                forward = Hop(left.pop(step[0]), "source", "target")
                hop = forward if forward.nodes[0] == hop.nodes[1] else forward.reversed()
                chain, passes = [*chain, hop], [*passes, step[1]]
            yield Chain(train, False, chain, passes)
            if train.get("direction") != "one_way":
                yield Chain(train, True, [hop.reversed() for hop in chain[::-1]], passes[::-1])


def _transitions(graph: Json) -> dict[tuple[Any, Any], tuple[Any, bool]]:
    """By node and section: the section that the train goes on with, and if it does not stop."""
    onward = {}
    for node in graph["nodes"]:
        section = {port["id"]: port["trainrunSectionId"] for port in node.get("ports") or ()}
        for transition in node.get("transitions") or ():
            one, other = section[transition["port1Id"]], section[transition["port2Id"]]
            passes = bool(transition.get("isNonStopTransit"))
            onward |= {(node["id"], one): (other, passes), (node["id"], other): (one, passes)}
    if not any(node.get("ports") for node in graph["nodes"]):
        # Other programs leave the ports out, and list each train's sections in order.
        for one, other in zip(
            graph["trainrunSections"], graph["trainrunSections"][1:], strict=False
        ):
            if (one["trainrunId"], one["targetNodeId"]) == (
                other["trainrunId"],
                other["sourceNodeId"],
            ):
                node = one["targetNodeId"]
                onward |= {
                    (node, one["id"]): (other["id"], False),
                    (node, other["id"]): (one["id"], False),
                }
    return onward
