"""What happens when the hourly solver fails, and what is said when no dispatch exists."""

import re
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from cases import NO_KINKS, day, edited, random_days, random_network, ratings, table, two_buses

import h2grid
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.network.network import Branches, Buses, Generators, Network
from h2grid.opf import dispatch
from h2grid.opf.evaluate import evaluate_plan
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.single_period import optimal_power_flow
from h2grid.solvers import ipopt

ASKED = random_network(0), (replace(random_days(0)[1], probability=1),), ratings({5: 0.1})
# The load at bus 20 is turned into a plant of 1 MW that cannot be curtailed.
FEEDING = {"buses": {"load_p_pu": [0, -0.5], "load_q_pu": 0}, "generators": {"p_min_pu": -2}}


def test_a_failed_solve_is_tried_again_from_a_feasible_point_and_then_by_ipopt(monkeypatch):
    usual = h2grid.evaluate(*ASKED)
    monkeypatch.setattr(dispatch, "COLD", Effort(iterations=1))
    restored = h2grid.evaluate(*ASKED)
    monkeypatch.setattr(dispatch, "RESTORED", Effort(iterations=1))
    fallen_back = h2grid.evaluate(*ASKED)
    assert [each.days.solver.item() for each in (usual, restored, fallen_back)] == [
        "hourly",
        "hourly",
        "ipopt",
    ]
    for other in (restored, fallen_back):
        assert other.cost_eur_per_day == pytest.approx(usual.cost_eur_per_day, abs=1e-4)
        prices = other.buses.marginal_cost_eur_per_mwh.to_numpy()
        assert prices == pytest.approx(usual.buses.marginal_cost_eur_per_mwh.to_numpy(), abs=0.01)


@pytest.mark.parametrize("start_utc", [None, np.datetime64("2021-01-01T00")])
def test_size_alone_decides_whether_ipopt_is_tried(monkeypatch, start_utc):
    monkeypatch.setattr(dispatch, "COLD", Effort(iterations=1))
    monkeypatch.setattr(dispatch, "RESTORED", Effort(iterations=1))
    monkeypatch.setattr(dispatch, "LONG_BUS_HOURS", 60)

    def evaluate(hours):
        scenario = replace(day(np.ones(hours), 50, 0), start_utc=start_utc)
        return h2grid.evaluate(two_buses(), (scenario,), ratings())

    assert evaluate(30).days.solver.item() == "ipopt"
    with pytest.raises(SolveError, match="The solver ended with"):
        evaluate(31)


def test_a_time_limit_reaches_ipopt_and_ends_its_starts(monkeypatch):
    """The limit passes during Ipopt's first start."""
    clock_s, solve, statuses = [time.monotonic()], ipopt.solve_nonlinear, []

    def late(*asked, **options):
        clock_s[0] += 1e4
        found = solve(*asked, **options)
        statuses.append(found.status)
        return found

    monkeypatch.setattr("h2grid.solvers.deadline.time", SimpleNamespace(monotonic=lambda: clock_s[0]))
    monkeypatch.setattr(ipopt, "solve_nonlinear", late)
    monkeypatch.setattr(dispatch, "COLD", Effort(iterations=1))
    monkeypatch.setattr(dispatch, "RESTORED", Effort(iterations=1))
    with pytest.raises(SolveError, match=r"Ipopt ended with MaxTime.*solver\.time_limit_s") as raised:
        h2grid.plan(*ASKED[:2], 0, solver=h2grid.SolverSettings(time_limit_s=100))
    assert statuses == ["MaxTime"]
    assert not isinstance(raised.value, InfeasibleError)


def test_the_solver_s_word_does_not_make_a_dispatch_feasible(monkeypatch):
    solve = dispatch.solve

    def slightly_off(*asked, **options):
        found = solve(*asked, **options)
        return replace(found, point=replace(found.point, log_voltage=found.point.log_voltage * 1.001))

    monkeypatch.setattr(dispatch, "solve", slightly_off)
    assert h2grid.evaluate(*ASKED).days.solver.item() == "ipopt"


