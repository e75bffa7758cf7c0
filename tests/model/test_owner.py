"""The connection and the owner's cash, against cases worked by hand and against numpy-financial."""

from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest
from cases import day, edited, elements, owners_case, trading_buses

import h2grid
from h2grid import H2gridError, Parameters
from h2grid.model.economics.owner import PAYMENTS
from h2grid.model.economics.returns import internal_rate
from h2grid.model.generator_costs import generation_costs_eur

CLOSE = {"rel": 1e-4, "abs": 1e-2}
# Twelve windy hours at 50 EUR/MWh, and twelve calm ones at 100.
HALVES = (day(1, np.repeat([50, 100], 12), np.repeat([1, 0], 12)),)
BUILT = [
    {"bus": 20, "technology": "wind", "rating_mw": 2},
    {"bus": 20, "technology": "electrolyser", "rating_mw": 1},
]
# The electrolyser makes 20 kg of each MWh, so it runs all day for the buyer.
PROJECT = {
    "hydrogen_sizing": "separate",
    "electrolysis_supply": "grid",
    "hydrogen_kwh_per_kg": 35,
    "hydrogen_demand_kg_per_hour": 20,
    "hydrogen_contract_eur_per_kg": 6,
    "wind_capex_eur_per_mw": 1e6,
    "wind_fixed_om_pct": 2,
    "wind_variable_om_eur_per_mwh": 1,
    "electrolyser_variable_om_eur_per_mwh": 5,
    "electrolyser_lifetime_years": 8,
    "stack_capex_eur_per_mw": 200_000,
    "stack_life_hours": 5 * 8760,
    "grid_import_fee_eur_per_mwh": 10,
    "grid_export_fee_eur_per_mwh": 2,
    "connection_fee_eur_per_mw_year": 36_500,
    "connection_capex_eur_per_mw": 100_000,
    "connection_lifetime_years": 40,
    "project_years": 10,
}


def project(how="evaluate", rows=BUILT, **changes):
    values = PROJECT | changes
    if how == "evaluate":
        return h2grid.evaluate(trading_buses(), HALVES, rows, Parameters(**values))
    return h2grid.plan(trading_buses(), HALVES, None, Parameters(**values, required=rows, candidate_buses=[]))


def connections_mw(found):
    rows = found.ratings[found.ratings.technology == "connection"]
    return dict(zip(rows.bus, rows.rating_mw, strict=True))


def by_hand():
    """The project feeds in 1 MW while the wind blows, and draws 1 MW while it does not."""
    flows = pd.DataFrame(0.0, index=range(11), columns=PAYMENTS)
    flows.loc[0, "investment_eur"] = -(2e6 + 1e6 + 1e5)
    flows.loc[5, "stack_eur"] = -2e5
    flows.loc[8, "replacement_eur"] = -1e6
    flows.loc[10, "residual_value_eur"] = 2e6 * 15 / 25 + 1e6 * 6 / 8 + 1e5 * 30 / 40
    flows.loc[1:, "fixed_om_eur"] = -40_000
    flows.loc[1:, "variable_om_eur"] = -365 * (24 * 1 + 24 * 5)
    flows.loc[1:, "connection_fee_eur"] = -36_500
    flows.loc[1:, "import_fee_eur"] = -365 * 12 * 10
    flows.loc[1:, "export_fee_eur"] = -365 * 12 * 2
    flows.loc[1:, "import_eur"] = -365 * 12 * 100
    flows.loc[1:, "export_eur"] = 365 * 12 * 50
    flows.loc[1:, "hydrogen_contract_eur"] = 365 * 480 * 6
    return flows.assign(net_eur=flows.sum(axis=1))


