"""What the search does when its work is used up, or a solver fails it."""

import logging
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from cases import random_days, random_network, random_parameters

import h2grid
from h2grid import Parameters
from h2grid.common.input_warnings import InputWarning
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.opf.evaluate import evaluate_plan
from h2grid.planning.choice import Choice, Proposal
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search import incumbent, local_search
from h2grid.planning.search import search as searching
from h2grid.planning.search.incumbent import Dispatched
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers


def searched(instance):
    nothing = evaluate_plan(instance, Decisions.nothing(instance.network))
    baseline = Dispatched.of(instance, np.zeros(len(instance.candidates)), nothing)
    return searching.search(instance, baseline, cost_scale_eur(instance, nothing), Solvers())


def small_case():
    return Instance.of(random_network(0), random_days(0), random_parameters(0), 450e3)


def round_to_nothing(monkeypatch):
    monkeypatch.setattr(searching, "rounded", lambda _, relaxed_pu: relaxed_pu < 0)


@pytest.fixture(scope="module")
def overloaded_grid():
    """A low-voltage grid that sheds load at a transformer and two lines in a row. Wind is far too dear."""
    net = pn.create_cigre_network_lv()
    resistance = net.line.r_ohm_per_km
    net.line["max_i_ka"] = np.select([resistance < 0.3, resistance < 0.6], [0.4, 0.2], 0.14)
    net.load.loc[net.load.name.str.contains("Load R"), ["p_mw", "q_mvar"]] *= 1.4
    net.bus["min_vm_pu"] = 0.9
    net.bus["max_vm_pu"] = 1.05
    for bus, mw in [(12, 0.04), (16, 0.09), (17, 0.09), (18, 0.09), (19, 0.11)]:
        pp.create_sgen(net, bus, mw, type="PV")
    with pytest.warns(InputWarning):
        network = h2grid.load_network(net)
    days = h2grid.seasonal_scenarios(
        network=network,
        station=280,
        solar="bundled",
        solar_station=280,
        power_curve="nrel_100kw",
        losses_pct=10,
    )
    parameters = Parameters(
        costs=2025,
        curtailment_cost_eur_per_mwh=0,
        emission_tax_eur_per_t=0,
        storage=False,
        line_upgrades=True,
        wind_capex_eur_per_mw=1e9,
        wind_min_mw=0.03,
        candidate_buses=[2, 11, 16, 19, 35],
    )
    # This is the cap on spending that planning without a budget finds.
    cap_eur = 2.5e8
    per_eur = {name: parameters.daily_capital_cost_eur({name: 1}) for name in ("wind", "line")}
    return replace(Instance.of(network, days, parameters, cap_eur), spending=Spending(cap_eur, per_eur))


@pytest.mark.parametrize("by_moves_alone", [False, True])
def test_every_upgrade_that_pays_is_built_under_a_vast_cap_on_spending(
    overloaded_grid, by_moves_alone, monkeypatch
):
    """Building nothing costs 1,958.88, and the transformer alone 1,706.11."""
    if by_moves_alone:
        round_to_nothing(monkeypatch)
    best = searched(overloaded_grid).best
    assert best.objective_eur < 1698.51
    assert sorted(best.evaluation.ratings.branch) == ["line 0", "line 1", "trafo 0"]


@pytest.mark.parametrize("failing", ["warm sizings", "sizings", "all solves"])
def test_a_plan_that_pays_is_kept_although_its_solve_did_not_converge(failing, monkeypatch):
    """Only the first sizing, of nothing, is trusted."""
    expected = searched(small_case()).best
    solve = Sizer._solve

    def unsure(sizer, devices, choice, effort, start):
        plan = solve(sizer, devices, choice, effort, start)
        capacity = devices.columns["capacity"]
        is_sizing = (devices.lower < devices.upper)[capacity].any()
        fails = {"warm sizings": start is not None, "sizings": is_sizing, "all solves": plan.built.any()}[
            failing
        ]
        return replace(plan, converged=False) if fails else plan

    round_to_nothing(monkeypatch)
    monkeypatch.setattr(Sizer, "_solve", unsure)
    found = searched(small_case()).best
    if failing == "all solves":
        # No move follows from such a plan, but it is dispatched.
        assert found.capacity_pu.any()
    else:
        assert found.objective_eur == pytest.approx(expected.objective_eur, abs=0.05)


def test_the_next_plan_takes_the_place_of_one_that_has_no_dispatch(monkeypatch):
    first = searched(small_case()).best

    def refusing(instance, decisions, *more):
        if np.array_equal(decisions.capacity_pu, first.capacity_pu):
            raise SolveError("no dispatch")
        return evaluate_plan(instance, decisions, *more)

    monkeypatch.setattr(incumbent, "evaluate_plan", refusing)
    second = searched(small_case()).best
    assert first.objective_eur < second.objective_eur < 1.01 * first.objective_eur


def test_a_proposal_gives_a_new_result_that_is_never_worse(monkeypatch):
    good = searched(small_case())
    with monkeypatch.context() as patch:
        round_to_nothing(patch)
        patch.setattr(local_search.Descent, "is_exhausted", True)
        poor = searched(small_case())

    def proposal(found):
        capacity_pu = found.best.capacity_pu
        return [Proposal(Choice.of(found.sizer.instance.candidates, capacity_pu > 0), capacity_pu)]

    better = searching.search_from(poor, proposal(good), Solvers())
    assert better.best.objective_eur == pytest.approx(good.best.objective_eur, abs=0.05)
    assert not poor.best.capacity_pu.any()
    assert searching.search_from(good, proposal(poor), Solvers()).best is good.best


@pytest.mark.parametrize("enough", [True, False])
def test_a_search_that_runs_out_of_work_says_so_and_seeks_no_more_moves(enough, monkeypatch, caplog):
    if not enough:
        monkeypatch.setattr(local_search, "MOST_WORK", 0)
        monkeypatch.setattr(local_search, "LEAST_SIZINGS", 1)
    sought = []
    neighbours = local_search.neighbours

    def recorded(*asked):
        sought.append(asked)
        yield from neighbours(*asked)

    monkeypatch.setattr(local_search, "neighbours", recorded)
    with caplog.at_level(logging.INFO, "h2grid"):
        searched(small_case())
    said = [message for message in caplog.messages if "ran out of work" in message]
    assert said == ([] if enough else ["The search ran out of work after 1 sizings"])
    assert bool(sought) == enough
