"""Days solved apart must give what one programme gives."""

import os
from dataclasses import replace

import numpy as np
import pytest
from cases import (
    all_technologies_case,
    day,
    edited,
    random_days,
    random_network,
    random_parameters,
    two_buses,
)

import h2grid
from h2grid import Parameters, SolverSettings
from h2grid.model.instance import Instance
from h2grid.model.physics.soc import add_soc
from h2grid.planning import few_days
from h2grid.planning.bounds import root_relaxation
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.search import relaxed_siting
from h2grid.solvers.backends import Solvers
from h2grid.solvers.workers import started_workers


def asked(number, **values):
    parameters = Parameters(**random_parameters(number).model_dump() | values)
    return random_network(number), random_days(number, days=6, hours=2), 450e3, parameters


def as_case(network, days, budget_eur, parameters):
    return Instance.of(network, days, parameters, budget_eur)


def allow_only_three_days(monkeypatch):
    monkeypatch.setattr(Subproblems, "one_programme", 24)
    monkeypatch.setattr(few_days, "FEW_BUS_HOURS", 24)
    search_on_few_days(monkeypatch, 2)


def search_on_few_days(monkeypatch, days):
    monkeypatch.setattr(relaxed_siting, "LONG_BUS_HOURS", 0)
    monkeypatch.setattr(relaxed_siting, "STAND_IN_DAYS", days)


@pytest.mark.parametrize(("number", "weight"), [(0, 0), (1, 0.5)])
def test_levels_reach_the_optimum_of_the_root(number, weight, monkeypatch):
    def seeded():
        instance = as_case(*asked(number, cvar_weight=weight))
        days = Subproblems("soc", instance, [add_soc] * 6, Solvers())
        root = root_relaxation.solve_root(days, Goal(SolverSettings(bound="soc", tolerance_pct=4), 1.0))
        return days.statuses.total(), root.lower_eur, days.add_benders_cuts(root.capacity_pu)

    solves, root_eur, _ = seeded()
    allow_only_three_days(monkeypatch)
    level_solves, lower_eur, upper_eur = seeded()
    assert solves == 1 < 6 < level_solves
    assert root_eur - 0.02 <= lower_eur <= root_eur + 1e-3
    assert root_eur - 1e-3 <= upper_eur <= root_eur + 0.021


def test_a_few_days_are_real_ones_that_carry_all_the_probability(monkeypatch):
    allow_only_three_days(monkeypatch)
    instance = as_case(*asked(0))
    few, by_name = few_days.few_days(instance, 24), {day.name: day for day in instance.scenarios}
    assert few.risk.probabilities.sum() == pytest.approx(1)
    for one in few.scenarios:
        assert np.array_equal(one.wind_factor, by_name[one.name].wind_factor)
        assert one.probability >= by_name[one.name].probability


def test_a_plan_from_days_solved_apart_is_costed_on_all_and_ignores_threads(monkeypatch):
    whole = h2grid.plan(*asked(0), SolverSettings(bound="soc"))
    allow_only_three_days(monkeypatch)
    alone, shared = (h2grid.plan(*asked(0), SolverSettings(threads=threads)) for threads in (1, 2))
    assert alone.buses.equals(shared.buses)
    assert alone.lower_bound_eur_per_day == shared.lower_bound_eur_per_day <= whole.cost_eur_per_day
    assert len(alone.days) == 6
    assert alone.cost_eur_per_day <= whole.cost_eur_per_day + 0.01 * whole.baseline_cost_eur_per_day


def test_a_peak_that_the_few_days_lack_is_still_planned_for(monkeypatch):
    search_on_few_days(monkeypatch, 1)
    days = tuple(day(1, price, 1, str(price), 1 / 4) for price in (10, 11, 12, 2000))
    parameters = Parameters(cvar_weight=1, cvar_level=0.8, storage=False)
    plan = h2grid.plan(two_buses(), days, None, parameters, SolverSettings(bound="soc"))
    assert plan.ratings.rating_mw.sum() == pytest.approx(1, abs=0.02)


def test_a_tail_that_the_few_days_lack_is_kept_apart(monkeypatch):
    network, days, parameters = all_technologies_case(1, days=4, cvar_weight=1, cvar_level=0.8)
    question = network, days, 3e5, parameters, SolverSettings(bound="soc")
    whole = h2grid.plan(*question)
    search_on_few_days(monkeypatch, 1)
    assert h2grid.plan(*question).objective_eur_per_day <= 1.05 * whole.objective_eur_per_day


def test_the_master_s_tolerance_buys_no_turbine(monkeypatch):
    monkeypatch.setattr(Subproblems, "one_programme", 12)
    monkeypatch.setattr(few_days, "FEW_BUS_HOURS", 12)
    network = edited(two_buses(), branches={"r_pu": 0.02, "rating_pu": 0.3})
    days = tuple(
        day([0.5, 1, 0.7], [50, 200, 80], [0.9, wind, 0.5], str(wind), 0.25) for wind in (0, 0.1, 0.2, 0.3)
    )
    parameters, solver = (
        Parameters(storage=False, wind_max_mw=0.1),
        SolverSettings(bound="soc", tolerance_pct=0.01),
    )
    assert h2grid.plan(network, days, 239_999.95, parameters, solver).ratings.rating_mw.tolist() == [0.1]


@pytest.mark.parametrize(
    ("budget_eur", "settings"), [(450e3, {"time_limit_s": 1e-3}), (0, {"tolerance_pct": 0})]
)
def test_levels_give_a_bound_with_no_time_or_no_sites(budget_eur, settings, monkeypatch):
    network, days, _, parameters = asked(0)
    unhurried = h2grid.plan(network, days, budget_eur, parameters, SolverSettings(bound="soc"))
    allow_only_three_days(monkeypatch)
    plan = h2grid.plan(network, days, budget_eur, parameters, SolverSettings(bound="soc", **settings))
    assert -np.inf < plan.lower_bound_eur_per_day <= unhurried.cost_eur_per_day


def test_levels_start_from_days_that_are_cut_out_of_a_longer_scenario(monkeypatch):
    hours = replace(
        day(np.linspace(0.5, 1, 48), 50, np.linspace(0, 1, 48)), start_utc=np.datetime64("2021-03-01T00")
    )
    question = two_buses(), (hours,), 450e3, Parameters(storage=False), SolverSettings(bound="soc")
    whole = h2grid.plan(*question)
    allow_only_three_days(monkeypatch)
    assert h2grid.plan(*question).lower_bound_eur_per_day == pytest.approx(
        whole.lower_bound_eur_per_day, rel=0.01
    )


def test_a_worker_that_dies_gives_a_message():
    with pytest.raises(h2grid.H2gridError, match="worker process died"), started_workers(2) as workers:
        Solvers(workers=workers).each(lambda task, solvers: os._exit(1), [0])
