"""A cut from an hour's prices must hold at every AC-feasible point, whatever the prices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from ac_cases import rich_instance, with_capacities
from cases import OPERATOR, day, edited, random_network
from scipy import sparse

import h2grid
from h2grid.model.instance import Instance
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.network.parts import rows_of
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.power_flow import PowerFlow
from h2grid.opf.price_cuts import newton
from h2grid.opf.price_cuts.forms import Forms
from h2grid.opf.single_period import optimal_power_flow
from h2grid.planning.bounds import hourly_cuts as by_hour
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers


def cuts_at(sizer, point, steps, monkeypatch, **keys):
    """Each hour's cut after at most so many Newton steps, or from "cones"."""
    monkeypatch.setattr(newton, "MOST_STEPS", steps)
    monkeypatch.setattr(by_hour, "LARGEST_FOR_NEWTON", 0 if steps == "cones" else 1000)
    goal = Goal(h2grid.SolverSettings(target_gap_pct=0), 1.0)
    return by_hour.hourly_cuts(sizer, point, 0.1, goal, Solvers(), **keys)


def feasible_points(network, most_added_pu, rng, count=20_000):
    """Injections and added ratings from random voltages, many at their limits. No solver is involved."""
    buses, branches, shape = network.buses, network.branches, (count, len(network.buses.id))
    share = (rng.uniform(-0.5, 1.5, (count, 1)) + rng.normal(0, 0.3, shape)).clip(0, 1)
    magnitude = buses.v_min_pu + share * (buses.v_max_pu - buses.v_min_pu)
    turned = -np.round(branches.shift_rad[branches.to_bus == shape[1] - 1][0], 1) * (
        np.arange(shape[1]) == shape[1] - 1
    )
    angle = (turned + rng.normal(0, 0.04, shape)) * ~buses.is_reference
    excess = PowerFlow(network, magnitude, angle, np.zeros(shape)).excesses_pu()
    added = excess["rating"].clip(min=0)
    kept = (added <= most_added_pu).all(axis=1) & (
        np.maximum(excess["upper angle"], excess["lower angle"]) <= 0
    ).all(axis=1)
    assert kept.sum() > 200
    return -(excess["active surplus"] + 1j * excess["reactive surplus"])[kept], added[kept]


def least_slack(cuts, injection_pu, added_pu):
    worth = (injection_pu @ cuts.prices.conj().T).real + added_pu @ cuts.rating_prices.T
    return ((worth - cuts.least) / np.abs(cuts.prices).max(axis=1)).min()


def with_two_substations(network):
    fixed = np.arange(len(network.buses.id)) < 2
    held = np.resize([1.03, 1.01], len(fixed))
    limits = {name: np.where(fixed, held, getattr(network.buses, name)) for name in ("v_min_pu", "v_max_pu")}
    return edited(network, buses={"is_reference": fixed, **limits})


def with_wide_angles(network):
    """Half of the branches have a limit on one side only."""
    least_rad = np.resize([-np.inf, -4.0], len(network.branches.id))
    return edited(network, branches={"angle_min_rad": least_rad, "angle_max_rad": 0.05})


@pytest.mark.parametrize(
    ("seed", "change"),
    [
        *product([*range(8), OPERATOR, OPERATOR + 1], [edited]),
        *product([0, 3], [with_two_substations, with_wide_angles]),
    ],
)
def test_no_ac_feasible_point_breaks_a_cut_from_an_optimum_or_from_any_other_point(seed, change, monkeypatch):
    """Every bus and branch is a candidate, so a cut for any size holds whatever the buses inject."""
    instance, rng = rich_instance(seed), np.random.default_rng(seed)
    sizer = Sizer(replace(instance, network=change(instance.network)), Solvers())
    point = solve(sizer.problem, Effort()).point
    noise = rng.normal(size=(2, *point.prices.shape))
    wrong = replace(
        point,
        prices=point.prices * (noise[0] + 1j * noise[1]),
        limit_duals=rng.normal(0, 9, point.limit_duals.shape),
    )
    early = solve(sizer.problem, Effort(iterations=4)).point
    asked = (point, 0), (point, 2), (point, 60), (wrong, 0), (wrong, 5), (early, 5), (early, "cones")
    cuts = NetworkCuts.joined([cuts_at(sizer, *each, monkeypatch, any_size=True).cuts for each in asked])
    assert cuts.usable.all()
    assert least_slack(cuts, *feasible_points(sizer.problem.network, np.inf, rng)) >= -1e-9


