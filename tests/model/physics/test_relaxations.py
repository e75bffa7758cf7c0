"""Each constraint of each relaxation holds at AC-feasible points, and the stronger ones cut something off."""

from dataclasses import replace

import numpy as np
import pytest
from cases import OPERATOR, all_technologies_case, edited, random_days, random_network, random_parameters
from scipy import sparse

from h2grid.algebra.problem import Cone, Problem
from h2grid.model.instance import Instance
from h2grid.model.physics.ac import add_ac
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.network.parts import rows_of
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.solvers.backends import Solvers

HOURS = 3


def small_case(seed):
    days = random_days(seed, days=1, hours=HOURS)
    return Instance.of(random_network(seed, buses=5), days, random_parameters(seed), 450e3)


def bare_day(instance):
    """The day's devices, and how many columns they take."""
    operation = ExtensiveForm(instance, lambda _: None).operations[0]
    return operation, len(operation.problem().cost)


def whole_plan(instance, rng):
    sites = instance.candidates
    chosen = np.isin(sites.bus, rng.choice(np.unique(sites.bus), 2))
    return chosen * sites.min_pu * rng.uniform(1, 1.4, len(sites))


def least_breach(instance, relax, device_values, square, product_of):
    """With devices and voltage products fixed, by how much the relaxation's rows must still be broken."""
    operation, _ = bare_day(instance)
    lifted = relax(operation)
    problem, product = operation.problem(), product_of(lifted.pairs)
    fixed = np.full(len(problem.cost), np.nan)
    fixed[: len(device_values)] = device_values
    parts = (
        (lifted.square, square),
        (lifted.product.real, product.real),
        (lifted.product.imag, product.imag),
    )
    for variable, values in parts:
        fixed[variable.merged.column] = values.ravel()
    outside_box = np.nanmax([problem.lower - fixed, fixed - problem.upper])
    problem = replace(
        problem,
        lower=np.where(np.isnan(fixed), problem.lower, fixed),
        upper=np.where(np.isnan(fixed), problem.upper, fixed),
        lower_implied=np.zeros(len(fixed), dtype=bool),
        upper_implied=np.zeros(len(fixed), dtype=bool),
    )
    equations = [-c.slack(np.nan_to_num(fixed)).min() for c in problem.constraints if c.cone is Cone.ZERO]
    return max(outside_box, *equations, Solvers().conic(with_slack(problem)).objective)


def with_slack(problem):
    """Minimise one more column, which pushes every inequality towards the inside of its cone."""
    loosened = []
    for constraint in (c for c in problem.constraints if c.cone is not Cone.ZERO):
        count, size = constraint.offset.shape
        inward = np.arange(size) == 0
        if constraint.cone is Cone.SEMIDEFINITE:
            inward = np.equal(*np.tril_indices(int(np.sqrt(2 * size))))
        matrix = sparse.hstack(
            [constraint.matrix, sparse.csr_array(np.tile(inward, count)[:, None] * 1.0)], format="csr"
        )
        loosened.append(replace(constraint, matrix=matrix, lazy_group=None))
    columns = {name: np.pad(getattr(problem, name), (0, 1)) for name in Problem.PER_COLUMN}
    columns["upper"][-1], columns["last_resort"][:] = 100, False
    cost = np.append(np.zeros(len(problem.cost)), 1)
    return Problem(cost=cost, constant=0, products=problem.products, constraints=tuple(loosened), **columns)


def rich_case(seed):
    """Lines may gain about their own rating, so that the cuts that depend on that stay close to binding."""
    sizes = {"line_max_mw": 0.08, "battery_max_mw": 0.1, "battery_min_mw": 0.08, "battery_hours": 2}
    return Instance.of(*all_technologies_case(seed, buses=5, days=1, hours=HOURS, **sizes), 450e3)


def feeder_case(seed):
    """The ring is opened, and the doubled branch stays. No rating hides the caps."""
    network, days, parameters = all_technologies_case(seed, buses=5, days=1, hours=HOURS, battery_max_mw=0.1)
    branches = rows_of(network.branches, np.arange(6) != 2 + seed % 2)
    free = {"rating_pu": 5, "angle_min_rad": -np.inf, "angle_max_rad": np.inf}
    network = edited(replace(network, branches=branches), branches=free)
    return Instance.of(network, days, parameters, 200e3)


def rich_plan(instance, rng):
    """Most lines upgraded in full, and about half of the other sites at their smallest size."""
    sites = instance.candidates
    built = rng.random(len(sites)) < np.where(sites.at_bus, 0.5, 0.8)
    guest, host = sites.needs()
    built[guest] &= built[host]
    return built * np.where(sites.at_bus, sites.min_pu, sites.max_pu)


@pytest.mark.parametrize(
    ("make_case", "make_plan", "seed"),
    [
        *((small_case, whole_plan, seed) for seed in range(6)),
        *((rich_case, rich_plan, seed) for seed in (0, 1, OPERATOR, OPERATOR + 1)),
        *((feeder_case, rich_plan, seed) for seed in (0, 1, OPERATOR)),
    ],
)
def test_every_row_holds_at_ac_points(make_case, make_plan, seed):
    instance, rng = make_case(seed), np.random.default_rng(seed)
    # The most losses, and two random corners of what the network can do, load shedding included.
    for weights in (-1.0, *(rng.normal(size=(2, HOURS, 5)) + 1j * rng.normal(size=(2, HOURS, 5)))):
        operation, device_columns = bare_day(instance)
        magnitude, angle = add_ac(operation)
        problem = operation.minimise((operation.injection * weights).real.sum())
        found = Solvers().nonlinear(problem.fixed("capacity", make_plan(instance, rng)))
        assert found.violation < 1e-7
        voltage = magnitude.value(found.x) * np.exp(1j * angle.value(found.x))
        for relax in (add_soc, add_sdp):
            point = (abs(voltage) ** 2, lambda pairs, v=voltage: v[:, pairs.low] * v[:, pairs.high].conj())
            assert least_breach(instance, relax, found.x[:device_columns], *point) < 1e-5


def test_the_stronger_relaxation_cuts_off_burnt_wind():
    instance = small_case(1)
    operation, device_columns = bare_day(instance)
    lifted = add_soc(operation)
    ratings = whole_plan(instance, np.random.default_rng(1))
    most_losses = operation.minimise(-operation.injection.real.sum())
    x = Solvers().conic(most_losses.fixed("capacity", ratings)).x
    point = (x[:device_columns], lifted.square.value(x), lambda _: lifted.product.value(x))
    assert least_breach(instance, add_soc, *point) < 1e-5
    assert least_breach(instance, add_sdp, *point) > 1e-4
