"""The owner's meters: the fees on what passes them, and the connections that limit it."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.candidates import Candidates
from h2grid.model.economics.annuity import YEAR_DAYS
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.prices import Prices
from h2grid.model.technologies.connection import CONNECTION

IMPORT_FEE = "import_fee_cost"
EXPORT_FEE = "export_fee_cost"
CONNECTION_FEE = "connection_fee_cost"


def add_meters(
    operation: Operation, parameters: Parameters, sites: Candidates, buses: Ints, exported: Expression
) -> None:
    """Meter these buses. `exported` is what the owner feeds in less what it draws, by hour and each bus."""
    if parameters.grid_import_fee_eur_per_mwh or parameters.grid_export_fee_eur_per_mwh:
        _charge_energy_fees(operation, parameters, exported[:, buses].merged)
    if parameters.may_build(CONNECTION.name) or parameters.connection_max_mw or sites.is_connection.any():
        _limit_exchange(operation, parameters, sites, buses, exported[:, buses].merged)
    if fee_eur_per_mw_year := parameters.connection_eur_per_mw_year:
        contracted = operation.capacity[sites.is_connection]
        eur_per_mwh = fee_eur_per_mw_year / YEAR_DAYS * operation.days / operation.hours
        operation.charge(CONNECTION_FEE, eur_per_mwh, contracted * np.ones((operation.hours, 1)))


def _charge_energy_fees(operation: Operation, parameters: Parameters, exported: Expression) -> None:
    drawn = operation.positive_part("power drawn", -exported)
    operation.charge(IMPORT_FEE, parameters.grid_import_fee_eur_per_mwh, drawn)
    operation.charge(EXPORT_FEE, parameters.grid_export_fee_eur_per_mwh, exported + drawn)


def _limit_exchange(
    operation: Operation, parameters: Parameters, sites: Candidates, buses: Ints, exported: Expression
) -> None:
    """Keep each exchange within the connection that is built, or else within what it gets for free."""
    network = operation.network
    prices = Prices(network, parameters)
    own = sites.is_connection
    free_pu = np.array([prices.free_connection_mw(bus) for bus in buses.tolist()]) / network.base_mva
    free_pu[np.isin(buses, sites.bus[own])] = 0
    is_limited = np.isfinite(free_pu)
    built = operation.at_buses(operation.capacity[own], sites.bus[own])
    limit = built[buses[is_limited]] + free_pu[is_limited]
    for name, flow in (("export limit", exported), ("import limit", -exported)):
        room = limit - flow[:, is_limited]
        operation.nonnegative(name, room[operation.span(room)[0] < 0])
