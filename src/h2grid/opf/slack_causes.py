"""Why a dispatch uses spill or reactive slack: for each bus and hour that does, the limit at fault."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from h2grid.common.arrays import Floats
from h2grid.model.slack import REACTIVE_SLACK, SPILL
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch

# Less slack than this is what an interior-point solver leaves of a zero, and a limit this near binds.
TRACE_PU = 1e-5
MINIMUM_OUTPUTS = "the generators' minimum outputs"
REACTIVE_LIMITS = "the generators' reactive limits"


def slack_causes(found: Dispatch) -> NDArray[np.object_]:
    """By hour and bus, the nearest binding limit that the slack there relieves. It is empty without slack."""
    network = found.flow.network
    spill_pu = found.bus_columns[SPILL] / network.base_mva
    reactive_pu = found.bus_columns[REACTIVE_SLACK] / network.base_mva
    binds = {kind: excess > -TRACE_PU for kind, excess in found.flow.excesses_pu().items()}
    is_at_minimum = found.generation_pu.real <= network.generators.p_min_pu + TRACE_PU
    causes = np.full(spill_pu.shape, "", dtype=object)
    is_used = np.maximum(spill_pu, np.abs(reactive_pu)) > TRACE_PU
    for bus in np.flatnonzero(is_used.any(axis=0)).tolist():
        distance_pu = _distances_pu(network, bus)
        for hour in np.flatnonzero(is_used[:, bus]):
            spills = spill_pu[hour, bus] > TRACE_PU
            side = "upper" if spills or reactive_pu[hour, bus] < 0 else "lower"
            limits = _binding(network, {kind: each[hour] for kind, each in binds.items()}, side, distance_pu)
            if not limits or (spills and is_at_minimum[hour].all()):
                causes[hour, bus] = MINIMUM_OUTPUTS if spills else REACTIVE_LIMITS
            else:
                causes[hour, bus] = min(limits)[1]
    return causes


def _binding(
    network: Network, binds: dict[str, NDArray[np.bool_]], side: str, distance_pu: Floats
) -> list[tuple[float, str]]:
    """The limits of branches, and those of voltages on one side, that bind in a bus's island, by distance."""
    buses = network.buses
    branches = network.branches
    # A bus whose voltage is held is always at its limit.
    at_limit = np.flatnonzero(binds[f"{side} voltage"] & (buses.v_min_pu < buses.v_max_pu))
    limits = [(distance_pu[k], f"the {side} voltage limit of bus {buses.id[k]}") for k in at_limit]
    to_branch_pu = distance_pu[branches.ends()[0]].min(axis=0)
    for name, is_at in (
        ("rating", binds["rating"]),
        ("angle limit", binds["upper angle"] | binds["lower angle"]),
    ):
        limits += [(to_branch_pu[k], f"the {name} of {branches.id[k]}") for k in np.flatnonzero(is_at)]
    return [limit for limit in limits if np.isfinite(limit[0])]


def _distances_pu(network: Network, bus: int) -> Floats:
    """The impedance of the shortest path from a bus to each other."""
    branches = network.branches
    entries = np.hypot(branches.r_pu, branches.x_pu), (branches.from_bus, branches.to_bus)
    graph = sparse.csr_array(entries, shape=(len(network.buses.id),) * 2)
    return np.asarray(dijkstra(graph, directed=False, indices=bus))
