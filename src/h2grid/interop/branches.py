"""Branches as pandapower's lines and transformers, made from their per-unit values."""

from collections.abc import Sequence

import numpy as np
import pandapower

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.interop.rows import Rows, branch_end_rows, set_cells
from h2grid.network.equipment import TapChanger
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.messages import labels
from h2grid.network.network import Branches, Network
from h2grid.network.parts import rows_of, single_circuits


def add_branches(net: Net, network: Network, chosen: Bools, index: Ints | None = None) -> Rows:
    """Add an element for each chosen branch, named by its id. With no `index` it gets a free one."""
    branches = network.branches
    start_kv, end_kv = _levels_kv(net, network, rows_of(branches, chosen))
    is_line = (branches.tap == 1) & (branches.shift_rad == 0)
    is_line &= ~np.isin(branches.id, list(network.tap_changers))
    is_line[chosen] &= start_kv == end_kv
    rows: Rows = {}
    for kind, add, own in (("line", _add_lines, is_line), ("trafo", _add_transformers, ~is_line)):
        if (own & chosen).any():
            part = rows_of(branches, own & chosen)
            added = add(net, network, part, None if index is None else index[own[chosen]])
            rows |= {name: (kind, int(row)) for name, row in zip(part.id, added, strict=True)}
    return rows


def add_shunts(net: Net, bus: Ints, admittance_pu: Complexes, names: list[str]) -> None:
    """Add a shunt for each admittance that is not 0."""
    if (has_one := admittance_pu != 0).any():
        taken = admittance_pu[has_one].conj() * net.sn_mva
        pandapower.create_shunts(net, bus[has_one], taken.imag, taken.real, name=np.array(names)[has_one])


def _add_lines(net: Net, network: Network, lines: Branches, index: Ints | None) -> Sequence[int]:
    single = single_circuits(lines)
    level_kv, _ = _levels_kv(net, network, lines)
    base_ohm = level_kv**2 / net.sn_mva
    length_km = _or_one(lines.length_km)
    added = pandapower.create_lines_from_parameters(
        net,
        *branch_end_rows(network, lines),
        length_km=length_km,
        r_ohm_per_km=single.r_pu * base_ohm / length_km,
        x_ohm_per_km=single.x_pu * base_ohm / length_km,
        c_nf_per_km=1e9 * single.b_pu / base_ohm / (2 * np.pi * net.f_hz) / length_km,
        g_us_per_km=1e6 * single.g_pu / base_ohm / length_km,
        max_i_ka=single.rating_pu * net.sn_mva / (np.sqrt(3) * level_kv),
        parallel=lines.circuits,
        name=list(lines.id),
        index=index,
    )
    return list(added)


def _add_transformers(net: Net, network: Network, trafos: Branches, index: Ints | None) -> Sequence[int]:
    single = single_circuits(trafos)
    ends = branch_end_rows(network, trafos)
    start_kv, end_kv = _levels_kv(net, network, trafos)
    size_pu = np.where(np.isfinite(single.rating_pu), single.rating_pu, 1)
    start_winding, end_winding = _windings(network, trafos)
    # pandapower refers the impedance to the voltage of the lower winding, with its tap.
    rated_pu = _or_one(trafos.rated_to_pu)
    tapped_pu = rated_pu * end_winding
    percent_per_pu = 100 * size_pu / tapped_pu**2
    added = pandapower.create_transformers_from_parameters(
        net,
        *ends,
        sn_mva=size_pu * net.sn_mva,
        vn_hv_kv=start_kv * trafos.tap * tapped_pu / start_winding,
        vn_lv_kv=end_kv * rated_pu,
        vkr_percent=percent_per_pu * single.r_pu,
        vk_percent=percent_per_pu * np.copysign(np.hypot(single.r_pu, single.x_pu), single.x_pu),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=np.degrees(trafos.shift_rad),
        parallel=trafos.circuits,
        name=list(trafos.id),
        index=index,
    )
    for name, row in zip(trafos.id, added, strict=True):
        if name in network.tap_changers:
            _add_changer(net, row, network.tap_changers[name])
    _add_charging(net, network, trafos)
    return list(added)


def _add_changer(net: Net, row: int, changer: TapChanger) -> None:
    values = {
        "tap_changer_type": "Ratio",
        "tap_side": "hv" if changer.is_at_from_end else "lv",
        "tap_neutral": changer.neutral,
        "tap_min": changer.lowest,
        "tap_max": changer.highest,
        "tap_step_percent": 100 * changer.step,
        "tap_pos": changer.position,
    }
    set_cells(net.trafo, row, values)


def _add_charging(net: Net, network: Network, trafos: Branches) -> None:
    """pandapower's transformer cannot be capacitive, so its charging stands beside it, as its tap has it."""
    ratios = np.ones((2, len(trafos.id)))
    if network.tap_positions:
        ratios = network.tap_ratios()[:, 0, np.isin(network.branches.id, trafos.id)]
    ratios[0] *= trafos.tap
    halves_pu = ((trafos.g_pu + 1j * trafos.b_pu) / 2 / ratios**2).astype(np.complex128)
    ends = branch_end_rows(network, trafos)
    add_shunts(net, ends.ravel(), halves_pu.ravel(), 2 * labels("charging of", trafos.id))


def _windings(network: Network, trafos: Branches) -> Floats:
    """By end and branch, the voltage of a winding at its own tap position, over that at the neutral one."""
    windings = np.ones((2, len(trafos.id)))
    for k, name in enumerate(trafos.id):
        if changer := network.tap_changers.get(name):
            windings[changer.end, k] = 1 / changer.ratio(changer.neutral)
    return windings


def _levels_kv(net: Net, network: Network, branches: Branches) -> Floats:
    """The nominal voltage of the bus, by end and branch."""
    ends = branch_end_rows(network, branches)
    return np.array([net.bus.vn_kv[bus].to_numpy(float) for bus in ends])


def _or_one(values: Floats) -> Floats:
    return np.where(values > 0, values, 1.0)
