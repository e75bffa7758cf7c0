"""Each solver on problems with known answers, among them the parts that it first leaves out."""

import numpy as np
import pytest

from h2grid.algebra.builder import Builder
from h2grid.solvers.backends import Solvers

continuous_solvers = pytest.mark.parametrize("solve", [Solvers.conic, Solvers.nonlinear])


def supply(demand, shortage_cost, capacity=1):
    builder = Builder()
    made, short = builder.variable((1,), 0, capacity), builder.variable((1,), 0, 2, last_resort=True)
    builder.zero("balance", made + short - demand)
    elsewhere = builder.variable((1,), 0, 1)
    return builder.minimise((10 * made + shortage_cost * short + 10 * elsewhere).sum())


@continuous_solvers
def test_lazy_constraints_hold_in_the_end(solve):
    builder = Builder()
    x, y = builder.variable((2,), -10, 10), builder.variable((2,), -10, 10)
    builder.nonnegative("ordinary", x + y + 15)
    builder.norm_at_most("disc", [x * (1 / 5), y * (1 / 5)], 1.0, lazy=True)
    builder.nonnegative("wedge", y - x - np.array([-9, 0]), lazy=True)
    solution = solve(Solvers(), builder.minimise(-(4 * x + 3 * y).sum()))
    assert solution.x == pytest.approx([4, 5 / np.sqrt(2), 3, 5 / np.sqrt(2)], abs=1e-3)
    assert solution.violation < 1e-6


@continuous_solvers
@pytest.mark.parametrize(
    ("demand", "shortage_cost", "capacity", "short", "price"),
    [
        (0.5, 900, 1, 0, 10),
        (1.5, 900, 1, 0.5, 900),
        (1.001, 900, 1, 0.001, 900),
        (0.5, 4, 1, 0.5, 4),
        (0.01, 900, 0, 0.01, 900),
    ],
    ids=["not needed", "needed", "barely needed", "cheaper", "alone in its row"],
)
def test_a_last_resort_is_used_when_it_is_needed_or_pays(
    solve, demand, shortage_cost, capacity, short, price
):
    solution = solve(Solvers(), supply(demand, shortage_cost, capacity))
    assert solution.x == pytest.approx([demand - short, short, 0], abs=1e-5)
    assert solution.duals[0].item() == pytest.approx(price, rel=1e-4)


@continuous_solvers
def test_an_infeasible_problem_shows_in_the_violation(solve):
    assert solve(Solvers(), supply(demand=4, shortage_cost=900)).violation >= 1 / 3


def test_whole_columns_stay_whole():
    builder = Builder()
    x = builder.variable((3,), 0, 1, name="taken")
    builder.nonnegative("weight", (10 - (x * [6, 5, 5]).sum())[None], lazy=True)
    solution = Solvers().integer(builder.minimise(-(x * [9, 6, 6]).sum()), ["taken"], 0)
    assert solution.x == pytest.approx([0, 1, 1])
