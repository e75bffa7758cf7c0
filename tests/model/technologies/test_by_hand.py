"""The optional technologies and series on two buses, worked out on paper.

The load is 1 MW at bus 20. A MWh from the grid costs its price, and a kg of hydrogen holds 40 kWh.
"""

from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, ratings, two_buses, upgraded

import h2grid
from h2grid import Parameters, SolverSettings

PLAIN = {"emission_tax_eur_per_t": 0, "hydrogen_kwh_per_kg": 40, "hydrogen_price_eur_per_kg": 1}
# With no reactive load, a rating of 0.6 MVA passes 0.6 MW, but for the line's own tiny reactive loss.
WEAK_LINE = edited(two_buses(), buses={"load_q_pu": 0}, branches={"rating_pu": 0.3, "x_pu": 0.001})
BATTERY = {"battery_charge_efficiency": 0.8, "battery_discharge_efficiency": 0.5}


def run(one_day, plan, network=None, **parameters):
    return h2grid.evaluate(network or two_buses(), (one_day,), plan, Parameters(**PLAIN | parameters))


def at_load(evaluation, column):
    return pytest.approx(evaluation.buses.query("bus == 20")[column].tolist(), abs=1e-5)


def euros(amount):
    return pytest.approx(amount, abs=2e-3)


def sunny(plain, factor):
    return replace(plain, solar_factor=np.array(factor, dtype=float))


def test_each_day_sells_hydrogen_at_its_own_price():
    """The spare 0.5 MW make 8.75 kg. Only a day without a price takes the parameter."""
    days = tuple(
        replace(day(1, 50, 1, str(price), 1 / 3), hydrogen_price_eur_per_kg=price) for price in (2, 0, None)
    )
    parameters = Parameters(**PLAIN, fuel_cell_ratio=0, curtailment_cost_eur_per_mwh=0)
    found = h2grid.evaluate(two_buses(), days, ratings({20: 1.5}, {20: 0.5}), parameters)
    assert found.days.cost_eur.tolist() == euros([-17.5, 0, -8.75])


@pytest.mark.parametrize(("limit_kg", "sold_kg"), [(0, 0), (7, 7), (100, 35)])
def test_the_sales_limit_holds_for_all_sites_and_hours_together(limit_kg, sold_kg):
    """2 MWh are spare. Each makes 17.5 kg, and with no tank it is curtailed if those cannot be sold."""
    limited = replace(day(1, 50, [1, 1]), hydrogen_sales_limit_kg=limit_kg)
    found = run(limited, ratings({10: 1, 20: 1}, {10: 0.5, 20: 0.5}), tank_hours=0, fuel_cell_ratio=0)
    assert found.buses.hydrogen_sold_mw.sum() == pytest.approx(0.04 * sold_kg, abs=1e-5)
    assert found.cost_eur_per_day == euros(40 * (2 - sold_kg / 17.5) - sold_kg)


def test_a_bus_may_have_its_own_wind():
    windy_at_20 = replace(day(1, 100, [0.1, 0.2]), wind_factor_by_bus={20: np.array([0.5, 0.0])})
    found = run(windy_at_20, ratings({10: 1, 20: 1}))
    assert found.buses.wind_available_mw.tolist() == pytest.approx([0.1, 0.5, 0.2, 0])
    assert found.cost_eur_per_day == euros(100 * (0.4 + 0.8))


def test_hydrogen_runs_on_its_own_buss_wind_while_the_rest_is_calm():
    only_at_20 = replace(day(1, 10, 0), wind_factor_by_bus={20: np.ones(1)})
    assert at_load(run(only_at_20, ratings({20: 1.5}, {20: 0.5})), "electrolysis_mw") == [0.5]


def test_solar_serves_the_load_and_its_surplus_is_curtailed():
    found = run(sunny(day(1, 100, [0, 0, 0]), [0, 0.25, 0.75]), ratings(solar_mw={20: 2}))
    assert at_load(found, "solar_available_mw") == [0, 0.5, 1.5]
    assert at_load(found, "solar_curtailed_mw") == [0, 0, 0.5]
    assert at_load(found, "curtailed_mw") == [0, 0, 0]
    assert found.cost_eur_per_day == euros(100 * 1.5 + 40 * 0.5)


