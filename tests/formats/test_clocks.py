import numpy as np
from transit_oracle.common.clock import full_clock, parse_clock
from transit_oracle.formats.text.clocks import full_clocks, plain_seconds


def test_a_column_of_clocks_is_read_and_written_as_each_one_alone():
    seconds = np.random.default_rng(0).integers(0, 99 * 3600, 500)
    texts = full_clocks(seconds).to_list()
    assert texts == list(map(full_clock, seconds))
    assert plain_seconds(texts).tolist() == list(map(parse_clock, texts))
    assert full_clocks(np.array([-1, 0, 100 * 3600])).to_list() == ["", "00:00:00", "100:00:00"]


def test_what_is_not_plain_is_left_to_the_full_parser():
    odd = ["", "8:05", "8:05:00 PM", "08:60:00", "999:00:00", "08:05:00\n", "\u0668:05:00"]
    assert plain_seconds(["8:05:01", *odd]).tolist() == [29101] + [-1] * len(odd)
    assert not len(plain_seconds([]))