def as_feeder(instance):
    """The ring is opened, and no rating hides the caps that follow from what the buses can inject."""
    branches = rows_of(instance.network.branches, np.arange(len(instance.network.branches.id)) != 2)
    free = {"rating_pu": 5, "angle_min_rad": -np.inf, "angle_max_rad": np.inf}
    network = edited(replace(instance.network, branches=branches), branches=free)
    return Instance.of(network, instance.scenarios, instance.parameters, 200e3)


@pytest.mark.parametrize(
    ("seed", "change"),
    [*product([*range(6), OPERATOR, OPERATOR + 1], [replace]), (0, as_feeder), (4, as_feeder)],
)
def test_no_cut_exceeds_the_cost_of_an_hour_of_any_plan(seed, change, monkeypatch):
    """A dispatch that seeks the least worth lies on the edge of what is feasible, where a wrong cut shows."""
    instance, rng = change(rich_instance(seed)), np.random.default_rng(seed)
    sizer = Sizer(instance, Solvers())
    problem, sites = sizer.problem, instance.candidates
    point = solve(problem, Effort()).point
    first, few, best = (cuts_at(sizer, point, steps, monkeypatch) for steps in (0, 3, 60))
    assert best.unproven_eur < few.unproven_eur < first.unproven_eur or first.unproven_eur < 1e-4
    of_cones = cuts_at(sizer, solve(problem, Effort(iterations=4)).point, "cones", monkeypatch)
    cuts = NetworkCuts.joined([first.cuts, few.cuts, best.cuts, of_cones.cuts])

    worth = (problem.injection * best.cuts.prices.conj()).real.sum()
    worth += (problem.added_rating * best.cuts.rating_prices.sum(axis=0)).sum()
    cost = np.bincount(worth.column, worth.coefficient, len(problem.devices.cost))
    against_the_cuts = replace(problem, devices=replace(problem.devices, cost=cost))
    shares = rng.dirichlet(np.full(len(sites), 0.3), 3)
    for other in (
        against_the_cuts,
        *(with_capacities(problem, share * sites.max_pu / 2) for share in shares),
    ):
        found = solve(other, Effort())
        assert found.status in ("Solved", "AlmostSolved")
        x = found.point.x
        slack = cuts.slack(other.injection.value(x), other.added_rating.value(x))
        assert (slack / np.abs(cuts.prices).max(axis=1)).min() >= -1e-6


def test_the_newton_matrix_holds_the_traces_of_the_forms():
    rng = np.random.default_rng(0)
    phasors, one, other = (rng.normal(size=(n, 3, 2)) @ [1, 1j] for n in (5, 3, 3))
    primal, inverse = one @ one.conj().T, other @ other.conj().T
    forms = Forms(sparse.csr_array(phasors), *rng.integers(5, size=(2, 6)), np.exp(1j * rng.normal(size=6)))
    matrices = [forms.weighted_sum(unit) for unit in np.eye(6)]
    traces = np.array([[np.trace(a @ primal @ b @ inverse).real for b in matrices] for a in matrices])
    assert forms.newton_matrix(primal, inverse) == pytest.approx(np.triu(traces))
    assert forms.values(primal) == pytest.approx([np.trace(a @ primal).real for a in matrices])


