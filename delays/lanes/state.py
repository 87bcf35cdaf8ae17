"""The buffers of a pass through the lanes.

A lane holds an event's lateness in seconds, which is negative where a vehicle is early.
"""

from typing import NamedTuple

from ...common.compiling import Flat

# Rows of Lanes.buffer: the event's lateness, and the passenger-seconds not yet in the total. For a
# train also its lateness at the next station, what the drive adds to it, zeros, the lanes in which
# it goes first, and the most lateness with which it still arrives first.
NOW, OWN, ARRIVES, ADDED, ZEROS, GOES_FIRST, LIMIT = range(7)
# Positions in Lanes.measures.
LATENESS, OFF_TIME, IRREGULARITY = range(3)


class Lanes(NamedTuple):
    """One thread's buffers for a day, and what a pass leaves in them.

    row (events): the event's row in `kept` (rows, LANES), or -1 if no other event asks for it.
    went_first (drives): whether, in any lane, a train left before one planned ahead of it.
    buffer (7, LANES): for the event in hand.
    total (LANES): the passenger-seconds of delay. measures (3): the vehicles' punctuality.
    """

    row: Flat
    kept: Flat
    went_first: Flat
    buffer: Flat
    total: Flat
    measures: Flat
