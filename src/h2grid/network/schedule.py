"""What the loads take and the existing plants offer in each hour, where some have series of their own."""

from collections.abc import Collection, Mapping

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats
from h2grid.common.element_columns import columns_of, series_name
from h2grid.network.messages import refuse_where
from h2grid.network.network import Elements, Network

Series = Mapping[str, Floats]
"""By column, such as `load_3_mw`. They are in the units of the network's file, before `power_scale`."""


def check_columns(network: Network, columns: Collection[str], source: str) -> None:
    """Refuse a column that matches no element, or that another contradicts."""
    network = network.whole or network
    buses = network.buses.series
    loads = network.loads
    merged = network.merged_buses
    refuse_where(
        _have_series([series_name("bus", bus) for bus in merged], columns),
        (f"bus {bus} into {kept}" for bus, kept in merged.items()),
        f"{source}: a bus has a series, but a closed switch merges it into another",
        "Give the load of the whole group at that other bus, or give each load a column.",
    )
    known = {
        column for name in (*buses, *loads.series, *network.plants.series) for column in columns_of(name)
    }
    known |= {columns_of(name)[0] for name in network.generators.series}
    cause = f"{source}: some columns match no element of {network.name} that is in service"
    refuse_where((name not in known for name in columns), columns, cause, "Correct or remove them.")
    is_alone = (
        name.endswith("_mvar") and f"{name.removesuffix('_mvar')}_mw" not in columns for name in columns
    )
    refuse_where(is_alone, columns, f"{source}: reactive power is given without active power", "Give both.")
    is_twice = _have_series(loads.series, columns) & _have_series(buses, columns)[loads.bus]
    refuse_where(is_twice, loads.id, f"{source}: a load has a series, and so has its bus", "Keep one.")


def unscheduled_load_pu(network: Network, columns: Collection[str]) -> Complexes:
    """By bus, the load that has no series among these columns, and so follows the load factor."""
    buses = network.buses
    loads = network.loads
    whole = buses.load_pu
    scheduled = _have_series(loads.series, columns)
    taken = np.zeros_like(whole)
    size = np.zeros(len(whole))
    np.add.at(taken, loads.bus[scheduled], loads.power_pu[scheduled])
    np.add.at(size, loads.bus[scheduled], np.abs(loads.power_pu)[scheduled])
    is_rounding = np.abs(whole - taken) <= 1e-12 * size
    return np.where(is_rounding | _have_series(buses.series, columns), 0, whole - taken)


def load_pu(network: Network, load_factor: Floats, series: Series) -> Complexes:
    """By hour and bus."""
    buses = network.buses
    if not series:
        return buses.load_pu * load_factor[:, None]
    load = unscheduled_load_pu(network, series) * load_factor[:, None]
    names = tuple(buses.series)
    whole_buses = Elements(
        id=names,
        bus=np.arange(len(names)),
        p_pu=buses.load_p_pu,
        q_pu=buses.load_q_pu,
        follows=("load",) * len(names),
        series=names,
        is_store=np.zeros(len(names), dtype=bool),
    )
    for elements in (network.loads, whole_buses):
        nothing = np.zeros((len(load), len(elements.id)))
        np.add.at(load.T, elements.bus, scheduled_pu(network, elements, series, nothing).T)
    return load


def store_intake_pu(network: Network, load_factor: Floats, series: Series) -> Complexes:
    """The part of `load_pu` that the network's own stores take."""
    loads = network.loads
    has_bus_series = _have_series(network.buses.series, series)
    counts = loads.is_store & ~has_bus_series[loads.bus]
    intake = np.zeros((len(load_factor), len(network.buses.id)), dtype=complex)
    np.add.at(intake.T, loads.bus, (scheduled_pu(network, loads, series, load_factor[:, None]) * counts).T)
    return intake


def scheduled_pu(network: Network, elements: Elements, series: Series, factors: Floats) -> Complexes:
    """By hour and element: its series, or else its set point times `factors`.

    With a series of active power alone, an element keeps its power factor.
    """
    power, per_mw = elements.power_pu * factors, network.power_scale / network.base_mva
    for k in np.flatnonzero(_have_series(elements.series, series)):
        active, reactive = columns_of(elements.series[k])
        ratio = elements.q_pu[k] / elements.p_pu[k] if elements.p_pu[k] else 0.0
        power[:, k] = per_mw * (series[active] + 1j * series.get(reactive, ratio * series[active]))
    return power


def generator_limits_pu(network: Network, hours: int, series: Series) -> tuple[Floats, Floats]:
    """By hour and generator. A series is the most that one can give, and what a fixed one must give."""
    units = network.generators
    least, most = (np.tile(limit, (hours, 1)) for limit in (units.p_min_pu, units.p_max_pu))
    for k in np.flatnonzero(_have_series(units.series, series)):
        most[:, k] = series[columns_of(units.series[k])[0]] * network.power_scale / network.base_mva
    return np.where(units.p_min_pu == units.p_max_pu, most, np.minimum(least, most)), most


def _have_series(names: Collection[str], columns: Collection[str]) -> Bools:
    if not columns:
        return np.zeros(len(names), dtype=bool)
    return np.array([columns_of(name)[0] in columns for name in names], dtype=bool)
