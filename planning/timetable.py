"""The best periodic timetable for travel time: MATCH in turn with routing the passengers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..network.messages import InputError, Progress
from ..network.periodic import PeriodicNetwork, Timetable
from ..simulation.instance import Instance
from .match import Match
from .rollout import activity_passengers
from .spacing import spacing

_RANDOM_TIMETABLES = 3
_ROUNDS = 10


def fastest_timetable(
    net: PeriodicNetwork,
    unit: int,
    travel: Callable[[Timetable], Instance],
    seed: int,
    progress: Progress,
) -> Timetable:
    """`travel` routes the passengers through a timetable's day."""
    random = np.random.default_rng([seed, 1])
    match = Match(net, unit, np.zeros(len(net.kind), np.int64))
    # Routes over random timetables show which transfers matter, without favouring any yet.
    guesses = [travel(match.at_random(random)) for _ in range(_RANDOM_TIMETABLES)]
    passengers = np.mean([activity_passengers(guess, net) for guess in guesses], axis=0)
    choices = spacing(guesses[0], net)
    best = None
    for done in range(_ROUNDS):
        progress("Planning the timetable", done, _ROUNDS)
        timetable = match.solve(passengers, choices, 0, random)
        if len(broken := timetable.broken_activities()):
            if best is None and done == _ROUNDS - 1:
                raise InputError(
                    f"found no timetable that keeps activity {net.activity_ids[broken[0]]} within "
                    "its bounds; put one in timetabling/Timetable-periodic.tim"
                )
            continue
        instance = travel(timetable)
        riding = activity_passengers(instance, net)
        rank = instance.perceived_minutes + instance.unserved * 24 * 60
        if best is None or rank < best[0]:
            best = rank, timetable.time, riding
        passengers = (passengers + riding) / 2
    progress("Planning the timetable", _ROUNDS, _ROUNDS)
    assert best is not None
    weighted = net if net.passengers.any() else replace(net, passengers=best[2])
    return Timetable(weighted, best[1])