@pytest.mark.parametrize("how", ["evaluate", "plan"])
def test_each_line_of_the_cash_flows_is_as_worked_by_hand(how):
    found = project(how)
    expected = by_hand()
    assert connections_mw(found) == pytest.approx({20: 1}, rel=1e-4)
    pd.testing.assert_frame_equal(
        found.cashflow.set_index("year").rename_axis(None), expected, rtol=1e-4, check_index_type=False
    )
    case = found.business_case
    assert case["owner_npv_eur"] == pytest.approx(npf.npv(0.05, expected.net_eur), rel=1e-4)
    assert case["owner_irr_pct"] == pytest.approx(100 * npf.irr(expected.net_eur), rel=1e-4)
    costs_eur = -npf.npv(0.05, expected.net_eur - expected.hydrogen_contract_eur)
    present_kg = npf.pv(0.05, 10, -365 * 480)
    assert case["owner_hydrogen_cost_eur_per_kg"] == pytest.approx(costs_eur / present_kg, rel=1e-4)
    assert case["hydrogen_served_pct"] == pytest.approx(100)


def test_at_the_cost_of_a_kilogram_the_npv_is_0_and_the_irr_is_the_discount_rate():
    eur_per_kg = project().business_case["owner_hydrogen_cost_eur_per_kg"]
    case = project(hydrogen_contract_eur_per_kg=eur_per_kg).business_case
    assert case["owner_npv_eur"] == pytest.approx(0, abs=1)
    assert case["owner_irr_pct"] == pytest.approx(5)


def test_no_penalty_and_no_tax_on_others_enters_the_owners_cash():
    dear = project(hydrogen_shortfall_eur_per_kg=500, emission_tax_eur_per_t=100)
    assert dear.business_case["npv_eur"] > 10 * project().business_case["npv_eur"]
    assert dear.cashflow.net_eur.tolist() == pytest.approx(by_hand().net_eur.tolist(), rel=1e-4)


def test_without_a_contract_the_buyer_pays_the_sale_price_and_a_surplus_always_does():
    changes = {"hydrogen_demand_kg_per_hour": 15, "hydrogen_price_eur_per_kg": 8}
    year = project(**changes).cashflow.iloc[1]
    assert year.hydrogen_contract_eur == pytest.approx(365 * 360 * 6, **CLOSE)
    assert year.hydrogen_sales_eur == pytest.approx(365 * 120 * 8, **CLOSE)
    year = project(**changes, hydrogen_contract_eur_per_kg=None).cashflow.iloc[1]
    assert year.hydrogen_contract_eur == pytest.approx(365 * 360 * 8, **CLOSE)


def test_without_a_buyer_the_contract_covers_all_that_is_sold():
    found = project(hydrogen_demand_kg_per_hour=0, hydrogen_price_eur_per_kg=8)
    assert found.cashflow.net_eur.tolist() == pytest.approx(by_hand().net_eur.tolist(), rel=1e-4)
    assert found.business_case["hydrogen_served_pct"] is None


def test_a_life_that_ends_within_a_year_is_replaced_at_its_end():
    flows = project(electrolyser_lifetime_years=4.5, stack_life_hours=3 * 8760).cashflow
    assert flows.year[flows.replacement_eur < 0].tolist() == [5, 9]
    # The stacks of year 7.5 go with their electrolyser in year 9, so nothing is left of them.
    assert flows.year[flows.stack_eur < 0].tolist() == [3, 8]
    assert flows.residual_value_eur.iloc[-1] == pytest.approx(1.2e6 + 1e6 * 3.5 / 4.5 + 75_000, rel=1e-4)


def test_new_stacks_that_outlast_the_project_keep_their_share():
    flows = project(electrolyser_lifetime_years=25, stack_life_hours=8 * 8760).cashflow
    assert flows.residual_value_eur.iloc[-1] == pytest.approx(1.2e6 + 6e5 + 75_000 + 2e5 * 6 / 8, rel=1e-4)


def test_sourced_costs_price_new_stacks_and_the_papers_do_not():
    assert Parameters().stack_capex_eur_per_mw == 0
    for year in (2025, 2030):
        sourced = Parameters(costs=year)
        assert sourced.stack_capex_eur_per_mw == pytest.approx(
            0.15 * sourced.electrolyser_capex_eur_per_mw, 0.01
        )


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        ([-100, -1, -1], "No year brings in"),
        ([-100, 10, -50], "below 0 at every rate"),
        ([-100, 230, -132], r"several rates \(10.0%.*20.0%\)"),
    ],
)
def test_where_there_is_no_one_irr_it_says_why(flows, reason):
    rate, why = internal_rate(np.array(flows, float))
    assert rate is None
    assert pd.Series([why]).str.contains(reason).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_irr_is_that_of_numpy_financial(seed):
    rng = np.random.default_rng(seed)
    flows = np.append(-rng.uniform(1e5, 1e8), rng.uniform(0, 1e6, rng.integers(1, 101)))
    assert internal_rate(flows)[0] == pytest.approx(npf.irr(flows), abs=1e-9)


