"""Each kernel against finite differences or a dense solve."""

from dataclasses import replace

import numpy as np
import pytest
from ac_cases import rich_instance, sizing_problem
from cases import OPERATOR, day, random_network

from h2grid import Parameters
from h2grid.model.instance import Instance
from h2grid.opf.hourly import blocks, fronts
from h2grid.opf.hourly.compiled import indices
from h2grid.opf.hourly.complementarity import conditions_within, step_towards
from h2grid.opf.hourly.layout import Layout
from h2grid.opf.hourly.newton import Newton
from h2grid.opf.hourly.programme import Programme

STEP = 1e-6


def somewhere(seed, buses=4):
    """A programme, a point off its start, duals for it, and a source of more numbers."""
    programme, rng = Programme(sizing_problem(rich_instance(seed, buses))), np.random.default_rng(seed)
    start = programme.flat_start()
    at = programme.values(start + programme.movable(0.03 * rng.normal(size=len(start))))
    return programme, at, rng.uniform(0.1, 1, programme.rows), rng


def difference(programme, at, step, function):
    ahead, behind = (function(programme.values(at.point + sign * STEP * step)) for sign in (1, -1))
    return (ahead - behind) / (2 * STEP)


@pytest.mark.parametrize("seed", [*range(6), OPERATOR, OPERATOR + 1])
def test_first_derivatives_are_those_of_the_values(seed):
    programme, at, duals, rng = somewhere(seed)
    step = programme.movable(rng.normal(size=len(at.point)))
    assert programme.changes(at, step) == pytest.approx(
        difference(programme, at, step, lambda v: v.rows), abs=1e-6
    )
    rise = difference(programme, at, step, lambda v: v.cost - duals @ v.rows)
    assert -programme.descent(at, duals) @ step == pytest.approx(rise, rel=1e-7)


@pytest.mark.parametrize(
    ("seed", "buses"), [(0, 4), (1, 4), (2, 4), (4, 4), (5, 7), (OPERATOR, 4), (OPERATOR + 1, 5)]
)
def test_a_newton_step_solves_the_dense_system_of_finite_differences(seed, buses):
    programme, at, duals, rng = somewhere(seed, buses)
    compliance, newton = 10.0 ** rng.uniform(-4, -2, programme.rows), Newton(programme)
    newton.factor(at, duals, compliance, np.zeros(programme.hours))
    assert not newton.damping.any()
    units = np.eye(len(at.point))[programme.movable(np.ones(len(at.point))) > 0]
    jacobian = np.array([difference(programme, at, unit, lambda v: v.rows) for unit in units]).T
    hessian = -np.array(
        [difference(programme, at, unit, lambda v: programme.descent(v, duals)) for unit in units]
    )
    pull, miss = programme.movable(rng.normal(size=len(at.point))), rng.normal(size=programme.rows)
    condensed = hessian @ units.T + jacobian.T / compliance @ jacobian
    expected = np.linalg.solve(condensed, units @ pull + jacobian.T @ (miss / compliance))
    step, change = newton.solve(pull, miss)
    assert units @ step == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())
    assert change * compliance == pytest.approx(miss - jacobian @ expected, abs=1e-4 * np.abs(miss).max())


