"""The three bounds beside each other."""

from dataclasses import replace

import clarabel
import numpy as np
import pytest
from cases import day, random_days, random_network, random_parameters, two_buses

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.opf.single_period import optimal_power_flow
from h2grid.planning import tuning
from h2grid.planning.bounds.benders import Benders
from h2grid.planning.bounds.branch_and_bound import Tree
from h2grid.planning.bounds.by_hour.open_hours import open_hours
from h2grid.planning.search import relaxed_siting
from h2grid.planning.search.local_search import Descent
from h2grid.solvers.deadline import Deadline


def planned(seed, bound, **settings):
    case = (random_network(seed), random_days(seed, hours=2), 300e3, random_parameters(seed))
    return h2grid.plan(*case, SolverSettings(bound=bound, **settings))


@pytest.mark.parametrize("seed", range(4))
def test_each_bound_is_at_least_the_one_before_and_at_most_the_cost(seed):
    soc, sdp, tight = (planned(seed, bound, target_gap_pct=0.2) for bound in ("soc", "sdp", "tight"))
    assert soc.cost_eur_per_day == sdp.cost_eur_per_day == tight.cost_eur_per_day
    figures = [*(plan.lower_bound_eur_per_day for plan in (soc, sdp, tight)), tight.cost_eur_per_day]
    assert figures == sorted(figures)
    assert tight.gap_eur_per_day < 0.5 * soc.gap_eur_per_day
    bounds = [step.lower_bound_eur_per_day for step in tight.history]
    assert bounds == sorted(bounds)


def test_tight_stops_at_its_target():
    rough, fine = (planned(1, "tight", target_gap_pct=target) for target in (30, 1))
    assert rough.status == fine.status == "converged"
    assert fine.gap_of_baseline_pct < 1.001
    assert len(rough.history) < len(fine.history)


def test_the_relaxation_runs_the_plan_between_the_bound_and_the_cost():
    plan = planned(1, "soc")
    assert plan.lower_bound_eur_per_day <= plan.relaxed_run.cost_eur_per_day < plan.cost_eur_per_day
    assert plan.relaxed_run.fictitious_losses_mwh_per_day > 1e-3


@pytest.mark.parametrize("name", ["case14_ieee", "case30_ieee"])
def test_the_sdp_bound_is_exact_where_that_is_known(name):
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
    plan = planned(0, "sdp")
    assert not panics
    undisturbed = planned(0, "sdp")
    assert plan.cost_eur_per_day == pytest.approx(undisturbed.cost_eur_per_day, rel=0.01)
    assert plan.lower_bound_eur_per_day <= undisturbed.cost_eur_per_day


def test_money_left_over_buys_nothing_idle():
    parameters = Parameters(wind_max_mw=0.1, hydrogen_price_eur_per_kg=0, candidate_buses=[20])
    plan = h2grid.plan(two_buses(), (day(load=1, price=[50, 50], wind=0.5),), 500e3, parameters)
    assert list(plan.ratings.technology) == ["wind"]


def test_time_that_runs_out_after_the_root_still_gives_its_plan(monkeypatch):
    round_seed = Benders.round

    def round_and_expire(benders, *asked):
        round_seed(benders, *asked)
        object.__setattr__(benders._days.solvers.deadline, "allowed_s", 0.0)

    unhurried = planned(0, "soc")
    monkeypatch.setattr(Benders, "round", round_and_expire)
    plan = planned(0, "sdp", time_limit_s=1e6)
    assert plan.status == "time_limit"
    saving, full_saving = (p.baseline_cost_eur_per_day - p.cost_eur_per_day for p in (plan, unhurried))
    assert saving > 0.8 * full_saving > 0


def test_a_small_budget_on_a_large_network_is_still_spent():
    network = h2grid.load_network("pglib:case5_pjm", power_scale=10)
    days = (day(load=[0.6, 1, 0.8], price=[50, 120, 30], wind=[0.9, 0.2, 0.6]),)
    plan = h2grid.plan(network, days, 500e3, Parameters(storage=False), SolverSettings(bound="soc"))
    assert plan.ratings.rating_mw.sum() == pytest.approx(500e3 / 1.2e6, rel=0.05)


