"""What Ipopt is told, against central differences."""

import numpy as np
import pytest
from scipy import sparse

from h2grid.algebra.builder import Builder
from h2grid.solvers.smooth import Derivatives, without_norms


def tangle(rng):
    """Every kind of term, in cost and rows alike. One length and one angle are fixed."""
    builder = Builder()
    length = builder.variable((3,), [0.5, 1.1, 0.5], [2, 1.1, 2])
    angle = builder.variable((3,), [0.3, -3, -3], [0.3, 3, 3])
    ends = ([0, 2, 2], [1, 1, 0])
    product = builder.phasor_product([length[end] for end in ends], [angle[end] for end in ends])
    square = builder.square(length)

    def mixture():
        a, b, c, d, e = rng.normal(size=(5, 3))
        return (product * (a + 1j * b)).real + square * c + length * d + angle * e + 1

    builder.zero("equations", mixture())
    builder.norm_at_most("norms", [mixture(), mixture()], 2.0)
    builder.nonnegative("inequalities", mixture())
    return without_norms(builder.minimise(mixture().sum()))


def differences(function, x, step=1e-6):
    return np.array([(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(len(x))]).T


@pytest.mark.parametrize("seed", range(3))
def test_first_and_second_derivatives(seed):
    rng = np.random.default_rng(seed)
    problem = tangle(rng)
    ours = Derivatives(problem, problem.cost)
    x = rng.normal(size=len(ours.free))
    multipliers, cost_factor = rng.normal(size=len(ours.constraints(x))), 0.7

    def jacobian(x):
        return sparse.coo_array((ours.jacobian(x), ours.jacobianstructure()), (len(multipliers), len(x)))

    def lagrangian_gradient(x):
        return cost_factor * ours.gradient(x) + multipliers @ jacobian(x)

    values = ours.hessian(x, multipliers, cost_factor)
    hessian = sparse.coo_array((values, ours.hessianstructure()), (len(x), len(x)))
    np.testing.assert_allclose(ours.gradient(x), differences(ours.objective, x), atol=1e-7)
    np.testing.assert_allclose(jacobian(x).toarray(), differences(ours.constraints, x), atol=1e-7)
    np.testing.assert_allclose(hessian.toarray(), np.tril(differences(lagrangian_gradient, x)), atol=1e-7)
