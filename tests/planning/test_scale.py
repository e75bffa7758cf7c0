"""The sum of money of which the tolerances are shares. The target gap, 0.1% of it, shows it."""

from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, table, two_buses

import h2grid
from h2grid.network.network import Generators

UNTAXED = h2grid.Parameters(emission_tax_eur_per_t=0, storage=False)


def scale_eur(network, days, budget_eur):
    plan = h2grid.plan(network, days, budget_eur, UNTAXED)
    assert plan.within_target
    return 1000 * plan.target_gap_eur_per_day, plan.baseline_cost_eur_per_day


@pytest.mark.parametrize("budget_eur", [0, 1e6, 1e12])
def test_on_a_grid_that_only_buys_it_is_the_cost_with_nothing_built(budget_eur):
    assert scale_eur(two_buses(), (day(1, [80, 120], 0.5),), budget_eur) == pytest.approx(
        (200, 200), abs=1e-3
    )


def test_a_negative_price_that_cancels_the_cost_does_not_cancel_it():
    days = (day(1, [100, -100], [0.5, 0]),)
    assert scale_eur(two_buses(), days, 6e5) == pytest.approx((200, 0), abs=1e-3)


def test_exports_that_cancel_the_imports_do_not_cancel_it():
    """Fixed plant gives 1 MW. So the grid takes 0.5 MW in one hour, and gives 0.5 MW in the other."""
    units = table(
        Generators, ("grid", "plant"), bus=[0, 1], p_min_pu=[-2, 0.5], p_max_pu=[2, 0.5], cost_linear=[20, 0]
    )
    # The two generators' mean cost is scaled to the price, so the grid trades at twice the price.
    found = scale_eur(replace(two_buses(), generators=units), (day([0.5, 1.5], 50, 0.5),), 6e5)
    assert found == pytest.approx((100, 0), abs=1e-3)


def test_a_grid_that_trades_nothing_takes_it_from_what_a_site_could_sell():
    """0.5 MW could sell for 50 EUR, and a tenth of that counts."""
    idle = edited(two_buses(), buses={"load_p_pu": 0, "load_q_pu": 0}, generators={"p_min_pu": -2})
    assert scale_eur(idle, (day(1, 100, 0.5),), 6e5) == pytest.approx((5, 0), abs=1e-3)


def test_a_converged_bound_with_a_wide_gap_is_not_within_target():
    """The relaxation burns surplus wind in the line, which exact physics cannot."""
    lossy = edited(two_buses(), branches={"r_pu": 0.05})
    days = (day(np.array([0.2, 1, 1]), 100, [1, 0.5, 0.5]),)
    plan = h2grid.plan(lossy, days, 2.4e6, UNTAXED, h2grid.SolverSettings(bound="soc"))
    saving_eur = plan.baseline_cost_eur_per_day - plan.cost_eur_per_day
    assert (plan.status, plan.within_target) == ("converged", False)
    assert plan.gap_of_saving_pct == pytest.approx(100 * plan.gap_eur_per_day / saving_eur)
    assert plan.gap_of_saving_pct > 10


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_shed_load_counts_at_the_market_price_and_not_at_its_penalty():
    weak = edited(two_buses(), generators={"p_max_pu": 0.4})
    assert scale_eur(weak, (day(1, 100, 0.5),), 0) == pytest.approx((100, 80 + 0.2 * 3000), abs=1e-2)
