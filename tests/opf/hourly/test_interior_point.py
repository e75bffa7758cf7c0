"""The hourly solver against Ipopt, which sees the same devices through other equations of the network."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import ac_cases
import numpy as np
import pytest
from ac_cases import rich_instance, sizing_problem, with_capacities
from cases import OPERATOR, day, elements, two_buses

import h2grid
from h2grid.model.instance import Instance
from h2grid.model.physics.ac import add_ac
from h2grid.opf.hourly import newton
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.power_flow import PowerFlow
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline


def objective(problem, found):
    return problem.devices.objective(found.point.x)


def residual_pu(problem, point):
    network = problem.network.reinforced(problem.added_rating.value(point.x))
    voltages = np.exp(point.log_voltage.real), point.log_voltage.imag
    flow = PowerFlow(network, *voltages, problem.injection.value(point.x))
    return max(flow.residual_pu(), problem.devices.violation(point.x))


@pytest.mark.parametrize("seed", [*range(12), *range(OPERATOR, OPERATOR + 4)])
def test_a_sizing_with_every_technology_costs_what_ipopt_finds(seed):
    instance = rich_instance(seed, buses=3 + seed % 3)
    problem, theirs = (
        sizing_problem(instance),
        Solvers().nonlinear(ExtensiveForm(instance, add_ac).sizing.problem),
    )
    found, nothing = solve(problem, Effort()), with_capacities(problem, 0)
    assert found.status == "Solved"
    assert max(residual_pu(problem, found.point), theirs.violation) < 1e-6
    scale_eur = abs(objective(nothing, solve(nothing, Effort())))
    assert objective(problem, found) == pytest.approx(theirs.objective, abs=1e-4 * scale_eur)


@pytest.mark.parametrize("seed", range(6))
def test_where_no_loss_pays_cost_and_prices_are_ipopt_s_to_many_digits(seed):
    instance = rich_instance(seed, budget_eur=2e5)
    days = tuple(replace(day, price_eur_per_mwh=np.abs(day.price_eur_per_mwh)) for day in instance.scenarios)
    parameters = instance.parameters.model_copy(update={"curtailment_cost_eur_per_mwh": 0, "cvar_weight": 0})
    instance = replace(instance, scenarios=days, parameters=parameters)
    stated = ExtensiveForm(instance, add_ac).sizing.problem
    problem, theirs = sizing_problem(instance), Solvers().nonlinear(stated)
    found = solve(problem, Effort())
    assert objective(problem, found) == pytest.approx(theirs.objective, rel=1e-5)
    prices = [
        dual
        for row, dual in zip(stated.constraints, theirs.duals, strict=True)
        if row.name == "active balance"
    ]
    assert found.point.prices.real.ravel() == pytest.approx(np.ravel(prices), rel=1e-3, abs=1e-2)


def test_threads_change_no_digit():
    problem = sizing_problem(rich_instance(1))
    alone, *shared = (solve(problem, Effort(), threads=threads).point for threads in (1, 2, 9))
    for point in shared:
        assert np.array_equal(point.x, alone.x)
        assert np.array_equal(point.prices, alone.prices)


def test_a_warm_start_ends_where_it_began_in_far_fewer_iterations():
    problem = sizing_problem(rich_instance(0))
    cold = solve(problem, Effort())
    warm = solve(problem, Effort(first_barrier=1e-6), cold.point)
    assert objective(problem, warm) == pytest.approx(objective(problem, cold), abs=1e-4)
    assert warm.iterations < cold.iterations / 2


def test_each_way_to_stop_early_says_so():
    problem = sizing_problem(rich_instance(0))
    whole = solve(problem, Effort())
    best_eur = objective(problem, whole)
    early = {
        "MaxIterations": solve(problem, Effort(iterations=3)),
        "MaxTime": solve(problem, Effort(), deadline=Deadline(0)),
        "AtRest": solve(problem, Effort(least_gain=0.1)),
    }
    assert [found.status for found in early.values()] == list(early)
    assert max(found.iterations for found in early.values()) < whole.iterations
    assert objective(problem, early["AtRest"]) == pytest.approx(best_eur, abs=0.1)


def test_a_step_that_is_not_finite_leaves_the_last_point(monkeypatch):
    monkeypatch.setattr(newton.Newton, "solve", lambda _, pull, miss: (pull * np.nan, miss))
    found = solve(sizing_problem(rich_instance(0)), Effort())
    assert found.status == "NumericalError"
    assert np.isfinite(found.point.x).all()


@pytest.mark.parametrize("name", ["case300_ieee", "case89_pegase__api", "case57_ieee__sad"])
def test_hard_published_networks_need_no_fallback(name):
    """They have a series capacitor, branches of almost no impedance, and angle limits that bind."""
    network, (winter, *_) = h2grid.load_network(f"pglib:{name}"), h2grid.seasonal_scenarios()
    days = h2grid.evaluate(network, (replace(winter, probability=1),), []).days
    assert (days.solver.item(), days.status.item()) == ("hourly", "Solved")


def test_hours_that_are_concave_only_together_do_not_drive_the_prices_up():
    """Stores link hours with prices far below zero. With too much damping, prices and damping run away."""
    network, (winter, *_) = h2grid.load_network("pglib:case162_ieee_dtc"), h2grid.seasonal_scenarios()
    parameters = h2grid.Parameters(
        candidate_buses=[1, 11, 37, 61, 62, 96, 124, 125],
        hydrogen_sizing="separate",
        initial_stock="cyclic",
        curtailment_cost_eur_per_mwh=0,
    )
    problem = sizing_problem(Instance.of(network, (replace(winter, probability=1),), parameters, 1e10))
    found = solve(problem, Effort(iterations=100))
    assert found.status in ("Solved", "AlmostSolved")
    assert residual_pu(problem, found.point) < 1e-6
    assert np.abs(found.point.prices).max() < 100 * problem.typical_price


def test_a_factorisation_that_overflows_is_damped_and_done_again(monkeypatch):
    factor_fronts, overflows = newton.factor_fronts, [True]

    def overflowing_once(fronts, first, last, storage, signs, shifts):
        factor_fronts(fronts, first, last, storage, signs, shifts)
        if first and overflows:
            storage[:] = shifts[:] = np.nan
            overflows.clear()

    monkeypatch.setattr(newton, "factor_fronts", overflowing_once)
    assert solve(sizing_problem(rich_instance(0)), Effort()).status == "Solved"
    assert not overflows


COUNT_KERNELS = """
from numba.extending import is_jitted
from ac_cases import rich_instance, sizing_problem, with_capacities
from h2grid import load_network, plan
from h2grid.opf.hourly import blocks, complementarity, equations, fronts, newton
from h2grid.opf.price_cuts import forms, newton as on_prices
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.single_period import compile_solver

