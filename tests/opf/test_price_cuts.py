"""A cut from an hour's prices must hold at every AC-feasible point, whatever the prices."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from ac_cases import rich_instance, sizing_problem, with_capacities
from cases import OPERATOR, day, edited, random_network

import h2grid
from h2grid.model.instance import Instance
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.power_flow import PowerFlow
from h2grid.opf.price_cuts import certify, price_cuts
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.bounds.by_hour.open_hours import cone_cuts
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers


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
def test_no_ac_feasible_point_breaks_a_cut_from_an_optimum_or_from_any_other_point(seed, change):
    instance, rng = rich_instance(seed), np.random.default_rng(seed)
    problem = sizing_problem(replace(instance, network=change(instance.network)))
    point = solve(problem, Effort()).point
    noise = rng.normal(size=(2, *point.prices.shape))
    wrong = replace(
        point,
        prices=point.prices * (noise[0] + 1j * noise[1]),
        limit_duals=rng.normal(0, 9, point.limit_duals.shape),
    )
    early = solve(problem, Effort(iterations=4)).point
    cuts = NetworkCuts.joined(
        [certify(problem, point)[0], *(price_cuts(problem, p) for p in (point, wrong, early))]
    )
    assert least_slack(cuts, *feasible_points(problem.network, np.inf, rng)) >= -1e-9


@pytest.mark.parametrize("seed", [*range(6), OPERATOR, OPERATOR + 1])
def test_no_cut_exceeds_the_cost_of_an_hour_of_any_plan(seed):
    """The optima of other plans lie on the edge of what the network can carry, where a wrong cut shows."""
    instance, rng = rich_instance(seed), np.random.default_rng(seed)
    sizer = Sizer(instance, Solvers())
    problem, goal = sizer.problem, Goal(h2grid.SolverSettings(target_gap_pct=0), 1.0)
    point = solve(problem, Effort()).point
    cuts, unproven_eur = certify(problem, point)
    # With much left unproven, each hour's cut gives way to one from a cone programme.
    more, statuses = cone_cuts(sizer, point, cuts, unproven_eur + 1e6, goal, Solvers().fork(np.inf))
    assert statuses.total() > len(unproven_eur)
    assert (more.least != cuts.least).all()
    for _ in range(3):
        other = with_capacities(
            problem, rng.dirichlet(np.full(len(instance.candidates), 0.3)) * instance.candidates.max_pu / 2
        )
        found = solve(other, Effort())
        assert found.status == "Solved"
        x = found.point.x
        assert (
            least_slack(
                NetworkCuts.joined([cuts, more]), other.injection.value(x), other.added_rating.value(x)[None]
            )
            >= -1e-6
        )


def unproven_share(network, days):
    problem = sizing_problem(Instance.of(network, days, h2grid.Parameters(), 0))
    point = solve(problem, Effort()).point
    cuts, unproven_eur = certify(problem, point)
    scale_eur = abs(problem.devices.objective(point.x))
    # A cut that is too strong would leave nothing unproven either.
    slack_eur = cuts.slack(problem.injection.value(point.x), problem.added_rating.value(point.x))
    assert slack_eur.min() > -1e-8 * scale_eur
    return unproven_eur / scale_eur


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
    assert unproven_share(network, days).sum() < 1e-4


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
