import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2grid.algebra.risk import Risk

PROBABILITIES = np.array([0.5, 0.3, 0.2])


@pytest.mark.parametrize(("level", "cvar"), [(0, 34), (0.5, 58), (0.6, 65), (0.8, 100), (0.99, 100)])
def test_the_cvar_is_the_mean_of_the_costliest_share(level, cvar):
    assert Risk(PROBABILITIES, level=level).cvar([10, 30, 100]) == pytest.approx(cvar)
    assert Risk(PROBABILITIES, 0.25, level).value([10, 30, 100]) == pytest.approx(0.75 * 34 + 0.25 * cvar)


@given(st.lists(st.floats(-100, 100), min_size=3, max_size=3), st.floats(0, 0.99))
def test_the_cvar_is_the_least_of_rockafellar_and_uryasevs_function(costs, level):
    costs = np.array(costs)
    least = min(t + PROBABILITIES @ (costs - t).clip(min=0) / (1 - level) for t in costs)
    assert Risk(PROBABILITIES, level=level).cvar(costs) == pytest.approx(least, abs=1e-9)


@pytest.mark.parametrize("weight", [0, 0.4, 1])
def test_allowed_weights_never_give_more_than_the_risk(weight):
    rng = np.random.default_rng(0)
    for _ in range(50):
        risk, costs = Risk(rng.dirichlet(np.ones(4)), weight, rng.uniform(0, 0.9)), rng.normal(size=(20, 4))
        weights = risk.allowed(rng.uniform(-0.2, 1, 4))
        assert (costs @ weights <= np.array(list(map(risk.value, costs))) + 1e-12).all()
        assert risk.allowed(weights) == pytest.approx(weights)