def test_a_connection_without_a_price_is_no_row_but_its_limit_holds():
    free = {"connection_fee_eur_per_mw_year": 0, "connection_capex_eur_per_mw": 0}
    for how in ("evaluate", "plan"):
        found = project(how, **free, connection_max_mw=0.5)
        assert not connections_mw(found)
        assert found.business_case["hydrogen_served_pct"] == pytest.approx(75, rel=1e-4)
        assert found.buses.curtailed_mw.max() == pytest.approx(0.5, rel=1e-4)


def test_a_connection_that_does_not_pay_is_not_built():
    found = project("plan", connection_fee_eur_per_mw_year=1e7)
    assert connections_mw(found) == {20: 0}
    assert found.business_case["hydrogen_served_pct"] == pytest.approx(50, rel=1e-4)


def test_a_given_connection_is_kept_as_it_is():
    rows = [*BUILT, {"bus": 20, "technology": "connection", "rating_mw": 3}]
    for how in ("evaluate", "plan"):
        assert project(how, rows).cashflow.connection_fee_eur[1] == pytest.approx(-3 * 36_500)


def test_a_site_gives_its_connection_its_own_terms():
    own = {"bus": 20, "technology": "connection", "capex_eur_per_mw": 5e4, "fixed_capex_eur": 2e5}
    for how in ("evaluate", "plan"):
        found = project(how, sites=[own], connection_unit_mw=0.4)
        assert found.invested_eur["connection"] == pytest.approx(2e5 + 1.2 * 5e4)


def test_each_bus_has_its_own_meter():
    apart = [BUILT[0] | {"bus": 10}, BUILT[1]]
    found = project(rows=apart)
    assert connections_mw(found) == pytest.approx({10: 2, 20: 1}, rel=1e-4)
    assert found.components_eur_per_day["import_fee_cost"] == pytest.approx(24 * 10, **CLOSE)


def test_a_connection_takes_up_none_of_max_sites():
    values = {"meter": "network", "max_sites": 1, "required": BUILT, "candidate_buses": []}
    found = h2grid.plan(trading_buses(), HALVES, None, Parameters(**PROJECT | values))
    assert connections_mw(found) == pytest.approx({10: 2}, rel=1e-4)


# A load of 1 MW, with 2 MW for four hours of the evening. For four hours at noon, solar gives 1.5 MW.
SITE = replace(trading_buses(), plants=elements("sgen", [1], 0.75, follows="solar"))
SITE_DAY = replace(
    day(np.repeat([1, 2, 1], [17, 4, 3]), 100, 0), solar_factor=np.repeat([0.0, 1, 0], [10, 4, 10])
)
# A MW of peak costs 200 EUR a day, and a MW of battery 100.
SHAVING = {
    "meter": "network",
    "grid_import_fee_eur_per_mwh": 20,
    "connection_fee_eur_per_mw_year": 200 * 365,
    "wind": False,
    "storage": False,
    "battery": True,
    "candidate_buses": [20],
    "battery_capex_eur_per_mw": 100 * 365 * 10,
    "battery_charge_efficiency": 1,
    "battery_discharge_efficiency": 1,
    "battery_wear_eur_per_mwh": 5,
    "lifetime_years": 10,
    "discount_rate": 0,
    "emission_tax_eur_per_t": 0,
}
BILL_BEFORE = 22 * 100 + 24 * 20 + 2 * 200
BILL_AFTER = 22 * 100 + 22 * 20 + 1 * 200 + 4 * 5