@pytest.mark.parametrize("seed", [0, 1, 2, OPERATOR])
def test_hours_in_which_losses_pay_are_damped_and_refinement_removes_an_error(seed):
    programme, at, duals, rng = somewhere(seed)
    programme.balances(duals)[0] = -500 - 500j
    newton = Newton(programme)
    newton.factor(at, duals, rng.uniform(0.1, 1, programme.rows), np.zeros(programme.hours))
    assert newton.damping[0] > 10 * newton.damping[1:].max()
    pull, miss = programme.movable(rng.normal(size=len(at.point))), rng.normal(size=programme.rows)
    step, change = newton.solve(pull, miss)
    left = newton.times(*newton.refined(pull, miss, 1.1 * step, 0.9 * change))
    assert np.concatenate(left) == pytest.approx(np.append(pull, miss), abs=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_blocks_give_the_inertia_and_the_solution_of_an_indefinite_matrix(seed):
    """Odd seeds have no diagonal to pivot on. Every fourth has the huge term of a limit that binds."""
    rng, buses = np.random.default_rng(seed), 7
    starts, ends = rng.integers(buses, size=(2, 12))
    pattern, block = blocks.minimum_degree(starts, ends, last=np.arange(buses) == 0)
    joined = np.eye(buses)
    joined[starts, ends] = joined[ends, starts] = 1
    matrix = np.kron(joined, np.ones((4, 4))) * rng.normal(size=(4 * buses, 4 * buses))
    matrix += matrix.T
    matrix *= 1 - seed % 2 * np.eye(4 * buses)
    if seed % 4 == 0:
        gradient = np.isin(np.arange(buses), [starts[0], ends[0]]).repeat(4) * rng.normal(size=4 * buses)
        matrix += 1e9 * np.outer(gradient, gradient)
    stored = np.array([matrix[4 * i : 4 * i + 4, 4 * j : 4 * j + 4] for i, j in block])
    inverse_pivots, side = np.empty((buses, 4)), rng.normal(size=(buses, 4))
    expected = np.linalg.solve(matrix, side.ravel())
    assert pattern.order[-1] == 0
    assert blocks.factor_blocks(pattern, stored, inverse_pivots) == (np.linalg.eigvalsh(matrix) < 0).sum()
    blocks.solve_blocks(pattern, stored, inverse_pivots, side)
    assert side.ravel() == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("pivots", [3, 20, 70])
@pytest.mark.parametrize("convex", [True, False])
def test_two_fronts_solve_their_matrix_with_the_shifts_that_they_report(pivots, convex):
    rng, size = np.random.default_rng(pivots), pivots + 80
    root, signs, side = rng.normal(size=(size, 2 * size)), np.ones(size), rng.normal(size=size)
    matrix = root @ root.T
    matrix[-1, -1] *= 1 if convex else -1
    unknown = indices([*range(size), *range(pivots, size)])
    in_parent = np.r_[np.full(pivots, -1), np.arange(80), np.full(80, -1)]
    stored_at = np.array([0, size**2, size**2 + 80**2])
    two = fronts.Fronts(
        np.array([0, size, size + 80]),
        unknown,
        in_parent,
        np.array([pivots, 80]),
        np.array([1, 1]),
        stored_at,
    )
    storage, shifts, found = np.append(np.triu(matrix), np.zeros(80**2)), np.zeros(size), side.copy()
    fronts.factor_fronts(two, 0, 2, storage, signs, shifts)
    fronts.forward(two, 0, 2, storage, found)
    fronts.backward(two, 0, 2, storage, found)
    assert shifts.any() != convex
    assert np.linalg.eigvalsh(matrix + np.diag(shifts)).min() > 0
    assert (matrix + np.diag(shifts)) @ found == pytest.approx(side)


def test_a_step_meets_the_linearised_products_and_finds_the_first_boundary_of_each_hour():
    rng = np.random.default_rng(0)
    conditions = conditions_within(
        np.tile([0, -5, -np.inf], 9), np.tile([np.inf, 5, np.inf], 9), indices(np.arange(27) // 9)
    )
    assert len(conditions.row) == 27
    conditions.slack[:], conditions.margin[:], products = rng.uniform(0.1, 1, (3, 27))
    step = step_towards(conditions, products, rng.normal(size=27), 2)
    assert (
        conditions.slack + step.slack
    ) * conditions.margin + conditions.slack * step.margin == pytest.approx(products)
    for now, change, reach in (
        (conditions.slack, step.slack, step.primal_reach),
        (conditions.margin, step.margin, step.dual_reach),
    ):
        least = [(now + reach[hour] * change)[conditions.hour == hour].min() for hour in range(3)]
        assert least == pytest.approx([0, 0, 0], abs=1e-12)


@pytest.mark.parametrize("changes", [{}, {"battery": True, "initial_stock": "cyclic"}, {"ramp_limit": 0.2}])
def test_the_fronts_do_not_grow_with_the_hours_that_a_store_runs_through(changes):
    def largest_front(hours):
        days = (day(np.full(hours, 0.8), 50, 0.5),)
        instance = Instance.of(random_network(0), days, Parameters(**changes), 1e6)
        return np.diff(Layout(Programme(sizing_problem(instance))).fronts.first).max()

    assert largest_front(6) == largest_front(300)


def test_a_point_and_its_duals_survive_scaling():
    programme, at, duals, _ = somewhere(1)
    point = programme.unscaled(at.point, duals)
    point = replace(point, x=programme.unscaled(programme.flat_start(), duals).x)
    again = programme.unscaled(programme.scaled(point)[0].point, programme.scaled(point)[1])
    for name in ("x", "log_voltage", "prices", "limit_duals"):
        assert getattr(again, name) == pytest.approx(getattr(point, name))
    assert np.concatenate(again.duals) == pytest.approx(np.concatenate(point.duals))
