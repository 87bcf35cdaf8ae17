"""The night in which a change begins: the trips of the day before still have their old times."""

import numpy as np

from ....common.arrays import Array
from ....common.clock import DAY
from ....network.day_rules import MIDNIGHT, Spans


def on_first_night(spans: Spans, time: Array) -> Spans:
    """What the spans across midnight ask of today's events, if yesterday's keep their `time`."""
    # Such a span has the day's length in it.
    days = np.rint(spans.least / DAY) * (spans.tail != MIDNIGHT)
    after, before = spans.take(days == -1), spans.take(days == 1)
    turned = Spans(before.head, before.tail, -before.most, -before.least, before.rule)
    both = Spans.joined([after, turned])
    fixed = Spans(np.full(len(both.tail), MIDNIGHT), both.head, both.least, both.most, both.rule)
    return fixed.longer_by(time[both.tail])
