"""Days on two buses and a lossless line, whose best dispatch can be worked out on paper.

The load is 1 MW. A MWh from the grid costs its price and 15 EUR of emission tax.
"""

from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, ratings, table, two_buses

import h2grid
from h2grid import Parameters
from h2grid.network.network import CostKinks, Generators

# Hydrogen sells for 25 EUR a MWh.
MARKET = {"hydrogen_price_eur_per_kg": 1, "hydrogen_kwh_per_kg": 40}
WIND_AND_HYDROGEN = ratings({20: 2}, {20: 0.5})


def run(one_day, plan=None, network=None, **parameters):
    plan = ratings() if plan is None else plan
    return h2grid.evaluate(network or two_buses(), (one_day,), plan, Parameters(**MARKET, **parameters))


def at_load(evaluation, column):
    return pytest.approx(evaluation.buses.query("bus == 20")[column].tolist(), abs=1e-5)


def output_mw(evaluation):
    return pytest.approx(evaluation.generators.p_mw.tolist(), abs=1e-5)


def two_generators(**columns):
    return replace(two_buses(), generators=table(Generators, ("first", "second"), bus=[0, 1], **columns))


def test_stock_sales_and_curtailment():
    """Hour 0 has 1 MW to spare. Half goes to the electrolyser, and its 0.35 MWh overflow the tank of 0.3.

    Hour 1 is costly, so the fuel cell draws its limit of 0.25. Hour 2 turns its spare 0.2 MW into 0.14 MWh.
    In hour 3 the last 0.19 MWh save 50 EUR each in the fuel cell, which beats selling them.
    """
    found = run(day(1, [50, 200, 40, 85], [1, 0, 0.6, 0]), WIND_AND_HYDROGEN, tank_hours=0.6)
    assert at_load(found, "electrolysis_mw") == [0.5, 0, 0.2, 0]
    assert at_load(found, "curtailed_mw") == [0.5, 0, 0, 0]
    assert at_load(found, "hydrogen_sold_mw") == [0.05, 0, 0, 0]
    assert at_load(found, "hydrogen_stock_mwh") == [0.3, 0.05, 0.19, 0]
    assert at_load(found, "fuel_cell_output_mw") == [0, 0.125, 0, 0.095]
    assert output_mw(found) == [0, 0.875, 0, 0.905]
    prices = found.buses.query("bus == 20").marginal_cost_eur_per_mwh.tolist()
    assert prices == pytest.approx([-40, 215, 0.7 * 50, 100], abs=1e-3)
    components = {
        "generation_cost": 0.875 * 200 + 0.905 * 85,
        "emission_cost": (0.875 + 0.905) * 15,
        "curtailment_cost": 0.5 * 40,
        "hydrogen_sales": -0.05 * 25,
        "unsupplied_cost": 0,
    }
    assert found.components_eur_per_day == pytest.approx(components, abs=1e-3)
    assert found.cost_eur_per_day == pytest.approx(297.375, abs=1e-3)


@pytest.mark.parametrize(
    ("initial_stock", "fuel_cell_mw", "sold_mwh"),
    [(0, 0, 0.35), (0.01, 0.05, 0.35), (0.5, 0.125, 5.1), ("cyclic", 0.125, 0.1)],
)
def test_a_calm_first_hour_can_use_only_the_initial_stock(initial_stock, fuel_cell_mw, sold_mwh):
    found = run(day(1, 200, [0, 1]), WIND_AND_HYDROGEN, initial_stock=initial_stock)
    assert at_load(found, "fuel_cell_output_mw") == [fuel_cell_mw, 0]
    assert found.buses.hydrogen_sold_mw.sum() == pytest.approx(sold_mwh, abs=1e-5)


def test_grid_power_is_neither_curtailed_nor_electrolysed_when_it_pays_to_take_it():
    found = run(day(1, -500, 0.1), WIND_AND_HYDROGEN)
    assert output_mw(found) == [1]
    assert at_load(found, "electrolysis_mw") == [0.2]
    assert at_load(found, "curtailed_mw") == [0]


def test_hydrogen_without_wind_stands_idle():
    found = run(day(1, [10, 500], 1), ratings(hydrogen_mw={20: 0.5}))
    assert found.cost_eur_per_day == pytest.approx(25 + 515, abs=1e-3)


def test_without_a_market_surplus_is_given_away_to_avoid_curtailment():
    parameters = Parameters(hydrogen_price_eur_per_kg=0, tank_hours=0, fuel_cell_ratio=0)
    found = h2grid.evaluate(two_buses(), (day(1, 50, 1),), WIND_AND_HYDROGEN, parameters)
    assert at_load(found, "hydrogen_sold_mw") == [0.35]
    assert found.cost_eur_per_day == pytest.approx(0.5 * 40, abs=1e-3)


