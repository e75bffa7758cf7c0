"""The routes to a bound beside each other, and when each stops."""

import warnings
from dataclasses import replace
from pathlib import Path

import clarabel
import numpy as np
import pandapower as pp
import pytest
import yaml
from cases import all_technologies_case, day, random_days, random_network, random_parameters, two_buses
from internals import Probe

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.opf.single_period import optimal_power_flow
from h2grid.planning import planner
from h2grid.planning.bounds import hourly_cuts, proof
from h2grid.planning.bounds.bound import Goal

FIXTURES = Path(__file__).parent


def question(seed):
    return random_network(seed), random_days(seed, hours=2), 300e3, random_parameters(seed)


def planned(seed, bound="sdp", **settings):
    return h2grid.plan(*question(seed), SolverSettings(bound=bound, **settings))


def relaxations(plan):
    return list(dict.fromkeys(step.relaxation for step in plan.history))


@pytest.mark.parametrize("seed", range(4))
def test_cuts_from_prices_close_most_of_the_gap_that_the_cones_leave(seed):
    soc, sdp, tight = (planned(seed, bound, target_gap_pct=0.02) for bound in ("soc", "sdp", "tight"))
    assert soc.cost_eur_per_day == sdp.cost_eur_per_day == tight.cost_eur_per_day
    assert tight.gap_eur_per_day <= sdp.gap_eur_per_day < 0.5 * soc.gap_eur_per_day
    bounds = [step.lower_bound_eur_per_day for step in tight.history]
    assert bounds == sorted(bounds)


def test_tight_goes_on_where_sdp_stops_and_has_no_time_limit_of_its_own():
    network, days, parameters = all_technologies_case(3)
    sdp, tight = (
        h2grid.plan(network, days, 3e5, parameters, SolverSettings(bound=b)) for b in ("sdp", "tight")
    )
    assert not sdp.within_target
    assert len(sdp.history) < len(tight.history)
    assert sdp.lower_bound_eur_per_day < tight.lower_bound_eur_per_day
    assert SolverSettings(bound="tight").allowed_s == SolverSettings().allowed_s == np.inf


@pytest.mark.parametrize("bound", ["sdp", "tight"])
def test_the_proof_stops_at_its_target(bound):
    rough, fine = (planned(0, bound, target_gap_pct=target) for target in (30, 0.01))
    assert rough.within_target
    assert len(rough.history) < len(fine.history)
    assert rough.lower_bound_eur_per_day < fine.lower_bound_eur_per_day


@pytest.mark.parametrize(
    ("lower_eur", "upper_eur", "is_settled"),
    [(996, 999.5, False), (995, 998, True), (990, 998, False), (999.2, 1000, True)],
)
def test_the_tolerance_stops_no_work_that_could_meet_the_target(lower_eur, upper_eur, is_settled):
    """The target is 1 EUR below the cost, and the tolerance is 5 EUR."""
    assert (
        Goal(SolverSettings(), scale_eur=1000, cost_eur=1000).is_settled(lower_eur, upper_eur) == is_settled
    )


def test_a_wide_tolerance_does_not_make_benders_miss_a_target_that_it_can_meet():
    probe = Probe(random_network(0, 3), *question(0)[1:])
    best_eur = min(probe.soc_cost_of_every_siting())
    _, unhurried_eur, _ = probe.soc_benders(
        tolerance_eur=1e3, seeded=False, cost_eur=best_eur, target_eur=0.01
    )
    _, hopeless_eur, _ = probe.soc_benders(tolerance_eur=1e3, seeded=False, cost_eur=1e3, target_eur=0.01)
    assert hopeless_eur < best_eur - 0.01 <= unhurried_eur


@pytest.mark.parametrize("bound", ["soc", "sdp"])
def test_the_relaxation_runs_the_plan_between_the_bound_and_the_cost(bound):
    plan = planned(0, bound)
    assert plan.lower_bound_eur_per_day <= plan.relaxed_run.cost_eur_per_day < plan.cost_eur_per_day
    assert plan.relaxed_run.fictitious_losses_mwh_per_day > 1e-4


