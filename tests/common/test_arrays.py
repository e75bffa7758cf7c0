import numpy as np
import pytest

from h2grid.common.arrays import reached


@pytest.mark.parametrize(
    ("among", "expected"), [(True, [0, 1, 2, 3]), (np.arange(6) != 2, [0, 1]), (False, [0])]
)
def test_steps_are_followed_to_any_depth_but_not_backwards_or_through_what_is_left_out(among, expected):
    start, source, target = np.arange(6) == 0, np.array([2, 1, 0, 4, 3]), np.array([3, 2, 1, 0, 1])
    assert np.flatnonzero(reached(start, source, target, among)).tolist() == expected
    assert start.sum() == 1
