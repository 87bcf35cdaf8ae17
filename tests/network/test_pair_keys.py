import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from transit_oracle.common.pair_keys import major_of, minor_of, pair_key

PAIRS = st.lists(st.tuples(st.integers(-(2**31), 2**31 - 1), st.integers(0, 2**32 - 1)), min_size=1)


@given(PAIRS)
def test_keys_sort_as_their_pairs_and_give_them_back(pairs):
    major, minor = np.array(pairs).T
    keys = np.sort(pair_key(major.astype(np.int32), minor.astype(np.uint32)))
    assert list(zip(major_of(keys), minor_of(keys), strict=True)) == sorted(pairs)
