"""Limits on current, inverters, derating, prices by length and DC lines on two buses, worked out on paper.

The load is 1 MW at bus 20, and the base is 2 MVA. A MWh from the grid costs its price.
"""

from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, ratings, table, two_buses, upgraded

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.errors import InputError
from h2grid.network.network import DcLines

PLAIN = {"emission_tax_eur_per_t": 0, "unsupplied_cost_eur_per_mwh": 1000, "storage": False}
HOUR = (day(1, 100, 1),)
# A rating of 0.6 MVA, with almost no impedance, so both buses have one voltage.
WEAK_LINE = edited(two_buses(), buses={"load_q_pu": 0}, branches={"rating_pu": 0.3, "x_pu": 1e-4})


def run(network, plan=(), days=HOUR, **parameters):
    return h2grid.evaluate(network, days, plan, Parameters(**PLAIN | parameters))


def cost_of_importing(mw):
    return pytest.approx(100 * mw + 1000 * (1 - mw), abs=0.01)


@pytest.mark.parametrize("bound", ["soc", "sdp", "tight"])
@pytest.mark.parametrize(
    ("rated_to_pu", "carried_mw"), [(1, 0.6 * 1.06), (1.05, 0.6 * 1.06 / 1.05), (0, 0.6)]
)
def test_a_limit_on_the_current_carries_more_at_a_higher_voltage(rated_to_pu, carried_mw, bound):
    network = edited(WEAK_LINE, branches={"rated_from_pu": 1, "rated_to_pu": rated_to_pu})
    plan = h2grid.plan(
        network, HOUR, 0, Parameters(**PLAIN), SolverSettings(bound=bound, target_gap_pct=1e-3)
    )
    assert plan.cost_eur_per_day == cost_of_importing(carried_mw)
    assert 0 <= plan.gap_eur_per_day < 0.1
    assert plan.branches.loading_pct.item() == pytest.approx(100, abs=1e-3)


def test_an_upgrade_raises_the_current_and_is_cut_to_what_is_used():
    network = edited(WEAK_LINE, buses={"v_min_pu": [1.05, 0.9], "v_max_pu": [1.05, 1.1]})
    network = edited(network, branches={"rated_from_pu": 1, "rated_to_pu": 1})
    assert run(network, upgraded(ratings(), network, {"line": 0.2})).cost_eur_per_day == cost_of_importing(
        0.84
    )
    parameters = Parameters(**PLAIN, line_upgrades=True, candidate_buses=[], security_factor=0.8)
    plan = h2grid.plan(network, HOUR, 1e6, parameters)
    assert plan.ratings.rating_mw.item() == pytest.approx(1 / 1.05 / 0.8 - 0.6, abs=1e-4)
    assert plan.branches.loading_pct.item() == pytest.approx(100, abs=1e-3)


@pytest.mark.parametrize("formulation", ["ac", "dc"])
def test_a_security_factor_derates_a_branch_with_its_upgrade(formulation):
    """The budget buys 0.2 MVA, and 0.7 of the 0.8 may be used."""
    more = {"line_upgrades": True, "candidate_buses": [], "formulation": formulation}
    plan = h2grid.plan(WEAK_LINE, HOUR, 40e3, Parameters(**PLAIN, **more, security_factor=0.7))
    assert plan.baseline_cost_eur_per_day == cost_of_importing(0.42)
    assert plan.cost_eur_per_day == cost_of_importing(0.56)


def test_an_upgrade_is_priced_by_length_where_there_is_one():
    """At 50,000 EUR for a MVA on each of 8 km, the budget buys 0.1 MVA."""
    parameters = Parameters(**PLAIN, line_upgrades=True, candidate_buses=[], line_capex_eur_per_mw_km=50e3)
    plan = h2grid.plan(edited(WEAK_LINE, branches={"length_km": 8}), HOUR, 40e3, parameters)
    assert (plan.cost_eur_per_day, plan.lower_bound_eur_per_day) == (cost_of_importing(0.7),) * 2
    assert plan.invested_eur == {"line": pytest.approx(40e3, abs=1)}
    with pytest.raises(InputError, match="no branch of two buses has a length"):
        h2grid.plan(WEAK_LINE, HOUR, 40e3, parameters)


