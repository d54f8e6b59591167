import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pnetbench.records.traces import first_at_most, packed, unpacked

FALLING = st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=30, unique=True)


@given(FALLING, st.floats(0, 1e6))
def test_packing_keeps_the_counts_and_never_flatters(values, seconds):
    values = sorted(values, reverse=True)
    points = np.array([[3 * k, k, seconds * k, value] for k, value in enumerate(values)])
    back = unpacked(packed(points, values[-1]))
    assert np.array_equal(back[:, :2], points[:, :2]) and back[-1, 3] == values[-1]
    assert (points[:, 2] <= back[:, 2]).all() and (back[:, 2] <= 1.01 * points[:, 2] + 1e-300).all()
    heights = points[:, 3] - values[-1]
    rounding = 1e-15 * np.abs(points[:, 3]).max() + 1e-300
    assert (np.abs(back[:, 3] - points[:, 3] - 1e-5 * heights) <= 1e-5 * heights + rounding).all()


def test_the_first_point_that_is_low_enough():
    trace = packed(np.array([[1, 0, 0.5, 8.0], [4, 2, 1.0, 2.0], [9, 5, 2.0, 1.0]]), 1.0)
    assert [first_at_most(trace, f) for f in (2, 1.5, 0.5)] == [(4, 2, 1, 2), (9, 5, 2, 1), None]


@pytest.mark.parametrize("text", ["", "abc", "eNpjZASBg84cDDDwkwEB@0.0", "eNoDAAAAAAE=@x"])
def test_a_damaged_trace_is_refused(text):
    with pytest.raises(ValueError):
        unpacked(text)
