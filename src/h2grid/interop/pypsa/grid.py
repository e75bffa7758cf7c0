"""A plan's buses, shunts, lines and transformers, made from their per-unit values."""

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.interop.hours import Hours
from h2grid.interop.pypsa.tables import Tables, own_rows
from h2grid.network.equipment import TRANSFORMER
from h2grid.network.messages import labels, warn_where
from h2grid.network.network import Branches, Network
from h2grid.network.parts import rows_of


def add_grid(tables: Tables, hours: Hours) -> None:
    """Add the buses with their voltages, and the shunts and branches."""
    _add_buses(tables, hours)
    network = hours.network
    added_pu = hours.added_rating_pu
    # The new circuits come last, and have no upgrades.
    network = network.reinforced(np.pad(added_pu, (0, len(network.branches.id) - len(added_pu))))
    is_line = _is_line(network)
    _add_lines(tables, network, rows_of(network.branches, is_line))
    _add_transformers(tables, network, ~is_line, hours.count)


def bus_names(network: Network, positions: Ints) -> list[str]:
    """PyPSA names every bus with text."""
    return list(map(str, network.buses.id[positions].tolist()))


def _levels_kv(network: Network) -> Floats:
    """PyPSA's default of 1 kV stands in for a nominal voltage that the file does not give."""
    return np.array([network.bus_kv.get(bus) or 1.0 for bus in network.buses.id.tolist()])


def _add_buses(tables: Tables, hours: Hours) -> None:
    network = hours.network
    buses = network.buses
    names = np.array(bus_names(network, np.arange(len(buses.id))))
    level_kv = _levels_kv(network)
    x, y = np.array([network.coordinates.by_bus.get(bus, (0, 0)) for bus in buses.id.tolist()]).T
    magnitude_pu = hours.at_buses("voltage_pu")
    tables.add(
        "buses",
        names.tolist(),
        v_nom=level_kv,
        x=x,
        y=y,
        v_mag_pu_min=buses.v_min_pu,
        v_mag_pu_max=buses.v_max_pu,
        v_mag_pu_set=magnitude_pu,
        v_mag_pu=magnitude_pu,
        v_ang=np.radians(hours.at_buses("angle_deg")),
    )
    siemens = (buses.shunt_g_pu + 1j * buses.shunt_b_pu) * network.base_mva / level_kv**2
    has_one = siemens != 0
    shunts = labels("shunt at bus", names[has_one])
    tables.add(
        "shunt_impedances", shunts, bus=names[has_one], g=siemens.real[has_one], b=siemens.imag[has_one]
    )


def _is_line(network: Network) -> Bools:
    branches = network.branches
    start_kv, end_kv = _levels_kv(network)[branches.ends()[0]]
    kinds = np.array([network.branch_kinds.get(name, "") for name in branches.id], dtype=str)
    has_ratio = (
        (branches.tap != 1) | (branches.shift_rad != 0) | np.isin(branches.id, list(network.tap_changers))
    )
    return np.where(kinds == "", start_kv == end_kv, kinds != TRANSFORMER) & ~has_ratio


def _add_lines(tables: Tables, network: Network, lines: Branches) -> None:
    base_ohm = _levels_kv(network)[lines.from_bus] ** 2 / network.base_mva
    own = own_rows(network, "branches", lines.id, s_max_pu=1.0)
    tables.add(
        "lines",
        own["name"],
        **_shared_attributes(network, lines),
        r=lines.r_pu * base_ohm,
        x=lines.x_pu * base_ohm,
        g=lines.g_pu / base_ohm,
        b=lines.b_pu / base_ohm,
        s_nom=lines.rating_pu * network.base_mva / np.array(own["s_max_pu"]),
        s_max_pu=own["s_max_pu"],
        length=lines.length_km,
    )


def _add_transformers(tables: Tables, network: Network, chosen: Bools, hours: int) -> None:
    units = rows_of(network.branches, chosen)
    own = own_rows(network, "branches", units.id, s_max_pu=1.0)
    # The size is the base of the impedance too, and so must be finite.
    size_pu = np.where(np.isfinite(units.rating_pu), units.rating_pu / np.array(own["s_max_pu"]), 1.0)
    moved_from, moved_to = (
        network.tap_ratios()[..., chosen] if network.tap_positions else np.ones((2, hours, 1))
    )
    # A transformer has one tap. If that is at the to end, the impedance takes in the ratio at the other.
    changers = network.tap_changers
    is_at_to_end = np.array([name in changers and changers[name].end == 1 for name in units.id], dtype=bool)
    ratio = np.where(is_at_to_end, moved_to / units.tap, moved_from * units.tap)
    moves = (ratio != ratio[0]).any(axis=0)
    to_own_base = size_pu * np.where(is_at_to_end, units.tap**2, 1)
    tables.add(
        "transformers",
        own["name"],
        **_shared_attributes(network, units),
        model="pi",
        r=units.r_pu * to_own_base,
        x=units.x_pu * to_own_base,
        g=units.g_pu / to_own_base,
        b=units.b_pu / to_own_base,
        s_nom=size_pu * network.base_mva,
        s_max_pu=units.rating_pu / size_pu,
        tap_ratio=ratio[0],
        tap_side=is_at_to_end.astype(int),
        phase_shift=np.degrees(units.shift_rad),
        tap_ratio_by_snapshot=np.where(moves, ratio, np.nan),
    )
    warn_where(
        moves,
        units.id,
        "some taps move, but PyPSA has one tap_ratio for all snapshots",
        "It is that of the first. Write one hour, or take each from transformers_t.tap_ratio_by_snapshot.",
    )


def _shared_attributes(network: Network, branches: Branches) -> dict[str, object]:
    return {
        "bus0": bus_names(network, branches.from_bus),
        "bus1": bus_names(network, branches.to_bus),
        "num_parallel": branches.circuits,
        "v_ang_max": np.degrees(np.maximum(-branches.angle_min_rad, branches.angle_max_rad)),
    }
