"""A user's own terms, against cases worked by hand and networks into which they are edited."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import day, edited, elements, ratings, two_buses

import h2grid
from h2grid import Parameters
from h2grid.planning.accounts import ACCOUNTS

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

# The load is 1 MW, nothing can be exported, and a MW of wind gives 12 MWh a day at 100 EUR each.
DAYS = (replace(day([1] * 24, 100, 0.5), solar_factor=np.repeat([0, 1.0], 12)),)
PLAIN = {"emission_tax_eur_per_t": 0, "storage": False}
CLOSE = {"rel": 1e-5, "abs": 0.02}


def row(technology, rating_mw, bus=20, **more):
    return {"bus": bus, "technology": technology, "rating_mw": rating_mw, **more}


def site(bus, **terms):
    return {"bus": bus, "technology": "wind", **terms}


def planned(budget_eur, network=None, **values):
    return h2grid.plan(network or two_buses(), DAYS, budget_eur, Parameters(**PLAIN | values))


def built(plan):
    return {
        (each.technology, each.bus): pytest.approx(each.rating_mw, rel=1e-4)
        for each in plan.ratings.itertuples()
    }


def test_committed_projects_stand_in_the_baseline_and_cost_the_plan_nothing():
    """3 MW of sun meet 1.5 MW of load for 12 hours. A MW of wind then saves 600 and adds 6 MWh of spill."""
    committed = [row("solar", 3), row("load", 0.5, reactive_mvar=0.1)]
    plan = planned(1.2e6, committed=committed, existing_curtailment_cost_eur_per_mwh=10, candidate_buses=[20])
    assert plan.baseline_cost_eur_per_day == pytest.approx(12 * 1.5 * 100 + 12 * 1.5 * 10, **CLOSE)
    assert plan.cost_eur_per_day == pytest.approx(12 * 1.0 * 100 + 12 * 2.0 * 10, **CLOSE)
    assert built(plan) == {("wind", 20): 1}
    assert plan.invested_eur == pytest.approx({"wind": 1.2e6}, rel=1e-5)
    noon = plan.buses.iloc[-1]
    figures = ["existing_available_mw", "existing_curtailed_mw", "curtailed_mw", "load_mw", "load_mvar"]
    assert list(noon[figures]) == pytest.approx([3, 2, 0, 1.5, 0.3], abs=1e-4)


def test_committed_stores_run_as_the_same_stores_of_a_plan_do():
    days = (day([1, 1, 1], [20, 300, 200], [1, 0, 0]),)
    stores = [row("wind", 2), row("hydrogen", 0.5), row("battery", 0.2, energy_mwh=0.1)]
    as_plan = h2grid.evaluate(two_buses(), days, stores)
    as_committed = h2grid.evaluate(two_buses(), days, [], Parameters(committed=stores))
    assert as_committed.components_eur_per_day == pytest.approx(as_plan.components_eur_per_day, abs=1e-3)
    for column in ("electrolysis_mw", "battery_discharge_mw"):
        assert as_plan.buses[column].max() > 0.05
        assert list(as_committed.buses[f"committed_{column}"]) == pytest.approx(
            as_plan.buses[column], abs=1e-4
        )
    assert not as_committed.buses.electrolysis_mw.any()


def test_committed_batteries_keep_their_own_hours():
    days = (day([1, 1, 1, 1], [10, 10, 100, 100], 0),)
    committed = [row("battery", 0.2, 10, energy_mwh=0.1), row("battery", 0.2, energy_mwh=0.3)]
    found = h2grid.evaluate(two_buses(), days, [], Parameters(committed=committed))
    assert list(found.buses.groupby("bus").committed_battery_stock_mwh.max()) == pytest.approx(
        [0.1, 0.3], abs=1e-4
    )


def test_the_hours_of_our_stores_do_not_change_those_of_others():
    days = (day([1, 1, 1, 1], [10, 10, 100, 100], 0),)
    committed = [row("battery", 0.2)]
    ours = [row("battery", 0.1, 10, energy_mwh=0.05)]
    alone = h2grid.evaluate(two_buses(), days, [], Parameters(committed=committed))
    planned = h2grid.plan(two_buses(), days, 0, Parameters(committed=committed, required=ours))
    judged = h2grid.evaluate(two_buses(), days, ours, Parameters(committed=committed))
    for beside in (planned, judged):
        assert beside.baseline_cost_eur_per_day == pytest.approx(alone.cost_eur_per_day, rel=1e-6)


def test_committed_hydrogen_shares_its_supply_and_its_market_whatever_its_tanks_hold():
    days = (replace(DAYS[0], hydrogen_sales_limit_kg=100),)
    committed = [row("wind", 4), row("hydrogen", 1, 10, energy_mwh=1), row("hydrogen", 1, energy_mwh=2)]
    parameters = Parameters(committed=committed, electrolysis_supply="matched", hydrogen_price_eur_per_kg=20)
    found = h2grid.evaluate(two_buses(), days, [], parameters)
    assert found.components_eur_per_day["hydrogen_sales"] == pytest.approx(-100 * 20, **CLOSE)
    assert found.buses.groupby("bus").committed_electrolysis_mw.max().min() > 0.01


@pytest.mark.parametrize(
    "wind",
    [
        {
            "candidate_buses": [],
            "sites": [
                site(20, min_mw=9),
                *({"bus": 20, "technology": name} for name in ("solar", "hydrogen")),
            ],
        },
        {"candidate_buses": [20], "wind_min_mw": 0, "wind_unit_mw": 9},
    ],
)
def test_a_turbine_that_is_out_of_reach_does_not_rule_out_hydrogen_from_solar(wind):
    plan = planned(3e6, solar=True, storage=True, hydrogen_price_eur_per_kg=20, **wind)
    assert list(plan.ratings.technology) == ["solar", "hydrogen"]


def test_evaluate_passes_over_placeholders_and_empty_rows_as_released():
    rows = [row("wind", 1, energy_mwh="-"), row("tank", "-", energy_mwh=2), row("tidal", 0, None)]
    found = h2grid.evaluate(two_buses(), DAYS, rows)
    assert list(found.ratings.technology) == ["wind", "tank"]


def test_others_wind_feeds_no_electrolyser_of_ours_and_their_hydrogen_no_buyer():
    committed = [row("wind", 4), row("hydrogen", 1)]
    parameters = Parameters(committed=committed, hydrogen_demand_kg_per_hour=5)
    found = h2grid.evaluate(two_buses(), DAYS, [row("hydrogen", 1)], parameters)
    assert found.buses.electrolysis_mw.max() == pytest.approx(0, abs=1e-6)
    assert found.buses.committed_electrolysis_mw.max() == pytest.approx(1, abs=1e-4)
    assert found.components_eur_per_day["hydrogen_shortfall_cost"] == pytest.approx(24 * 5 * 15, **CLOSE)


def test_a_committed_upgrade_spares_the_plan_that_much():
    weak = edited(two_buses(), buses={"load_q_pu": 0}, branches={"rating_pu": 0.25, "x_pu": 1e-3})
    upgrade = {"technology": "line", "branch": "line", "rating_mw": 0.2}
    plan = planned(1e6, weak, committed=[upgrade], line_upgrades=True, wind=False, line_unit_mw=0.25)
    assert plan.baseline_cost_eur_per_day == pytest.approx(24 * (0.7 * 100 + 0.3 * 3000), **CLOSE)
    assert list(plan.ratings["count"]) == [2]
    assert plan.branches.loading_pct.max() == pytest.approx(100 / 1.2, rel=1e-4)


@pytest.mark.parametrize("formulation", ["ac", "dc"])
@pytest.mark.parametrize("budget_eur", [6e6, None])
def test_a_required_row_is_built_whatever_the_sizes_and_the_saving(budget_eur, formulation):
    """5 MW of wind give 2.5 MW, of which 1.5 are spilt at 100 EUR/MWh."""
    values = {"required": [row("wind", 5)], "wind_max_mw": 1, "curtailment_cost_eur_per_mwh": 100}
    plan = planned(budget_eur, formulation=formulation, **values)
    assert built(plan) == {("wind", 20): 5}
    assert (plan.baseline_cost_eur_per_day, plan.cost_eur_per_day) == pytest.approx((2400, 3600), **CLOSE)
    assert plan.invested_eur == pytest.approx({"wind": 6e6})
    assert formulation == "dc" or plan.gap_eur_per_day < plan.target_gap_eur_per_day


def test_the_planner_builds_around_what_is_required_and_budget_0_leaves_it_out():
    values = {"required": [row("solar", 0.5, 10)], "candidate_buses": [20]}
    assert built(planned(0.35e6 + 0.6e6, **values)) == {("wind", 20): 0.5, ("solar", 10): 0.5}
    assert built(planned(0, **values)) == {}


def test_a_site_has_its_own_price_in_the_budget_the_om_and_the_business_case():
    """After its fixed price, 1 MEUR buys 1.6 MW at bus 20, where it would buy 1 MW at bus 10."""
    sites = [site(10, capex_eur_per_mw=1e6), site(20, capex_eur_per_mw=5e5, fixed_capex_eur=2e5)]
    plan = planned(1e6, sites=sites, wind_fixed_om_pct=3.65)
    assert built(plan) == {("wind", 20): 1.6}
    assert plan.components_eur_per_day["fixed_om_cost"] == pytest.approx(100, **CLOSE)
    assert plan.business_case["payback_years"] == pytest.approx(1e6 / 365 / (1.6 * 1200 - 100), rel=1e-4)
    assert plan.gap_eur_per_day < plan.target_gap_eur_per_day


@pytest.mark.parametrize(("fixed_eur", "bus"), [(0.9e6, 20), (1.1e6, 10)])
def test_without_a_budget_a_fixed_price_is_weighed_against_the_price_per_mw(fixed_eur, bus):
    sites = [site(10, capex_eur_per_mw=1e6), site(20, capex_eur_per_mw=5e5, fixed_capex_eur=fixed_eur)]
    assert built(planned(None, sites=sites)) == {("wind", bus): 2}


def test_a_site_is_on_offer_whatever_the_switch_and_a_largest_size_of_0_closes_one():
    solar = {"bus": 10, "technology": "solar", "max_mw": 0.02}
    plan = planned(1e6, sites=[solar, site(20, max_mw=0)], candidate_buses=[20])
    assert built(plan) == {("solar", 10): 0.02}


@pytest.mark.parametrize(("unit_mw", "count"), [(0.9, 2), (0.7, 3), (9, None)])
@pytest.mark.parametrize("solver", ["soc", "sdp"])
def test_whole_units_round_the_cheaper_way_and_leave_no_gap(unit_mw, count, solver):
    """2 MW would be best. A MW less loses about 970 EUR a day, and a MW more about 710."""
    parameters = Parameters(**PLAIN, wind_unit_mw=unit_mw, candidate_buses=[20])
    plan = h2grid.plan(two_buses(), DAYS, None, parameters, h2grid.SolverSettings(bound=solver))
    assert list(plan.ratings["count"]) == ([count] if count else [])
    assert list(plan.ratings.rating_mw) == pytest.approx([count * unit_mw] if count else [], rel=1e-12)
    assert plan.within_target


def test_the_search_spends_what_is_too_little_for_a_unit(monkeypatch):
    """A euro in wind saves more than one in solar, but the second turbine is out of reach."""
    monkeypatch.setattr("h2grid.planning.bounds.benders.MOST_PROPOSALS", 0)
    plan = planned(1.2e6, wind_unit_mw=0.6, solar=True, solar_capex_eur_per_mw=2e6, candidate_buses=[20])
    assert built(plan) == {("wind", 20): 0.6, ("solar", 20): 0.24}


def test_max_sites_counts_buses_and_the_required_ones_too():
    values = {"wind_max_mw": 0.5, "solar": True, "solar_max_mw": 0.1, "max_sites": 1}
    assert len(set(planned(5e6, **values | {"max_sites": 2}).ratings.bus)) == 2
    assert len(set(planned(5e6, **values).ratings.bus)) == 1
    plan = planned(5e6, required=[row("battery", 0.1, 10)], **values)
    assert built(plan) == {("wind", 10): 0.5, ("solar", 10): 0.1, ("battery", 10): 0.1}


def test_without_wind_hydrogen_stands_beside_solar():
    plan = planned(
        3e6, wind=False, solar=True, storage=True, hydrogen_price_eur_per_kg=20, candidate_buses=[20]
    )
    assert list(plan.ratings.technology) == ["solar", "hydrogen"]


def test_the_scales_equal_edited_inputs_and_spare_stores_and_committed_projects():
    def network(load, plants):
        store = elements("storage", [1], 0.1)
        scaled = edited(two_buses(), buses={"load_p_pu": [0, 0.4 * load + 0.1], "load_q_pu": [0, 0.1 * load]})
        return replace(scaled, loads=store, plants=elements("sgen", [1], 0.8 * plants, follows="wind"))

    def days(price):
        return (day([1, 0.5], price * np.array([100, 40]), [0.2, 1]),)

    committed = [row("wind", 0.3), row("load", 0.2)]
    scales = {"load_scale": 1.3, "existing_plant_scale": 0.7, "price_scale": 2}
    scaled = h2grid.evaluate(network(1, 1), days(1), [], Parameters(committed=committed, **scales))
    by_hand = h2grid.evaluate(network(1.3, 0.7), days(2), [], Parameters(committed=committed))
    assert scaled.components_eur_per_day == pytest.approx(by_hand.components_eur_per_day, abs=1e-4)
    pd.testing.assert_frame_equal(scaled.buses, by_hand.buses, atol=1e-4)


def test_evaluate_gives_the_accounts_of_the_plan():
    values = PLAIN | {"sites": [site(20, fixed_capex_eur=1e5, capex_eur_per_mw=6e5)], "costs": 2025}
    plan = planned(1e6, **values)
    again = h2grid.evaluate(two_buses(), DAYS, plan.ratings, Parameters(**values))
    pd.testing.assert_frame_equal(again.cashflow, plan.cashflow, atol=0.1)
    for name in set(ACCOUNTS) - {"cashflow"}:
        pd.testing.assert_series_equal(*(pd.Series(getattr(each, name)) for each in (again, plan)), atol=1e-4)
    assert again.business_case["npv_eur"] > 0
    assert not hasattr(again, "lower_bound_eur_per_day")


def test_evaluate_finds_an_overload_with_nothing_built_once_an_account_is_read():
    must_run = edited(two_buses(), generators={"p_min_pu": 0.4}, branches={"rating_pu": 0.3})
    upgrade = [{"technology": "line", "branch": "line", "rating_mw": 1}]
    found = h2grid.evaluate(must_run, (day(1, 100, 0),), upgrade)
    assert found.cost_eur_per_day == pytest.approx(115, **CLOSE)
    assert "spill_mw" not in found.buses
    assert "overload" in found.findings
    assert not h2grid.evaluate(two_buses(), DAYS, ratings()).invested_eur
