"""What suits a user's network: a size, a rule for its generators' costs, and buses to build at."""

from typing import Literal

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from h2grid.common.bus_ids import BusId, in_order
from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.model.generator_costs import Rule, cheap_supply, cost_fault
from h2grid.network.network import Network

CANDIDATES = 8
LEAST_FUEL_EUR_PER_MWH = 20.0  # a cost below this is more likely a rank than a price
LARGEST_SITE_MW = 1000.0  # few wind farms are larger, however large the grid


def size_mw(network: Network, source: str) -> float:
    """The scale of what may be built: the network's load, or its plants if they are larger."""
    # A MATPOWER case may give its plants as negative loads.
    fed_in_mw = -network.buses.load_p_pu.clip(max=0).sum() * network.base_mva
    if not (largest_mw := max(network.load_mw, plants_mw(network) + fed_in_mw)):
        raise InputError(
            f"{source} has neither loads nor plants, so nothing says how large to plan. "
            "Add its loads, or run `h2grid init` without --network and set the sizes yourself"
        )
    return float(min(largest_mw, CANDIDATES * LARGEST_SITE_MW))


def plants_mw(network: Network) -> float:
    """The existing plants together."""
    return float(network.plants.p_pu.clip(min=0).sum() * network.base_mva)


def present_taps(network: Network) -> Literal["fixed", "regulated"]:
    """How the taps are run today: to their set points, if each on-load changer has one."""
    bands_pu = [changer.band_pu for changer in network.tap_changers.values() if changer.is_on_load]
    return "regulated" if bands_pu and all(bands_pu) else "fixed"


def warn_of_no_export(network: Network, source: str) -> None:
    """Warn of a feeder whose only supply takes no power back, which files often state without meaning it."""
    units = network.generators
    if len(units.id) == 1 and units.p_min_pu[0] >= 0:
        warn(
            f"{source}: its only supply ({units.id[0]}) has no negative lower limit, so all power beyond the "
            "network's own load is curtailed. To allow exports, make that limit negative in the file."
        )


def supply_taps(network: Network) -> list[str]:
    """The transformers with a tap changer that stand at an external grid."""
    units = network.generators
    is_at_grid = np.isin(network.branches.ends()[0], units.bus[units.is_external_grid])
    names = [network.branches.id[k] for k in np.flatnonzero(is_at_grid.any(axis=0))]
    return [name for name in names if name in network.tap_changers]


def generator_costs(network: Network) -> Rule:
    """The rule that suits the network's file."""
    units = network.generators
    grids_pu = units.p_max_pu[units.is_external_grid].sum()
    others_pu = units.p_max_pu[~units.is_external_grid].clip(min=0).sum()
    if not (network.has_costs and others_pu):
        return "market"
    # PyPSA's costs are real ones, by which the user's own model dispatches.
    if network.pypsa_rows and not cost_fault(network, "own"):
        return "own"
    # Where the external grid is the main supply, it is the market, and the other units compete with it.
    if grids_pu > others_pu:
        return "market" if cheap_supply(network, LEAST_FUEL_EUR_PER_MWH) else "own"
    return "market" if cost_fault(network, "paper") else "paper"


def weak_buses(network: Network) -> list[BusId]:
    """The buses whose branches can carry least, as many as there are candidates."""
    weakest_first = np.argsort(network.most_exchange_pu(), kind="stable")
    weakest_first = weakest_first[~network.buses.is_inner[weakest_first]]
    return in_order(network.buses.id[weakest_first[:CANDIDATES]].tolist())


def candidate_buses(network: Network) -> list[BusId]:
    """The network is cut into zones by impedance, and each gives the bus whose branches can carry most."""
    buses, branches, units = network.buses, network.branches, network.generators
    power_pu = np.abs(buses.load_p_pu)
    np.add.at(power_pu, network.plants.bus, np.abs(network.plants.p_pu))
    # The admittances of parallel branches add up.
    entries = 1 / np.hypot(branches.r_pu, branches.x_pu), np.sort(branches.ends()[0], axis=0)
    impedances = csr_array(entries, shape=(len(power_pu),) * 2)
    impedances.data **= -1
    # Each zone grows from the bus with the most power that is farthest from the zones so far.
    distances = np.full((1, len(power_pu)), impedances.sum() + 1)
    while len(distances) <= CANDIDATES and (need := power_pu * distances.min(axis=0)).any():
        distances = np.vstack([distances, dijkstra(impedances, directed=False, indices=need.argmax())])
    # A plant at the external grid's own bus would never use the network.
    is_upstream = buses.is_reference & np.isin(np.arange(len(power_pu)), units.bus[units.p_min_pu < 0])
    best_first = np.lexsort((-power_pu, -network.outlet_pu(), is_upstream))
    best_first = best_first[~buses.is_inner[best_first]]
    _, first = np.unique(distances[1:].argmin(axis=0)[best_first], return_index=True)
    return in_order(buses.id[best_first[first]].tolist())