@pytest.mark.parametrize("name", ["case3_lmbd", "case5_pjm"])
def test_newton_steps_prove_as_much_as_a_cone_solver_s_semidefinite_programme(name, monkeypatch):
    """These two are known for an SDP relaxation that is not exact."""
    network = h2grid.load_network(f"pglib:{name}")
    ac, sdp = (optimal_power_flow(network, physics)["objective"] for physics in ("ac", "sdp"))
    parameters = h2grid.Parameters(generator_costs="own", emission_tax_eur_per_t=0, ramp_limit=None)
    sizer = Sizer(Instance.of(network, (day(1, 50, 0),), parameters, 0), Solvers())
    point = solve(sizer.problem, Effort()).point
    first, best = (cuts_at(sizer, point, steps, monkeypatch).unproven_eur for steps in (0, 60))
    assert best - (ac - sdp) < 0.05 * (first - (ac - sdp))
    assert first > 1.5 * (ac - sdp)


def unproven_share(network, days, allowed_eur=np.inf):
    """Of each hour. By default, the AC prices get no Newton steps."""
    sizer = Sizer(Instance.of(network, days, h2grid.Parameters(), 0), Solvers())
    problem = sizer.problem
    point = solve(problem, Effort()).point
    cuts = by_hour.hourly_cuts(
        sizer, point, 0.1, Goal(h2grid.SolverSettings(target_gap_pct=100), allowed_eur), Solvers()
    ).cuts
    slack_eur = cuts.slack(problem.injection.value(point.x), problem.added_rating.value(point.x))
    share = slack_eur / abs(problem.devices.objective(point.x))
    # A cut that is too strong would leave nothing unproven either.
    assert share.min() > -1e-8
    return share


def test_prices_prove_the_congested_hours_of_the_paper_s_network():
    """There the SOC relaxation leaves 13%."""
    network = h2grid.load_network("pglib:case30_ieee", 0.001)
    assert unproven_share(network, h2grid.seasonal_scenarios()).sum() < 1e-4


def test_prices_prove_an_hour_whose_angle_limit_binds():
    network = edited(random_network(3), branches={"rating_pu": np.inf, "angle_max_rad": 0.03})
    relieved = edited(network, branches={"angle_max_rad": 1.0})
    costs = [h2grid.evaluate(each, (day(1, 50, 0),), []).cost_eur_per_day for each in (network, relieved)]
    assert costs[0] > 1.01 * costs[1]
    assert unproven_share(network, (day(1, 50, 0),)).sum() < 1e-4


def test_prices_prove_an_hour_whose_limit_on_a_current_binds():
    lines = {
        "rating_pu": 0.2,
        "rated_from_pu": 1.02,
        "rated_to_pu": 0.98,
        "angle_min_rad": -1,
        "angle_max_rad": 1,
    }
    network, days = edited(random_network(3), branches=lines), (day(1, 50, 0),)
    assert h2grid.evaluate(network, days, []).branches.loading_pct.max() == pytest.approx(100, abs=1e-3)
    assert unproven_share(network, days).sum() < 2e-3
    assert unproven_share(network, days, allowed_eur=0).sum() < 1e-5


def test_two_substations_at_fixed_voltages_count_as_one_node():
    network = random_network(0, buses=6)
    fixed = np.isin(np.arange(6), network.generators.bus)
    limits = {
        name: np.where(fixed, [1.03, *[1.01] * 5], getattr(network.buses, name))
        for name in ("v_min_pu", "v_max_pu")
    }
    free = {"rating_pu": np.inf, "angle_min_rad": -1, "angle_max_rad": 1}
    network = edited(network, buses={"is_reference": fixed, **limits}, branches=free)
    assert unproven_share(network, (day([0.5, 0.7], 50, 0),)).sum() < 1e-4


def test_an_hour_in_which_losses_pay_stays_open():
    share = unproven_share(random_network(0), (day(0.7, [80, -80], 0),))
    assert share[0] < 1e-4 < 0.1 < share[1]