def test_the_plan_is_run_under_the_cuts_that_benders_added_too():
    asked = (
        random_network(3),
        random_days(3, days=2, hours=3),
        450e3,
        Parameters(storage=False, wind_min_mw=0.3),
    )
    plan = h2grid.plan(*asked, SolverSettings(bound="tight", target_gap_pct=0))
    assert plan.lower_bound_eur_per_day <= plan.relaxed_run.cost_eur_per_day
    assert all(step.lower_bound_eur_per_day <= step.relaxed_cost_eur_per_day + 1e-4 for step in plan.history)


@pytest.mark.parametrize("name", ["case14_ieee", "case30_ieee"])
def test_the_sdp_relaxation_is_exact_where_that_is_known(name):
    network = h2grid.load_network(f"pglib:{name}")
    ac, sdp = (optimal_power_flow(network, physics)["objective"] for physics in ("ac", "sdp"))
    assert 0 <= 100 * (1 - sdp / ac) < 0.01


def test_a_bound_above_a_feasible_cost_is_an_error(monkeypatch):
    monkeypatch.setattr("h2grid.planning.bounds.root_relaxation.proven_bound", lambda *_: 1e9)
    with pytest.raises(h2grid.H2gridError, match="above the cost"):
        planned(0, "soc")


def test_a_panic_in_the_solver_costs_only_that_solve(monkeypatch):
    solver, panics = clarabel.DefaultSolver, [type("PanicException", (BaseException,), {})()] * 3

    def panicking(*arguments):
        if panics:
            raise panics.pop()
        return solver(*arguments)

    monkeypatch.setattr(clarabel, "DefaultSolver", panicking)
    plan = planned(0)
    assert not panics
    undisturbed = planned(0)
    assert plan.cost_eur_per_day == pytest.approx(undisturbed.cost_eur_per_day, rel=0.01)
    assert plan.lower_bound_eur_per_day <= undisturbed.cost_eur_per_day


def test_money_left_over_buys_nothing_idle():
    parameters = Parameters(wind_max_mw=0.1, hydrogen_price_eur_per_kg=0, candidate_buses=[20])
    plan = h2grid.plan(two_buses(), (day(load=1, price=[50, 50], wind=0.5),), 500e3, parameters)
    assert list(plan.ratings.technology) == ["wind"]


def test_a_small_budget_on_a_large_network_is_still_spent():
    network = h2grid.load_network("pglib:case5_pjm", power_scale=10)
    days = (day(load=[0.6, 1, 0.8], price=[50, 120, 30], wind=[0.9, 0.2, 0.6]),)
    plan = h2grid.plan(network, days, 500e3, Parameters(storage=False), SolverSettings(bound="soc"))
    assert plan.ratings.rating_mw.sum() == pytest.approx(500e3 / 1.2e6, rel=0.05)


def test_time_that_runs_out_among_the_newton_steps_keeps_what_they_proved(monkeypatch):
    def with_time_for(hours):
        improved, done = hourly_cuts.improved, []

        def improved_until_then(*asked):
            *_, deadline = asked
            if len(done) == hours:
                object.__setattr__(deadline, "allowed_s", 0.0)
            done.append(improved(*asked))
            return done[-1]

        with monkeypatch.context() as patch:
            patch.setattr(hourly_cuts, "improved", improved_until_then)
            return planned(0, time_limit_s=1e6, target_gap_pct=0)

    none, one, whole = with_time_for(0), with_time_for(1), planned(0, target_gap_pct=0)
    assert none.cost_eur_per_day == whole.cost_eur_per_day
    assert none.lower_bound_eur_per_day < one.lower_bound_eur_per_day < whole.lower_bound_eur_per_day


def test_the_weakest_hours_are_the_fewest_that_leave_little_unproven():
    assert hourly_cuts.weakest_hours(np.array([0.3, 9, 0.1, 0.5, 0]), 0.45).tolist() == [1, 3]


def test_where_the_prices_close_the_gap_no_newton_step_is_taken(monkeypatch):
    monkeypatch.delattr(hourly_cuts, "improved")
    plan = h2grid.plan(h2grid.load_network("pglib:case30_ieee", 0.001), h2grid.seasonal_scenarios(), 0)
    assert (relaxations(plan), plan.within_target) == (["prices"], True)


