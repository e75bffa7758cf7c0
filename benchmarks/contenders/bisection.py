"""Hosting capacity by bisection, with the power flows of pandapower or of power-grid-model.

Both hold everything but the external grid, so they suit networks that keep their limits as they stand.
"""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandapower as pp
from scipy.optimize import brentq

from h2grid import Parameters
from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

KeepsLimits = Callable[[int, Ints, Floats], Bools]
"""Given a bus, some hours and the MW injected there in each, it says which of them keep all limits."""


def capacities_mw(
    keeps_limits: KeepsLimits, bus: int, days: Scenarios, shares_pct: tuple[float, ...], precision: float
) -> dict[tuple[str, float], float]:
    """The capacity of a bus, by technology and share of curtailment. All hours weigh the same."""
    solar = np.concatenate([day.solar_factor for day in days])
    wind = np.concatenate([day.wind_factor for day in days])
    factors = {"solar": solar, "wind": wind, "load": np.ones(len(wind))}
    feed_in_mw = _headroom_mw(keeps_limits, bus, solar + wind > 0, 1, precision)
    load_mw = _headroom_mw(keeps_limits, bus, factors["load"] > 0, -1, precision)
    return {
        (name, share_pct): size_mw(load_mw if name == "load" else feed_in_mw, factor, share_pct)
        for name, factor in factors.items()
        for share_pct in shares_pct
    }


def size_mw(headroom_mw: Floats, factor: Floats, share_pct: float) -> float:
    """The size at which this share of the energy exceeds the headroom."""
    firm_mw = float((headroom_mw[factor > 0] / factor[factor > 0]).min())

    def excess_pct(size: float) -> float:
        return 100 * (size * factor - headroom_mw).clip(min=0).sum() / (size * factor.sum()) - share_pct

    least_mw = max(firm_mw, 1e-12)
    return float(brentq(excess_pct, least_mw, 1e9)) if share_pct and excess_pct(least_mw) < 0 else firm_mw


def _headroom_mw(
    keeps_limits: KeepsLimits, bus: int, is_wanted: Bools, sign: int, precision: float
) -> Floats:
    """Bisect all hours side by side. Each starts from the result of the first, which saves steps."""

    def bisect(hours: Ints, guess_mw: float) -> Floats:
        low = np.zeros(len(hours))
        high = np.full(len(hours), np.inf)
        trial = np.full(len(hours), guess_mw)
        while (unsure := np.flatnonzero((low < high * (1 - precision)) & (high > 1e-6))).size:
            fits = keeps_limits(bus, hours[unsure], sign * trial[unsure])
            low[unsure[fits]] = trial[unsure[fits]]
            high[unsure[~fits]] = trial[unsure[~fits]]
            trial = np.where(np.isinf(high), 1.5 * low, (low + high) / 2)
        return low

    hours = np.flatnonzero(is_wanted)
    headroom_mw = np.zeros(len(is_wanted))
    headroom_mw[hours] = bisect(hours, bisect(hours[:1], 1.0)[0] or 1.0)
    return headroom_mw


def by_pandapower(net: Any, days: Scenarios) -> KeepsLimits:
    """One `runpp` for each hour, on a net all of whose loads, plants and stores have series."""
    net = copy.deepcopy(net)
    settings = []
    for kind in ("load", "sgen", "storage"):
        net[kind]["scaling"] = 1.0
        for column, unit in (("p_mw", "mw"), ("q_mvar", "mvar")):
            names = [f"{kind}_{index}_{unit}" for index in net[kind].index]
            series = [[day.series.get(name, np.zeros(day.hours)) for name in names] for day in days]
            settings += [(kind, column, np.hstack(series).T)] if names else []
    grid = pp.create_ward(net, net.bus.index[0], 0, 0, 0, 0)
    pp.runpp(net)

    def keeps_limits(bus: int, hours: Ints, added_mw: Floats) -> Bools:
        net.ward.loc[grid, "bus"] = bus
        fits = np.zeros(len(hours), dtype=bool)
        for k, hour in enumerate(hours):
            for kind, column, values in settings:
                net[kind][column] = values[hour]
            net.ward.loc[grid, "ps_mw"] = -added_mw[k]
            try:
                pp.runpp(net, recycle={"bus_pq": True, "trafo": False, "gen": False})
            except pp.LoadflowNotConverged:
                net._ppc = None
                continue
            voltage_pu = net.res_bus.vm_pu
            is_out = (voltage_pu < net.bus.min_vm_pu - 1e-9) | (voltage_pu > net.bus.max_vm_pu + 1e-9)
            loading_pct = np.append(net.res_line.loading_percent, net.res_trafo.loading_percent)
            fits[k] = not (is_out.any() or (loading_pct > 100).any())
        return fits

    return keeps_limits


