import pytest

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import concatenate
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound
from h2grid.solvers.presolve import Forcing


@pytest.mark.parametrize(("rating", "fixed"), [(0.0, [True] * 4 + [False]), (0.5, [True] + [False] * 4)])
def test_what_is_not_built_is_fixed_along_a_chain_of_rows(rating, fixed):
    builder = Builder()
    x = concatenate([builder.variable((1,), 0, 1, name="capacity"), builder.variable((4,), 0, 1)])
    builder.nonnegative("chain", x[:3] - x[1:4])
    builder.nonnegative("room", 1 + x[3] - x[4])
    forced = Forcing(builder.minimise(-x.sum())).within("capacity", rating, rating)
    assert list(forced.lower == forced.upper) == fixed
    assert Solvers().conic(forced).objective == pytest.approx(-4 * rating - 1, abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_equation_forces_too(sign):
    builder = Builder()
    x = concatenate([builder.variable((1,), 0, 1, name="capacity"), builder.variable((3,), 0, 1)])
    builder.zero("balance", sign * (x[:1] - x[1:2] - x[2:3]))
    assert list(Forcing(builder.minimise(-x.sum())).within("capacity", 0, 0).upper) == [0, 0, 0, 1]


def test_a_square_in_a_row_is_solved_and_bounded():
    builder = Builder()
    x = builder.variable((1,), 0, 5)
    builder.nonnegative("disc", 4 - builder.square(x))
    problem = builder.minimise(-x.sum())
    solution = Solvers().conic(problem)
    assert solution.objective == pytest.approx(-2, abs=1e-5)
    assert -2 - 1e-4 <= proven_bound(problem, solution.duals) <= -2