def test_ramps_hold_both_ways():
    found = run(day(1, 50, [0, 1, 0]), ratings({20: 1}), ramp_limit=0.1)
    assert output_mw(found) == [1, 0.6, 1]
    assert at_load(found, "curtailed_mw") == [0, 0.6, 0]


def test_a_ramp_limit_of_zero_holds_generators_level():
    assert output_mw(run(day([1, 0.5], 50, 0), ramp_limit=0)) == [0.5, 0.5]


def test_exports_earn_the_price_and_no_tax():
    found = run(day(1, 50, 1), ratings({20: 3}), edited(two_buses(), generators={"p_min_pu": -0.75}))
    assert found.cost_eur_per_day == pytest.approx(-1.5 * 50 + 0.5 * 40, abs=1e-3)


def test_the_price_is_shared_out_by_the_linear_costs_of_those_that_can_produce():
    units = table(
        Generators, ("cheap", "costly", "condenser"), bus=0, p_max_pu=[0.3, 2, 0], cost_linear=[10, 30, 0]
    )
    found = run(day(1, 100, 0), network=replace(two_buses(), generators=units))
    assert found.components_eur_per_day["generation_cost"] == pytest.approx(0.6 * 50 + 0.4 * 150, abs=1e-3)


def test_a_network_without_costs_pays_the_price():
    found = run(day(1, [100, -30], 0), network=two_generators(cost_linear=0))
    assert found.cost_eur_per_day == pytest.approx(115 - 15, abs=1e-3)


def test_a_quadratic_cost_is_run_up_to_the_other_generators_price():
    """10 + 2 * 50 p = 30 at p = 0.2 per unit. A price of 40 doubles every cost."""
    found = run(day(1, 40, 0), network=two_generators(cost_linear=[10, 30], cost_quadratic=[50, 0]))
    assert output_mw(found) == [0.4, 0.6]
    own_cost = 0.4 * 10 + 2 * 50 * 0.2**2 + 0.6 * 30
    assert found.components_eur_per_day["generation_cost"] == pytest.approx(2 * own_cost, abs=1e-3)


@pytest.mark.parametrize(
    ("extra_slope", "first_mw", "own_cost"), [(25, 0.3, 0.3 * 10 + 0.7 * 30), (5, 1, 0.3 * 10 + 0.7 * 15)]
)
def test_a_piecewise_cost_steepens_at_its_kink(extra_slope, first_mw, own_cost):
    kinks = CostKinks(np.array([0]), np.array([0.15]), np.array([extra_slope]))
    found = run(day(1, 40, 0), network=replace(two_generators(cost_linear=[10, 30]), cost_kinks=kinks))
    assert output_mw(found) == [first_mw, 1 - first_mw]
    assert found.components_eur_per_day["generation_cost"] == pytest.approx(2 * own_cost, abs=1e-3)


@pytest.mark.parametrize("short_mw", [0.5, 1e-2, 1e-4])
def test_load_is_shed_where_it_must_be_and_its_reactive_part_with_it(short_mw):
    network = edited(two_buses(), generators={"p_max_pu": (1 - short_mw) / 2})
    found = run(day([0.4, 1], 50, 0), network=network)
    assert at_load(found, "unsupplied_mw") == [0, short_mw]
    assert at_load(found, "unsupplied_mvar") == [0, short_mw / 5]
    assert found.cost_eur_per_day == pytest.approx((1.4 - short_mw) * 65 + short_mw * 3000, abs=1e-3)


def test_load_is_shed_where_that_is_cheaper():
    found = run(day(1, [50, 200], 0), unsupplied_cost_eur_per_mwh=100)
    assert at_load(found, "unsupplied_mw") == [0, 1]


@pytest.mark.parametrize(
    ("shift_deg", "least_deg", "most_deg"),
    [(0, -30, 1), (0, -np.inf, 1), (0, -200, 1), (150, 120, 151), (-150, -170, -149), (-155, -np.inf, 30)],
)
def test_an_angle_limit_caps_the_flow(shift_deg, least_deg, most_deg):
    """With both voltages at 1, the line carries sin(angle - shift) / x, and the costly generator the rest."""
    limits = np.radians([shift_deg, least_deg, most_deg])
    network = edited(
        two_generators(cost_linear=[10, 30]),
        buses={"v_min_pu": 1, "v_max_pu": 1},
        branches=dict(zip(["shift_rad", "angle_min_rad", "angle_max_rad"], limits, strict=True)),
    )
    carried_mw = 2 * np.sin(np.radians(1)) / 0.05 if most_deg == shift_deg + 1 else 1
    plan = h2grid.plan(network, (day(1, 20, 0),), 0)
    assert output_mw(plan) == [carried_mw, 1 - carried_mw]
    assert plan.lower_bound_eur_per_day <= 15 + 10 * carried_mw + 30 * (1 - carried_mw)
