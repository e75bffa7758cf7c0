"""The optimal power flows behind hosting capacity. They only propose: a power flow checks each hour."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model import conventional
from h2grid.model.operation import NO_CAPACITY, Operation
from h2grid.model.taps import add_tie_transfers, with_moving_taps
from h2grid.network.network import Network
from h2grid.opf.binding import dearest_limits
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.tap_steps import TapSearch
from h2grid.opf.tap_trials import Trial
from h2grid.validation.hosting.flows import ALL_GENERATION, Flows
from h2grid.validation.hosting.schedule import Schedule

# They only rank the cures, so that the market's prices change no capacity.
SHEDDING_WEIGHT = 100
CURTAILING_WEIGHT = 1
# If this share of what more room at a bus is worth is left at every generator, then no limit lies between.
BALANCE_SHARE = 0.5
GAVE_UP = ("Stalled", "MaxIterations")


def relieved(flows: Flows, schedule: Schedule) -> tuple[Points, Complexes, Complexes]:
    """The points of these hours that shed the least load, and then curtail the least.

    It also gives what the shedding and the curtailment add to each bus's injection, and what DC lines do.
    """

    def state(operation: Operation) -> list[Expression]:
        conventional.add_load(operation, schedule.load)
        conventional.add_shedding(operation, schedule.load, SHEDDING_WEIGHT)
        conventional.add_plants(operation, schedule.plants, CURTAILING_WEIGHT)
        offering = np.flatnonzero(schedule.renewable.any(axis=0))
        operation.offer_renewable(offering, Expression.of(schedule.renewable[:, offering]), CURTAILING_WEIGHT)
        operation.inject(np.arange(schedule.load.shape[1]), Expression.of(schedule.stores))
        granted = operation.injection
        conventional.add_dc_lines(operation)
        carried = operation.injection
        _add_sources(operation, flows, schedule.least, schedule.most)
        return [granted, carried]

    found, (granted, carried) = _solve(flows, flows.network, len(schedule.load), state)
    shift = flows.at_sources(carried)
    voltage = np.exp(found.point.log_voltage)
    points = flows.points(voltage, found.flow.injection_pu, schedule.least + shift, schedule.most + shift)
    _take_steps(flows, found, points)
    return points, granted - schedule.wanted(flows.network), carried - granted


def enlarge(
    flows: Flows, points: Points, transfers: Complexes, bus: int, reactive_share: Floats, known_pu: float
) -> tuple[Ints, bool]:
    """Move points that have nothing added, in place, to the most that can be added at a bus.

    The points include the `transfers` of DC lines, which may change. What is added may give or take its
    hour's `reactive_share` of the amount, of which `known_pu` is known to fit in some hour.
    Returns each hour's limit, and whether the solver converged.
    """
    hours, buses = points.injection.shape
    least, most = (each - flows.at_sources(transfers) for each in flows.source_limits(points))
    others = points.injection - transfers
    others[:, flows.sources] = 0
    reach = reactive_share[:, None]

    def state(operation: Operation) -> list[Expression]:
        operation.inject(np.arange(buses), Expression.of(others))
        conventional.add_dc_lines(operation)
        carried = operation.injection
        _add_sources(operation, flows, least, most)
        own_pu = np.abs(operation.span(operation.injection.real[:, bus])).max()
        most_pu = _reach_pu(flows.network)[bus] + own_pu
        amount = operation.variable((hours, 1), 0, most_pu)
        reactive = operation.variable((hours, 1), -most_pu * reach, most_pu * reach)
        if reach.any():
            operation.nonnegative("reactive power given", amount * reach - reactive)
            operation.nonnegative("reactive power taken", amount * reach + reactive)
        operation.inject(np.array([bus]), amount * points.added.real[:, None] + 1j * reactive)
        operation.charge("amount", -1, amount)
        return [amount[:, 0], reactive[:, 0], carried]

    exchanged_pu = np.abs(points.injection).sum(axis=1).max()
    expected_pu = min(_reach_pu(flows.network)[bus], max(exchanged_pu, 10 * known_pu))
    found, (amount, reactive, carried) = _solve(flows, _scaled_for(flows.network, expected_pu), hours, state)
    shift = flows.at_sources(carried)
    points.ceiling[:] = flows.ceilings(least + shift, most + shift)
    points.voltage[:] = np.exp(found.point.log_voltage)
    points.injection[:] = found.flow.injection_pu
    points.amount[:] = amount
    points.added.imag = np.divide(reactive, amount, out=np.zeros(hours), where=amount > 0)
    _take_steps(flows, found, points)
    limits = _limits(flows, found, bus, can_move=(least < most)[:, : len(flows.sources)])
    return limits, found.status not in GAVE_UP


def _scaled_for(network: Network, amount_pu: float) -> Network:
    """The network with nominal loads that suit this amount. They only set the solver's unit of power.

    The solver stalls on an amount of about a hundred units.
    """
    loads_pu = np.abs(network.buses.load_pu)
    unit_pu = max(amount_pu / 10, loads_pu.sum() / max(np.count_nonzero(loads_pu), 1))
    buses = replace(network.buses, load_p_pu=np.full(len(loads_pu), unit_pu), load_q_pu=0 * loads_pu)
    return replace(network, buses=buses)


def _solve(
    flows: Flows, network: Network, hours: int, state: Callable[[Operation], list[Expression]]
) -> tuple[Trial, list[NDArray[Any]]]:
    """Solve the devices that `state` adds at the steps that `taps` gives, and evaluate what it returns."""

    def operate(stepped: Network) -> tuple[Operation, list[Expression]]:
        operation = Operation(with_moving_taps(stepped, flows.parameters), hours)
        operation.variable((0,), 0, 0, name="capacity")
        wanted = state(operation)
        add_tie_transfers(operation)
        return operation, wanted

    if flows.groups:
        search = TapSearch(network, flows.groups, lambda each: operate(each)[0], NO_CAPACITY, threads=1)
        network = search.steps(flows.parameters.taps)
    operation, wanted = operate(network)
    found = Trial.of(operation, NO_CAPACITY, threads=1)
    return found, [each.value(found.point.x) for each in wanted]


def _add_sources(operation: Operation, flows: Flows, least: Floats, most: Floats) -> None:
    """Let the sources inject within these limits. One that is missing is beyond what the bus can take."""
    sources = flows.sources
    stated = np.abs(np.nan_to_num([least, most], posinf=0, neginf=0)).max(axis=(0, 1))
    others = np.abs([*operation.span(operation.injection.real), *operation.span(operation.injection.imag)])
    beyond = stated + np.tile(_reach_pu(flows.network)[sources] + others.max(axis=(0, 1))[sources], 2)
    chosen = operation.variable(least.shape, np.maximum(least, -beyond), np.minimum(most, beyond))
    operation.inject(sources, chosen[:, : len(sources)] + 1j * chosen[:, len(sources) :])


def _reach_pu(network: Network) -> Floats:
    """A little more than each bus's branches can take, so that their own limits bind first."""
    return 1.1 * network.most_exchange_pu()


def _take_steps(flows: Flows, found: Trial, points: Points) -> None:
    for k, group in enumerate(flows.groups):
        points.tap_positions[:, k] = found.problem.network.tap_positions[group.branches[0]]


def _limits(flows: Flows, found: Trial, bus: int, can_move: Bools) -> Ints:
    """The number of the limit that holds each hour back most."""
    generation = flows.numbers[ALL_GENERATION]
    prices = found.point.prices.real
    shares = prices[:, flows.sources] / prices[:, [bus]]
    is_balance = (shares > BALANCE_SHARE).all(axis=1, where=can_move)
    dearest = [flows.numbers[name] for name in dearest_limits(found.problem, found.point)]
    return np.where(is_balance, generation, dearest)
