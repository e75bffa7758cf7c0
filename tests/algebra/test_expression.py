"""An expression must do what NumPy does to its value."""

import numpy as np
import pytest

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import stack

ROW = np.array([2.0, 0.0, -3.0])
COLUMN = np.array([[1 + 2j], [-1j]])
OPERATIONS = {
    "sum that broadcasts": lambda a, b: a + b,
    "difference from an array": lambda a, b: ROW - a - b,
    "array on the left": lambda a, b: ROW * a + ROW,
    "complex factor that widens": lambda a, b: (b + 1) * COLUMN,
    "real part": lambda a, b: ((a + 1j * b + 2j) * COLUMN).real,
    "imaginary part": lambda a, b: ((a + 1j * b + 2j) * COLUMN).imag,
    "conjugate": lambda a, b: ((a + 1j) * COLUMN).conj(),
    "repeated index": lambda a, b: (a + ROW)[:, [2, 2, 0]],
    "mask": lambda a, b: (a + b)[:, ROW != 0],
    "empty choice": lambda a, b: a[:, ROW > 5].sum() + b,
    "total": lambda a, b: (a * ROW + b - 1).sum(),
    "cancelling terms": lambda a, b: (a + b) - a,
}


@pytest.fixture
def variables():
    builder = Builder()
    return builder.variable((2, 3), -1, 1), builder.variable((3,), -1, 1), np.random.default_rng(0).random(9)


@pytest.mark.parametrize("name", OPERATIONS)
def test_operations_match_numpy_and_leave_their_operands_alone(name, variables):
    a, b, x = variables
    expected = OPERATIONS[name](x[:6].reshape(2, 3), x[6:])
    np.testing.assert_allclose(OPERATIONS[name](a, b).value(x), expected, strict=True)
    np.testing.assert_array_equal(np.append(a.value(x), b.value(x)), x)


def test_scatter_adds_into_bins(variables):
    a, _, x = variables
    expected = [[x[1] + 1, 0, x[0] + x[2] + 2], [x[4] + 1, 0, x[3] + x[5] + 2]]
    np.testing.assert_allclose((a + 1).scatter(np.array([2, 0, 2]), 3).value(x), expected)


def test_stack_joins_along_a_new_last_axis(variables):
    a, b, x = variables
    expected = np.stack(np.broadcast_arrays(x[:6].reshape(2, 3), 7.0, x[6:]), axis=-1)
    np.testing.assert_allclose(stack([a, 7.0, b]).value(x), expected, strict=True)
