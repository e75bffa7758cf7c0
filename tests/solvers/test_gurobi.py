"""Gurobi against the free solvers, on cases within the 200 variables of the licence that pip brings."""

import importlib
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from cases import random_days, random_network, random_parameters

import h2grid
from h2grid import H2gridError, SolverSettings
from h2grid.algebra.builder import Builder
from h2grid.model.instance import Instance
from h2grid.model.physics.dc import add_dc
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound, proven_cut
from h2grid.solvers.deadline import Deadline

gurobipy = pytest.importorskip("gurobipy")
gurobi = importlib.import_module("h2grid.solvers.gurobi")

CLOSE_EUR = 2e-3
BUDGET_EUR = 300e3


@pytest.fixture(scope="module")
def licence():
    try:
        gurobipy.Env(params={"OutputFlag": 0}).dispose()
    except gurobipy.GurobiError as error:
        pytest.skip(f"no Gurobi licence works here: {error}")


licensed = pytest.mark.usefixtures("licence")


def tiny(seed, buses=3, days=1, hours=2):
    return random_network(seed, buses), random_days(seed, days, hours), random_parameters(seed), BUDGET_EUR


def joined(instance, physics=add_soc):
    return ExtensiveForm(instance, physics).joined


@licensed
@pytest.mark.parametrize("seed", range(6))
def test_the_root_has_clarabel_s_optimum_and_its_duals_prove_it(seed):
    root = joined(Instance.of(*tiny(seed))).problem
    found, expected = (
        Solvers("gurobi").conic(root),
        Solvers().conic(root),
    )
    assert found.violation < 1e-5
    assert found.objective == pytest.approx(expected.objective, abs=CLOSE_EUR)
    assert proven_bound(root, found.duals) == pytest.approx(expected.objective, abs=CLOSE_EUR)


@licensed
@pytest.mark.parametrize("seed", range(6))
def test_a_cut_has_clarabel_s_value_and_slopes(seed):
    instance = Instance.of(*tiny(seed))
    capacity_pu = instance.candidates.max_pu * np.random.default_rng(seed).uniform(
        0.2, 1, len(instance.candidates)
    )
    day = joined(instance).scenarios[0].fixed("capacity", capacity_pu)
    found, expected = (
        proven_cut(day, Solvers(backend).conic(day).duals, "capacity") for backend in ("gurobi", "clarabel")
    )
    assert found.at(capacity_pu) == pytest.approx(expected.at(capacity_pu), abs=CLOSE_EUR)
    assert found.slope == pytest.approx(expected.slope, abs=1e-3 * np.abs(expected.slope).max())


@licensed
@pytest.mark.parametrize(("seed", "cvar_weight"), [(0, 0), (1, 0), (2, 0.5)])
def test_an_integer_problem_has_highs_s_optimum_and_bound(seed, cvar_weight):
    instance = Instance.of(*tiny(seed, days=2))
    instance = replace(
        instance, parameters=instance.parameters.model_copy(update={"cvar_weight": cvar_weight})
    )
    problem = joined(instance, add_dc).problem
    whole = problem.columns["built"]
    found, expected = (
        Solvers(backend).integer(problem, ["built"], CLOSE_EUR / 10) for backend in ("gurobi", "clarabel")
    )
    assert found.x[whole] == pytest.approx(found.x[whole].round(), abs=1e-5)
    assert [found.objective, found.bound] == pytest.approx([expected.objective] * 2, abs=CLOSE_EUR)