def count():
    modules = blocks, complementarity, equations, fronts, newton, forms, on_prices
    kernels = {each for module in modules for each in vars(module).values() if is_jitted(each)}
    print(sum(len(each.signatures) for each in kernels))

compile_solver(load_network("pglib:case5_pjm"))
count()
for problem in (sizing_problem(rich_instance(1)), with_capacities(sizing_problem(rich_instance(2)), 0)):
    for effort in (Effort(), Effort(tolerance=1.0, first_barrier=1.0)):
        solve(problem, effort, threads=2)
instance = rich_instance(1)
plan(instance.network, instance.scenarios, 1e5, instance.parameters)
count()
"""


def test_the_workflow_s_step_leaves_the_cells_nothing_to_compile():
    command = [sys.executable, "-c", COUNT_KERNELS]
    done = subprocess.run(command, cwd=Path(ac_cases.__file__).parent, capture_output=True, check=True)
    before, after = map(int, done.stdout.split())
    assert before == after > 10


@pytest.mark.parametrize("factor", [1e-5, 3e-6, 1e-6, 1e-7, 3e-8, 1e-12])
def test_next_to_no_wind_does_not_hold_the_solver_up(factor):
    network = replace(two_buses(), plants=elements("sgen", [1], 0.2, follows="wind"))
    days = (day([1, 0.2, 1], [180, 50, 90], [1, factor, 0.5]),)
    problem = sizing_problem(Instance.of(network, days, h2grid.Parameters(candidate_buses=[20]), 1e6))
    for asked in (problem, with_capacities(problem, [0.2, 0.05])):
        found = solve(asked, Effort())
        assert (found.status, found.iterations < 30) == ("Solved", True)