def relaxations(plan):
    return list(dict.fromkeys(step.relaxation for step in plan.history))


def test_where_the_prices_close_the_gap_no_cone_programme_is_solved():
    plan = h2grid.plan(h2grid.load_network("pglib:case30_ieee", 0.001), h2grid.seasonal_scenarios(), 0)
    assert (relaxations(plan), plan.within_target) == (["prices"], True)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("places", [4, 2])
def test_hours_solved_by_themselves_give_most_of_the_strength_of_one_programme(seed, places, monkeypatch):
    """With room for two of the four buses, the cuts join the cones instead of standing alone."""
    soc, together = planned(seed, "soc"), planned(seed, "sdp")
    monkeypatch.setattr(tuning, "CONES_TOGETHER", 0)
    monkeypatch.setattr(relaxed_siting, "MOST_PLACES", places)
    apart = planned(seed, "sdp")
    assert relaxations(apart) == ["prices" if places == 4 else "sdp"]
    assert apart.cost_eur_per_day <= together.cost_eur_per_day + 0.01 * together.baseline_cost_eur_per_day
    assert apart.lower_bound_eur_per_day <= together.cost_eur_per_day
    lost_eur = together.lower_bound_eur_per_day - apart.lower_bound_eur_per_day
    assert lost_eur < 0.5 * (together.lower_bound_eur_per_day - soc.lower_bound_eur_per_day)


def test_the_open_hours_are_the_fewest_that_leave_little_unproven():
    assert open_hours(np.array([0.3, 9, 0.1, 0.5, 0]), 0.45).tolist() == [1, 3]


def test_sites_that_the_relaxation_prefers_replace_a_poor_plan(monkeypatch):
    searched = planned(0, "soc")
    monkeypatch.setattr("h2grid.planning.search.search.rounded", lambda _, relaxed: relaxed < 0)
    monkeypatch.setattr(Descent, "is_exhausted", True)
    plan = planned(0, "soc")
    assert plan.baseline_cost_eur_per_day - plan.cost_eur_per_day > 0.8 * (
        searched.baseline_cost_eur_per_day - searched.cost_eur_per_day
    )
    assert plan.lower_bound_eur_per_day <= plan.relaxed_run.cost_eur_per_day <= plan.cost_eur_per_day


def test_those_sites_are_kept_when_the_branching_uses_up_the_time(monkeypatch):
    monkeypatch.setattr("h2grid.planning.search.search.rounded", lambda _, relaxed: relaxed < 0)
    monkeypatch.setattr(Descent, "is_exhausted", True)
    expected = planned(0, "sdp")

    def out_of_time(*_):
        monkeypatch.setattr(Deadline, "remaining_s", 0.0)
        return "time_limit"

    monkeypatch.setattr(Tree, "run", lambda tree, enough_eur, run=Tree.run: out_of_time(run(tree, -np.inf)))
    plan = planned(0, "tight")
    assert plan.status == "time_limit"
    assert plan.cost_eur_per_day == expected.cost_eur_per_day < 0.9 * plan.baseline_cost_eur_per_day


def test_a_large_case_solves_no_hour_by_itself_where_the_prices_are_enough(monkeypatch):
    monkeypatch.setattr(tuning, "CONES_TOGETHER", 0)
    network, days = h2grid.load_network("pglib:case14_ieee", 0.001), h2grid.seasonal_scenarios()
    case = network, (replace(days[0], probability=1),), 1e6, Parameters(curtailment_cost_eur_per_mwh=0)
    loose, strict = (h2grid.plan(*case, SolverSettings(target_gap_pct=pct)) for pct in (0.1, 0.001))
    assert (loose.status, sum(loose.relaxation_statuses.values())) == ("converged", 1)
    assert strict.status == "stalled"
    assert sum(strict.relaxation_statuses.values()) > 1