@pytest.mark.parametrize(
    "price",
    [{}, {"connection_fee_eur_per_mw_year": 0, "connection_capex_eur_per_mw": 200 * 365 * 10}],
    ids=["fee", "capex"],
)
def test_a_battery_shaves_the_peak_of_a_site_and_stores_its_solar_power(price):
    """Down to 1 MW, a MW of battery saves a MW of peak. Below that it would take five."""
    parameters = Parameters(**SHAVING | price)
    plan = h2grid.plan(SITE, (SITE_DAY,), None, parameters)
    assert plan.ratings.set_index("technology").rating_mw.to_dict() == pytest.approx(
        {"battery": 1, "connection": 1}, rel=1e-3
    )
    assert plan.baseline_cost_eur_per_day == pytest.approx(BILL_BEFORE, **CLOSE)
    assert plan.cost_eur_per_day == pytest.approx(BILL_AFTER, **CLOSE)
    assert plan.lower_bound_eur_per_day == pytest.approx(BILL_AFTER + 100, rel=1e-3)
    year = plan.cashflow.iloc[1] / 365
    assert [year.connection_fee_eur, year.import_fee_eur, year.battery_wear_eur] == pytest.approx(
        [200, 40, -20], 1e-3
    )
    assert [year.import_eur, year.export_eur] == pytest.approx([200, -200], 1e-3)
    assert plan.business_case["owner_npv_eur"] == pytest.approx(3650 * (BILL_BEFORE - BILL_AFTER - 100), 1e-3)

    battery = [{"bus": 20, "technology": "battery", "rating_mw": 1}]
    assert h2grid.evaluate(SITE, (SITE_DAY,), battery, parameters).cost_eur_per_day == pytest.approx(
        BILL_AFTER, **CLOSE
    )


def test_a_site_pays_for_its_peak_at_budget_0():
    plan = h2grid.plan(SITE, (SITE_DAY,), 0, Parameters(**SHAVING))
    assert connections_mw(plan) == pytest.approx({10: 2}, rel=1e-4)
    assert plan.cost_eur_per_day == pytest.approx(BILL_BEFORE, **CLOSE)
    assert not plan.invested_eur
    assert plan.business_case["owner_npv_eur"] == pytest.approx(0, abs=10)


def test_no_load_is_shed_to_lower_the_peak_of_a_rare_day():
    rare = replace(day(np.repeat([1, 3.5], [23, 1]), 100, 0, "rare", 1 / 365), solar_factor=np.zeros(24))
    days = (replace(SITE_DAY, probability=364 / 365), rare)
    assert connections_mw(h2grid.plan(SITE, days, 0, Parameters(**SHAVING))) == pytest.approx(
        {10: 3.5}, rel=1e-3
    )


def test_a_contract_that_is_too_small_costs_twice_the_fee_on_the_excess_and_sheds_nothing():
    small = [{"bus": 10, "technology": "connection", "rating_mw": 1.5}]
    values = SHAVING | {"battery": False}
    planned = h2grid.plan(SITE, (SITE_DAY,), None, Parameters(**values, required=small))
    for found in (planned, h2grid.evaluate(SITE, (SITE_DAY,), small, Parameters(**values))):
        assert found.cost_eur_per_day == pytest.approx(BILL_BEFORE + 0.5 * 200, **CLOSE)
        assert found.cashflow.net_eur[1] == pytest.approx(-365 * 0.5 * 200, rel=1e-3)


def test_a_plant_without_a_connection_has_none_when_it_is_fed_back():
    off_grid = project("plan", connection_fee_eur_per_mw_year=1e7)
    for how in ("evaluate", "plan"):
        again = project(how, off_grid.ratings)
        assert connections_mw(again) == {20: 0}
        assert again.cost_eur_per_day == pytest.approx(off_grid.cost_eur_per_day, **CLOSE)


def test_fees_are_no_reason_to_doubt_the_price():
    assert not h2grid.plan(SITE, (SITE_DAY,), 0, Parameters(**SHAVING | {"price_scale": 0.1})).findings


