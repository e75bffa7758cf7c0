"""The owner's meters: the fees on what passes them, and the connections that limit it."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.candidates import Candidates
from h2grid.model.economics.annuity import YEAR_DAYS
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.places import external_buses
from h2grid.model.prices import Prices
from h2grid.model.technologies.connection import (
    CONNECTION_FEE,
    EXPORT_FEE,
    IMPORT_FEE,
    OVERRUN_FACTOR,
    OVERRUN_FEE,
    SHED_WITH_LOSSES,
)
from h2grid.scenarios.days import Scenario


def meter_new_plant(operation: Operation, parameters: Parameters, sites: Candidates) -> None:
    """Add a meter at each bus that has sites. No more can pass it than its connection carries."""
    if not (parameters.has_meter_terms or sites.is_connection.any()):
        return
    buses = np.unique(sites.bus[sites.at_bus])
    exported = operation.built_injection[:, buses]
    _charge_fees(operation, parameters, sites, exported, operation.built_draw[:, buses])
    prices = Prices(operation.network, parameters)
    free_pu = np.array(list(map(prices.free_connection_mw, buses.tolist()))) / operation.network.base_mva
    free_pu[np.isin(buses, sites.bus[sites.is_connection])] = 0
    has_limit = np.isfinite(free_pu)
    limit = _connections(operation, sites, buses[has_limit]) + free_pu[has_limit]
    _keep_within(operation, limit, exported[:, has_limit], -exported[:, has_limit])


def meter_network(
    operation: Operation, scenario: Scenario, parameters: Parameters, sites: Candidates, shed: Expression
) -> None:
    """Add a meter at each external grid. `shed` is the load that is shed, by hour.

    Its connection is a contract. A scenario can exceed it, but that costs more than a larger one would.
    """
    network = operation.network
    buses = external_buses(network)
    is_grid = network.generators.is_external_grid
    supplied = operation.generation.real[:, is_grid]
    drawn = operation.at_buses(supplied, network.generators.bus[is_grid])[:, buses]
    _charge_fees(operation, parameters, sites, -drawn)
    if parameters.connection_max_mw:
        _keep_within(operation, Expression.of(parameters.connection_max_mw / network.base_mva), drawn, -drawn)
    if not parameters.connection_eur_per_mw_year:
        return
    # Otherwise it would pay to shed a short peak.
    wanted = drawn + shed[:, None] * SHED_WITH_LOSSES
    most_pu = np.abs([*operation.span(wanted), *operation.span(drawn)]).max(axis=(0, 1))
    overrun = operation.variable(buses.shape, 0, most_pu, last_resort=True)
    _keep_within(operation, _connections(operation, sites, buses) + overrun, wanted, -drawn)
    # At this price, one scenario adds the whole of it to the expected cost.
    overrun_eur = OVERRUN_FACTOR * parameters.connection_eur_per_mw_year / scenario.probability
    _charge_yearly(operation, OVERRUN_FEE, overrun_eur, overrun)


def _connections(operation: Operation, sites: Candidates, buses: Ints) -> Expression:
    """The capacity of the connection that is built at each of these buses."""
    own = sites.is_connection
    return operation.at_buses(operation.capacity[own], sites.bus[own])[buses]


def _keep_within(operation: Operation, limit: Expression, *flows: Expression) -> None:
    for flow in flows:
        room = (limit - flow).merged
        operation.nonnegative("connection", room[operation.span(room)[0] < 0])


def _charge_fees(
    operation: Operation,
    parameters: Parameters,
    sites: Candidates,
    exported: Expression,
    gross_draw: Expression | None = None,
) -> None:
    """Charge for the connections, and for each MWh. `exported` is net, and both are by hour and meter."""
    if parameters.grid_import_fee_eur_per_mwh or parameters.grid_export_fee_eur_per_mwh:
        drawn = operation.positive_part("power drawn", -exported.merged)
        if gross_draw is not None:
            # This never binds, but fixes the variable where nothing is built. The AC solver is slow without.
            room = 2 * gross_draw - drawn
            operation.nonnegative("most drawn", room[operation.span(drawn)[1] > 0])
        operation.charge(IMPORT_FEE, parameters.grid_import_fee_eur_per_mwh, drawn)
        operation.charge(EXPORT_FEE, parameters.grid_export_fee_eur_per_mwh, exported + drawn)
    if parameters.connection_eur_per_mw_year:
        connections = operation.capacity[sites.is_connection]
        _charge_yearly(operation, CONNECTION_FEE, parameters.connection_eur_per_mw_year, connections)


def _charge_yearly(operation: Operation, component: str, eur_per_mw_year: float, power: Expression) -> None:
    """Spread a yearly price of these powers evenly over the hours."""
    eur_per_mwh = eur_per_mw_year / YEAR_DAYS * operation.days / operation.hours
    operation.charge(component, eur_per_mwh, power * np.ones((operation.hours, 1)))
