"""The circuits of a study: which are on offer, which stand, and the network that they make."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from h2grid.common.input_warnings import warn
from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.model.circuit_rows import OfferedCircuit
from h2grid.model.economics.circuit_costs import can_be_priced, kind_of
from h2grid.model.parameters import Parameters
from h2grid.model.physics.ac import no_load_angles_rad
from h2grid.model.places import branch_positions, bus_positions
from h2grid.model.rows import Project
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.network.circuits import circuit_at, number_of, twin_of, with_circuits
from h2grid.network.equipment import TRANSFORMER, Circuit
from h2grid.network.islands import de_energised, with_reached_buses
from h2grid.network.network import Network

KEY = "reinforcement"
# The phase shifts of transformers' vector groups are multiples of this.
CLOCK_HOUR_RAD = math.pi / 6


def studied_network(network: Network, parameters: Parameters) -> Network:
    """The network with the circuits that `reinforcement` lists, and with any buses that only those reach.

    None of them is built yet. All that takes a network and parameters must be given this one.
    """
    rows = parameters.reinforcement
    if rows in ("none", "parallel"):
        return network
    if rows == "file":
        if not network.offered_circuits:
            raise InputError(
                f"{KEY} is file, but {network.name} has no usable mpc.ne_branch. Use parallel, or rows"
            )
        routes = [(each.from_bus, each.to_bus) for each in network.offered_circuits]
        return with_reached_buses(network, routes)
    kept_bus = (network.whole or network).kept_bus
    routes = [
        (kept_bus(row.from_bus), kept_bus(row.to_bus))
        for row in rows
        if row.from_bus is not None and row.to_bus is not None
    ]
    network = with_reached_buses(network, routes)
    return replace(network, offered_circuits=tuple(_circuit_of(network, row) for row in rows))


def offered_counts(network: Network, parameters: Parameters) -> Counter[int]:
    """By number, how many of each circuit a plan may build beyond those that stand or are required."""
    counts = Counter[int]()
    if parameters.reinforcement == "parallel":
        counts.update(len(network.offered_circuits) + k for k in _doubled_branches(network, parameters))
    elif parameters.reinforcement != "none":
        for circuit in network.offered_circuits:
            if {circuit.from_bus, circuit.to_bus} <= set(network.buses.id.tolist()):
                counts[number_of(network, circuit.id) or 0] += circuit.most
    required = listed_counts(network, parameters.required, "required")
    for number, count in required.items():
        if not count:
            del counts[number]
    return counts - required - listed_counts(network, parameters.committed, "committed")


def listed_counts(network: Network, rows: Iterable[Project], key: str) -> Counter[int]:
    """By number, how many of each circuit these rows list. An error names their `key`."""
    counts = Counter[int]()
    for row in rows:
        if row.technology == CIRCUIT.name:
            counts[row.spot(network, key).branch] += round(row.size)
    return counts


def built_network(
    network: Network, parameters: Parameters, counts: Mapping[int, int], on_offer: Mapping[int, int] = {}
) -> Network:
    """The network with the committed circuits, and so many more of each number. Any `on_offer` come last."""
    standing = listed_counts(network, parameters.committed, "committed") + Counter(counts)
    return de_energised(_with_counts(_with_counts(network, standing), on_offer))


def _with_counts(network: Network, counts: Mapping[int, int]) -> Network:
    """The network with a further branch for each of these numbers, in their order."""
    numbers = sorted(counts)
    return with_circuits(network, [circuit_at(network, k) for k in numbers], [counts[k] for k in numbers])


def _doubled_branches(network: Network, parameters: Parameters) -> list[int]:
    if parameters.candidate_branches != "all":
        return branch_positions(network, parameters.candidate_branches, "candidate_branches").tolist()
    ids = network.branches.id
    is_priced = np.array([can_be_priced(network, twin_of(network, k)) for k in range(len(ids))], dtype=bool)
    if not is_priced.any():
        raise InputError(
            f"{KEY} is parallel, but no branch of {network.name} has a length by which to price a twin. "
            "Give it rows instead, each with a branch and its capex_eur"
        )
    if unpriced := listing(np.array(ids)[~is_priced]):
        warn(
            f"{KEY}: some branches have no length or transformer's rating by which to price a twin "
            f"({unpriced}). They get none. To offer one, give it a row with its capex_eur."
        )
    return np.flatnonzero(is_priced).tolist()


def _circuit_of(network: Network, row: OfferedCircuit) -> Circuit:
    """The circuit that a row offers, per unit. A row's values are those of the network's file."""
    assert row.branch
    where = f"{KEY}: {row}"
    file_mva = network.base_mva / network.power_scale
    is_twin = row.branch in network.branches.id
    circuit = twin_of(network, network.branches.id.index(row.branch)) if is_twin else _new_route(network, row)
    ends = {network.kept_bus(bus) for bus in (row.from_bus, row.to_bus) if bus is not None}
    if not ends <= {circuit.from_bus, circuit.to_bus}:
        raise InputError(
            f"{where}: that branch joins bus {circuit.from_bus} to {circuit.to_bus}. Rename the row"
        )
    if row.rating_mva:
        circuit = _rated(network, circuit, row.rating_mva / file_mva)
    if given := _impedances_pu(network, row, circuit):
        # No column states iron losses, so a circuit of another make has none.
        circuit = circuit._replace(g_pu=0.0, **given)
    if not (is_twin or circuit.x_pu):
        raise InputError(f"{where}: it has no impedance. Give x_ohm, x_pu or, for a transformer, vk_percent")
    return circuit._replace(
        length_km=row.length_km or circuit.length_km,
        capex_eur=row.capex_eur,
        most=1 if row.max_count is None else row.max_count,
    )


def _rated(network: Network, circuit: Circuit, rating_pu: float) -> Circuit:
    """The circuit with another rating. A transformer keeps its short-circuit voltage."""
    is_scaled = kind_of(network, circuit) == TRANSFORMER and math.isfinite(circuit.rating_pu)
    growth = rating_pu / circuit.rating_pu if is_scaled else 1
    return circuit._replace(
        rating_pu=rating_pu,
        r_pu=circuit.r_pu / growth,
        x_pu=circuit.x_pu / growth,
        g_pu=circuit.g_pu * growth,
        b_pu=circuit.b_pu * growth,
    )


def _new_route(network: Network, row: OfferedCircuit) -> Circuit:
    """A circuit between the row's buses, still without an impedance.

    Beside a branch it has that one's ratio and tap changer, or a current would circle between the two.
    Elsewhere it has the ratio of its buses' nominal voltages.
    """
    assert row.branch
    where = f"{KEY}: {row}"
    if row.from_bus is None or row.to_bus is None or row.rating_mva is None:
        raise InputError(
            f"{where}: {network.name} has no such branch to double, or it is switched off. Correct the id, "
            "or give a new route its from_bus, to_bus and rating_mva"
        )
    ends = bus_positions(network, [row.from_bus, row.to_bus], where)
    start, end = network.buses.id[ends].tolist()
    if start == end:
        raise InputError(f"{where}: both its ends are bus {start}, or a closed switch merges them into it")
    beside = np.flatnonzero(np.isin(network.branches.ends()[0], ends).all(axis=0))
    if beside.size:
        twin = twin_of(network, beside[0])
        like = twin.like if kind_of(network, twin) == TRANSFORMER else ""
        return twin._replace(id=row.branch, like=like, length_km=0, r_pu=0, x_pu=0, g_pu=0, b_pu=0)
    # As in the network's own branches, a rating limits either the current or the power.
    rated_pu = float(network.branches.rated_from_pu.any())
    shift_rad = _vector_group_rad(network, *ends)
    return Circuit(
        row.branch, start, end, 0, 0, shift_rad=shift_rad, rated_from_pu=rated_pu, rated_to_pu=rated_pu
    )


def _vector_group_rad(network: Network, start: int, end: int) -> float:
    """The phase shift that the transformers on the way between two buses add up to."""
    angles_rad = no_load_angles_rad(network)
    return CLOCK_HOUR_RAD * round((angles_rad[start] - angles_rad[end]) / CLOCK_HOUR_RAD)


def _impedances_pu(network: Network, row: OfferedCircuit, circuit: Circuit) -> dict[str, Any]:
    """Those of a circuit's `r_pu`, `x_pu` and `b_pu` that its row gives."""
    if row.vk_percent:
        per_percent = 1 / (100 * circuit.rating_pu)
        r_pu = circuit.r_pu if row.vkr_percent is None else row.vkr_percent * per_percent
        squared_x_pu = (row.vk_percent * per_percent) ** 2 - r_pu**2
        if squared_x_pu <= 0:
            raise InputError(f"{KEY}: {row} has a vk_percent that is not above its vkr_percent. Correct them")
        return {"r_pu": r_pu, "x_pu": math.sqrt(squared_x_pu)}
    given = {"r_pu": (row.r_pu, 1.0), "x_pu": (row.x_pu, 1.0), "b_pu": (row.b_pu, 1.0)}
    if row.x_ohm:
        ohm = _base_ohm(network, row, circuit)
        given = {"r_pu": (row.r_ohm, 1 / ohm), "x_pu": (row.x_ohm, 1 / ohm), "b_pu": (row.b_us, 1e-6 * ohm)}
    return {name: value * factor for name, (value, factor) in given.items() if value is not None}


def _base_ohm(network: Network, row: OfferedCircuit, circuit: Circuit) -> float:
    levels_kv = {network.bus_kv.get(bus) for bus in (circuit.from_bus, circuit.to_bus)}
    level_kv = levels_kv.pop()
    if levels_kv or not level_kv:
        raise InputError(
            f"{KEY}: {row} is in ohms, but its buses have no common voltage level in the network. "
            "Give x_pu or, for a transformer, vk_percent"
        )
    return level_kv**2 * network.power_scale / network.base_mva
