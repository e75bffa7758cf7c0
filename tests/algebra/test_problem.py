import numpy as np
import pytest

from h2grid.algebra.builder import Builder
from h2grid.algebra.risk import Risk
from h2grid.algebra.two_stage import TwoStage


def test_span_is_the_range_over_the_box():
    builder = Builder()
    x = builder.variable((2,), [-1, 2], [3, 5])
    assert builder.span(2 * x[0] - 3 * x[1] + 1) == (-2 - 15 + 1, 6 - 6 + 1)


@pytest.mark.parametrize(
    ("point", "violation"),
    [
        ([1, 1, 0, 0, 0], 0),
        ([0.5, 1, 0, 0, 0], 0.5),
        ([1, 0.75, 0, 0, 0], 0.25),
        ([1, 1, 3, -4, 0], 4),
        ([1, 1, 0, 0, -12], 2),
        ([1, 1, 0, 0, np.nan], np.inf),
    ],
    ids=["feasible", "equation", "lazy inequality", "cone", "bound", "not a number"],
)
def test_violation_is_the_worst_of_any_kind(point, violation):
    builder = Builder()
    x = builder.variable((5,), -10, 10)
    builder.zero("equation", x[0] - 1)
    builder.nonnegative("inequality", x[1:2] - 1, lazy=True)
    builder.norm_at_most("cone", [x[2], x[3]], x[0])
    assert builder.minimise(x.sum()).violation(np.array(point, dtype=float)) == violation


def test_products_are_computed_from_their_factors():
    builder = Builder()
    length, angle = builder.variable((2,), 0, 3), builder.variable((2,), -3, 3)
    product = builder.phasor_product([length[:1], length[1:]], [angle[:1], angle[1:]])
    square = builder.square(length)
    x = builder.minimise(square.sum()).with_products(np.array([2, 3, 0.5, -2, 0, 0, 0, 0]))
    assert product.value(x) == pytest.approx([6 * np.exp(2.5j)])
    assert square.value(x).tolist() == [4, 9]


def scenario(price, demand):
    builder = Builder()
    bought, capacity = builder.variable((1,), 0, 9), builder.variable((1,), 0, 9, name="capacity")
    builder.nonnegative("demand", capacity + bought - demand)
    return builder.minimise((price * builder.square(bought) + capacity + demand).sum())


def test_two_stages_share_the_named_columns_wherever_they_stand_and_weigh_their_costs():
    builder = Builder()
    spent = builder.variable((1,), 0, 5) + builder.variable((1,), 0, 5, name="capacity")
    scenarios, risk = [scenario(10, 4), scenario(20, 6)], Risk(np.array([0.25, 0.75]))
    joined = TwoStage(builder.minimise(spent.sum()), scenarios, risk, shared="capacity")
    x = joined.problem.with_products(np.array([5.0, 1, 3, 0, 2, 0]))
    assert x[joined.problem.columns["capacity"]] == [1]
    assert [point.tolist() for point in joined.points(x)] == [[3, 1, 9], [2, 1, 4]]
    assert joined.problem.objective(x) == 6 + 0.25 * (90 + 1 + 4) + 0.75 * (80 + 1 + 6)
    assert joined.problem.violation(x) == 6 - 1 - 2
    assert joined.duals([np.array([[1.0]]), np.array([[3.0]])]) == [[4], [4]]


def test_variables_and_duals_are_found_by_name():
    problem = scenario(10, 4).fixed("capacity", 2)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, 2, 0], [9, 2, 81])
    assert problem.dual("demand", [7]) == 7
    with pytest.raises(ValueError, match="too many"):
        problem.extended(problem).dual("demand", [7, 8])