def test_a_full_connection_is_named_as_the_cause_of_shed_load():
    with pytest.warns(UserWarning, match="the connection is full. Raise connection_max_mw"):
        h2grid.plan(SITE, (SITE_DAY,), 0, Parameters(**SHAVING, connection_max_mw=1.5))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"connection_unit_mw": 1}, "the connection stands already"),
        ({"committed": [{"bus": 10, "technology": "connection", "rating_mw": 1}]}, "has no connection"),
        ({"required": [{"bus": 20, "technology": "connection", "rating_mw": 1}]}, r"cannot be.*bus 10"),
        ({"required": [{"bus": 10, "technology": "connection", "rating_mw": 0}]}, "a size above 0"),
    ],
)
def test_a_connection_that_cannot_be_is_refused(values, message):
    with pytest.raises(H2gridError, match=message):
        h2grid.plan(SITE, (SITE_DAY,), 1e6, Parameters(**SHAVING | values))


def test_a_meter_at_the_external_grid_needs_one():
    island = edited(SITE, generators={"is_external_grid": False})
    with pytest.raises(H2gridError, match="no external grid"):
        h2grid.plan(island, (SITE_DAY,), 1e6, Parameters(**SHAVING))


def others_cost_eur(network, scenarios, parameters, found):
    """What the rest of the system pays in a day, from the hourly tables: its generation, and the owner."""
    total_eur = 0
    for scenario in scenarios:
        price = scenario.price_eur_per_mwh
        buses = found.buses[found.buses.scenario == scenario.name].groupby("hour").sum(numeric_only=True)
        output_mw = (
            found.generators[found.generators.scenario == scenario.name].p_mw.to_numpy().reshape(-1, 2)
        )
        costs_eur = generation_costs_eur(network, "paper", price, output_mw / network.base_mva)
        costs_eur += parameters.emission_cost_eur_per_mwh * output_mw.clip(min=0)
        if parameters.meter == "network":
            own_eur = costs_eur[:, 0] - price * output_mw[:, 0]
        else:
            # All that enters the network and is not the generators' or the loads' is the owner's.
            fed_in_mw = buses.net_injection_mw - output_mw.sum(axis=1) + buses.load_mw - buses.unsupplied_mw
            own_eur = costs_eur.sum(axis=1) + price * fed_in_mw.to_numpy()
        total_eur += scenario.probability * own_eur.sum()
    return total_eur


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize("seed", range(8))
def test_the_accounts_of_the_owner_and_of_the_rest_add_up_to_the_systems(seed):
    rng = np.random.default_rng(seed)
    network, scenarios, parameters = owners_case(
        seed, hours=24, hydrogen_contract_eur_per_kg=rng.uniform(0, 10)
    )
    rows = [
        {"bus": bus, "technology": name, "rating_mw": size, "energy_mwh": size if name == "tank" else None}
        for bus in network.buses.id
        for name in ("wind", "solar", "battery", "electrolyser", "tank", "fuel_cell")
        if (size := rng.uniform(0.01, 0.2) * (rng.random() < 0.6))
    ]
    found = h2grid.evaluate(network, scenarios, rows, parameters)
    nothing = h2grid.evaluate(network, scenarios, [], parameters)

    year = found.cashflow.iloc[1]
    transfers_and_capital = ["year", "net_eur", "hydrogen_contract_eur", "replacement_eur", "stack_eur"]
    owners_eur = year.drop(transfers_and_capital).sum() / 365
    others_eur = np.subtract(
        *(others_cost_eur(network, scenarios, parameters, each) for each in (nothing, found))
    )
    penalties = ["unsupplied_cost", "curtailment_cost", "hydrogen_shortfall_cost"]
    without_penalties = [
        pd.Series(each.components_eur_per_day).drop(penalties).sum() for each in (nothing, found)
    ]
    assert owners_eur + others_eur == pytest.approx(np.subtract(*without_penalties), abs=1e-4)

    case = found.business_case
    assert case["others_saving_eur_per_day"] == pytest.approx(others_eur, abs=1e-4)
    saving_eur = nothing.cost_eur_per_day - found.cost_eur_per_day
    assert owners_eur + others_eur + case["penalties_avoided_eur_per_day"] == pytest.approx(
        saving_eur, abs=1e-4
    )
