"""Bounds and cuts from dual points that a solver got right, nearly right, or entirely wrong."""

import numpy as np
import pytest

from h2grid.algebra.builder import Builder
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound, proven_cut


def known_problem():
    """Its optimum has a closed form for any radius.

    3 a + 4 b is -5 r at best in a disc of radius r; c^2 - 2 c is -1; d = 1 + e, with e >= 2, is 3;
    and a Hermitian matrix with a unit diagonal has |f + jg| <= 1, so 5 f + 12 g is -13.
    """
    builder = Builder()
    radius = builder.variable((1,), 0, 2, name="radius")
    x, c = builder.variable((6,), -4, 4), builder.variable((1,), -4, 4)
    a, b, d, e, f, g = (x[k] for k in range(6))
    builder.norm_at_most("disc", [a, b], radius)
    builder.zero("link", d - e - 1)
    builder.nonnegative("floor", e - 2)
    builder.nonnegative("never binds", 3.5 - a)
    builder.semidefinite(
        "block", f * np.array([[0, 1], [1, 0]]) + g * np.array([[0, 1j], [-1j, 0]]) + np.eye(2)
    )
    return builder.minimise(3 * a + 4 * b + (builder.square(c) - 2 * c).sum() + d + 5 * f + 12 * g + 7)


def optimum(radius):
    return -5 * radius - 1 + 3 - 13 + 7


@pytest.fixture(scope="module")
def duals():
    return Solvers().conic(known_problem().fixed("radius", np.ones(1))).duals


def test_good_duals_give_a_tight_bound_and_the_true_slope(duals):
    cut = proven_cut(known_problem(), duals, "radius")
    assert (cut.at(np.ones(1)), *cut.slope) == pytest.approx((optimum(1), -5), abs=1e-4)
    assert proven_bound(known_problem(), duals) == pytest.approx(optimum(2), abs=1e-4)


def with_one_entry_moved(duals, step):
    """One at a time, or what the bound loses on the other entries would hide a gain on this one."""
    for block, dual in enumerate(duals):
        for change in step * np.eye(dual.size):
            yield [*duals[:block], dual + change.reshape(dual.shape), *duals[block + 1 :]]


@pytest.mark.parametrize("step", [1e-3, -1e-3, 1, -1, 1e6, -1e6])
def test_perturbed_duals_give_valid_cuts(step, duals):
    problem = known_problem()
    for wrong in with_one_entry_moved(duals, step):
        cut = proven_cut(problem, wrong, "radius")
        assert all(cut.at(np.array([radius])) <= optimum(radius) + 1e-12 for radius in (0, 1, 2))
        assert cut.at(np.ones(1)) > optimum(1) - 100 * abs(step)


@pytest.mark.parametrize("garbage", [0, -1, np.nan, np.inf, -np.inf])
def test_garbage_duals_give_a_finite_valid_bound(garbage, duals):
    bound = proven_bound(known_problem(), [np.full(z.shape, float(garbage)) for z in duals])
    assert -np.inf < bound <= optimum(2)


def test_nothing_is_proven_about_a_concave_cost():
    builder = Builder()
    x = builder.variable((1,), -1, 1)
    builder.nonnegative("row", x + 1)
    with pytest.raises(ValueError, match="not convex"):
        proven_bound(builder.minimise(-builder.square(x).sum()), [np.zeros((1, 1))])