def by_power_grid_model(network: Network, days: Scenarios, method: str) -> KeepsLimits:
    """One batch for all hours, on a network with one external grid whose ratings limit currents."""
    from power_grid_model import PowerGridModel, initialize_array

    buses = network.buses
    branches = network.branches
    count = len(buses.id)
    wanted_pu = -np.vstack([total_load_pu(network, day, Parameters()) for day in days])
    plants_pu = np.vstack([plant_power_pu(network, day, Parameters()) for day in days])
    np.add.at(wanted_pu.T, network.plants.bus, plants_pu.T)
    # With 1 kV at each node and 1 MVA as the base, ohms and siemens are per unit.
    ids = iter(range(10**9))

    def table(kind: str, length: int, **columns: Any) -> Any:
        rows = initialize_array("input", kind, length)
        for name, values in (columns | {"id": [next(ids) for _ in range(length)]}).items():
            rows[name] = values
        return rows

    nodes = np.arange(count)
    slack = nodes[buses.is_reference]
    ends = {"from_node": branches.from_bus, "to_node": branches.to_bus, "from_status": 1, "to_status": 1}
    values = {"r1": branches.r_pu, "x1": branches.x_pu, "g1": branches.g_pu, "b1": branches.b_pu}
    parts = {
        "node": table("node", count, u_rated=1e3),
        "generic_branch": table(
            "generic_branch", len(branches.id), **ends, **values, k=branches.tap, theta=branches.shift_rad
        ),
        "shunt": table("shunt", count, node=nodes, status=1, g1=buses.shunt_g_pu, b1=buses.shunt_b_pu),
        "sym_gen": table("sym_gen", count, node=nodes, status=1, type=0),
        "source": table("source", 1, node=slack, status=1, u_ref=buses.v_max_pu[slack], sk=1e16),
    }
    model = PowerGridModel(parts)
    is_free = buses.v_min_pu < buses.v_max_pu
    most_a = branches.rating_pu / branches.ends()[1] * 1e3 / np.sqrt(3)

    def keeps_limits(bus: int, hours: Ints, added_mw: Floats) -> Bools:
        power_w = 1e6 * wanted_pu[hours]
        power_w[:, buses.id == bus] += 1e6 * added_mw[:, None] / network.base_mva
        found = model.calculate_power_flow(
            update_data={"sym_gen": {"p_specified": power_w.real.copy(), "q_specified": power_w.imag.copy()}},
            calculation_method=method,
            output_component_types={"node": ["u_pu"], "generic_branch": ["i_from", "i_to"]},
            error_tolerance=1e-6,
            continue_on_batch_error=True,
        )
        voltage_pu = found["node"]["u_pu"]
        currents_a = found["generic_branch"]
        in_band = ((buses.v_min_pu <= voltage_pu) & (voltage_pu <= buses.v_max_pu))[:, is_free]
        within = (currents_a["i_from"] <= most_a[0]) & (currents_a["i_to"] <= most_a[1])
        fits = in_band.all(axis=1) & within.all(axis=1)
        if model.batch_error:
            fits[model.batch_error.failed_scenarios] = False
        return fits

    return keeps_limits
