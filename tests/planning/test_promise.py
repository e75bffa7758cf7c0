"""A promised share of the buyer's demand: by hand, against SCIP, and on each route of the proof."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cases import day, owners_case, trading_buses
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

import h2grid
from h2grid import H2gridError, Parameters, SolverSettings
from h2grid.model.decisions import Decisions
from h2grid.model.pyomo.full import full_model
from h2grid.planning.bounds import proof
from h2grid.validation.replay.run import replay_plan

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

# The buyer takes what 1 MW makes. A MW of wind costs 120 EUR a day, and one of electrolyser 100.
BUYER = {
    "candidate_buses": [20],
    "hydrogen_sizing": "separate",
    "hydrogen_kwh_per_kg": 35,
    "hydrogen_demand_kg_per_hour": 20,
    "hydrogen_shortfall_eur_per_kg": 0,
    "hydrogen_price_eur_per_kg": 0,
    "curtailment_cost_eur_per_mwh": 0,
    "emission_tax_eur_per_t": 0,
    "discount_rate": 0,
    "wind_capex_eur_per_mw": 120 * 365 * 25,
    "electrolyser_capex_eur_per_mw": 100 * 365 * 25,
}
# Power is worth 1 EUR/MWh, so no turbine pays by its exports. No tank carries hydrogen between the days.
WINDY_AND_CALM = (day(np.ones(24), 1, 1, "windy", 0.5), day(np.ones(24), 1, 0.25, "calm", 0.5))


def promised(pct, budget_eur=None, days=WINDY_AND_CALM, solver=None, **changes):
    parameters = Parameters(**BUYER | changes, hydrogen_served_min_pct=pct)
    return h2grid.plan(trading_buses(), days, budget_eur, parameters, solver)


def sizes_mw(plan):
    return plan.ratings.set_index("technology").rating_mw.dropna().to_dict()


def served_pct(found):
    return found.business_case["hydrogen_served_pct"]


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"solver": SolverSettings(bound="soc")},
        {"formulation": "dc"},
        {"wind_max_mw": 5},
        {"cvar_weight": 0.5},
    ],
    ids=["sdp", "soc", "dc", "largest size", "cvar"],
)
def test_the_least_wind_that_a_promise_needs_is_as_worked_by_hand(how):
    """The windy day is served whole, so 75% needs half of the calm day: 0.5 MW, from 2 MW of turbines."""
    plan = promised(75, **how)
    assert sizes_mw(plan) == pytest.approx({"wind": 2, "electrolyser": 1}, rel=1e-3)
    assert 75 <= served_pct(plan) < 75.01
    assert "promise" not in plan.findings


def test_the_multiplier_is_what_one_more_kilogram_costs_and_enters_no_account():
    """A further MW of wind costs 120 EUR, exports 12 MWh on average, and makes 60 kg."""
    plan = promised(75)
    assert plan.promise_eur_per_kg == pytest.approx((120 - 12) / 60, rel=1e-3)
    assert plan.cost_eur_per_day == pytest.approx(24 - 12, abs=0.01)
    assert plan.objective_eur_per_day == pytest.approx(12 + 240 + 100, abs=0.05)
    assert plan.objective_eur_per_day - 0.1 <= plan.lower_bound_eur_per_day <= 352
    assert plan.baseline_objective_eur_per_day == pytest.approx(24, abs=0.01)
    assert plan.business_case["npv_eur"] < 0


@pytest.mark.parametrize("budget_eur", [None, 1e7])
def test_a_promise_is_kept_whatever_the_time_limit(budget_eur):
    plan = promised(75, budget_eur, solver=SolverSettings(time_limit_s=1e-3), wind_max_mw=5)
    assert served_pct(plan) >= 75


def test_a_promise_of_everything_is_kept():
    plan = promised(100)
    assert sizes_mw(plan) == pytest.approx({"wind": 4, "electrolyser": 1}, rel=1e-3)
    assert served_pct(plan) == pytest.approx(100, abs=1e-3)


def test_a_promise_that_the_best_plan_keeps_anyway_changes_nothing():
    free, bound = (promised(pct, hydrogen_shortfall_eur_per_kg=1) for pct in (0, 30))
    assert served_pct(free) > 60
    assert bound.objective_eur_per_day == pytest.approx(free.objective_eur_per_day, rel=1e-4)
    assert bound.promise_eur_per_kg == 0


def test_whole_turbines_keep_the_promise_with_the_next_whole_number():
    plan = promised(75, wind_unit_mw=0.9)
    assert sizes_mw(plan)["wind"] == pytest.approx(2.7)
    assert served_pct(plan) >= 75
    assert plan.gap_eur_per_day < 1


@pytest.mark.parametrize("supply", ["own_bus", "matched"])
def test_a_small_promise_is_kept_with_large_units(supply):
    """The relaxation needs only a tenth of either, and neither is of use without the other."""
    plan = promised(10, wind_unit_mw=3.4, electrolyser_unit_mw=2.5, electrolysis_supply=supply)
    assert sizes_mw(plan) == pytest.approx({"wind": 3.4, "electrolyser": 2.5})
    assert not plan.findings


ELECTROLYSER = [{"bus": 20, "technology": "electrolyser", "rating_mw": 1}]
FLAT = (day(np.ones(24), 100, 0, "one", 0.5), day(np.ones(24), 100, 0, "two", 0.5))
FROM_THE_GRID = {"electrolysis_supply": "grid", "candidate_buses": [], "required": ELECTROLYSER}


@pytest.mark.parametrize("sale_price", [0, 2])
def test_where_all_hours_tie_just_the_promised_share_is_served(sale_price):
    """Each kg costs 5 EUR in every hour, so the multiplier alone would allow any share."""
    changes = FROM_THE_GRID | {"hydrogen_price_eur_per_kg": sale_price}
    plan = promised(60, days=FLAT, **changes)
    again = h2grid.evaluate(trading_buses(), FLAT, ELECTROLYSER, plan.instance.parameters)
    for found in (plan, again):
        assert 60 <= served_pct(found) < 60.01
        assert found.cost_eur_per_day == pytest.approx(2400 * 1.6, rel=1e-5)
        assert found.promise_eur_per_kg == pytest.approx(5, rel=1e-3)


def test_a_replay_serves_the_hours_that_are_worth_the_multiplier_and_pays_none_of_it():
    plan = promised(60, days=FLAT, **FROM_THE_GRID)
    real = (day(1, np.repeat([80, 100, 120], 8), 0),)
    (record,) = replayed(plan, trading_buses(), real)
    assert record["hydrogen_shortfall_kg"] == pytest.approx(8 * 20, rel=1e-3)
    assert record["cost_eur"] == pytest.approx(2400 + 8 * 80 + 8 * 100, rel=1e-4)


def test_where_the_market_pays_more_the_buyer_still_gets_the_share():
    plan = promised(60, days=FLAT, **FROM_THE_GRID, hydrogen_price_eur_per_kg=8)
    assert served_pct(plan) == pytest.approx(60, abs=0.01)
    assert plan.components_eur_per_day["hydrogen_sales"] == pytest.approx(-8 * 0.4 * 480, rel=1e-4)


def test_the_baseline_is_exempt():
    plan = promised(75, budget_eur=0)
    assert served_pct(plan) == 0
    assert not plan.findings


@pytest.mark.parametrize(
    ("limits", "reached_pct"),
    [
        ({"wind_max_mw": 1}, 62.5),
        (
            {
                "wind_max_mw": 1,
                "wind_unit_mw": 0.5,
                "electrolyser_max_mw": 3,
                "tank_max_mwh": 1,
                "fuel_cell_max_mw": 1,
            },
            62.5,
        ),
        ({"budget_eur": 110 * 365 * 25}, 31.25),
        ({"budget_eur": 1}, 0),
    ],
)
def test_a_promise_that_cannot_be_kept_says_what_share_can(limits, reached_pct):
    with pytest.warns(UserWarning, match="The promise cannot be kept") as caught:
        plan = promised(75, **limits)
    assert reached_pct - 0.11 <= served_pct(plan) <= reached_pct
    assert f"{served_pct(plan):.1f}%" in plan.findings["promise"]
    assert plan.findings["promise"] in [str(warning.message) for warning in caught]
    assert plan.lower_bound_eur_per_day <= plan.objective_eur_per_day


def test_evaluate_warns_of_capacities_that_cannot_keep_the_promise():
    parameters = Parameters(**BUYER | {"electrolysis_supply": "grid"}, hydrogen_served_min_pct=90)
    with pytest.warns(UserWarning, match="found to be possible is 50.0%"):
        h2grid.evaluate(trading_buses(), FLAT, [ELECTROLYSER[0] | {"rating_mw": 0.5}], parameters)


def test_a_promise_that_takes_the_power_of_other_loads_is_a_finding():
    weak = replace(trading_buses(), generators=replace(trading_buses().generators, p_max_pu=np.array([0.75])))
    parameters = Parameters(**BUYER | FROM_THE_GRID, hydrogen_served_min_pct=75)
    assert "The plan sheds 6" in h2grid.plan(weak, FLAT, None, parameters).findings["shed_load"]


def replayed(plan, network, days):
    """The records of these days, with only what a stored cell keeps of the plan."""
    parameters = plan.instance.parameters
    stored = {"ratings": plan.ratings, "promise_eur_per_kg": plan.promise_eur_per_kg}
    return replay_plan(network, days, Decisions.from_record(network, parameters, stored), parameters)


def test_a_replay_sheds_no_load_for_the_promise():
    plan = promised(100, days=FLAT, **FROM_THE_GRID)
    (tight,) = replayed(plan, trading_buses(), (day(np.full(24, 3.5), 100, 0),))
    assert tight["unsupplied_mwh"] == pytest.approx(0, abs=1e-4)
    assert tight["hydrogen_shortfall_kg"] == pytest.approx(240, rel=1e-3)


def test_under_a_weight_on_risk_a_replay_of_the_planning_days_keeps_the_promise():
    rng = np.random.default_rng(0)
    days = tuple(day(1, rng.uniform(20, 100 + 50 * k, 24), 0, f"day {k}", 0.25) for k in range(4))
    plan = promised(70, days=days, **FROM_THE_GRID, cvar_weight=0.5, cvar_level=0.75)
    shortfalls_kg = [each["hydrogen_shortfall_kg"] for each in replayed(plan, trading_buses(), days)]
    assert np.mean(shortfalls_kg) <= 0.3 * 480


def test_a_promise_needs_a_buyer():
    with pytest.raises(H2gridError, match="no buyer to serve"):
        promised(75, hydrogen_demand_kg_per_hour=0)


def test_in_order_a_tank_carries_the_windy_day_into_the_calm_one():
    """Two days of 1 and 0.25 give 30 MWh a MW, and 75% of the demand takes 36."""
    wind = np.repeat([1, 0.25], 24)
    in_order = (replace(day(1, 1, wind), start_utc=np.datetime64("2021-01-01T00")),)
    plan = promised(75, days=in_order, tank_capex_eur_per_mwh=1000)
    assert sizes_mw(plan) == pytest.approx({"wind": 1.2, "electrolyser": 1.2}, rel=1e-3)


def stated_optimum(network, days, budget_eur, parameters):
    model = full_model(network, days, budget_eur, parameters, "soc")
    return (
        ScipDirect().solve(model, abs_gap=2e-4, solver_options={"numerics/feastol": 1e-7}).incumbent_objective
    )


@pytest.mark.parametrize(
    ("seed", "budget_eur", "changes"),
    [
        (0, 300e3, {}),
        (2, None, {"max_sites": 1, "discount_rate": 0}),
        (5, 120e3, {"hydrogen_served_min_pct": 100}),
        (10, 120e3, {"electrolyser_unit_mw": 0.02, "wind_unit_mw": 0.05}),
        (15, None, {"cvar_weight": 0.5, "cvar_level": 0.6, "discount_rate": 0}),
    ],
)
def test_with_a_promise_and_a_connection_the_soc_bound_is_the_stated_optimum(seed, budget_eur, changes):
    network, days, parameters = owners_case(seed, buses=2, hours=2, **changes)
    solver = SolverSettings(bound="soc", tolerance_pct=1e-3, stall_iterations=50)
    plan = h2grid.plan(network, days, budget_eur, parameters, solver)
    assert plan.promise_eur_per_kg > 0
    assert plan.lower_bound_eur_per_day == pytest.approx(
        stated_optimum(network, days, budget_eur, parameters), abs=3e-3
    )


@pytest.mark.parametrize("by_places", [False, True])
@pytest.mark.parametrize("seed", [4, 5, 17])
def test_no_bound_lies_above_a_plan_that_keeps_the_promise(seed, by_places, monkeypatch):
    network, days, parameters = owners_case(seed, buses=2, hours=2)
    other = h2grid.plan(network, days, 120e3, parameters, SolverSettings(bound="soc"))
    monkeypatch.setattr(proof, "LARGEST_PROGRAMME", 0 if by_places else math.inf)
    plan = h2grid.plan(network, days, 120e3, parameters)
    without = h2grid.plan(network, days, 120e3, parameters.model_copy(update={"hydrogen_served_min_pct": 0}))
    assert served_pct(plan) >= parameters.hydrogen_served_min_pct
    assert without.lower_bound_eur_per_day <= plan.lower_bound_eur_per_day + 1e-3
    assert plan.lower_bound_eur_per_day <= other.objective_eur_per_day
    again = h2grid.evaluate(network, days, plan.ratings, parameters)
    assert again.cost_eur_per_day == pytest.approx(plan.cost_eur_per_day, abs=0.01)