@pytest.mark.parametrize("power_factor", [1, 0.95, 0.9])
def test_taking_reactive_power_lets_more_wind_into_a_feeder(power_factor):
    """With the far bus at its limit, |1.05^2 - conj(z) S| = 1.05 gives P for Q = -tan(phi) times 4 MW."""
    limits = {"v_min_pu": [1, 0.9], "v_max_pu": [1, 1.05], "load_p_pu": 0, "load_q_pu": 0}
    feeder = edited(
        two_buses(), buses=limits, branches={"r_pu": 0.1, "x_pu": 0.05}, generators={"p_min_pu": -9}
    )
    q = -np.tan(np.arccos(power_factor)) * 2
    # The square of that equation, as a polynomial in P.
    p = min(np.roots([0.0125, -0.2 * 1.05**2, 1.05**4 - 1.05**2 - 0.1 * 1.05**2 * q + 0.0125 * q**2]))
    far = run(feeder, ratings({20: 4}), inverter_power_factor=power_factor).buses.iloc[1]
    assert (far.net_injection_mw, far.net_injection_mvar) == pytest.approx((2 * p, 2 * q), abs=1e-4)
    assert far.get("inverter_mvar", 0) == far.net_injection_mvar


def test_only_what_is_built_gives_reactive_power():
    """The load takes 0.2 MVAr, which the grid cannot give. Each MW of wind gives 0.75, even in a calm."""
    network = edited(two_buses(), generators={"q_max_pu": 0}, branches={"x_pu": 1e-4})
    parameters = Parameters(**PLAIN, inverter_power_factor=0.8, wind_capex_eur_per_mw=1e6)
    plan = h2grid.plan(network, (day(1, 100, 0),), 0.2e6, parameters)
    assert plan.baseline_cost_eur_per_day == cost_of_importing(0)
    assert (plan.cost_eur_per_day, plan.lower_bound_eur_per_day) == pytest.approx((325, 325), abs=0.2)


@pytest.mark.parametrize(
    ("line", "sent_mw", "delivered_mw"),
    [
        ({"from_bus": 0, "to_bus": 1, "p_max_pu": 0.1}, 0.2, 0.2 * 0.9 - 0.02),
        ({"from_bus": 0, "to_bus": 1, "p_max_pu": 1}, 0.42 / 0.9, 0.4),
        ({"from_bus": 1, "to_bus": 0, "p_min_pu": -0.1, "p_max_pu": 0.3}, 0.2 * 1.1 + 0.02, 0.2),
    ],
)
def test_a_dc_line_carries_what_the_full_line_cannot(line, sent_mw, delivered_mw):
    network = replace(WEAK_LINE, dc_lines=table(DcLines, ("dcline 1",), **line, loss_pu=0.01, loss_share=0.1))
    found = run(network)
    assert found.buses.dc_line_mw.tolist() == pytest.approx([-sent_mw, delivered_mw], abs=1e-5)
    assert found.cost_eur_per_day == pytest.approx(
        100 * (0.6 + sent_mw) + 1000 * (0.4 - delivered_mw), abs=0.01
    )


def test_a_branch_without_reactance_carries_power_under_dc_physics():
    network = edited(two_buses(), branches={"x_pu": 0, "r_pu": 1e-4})
    parameters = Parameters(**PLAIN, formulation="dc", candidate_buses=[10])
    # Wind at the far end is worth building only if it can reach the load.
    assert h2grid.plan(network, HOUR, 0.6e6, parameters).ratings.rating_mw.item() == pytest.approx(0.5)