def test_a_mesh_of_118_buses_is_proven_to_a_small_share_of_the_saving():
    """The SOC relaxation is 0.9% of the cost short here, in PGLib's baseline."""
    network, (winter, *_) = h2grid.load_network("pglib:case118_ieee"), h2grid.seasonal_scenarios()
    sizes = {"candidate_buses": [12, 37, 49, 80, 100], "curtailment_cost_eur_per_mwh": 0, "storage": False}
    plan = h2grid.plan(network, (replace(winter, probability=1),), 2e9, Parameters(**sizes))
    assert plan.baseline_cost_eur_per_day > 1.1 * plan.cost_eur_per_day
    assert plan.gap_of_saving_pct < 0.3


@pytest.mark.parametrize("seed", range(3))
def test_places_solved_alone_give_most_of_the_strength_of_one_programme(seed, monkeypatch):
    soc, together = planned(seed, "soc"), planned(seed)
    monkeypatch.setattr(proof, "LARGEST_PROGRAMME", 0)
    apart = planned(seed)
    assert relaxations(apart) == ["places"]
    lost_eur = together.lower_bound_eur_per_day - apart.lower_bound_eur_per_day
    assert lost_eur < 0.5 * (together.lower_bound_eur_per_day - soc.lower_bound_eur_per_day)


def test_cone_programmes_in_place_of_newton_steps_beat_the_soc_bound(monkeypatch):
    soc, newton = planned(0, "soc"), planned(0)
    monkeypatch.setattr(hourly_cuts, "LARGEST_FOR_NEWTON", 0)
    assert soc.lower_bound_eur_per_day < planned(0).lower_bound_eur_per_day < newton.lower_bound_eur_per_day


@pytest.mark.parametrize("bound", ["soc", "sdp"])
def test_sites_that_the_relaxation_proposes_replace_a_poor_plan(bound, monkeypatch):
    def search_that_finds_nothing(instance, baseline, *rest):
        return replace(search(instance, baseline, *rest), best=baseline)

    searched, search = planned(0, bound), planner.search
    monkeypatch.setattr(planner, "search", search_that_finds_nothing)
    plan = planned(0, bound)
    assert plan.cost_eur_per_day == pytest.approx(searched.cost_eur_per_day, rel=0.02)
    assert plan.cost_eur_per_day < 0.9 * plan.baseline_cost_eur_per_day
    assert plan.lower_bound_eur_per_day <= plan.relaxed_run.cost_eur_per_day <= plan.cost_eur_per_day


def test_fewer_candidates_get_no_weaker_bound_on_hours_in_order():
    keys = yaml.safe_load((FIXTURES / "weak_bound_in_order.yaml").read_text())
    network = h2grid.load_network(FIXTURES / keys["network"]["source"], 1)
    hours = h2grid.read_scenarios(FIXTURES / keys["scenarios"]["path"])
    every, two = (
        h2grid.plan(network, hours, 16e6, Parameters(**keys["parameters"], candidate_buses=buses))
        for buses in ("all", [2, 4])
    )
    assert every.lower_bound_eur_per_day == pytest.approx(-2582.08, abs=2)
    assert two.lower_bound_eur_per_day > every.cost_eur_per_day


def test_a_cut_that_nothing_can_break_does_not_upset_the_bound():
    """Between two external grids, some hours get a first cut that is valid but absurdly far off."""
    net = pp.create_empty_network()
    for bus in pp.create_buses(net, 3, 20, min_vm_pu=0.9, max_vm_pu=1.1)[1:]:
        pp.create_line_from_parameters(net, bus - 1, bus, 1, 0.1, 0.1, 0, 0.4)
    for bus in (0, 2):
        pp.create_ext_grid(net, bus, min_p_mw=-50, max_p_mw=50, min_q_mvar=-50, max_q_mvar=50)
    pp.create_load(net, 2, 2, 0.2)
    parameters = Parameters(candidate_buses=[2], storage=False, wind_max_mw=8)
    with warnings.catch_warnings(action="ignore"):
        plan = h2grid.plan(h2grid.load_network(net), h2grid.seasonal_scenarios(), 2e7, parameters)
    assert plan.gap_of_saving_pct < 1
