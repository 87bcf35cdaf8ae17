"""The hours in which the editor shows a train that runs less than once an hour.

It keeps only minutes. A train leaves its left end, or else its top one, in the hour that its
frequency's offset gives. The hour of its return follows from when it arrives.
"""

from .trains import Chain, Json, in_seconds


def is_outward(chain: Chain, graph: Json) -> bool:
    """Return whether the editor counts a train's hours from this chain's start."""
    if chain.train.get("direction") == "one_way":
        return True
    nodes = {node["id"]: (node["positionX"], node["positionY"]) for node in graph["nodes"]}
    start, end = nodes[chain.hops[0].nodes[0]], nodes[chain.hops[-1].nodes[1]]
    return not chain.is_return if start == end else start < end


def return_hour(arrival: int, gap: int) -> int:
    """Return when the hour of the return begins, given the outward arrival and the frequency."""
    return (arrival // gap * gap + gap - arrival % gap) // 3600 * 3600


def start_seconds(chain: Chain, other: Chain | None, graph: Json, rhythm: Json) -> int:
    """Return when a chain first leaves: as the file says, or else as the editor would work out."""
    first = chain.hops[0].departure
    minute = in_seconds(first["time"]) % 3600
    if first.get("consecutiveTime") is not None:
        return in_seconds(first["consecutiveTime"]) // 3600 * 3600 + minute
    if other is None or is_outward(chain, graph):
        return in_seconds(rhythm.get("offset") or 0) + minute
    arrival = start_seconds(other, None, graph, rhythm) + other.seconds()
    return return_hour(arrival, in_seconds(rhythm["frequency"])) + minute