@licensed
@pytest.mark.parametrize(("seed", "cvar_weight", "bound"), [(0, 0, "soc"), (1, 0, "sdp"), (2, 0.5, "soc")])
def test_whole_plans_agree(seed, cvar_weight, bound, monkeypatch):
    network, days, parameters, budget_eur = tiny(seed, buses=2, days=2, hours=2)
    parameters = parameters.model_copy(update={"cvar_weight": cvar_weight})

    def planned(backend):
        solver = SolverSettings(bound=bound, backend=backend, tolerance_pct=0, stall_iterations=20)
        return h2grid.plan(network, days, budget_eur, parameters, solver)

    expected = planned("clarabel")
    monkeypatch.delattr("clarabel.DefaultSolver")
    monkeypatch.delattr("highspy.Highs")
    found = planned("gurobi")
    assert found.objective_eur_per_day == pytest.approx(expected.objective_eur_per_day, abs=CLOSE_EUR)
    assert found.lower_bound_eur_per_day == pytest.approx(expected.lower_bound_eur_per_day, abs=5 * CLOSE_EUR)
    assert found.ratings.rating_mw.tolist() == pytest.approx(expected.ratings.rating_mw.tolist(), abs=1e-3)


@licensed
def test_threads_solve_side_by_side_without_a_banner(capfd):
    roots = [joined(Instance.of(*tiny(seed))).problem for seed in range(4)]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda root: Solvers("gurobi").conic(root).objective, roots))
    assert together == [Solvers("gurobi").conic(root).objective for root in roots]
    assert capfd.readouterr() == ("", "")


@licensed
def test_an_infeasible_problem_says_so():
    builder = Builder()
    x = builder.variable((1,), 2, 3)
    builder.norm_at_most("disc", [x, x], 1.0)
    found = Solvers("gurobi").conic(builder.minimise(x.sum()))
    assert (found.status, found.violation) == ("Infeasible", np.inf)


@licensed
def test_a_solve_without_time_still_gives_a_true_bound():
    root = joined(Instance.of(*tiny(0))).problem
    found = Solvers("gurobi", Deadline(0)).conic(root)
    assert found.status.startswith("Time limit reached")
    assert -np.inf < proven_bound(root, found.duals) < Solvers().conic(root).objective


@licensed
def test_lost_duals_are_sought_again(monkeypatch):
    monkeypatch.setitem(gurobi.OPTIONS, "QCPDual", 0)
    root = joined(Instance.of(*tiny(0))).problem
    assert Solvers("gurobi").conic(root).status == "Optimal, without duals"
    monkeypatch.setitem(gurobi.CAREFUL, "QCPDual", 1)
    found = Solvers("gurobi").conic(root)
    assert proven_bound(root, found.duals) == pytest.approx(found.objective, abs=CLOSE_EUR)


@licensed
def test_a_licence_that_is_too_small_is_named():
    root = joined(Instance.of(*tiny(0, hours=8))).problem
    try:
        Solvers("gurobi").conic(root)
    except H2gridError as error:
        message = str(error)
    else:
        pytest.skip("this Gurobi licence has no size limit")
    assert all(words in message for words in ("too small", "200 variables", "backend to clarabel"))


def test_a_semidefinite_problem_is_refused():
    with pytest.raises(H2gridError, match="no semidefinite"):
        Solvers("gurobi").conic(joined(Instance.of(*tiny(0)), add_sdp).problem)


def test_an_expired_licence_is_named(monkeypatch):
    def expired(**_):
        raise gurobipy.GurobiError(gurobipy.GRB.Error.NO_LICENSE, "License expired 2026-11-23")

    monkeypatch.setattr(gurobipy, "Env", expired)
    monkeypatch.setattr(gurobi, "_of_thread", threading.local())
    with pytest.raises(H2gridError, match=r"License expired 2026-11-23.*pip install --upgrade gurobipy"):
        Solvers("gurobi").conic(joined(Instance.of(*tiny(0))).problem)


def test_a_missing_licence_is_named_and_nothing_else_is_printed(tmp_path):
    code = """
from h2grid.solvers import gurobi
try:
    gurobi._environment()
except gurobi.H2gridError as error:
    print(error)
"""
    environment = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "absent.lic")}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    (line,) = (done.stdout + done.stderr).splitlines()
    assert all(words in line for words in ("no working licence", "absent.lic", "GRB_LICENSE_FILE"))


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, gurobi.__name__)
    with pytest.raises(H2gridError, match="pip install gurobipy"):
        importlib.import_module(gurobi.__name__)