@pytest.mark.parametrize(
    ("changes", "words", "cause"),
    [
        (
            FEEDING | {"branches": {"rating_pu": 0.4, "x_pu": 1e-3}},
            "line exceeds its rating of 0.8 MVA by 0.2 MVA (25%) in hour 3, the worst of hours 1, 3-4",
            "the rating of line",
        ),
        (
            # 0.5 p.u. through 0.4 p.u. of resistance lifts 0.94 to 1.119.
            FEEDING | {"branches": {"r_pu": 0.4, "x_pu": 1e-4}},
            "bus 20 passes its upper voltage limit of 1.06 p.u. by 0.05",
            "the upper voltage limit of bus 20",
        ),
        (
            # With both voltages at 1, the sine of the angle is 0.5 times 0.2, to within 0.03 degrees.
            FEEDING | {"branches": {"x_pu": 0.2, "angle_min_rad": np.radians(-3)}},
            "line passes its lower angle limit of -3 degrees by 2.1",
            "the angle limit of line",
        ),
        (
            {"generators": {"p_min_pu": 0.3}},
            "MW too much in hour 0, the worst of hours 0, 2",
            "the generators' minimum outputs",
        ),
        (
            {"buses": {"load_p_pu": 0, "load_q_pu": [0, 3]}, "branches": {"x_pu": 1e-3}},
            "MVAr in hour 3",
            "the generators' reactive limits",
        ),
    ],
)
def test_an_infeasible_day_names_the_place_the_limit_the_excess_and_the_hours(changes, words, cause):
    network, days = edited(two_buses(), **changes), (day([0.2, 0.9, 0.5, 1, 0.85], 50, 0, "sunny"),)
    instance = Instance.of(network, days, h2grid.Parameters(), 0)
    with pytest.raises(InfeasibleError, match=f"scenario 'sunny'.*{re.escape(words)}"):
        evaluate_plan(instance, Decisions(instance.candidates, np.zeros(0)))
    with pytest.warns(UserWarning, match=f"not sound.* for {cause}. The most"):
        h2grid.evaluate(network, days, [])


@pytest.mark.parametrize("formulation", ["ac", "soc", "sdp", "dc"])
@pytest.mark.parametrize(("rating_pu", "excess"), [(0.4, "0.2 MVA (25%)"), (0.45, "0.1 MVA (11.1%)")])
def test_one_period_names_the_overloaded_line(formulation, rating_pu, excess):
    network = edited(two_buses(), **FEEDING, branches={"rating_pu": rating_pu, "x_pu": 1e-3})
    with pytest.raises(SolveError, match=rf"line exceeds its rating of .* by {re.escape(excess)}$"):
        optimal_power_flow(network, formulation)


def test_a_slight_overload_is_named_too():
    network = edited(two_buses(), **FEEDING, branches={"rating_pu": 0.49995, "x_pu": 1e-3})
    with pytest.raises(SolveError, match=r"line exceeds its rating .* by 0\.0001"):
        optimal_power_flow(network, "ac")


def test_a_case_too_far_from_feasible_to_converge_names_its_buses_too():
    network = edited(h2grid.load_network("pglib:case14_ieee"), generators={"q_min_pu": 2.0, "q_max_pu": 2.0})
    with pytest.raises(SolveError, match=r"nearest one gave up, .*bus \d+ "):
        optimal_power_flow(network, "ac")


def test_a_real_file_names_its_overloaded_line(shared):
    with pytest.raises(SolveError, match=r"line 0 exceeds its rating .* \(13%\)"):
        optimal_power_flow(h2grid.load_network(shared / "cases" / "infeasible_names_nothing.json"), "ac")


@pytest.mark.parametrize("bound", ["soc", "sdp"])
def test_a_single_bus_needs_no_network(bound):
    """Of 2 MWh at 50 EUR and a tax of 15, the budget buys the wind for 0.5."""
    buses = table(Buses, np.array([1]), load_p_pu=1, is_reference=True)
    lines = table(Branches, (), from_bus=0, to_bus=0)
    network = Network("one bus", 1.0, buses, table(Generators, ("grid",), bus=0), NO_KINKS, lines)
    plan = h2grid.plan(network, (day(1, 50, [1, 0]),), 6e5, solver=h2grid.SolverSettings(bound=bound))
    assert (plan.cost_eur_per_day, plan.lower_bound_eur_per_day) == pytest.approx((97.5, 97.5), abs=1e-2)
    assert plan.days.solver.item() == "hourly"


def test_a_short_line_beside_a_voltage_held_near_its_limit_does_not_stall_the_solver():
    limits = {"v_min_pu": [1.092, 0.9, 0.9, 1.068], "v_max_pu": [1.092, 1.1, 1.1, 1.068]}
    buses = table(Buses, np.arange(4), load_p_pu=[0, 1, 1, 0], is_reference=np.arange(4) == 0, **limits)
    impedances = {"x_pu": [1e-5, 0.05, 1e-5], "r_pu": [1e-6, 0.005, 1e-6]}
    lines = table(Branches, ("a", "b", "c"), from_bus=[0, 1, 2], to_bus=[1, 2, 3], rating_pu=3, **impedances)
    network = Network("stiff", 1.0, buses, table(Generators, ("1", "2"), bus=[0, 3]), NO_KINKS, lines)
    found = h2grid.evaluate(network, (day(1, 50, 0),), [])
    assert found.days.solver.tolist() == ["hourly"]
    assert found.buses.unsupplied_mw.sum() < 1e-6