def test_wind_and_solar_at_one_bus_each_curtail_only_their_own():
    """The grid pays 100 EUR for each MWh taken, so both stand still."""
    found = run(sunny(day(1, -100, 1), [1]), ratings({20: 0.1}, solar_mw={20: 0.7}))
    assert at_load(found, "curtailed_mw") == [0.1]
    assert at_load(found, "solar_curtailed_mw") == [0.7]


def test_the_electrolyser_takes_solar_power_too():
    found = run(sunny(day(1, 100, 0), [1]), ratings({20: 0.1}, {20: 0.5}, solar_mw={20: 1.5}))
    assert at_load(found, "electrolysis_mw") == [0.5]


@pytest.mark.parametrize(("hours", "charged_mwh"), [(4, 0.5), (0.4, 0.25)])
def test_a_battery_carries_cheap_grid_power_round_the_day(hours, charged_mwh):
    """It charges in the last hour, up to its rating or its size. 40% comes back in the first."""
    found = run(day(1, [200, 100, 10], 0), ratings(battery_mw={20: 0.5}), battery_hours=hours, **BATTERY)
    assert at_load(found, "battery_charge_mw") == [0, 0, charged_mwh]
    assert at_load(found, "battery_discharge_mw") == [0.4 * charged_mwh, 0, 0]
    stock = found.buses.query("bus == 20").battery_stock_mwh.to_numpy()
    assert stock - stock[0] == pytest.approx([0, 0, 0.8 * charged_mwh], abs=1e-5)
    assert found.cost_eur_per_day == euros(310 + charged_mwh * (10 - 0.4 * 200))


def test_a_battery_gets_nothing_from_the_ends_of_the_day():
    assert run(day(1, [100, 100], 0), ratings(battery_mw={20: 0.5})).cost_eur_per_day == euros(200)


def test_a_battery_that_is_paid_to_waste_power_shares_the_hour():
    """Charge c and discharge 0.4 c fill its 0.7 MW."""
    found = run(day(1, -100, 0), ratings(battery_mw={20: 0.7}), **BATTERY)
    assert at_load(found, "battery_charge_mw") == [0.5]
    assert found.cost_eur_per_day == euros(-100 * 1.3)


@pytest.mark.parametrize(
    ("added_mw", "served_mw", "loading_pct"), [(0, 0.6, 100), (0.3, 0.9, 100), (1.4, 1, 50)]
)
def test_an_upgraded_line_carries_more(added_mw, served_mw, loading_pct):
    found = run(day(1, 100, 0), upgraded(ratings(), WEAK_LINE, {"line": added_mw}), WEAK_LINE)
    assert found.cost_eur_per_day == euros(100 * served_mw + 3000 * (1 - served_mw))
    assert found.branches.loading_pct.tolist() == pytest.approx([loading_pct], abs=1e-3)


@pytest.mark.parametrize("formulation", ["ac", "dc"])
@pytest.mark.parametrize("line_min_mw", [0, 0.1])
def test_the_plan_upgrades_the_line_first_and_buys_sun_with_the_rest(formulation, line_min_mw):
    """The night needs 0.4 MW more line, for 80,000 EUR. The other 70,000 buy 0.1 MW of solar."""
    allowed = {"solar": True, "line_upgrades": True, "line_min_mw": line_min_mw, "candidate_buses": [20]}
    parameters = Parameters(**PLAIN, **allowed, formulation=formulation)
    solver = SolverSettings(bound="soc", tolerance_pct=1e-3)
    plan = h2grid.plan(WEAK_LINE, (sunny(day(1, 100, [0, 0]), [0, 1]),), 150e3, parameters, solver)
    assert plan.ratings.to_dict("list") == {
        "bus": [20, 10],
        "technology": ["solar", "line"],
        "rating_mw": pytest.approx([0.1, 0.4], abs=1e-4),
        "branch": [None, "line"],
        "energy_mwh": [None, None],
        "count": [None, None],
    }
    assert plan.cost_eur_per_day == pytest.approx(190, abs=0.05)
    assert formulation == "dc" or plan.lower_bound_eur_per_day > 189.9


def test_a_budget_that_buys_only_a_line_upgrade_buys_it():
    plan = h2grid.plan(WEAK_LINE, (day(1, 100, 0),), 20e3, Parameters(**PLAIN, line_upgrades=True))
    assert plan.cost_eur_per_day == euros(100 * 0.7 + 3000 * 0.3)
