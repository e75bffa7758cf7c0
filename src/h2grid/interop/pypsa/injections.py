"""All that gives or takes power in a plan, as PyPSA's components with the dispatch as their set points."""

from typing import Any

import numpy as np
from scipy.optimize import lsq_linear

from h2grid.common.arrays import Complexes, Floats
from h2grid.interop import powers
from h2grid.interop.hours import Hours
from h2grid.interop.pypsa.grid import bus_names
from h2grid.interop.pypsa.tables import Tables, own_rows
from h2grid.interop.units import Unit, units_of
from h2grid.model.weather import generator_series
from h2grid.network.messages import labels
from h2grid.network.schedule import generator_limits_pu


def add_injections(tables: Tables, hours: Hours) -> None:
    """Add the network's generators, plants, loads and DC lines, and the new and the committed units."""
    _add_generators(tables, hours)
    _add_plants(tables, hours)
    _add_loads(tables, hours)
    _add_links(tables, hours)
    for unit in units_of(hours):
        _add_unit(tables, unit)


def _add_generators(tables: Tables, hours: Hours) -> None:
    """Those with a reactive range hold their bus's voltage, and one at each reference bus is the slack."""
    network = hours.network
    units = network.generators
    base_mva = network.base_mva
    output_mva = hours.generation_mva
    limits = [
        generator_limits_pu(network, day.hours, generator_series(network, day)) for day in hours.scenarios
    ]
    # PyPSA states limits as shares of a size, so a missing one becomes what the bus could exchange.
    reach_mw = np.maximum(network.most_exchange_pu()[units.bus] * base_mva, np.abs(output_mva).max(axis=0))
    limits_mw = np.concatenate(limits, axis=1) * base_mva
    least_mw, most_mw = np.where(np.isinf(limits_mw), np.sign(limits_mw) * reach_mw, limits_mw)
    rated_mw = np.nan_to_num(units.p_max_pu * base_mva, posinf=0)
    size_mw = np.abs(np.vstack([least_mw, most_mw, rated_mw])).max(axis=0)

    is_first = np.isin(np.arange(len(units.id)), np.unique(units.bus, return_index=True)[1])
    control = np.where(units.q_min_pu < units.q_max_pu, "PV", "PQ")
    own = own_rows(network, "generators", units.id, carrier=units.follows)
    tables.add(
        "generators",
        own["name"],
        bus=bus_names(network, units.bus),
        control=np.where(is_first & network.buses.is_reference[units.bus], "Slack", control),
        carrier=own["carrier"],
        p_nom=size_mw,
        p_min_pu=_shares(least_mw, size_mw),
        p_max_pu=_shares(most_mw, size_mw),
        q_min_pu=_shares(units.q_min_pu * base_mva, size_mw),
        q_max_pu=_shares(units.q_max_pu * base_mva, size_mw),
        marginal_cost=units.cost_linear,
        marginal_cost_quadratic=units.cost_quadratic / base_mva,
        **_set_points(output_mva),
    )
    bare = bus_names(network, np.setdiff1d(np.flatnonzero(network.buses.is_reference), units.bus))
    nothing = _set_points(np.zeros((hours.count, len(bare)), dtype=complex))
    tables.add("generators", labels("h2grid reference at bus", bare), bus=bare, control="Slack", **nothing)


def _add_plants(tables: Tables, hours: Hours) -> None:
    network = hours.network
    plants = network.plants
    offered_mw = powers.offered_mva(hours).real
    rated_mw = plants.p_pu * network.base_mva * hours.parameters.existing_plant_scale
    size_mw = np.abs(np.vstack([offered_mw, rated_mw])).max(axis=0)
    own = own_rows(
        network, "generators", plants.id, carrier=[name.replace("load", "") for name in plants.follows]
    )
    tables.add(
        "generators",
        own["name"],
        bus=bus_names(network, plants.bus),
        control="PQ",
        carrier=own["carrier"],
        p_nom=size_mw,
        p_min_pu=_shares(offered_mw.clip(max=0), size_mw),
        p_max_pu=_shares(offered_mw, size_mw),
        **_set_points(powers.plants_mva(hours)),
    )


def _add_loads(tables: Tables, hours: Hours) -> None:
    loads = hours.network.loads
    own = own_rows(hours.network, "loads", loads.id, carrier="")
    buses = bus_names(hours.network, loads.bus)
    tables.add(
        "loads", own["name"], bus=buses, carrier=own["carrier"], **_set_points(powers.loads_mva(hours))
    )
    for name, taken_mva in {"load": powers.other_load_mva(hours), **powers.added_loads_mva(hours)}.items():
        _add_loads_by_bus(tables, hours, name, taken_mva)


def _add_loads_by_bus(tables: Tables, hours: Hours, name: str, taken_mva: Complexes) -> None:
    loaded = np.flatnonzero(powers.is_noticeable(hours, taken_mva))
    buses = bus_names(hours.network, loaded)
    tables.add("loads", labels(f"{name} at bus", buses), bus=buses, **_set_points(taken_mva[:, loaded]))


def _add_links(tables: Tables, hours: Hours) -> None:
    """A dispatch gives the power of DC lines by bus, so find the transfers that come nearest to it.

    Loads stand for what a link cannot do: reactive power, fixed losses, and losses on a backward flow.
    """
    network = hours.network
    lines = network.dc_lines
    if not lines.id:
        return
    each = np.arange(len(lines.id))
    given_per_mw = np.zeros((len(network.buses.id), len(each)))
    given_per_mw[lines.from_bus, each] = -1
    given_per_mw[lines.to_bus, each] += 1 - lines.loss_share
    least_mw = lines.p_min_pu * network.base_mva
    most_mw = lines.p_max_pu * network.base_mva
    given_mva = hours.power_mva("dc_line")
    # The fit needs room between the limits.
    limits = least_mw, np.nextafter(most_mw, np.inf)
    sent_mw = np.array([lsq_linear(given_per_mw, now, limits, "bvls").x for now in given_mva.real])
    size_mw = np.maximum(most_mw, -least_mw)
    own = own_rows(network, "links", lines.id, carrier="")
    tables.add(
        "links",
        own["name"],
        bus0=bus_names(network, lines.from_bus),
        bus1=bus_names(network, lines.to_bus),
        carrier=own["carrier"],
        efficiency=1 - lines.loss_share,
        p_nom=size_mw,
        p_min_pu=_shares(least_mw, size_mw),
        p_max_pu=_shares(most_mw, size_mw),
        p_set=sent_mw,
    )
    _add_loads_by_bus(tables, hours, "h2grid rest of the DC lines", sent_mw @ given_per_mw.T - given_mva)


def _add_unit(tables: Tables, unit: Unit) -> None:
    """A store is a storage unit, and all else a generator. One that only takes power has the sign -1."""
    roles = unit.technology.columns
    sign = 1 if roles.production else -1
    attributes: dict[str, Any] = {"bus": str(unit.bus), "carrier": unit.words, "p_nom": unit.size_mw}
    attributes |= _set_points(sign * unit.given_mva[:, None])
    if unit.hours is None:
        if roles.available:
            attributes["p_max_pu"] = unit.columns[roles.available][:, None] / unit.size_mw
        tables.add("generators", [unit.name], control="PQ", sign=sign, **attributes)
        return
    tables.add(
        "storage_units",
        [unit.name],
        max_hours=unit.hours,
        efficiency_store=getattr(unit.parameters, f"{unit.technology.name}_charge_efficiency", 1.0),
        efficiency_dispatch=getattr(unit.parameters, f"{unit.technology.name}_discharge_efficiency", 1.0),
        cyclic_state_of_charge=True,
        state_of_charge=unit.columns[roles.stock][:, None],
        **attributes,
    )


def _set_points(power_mva: Complexes) -> dict[str, Floats]:
    return {"p_set": power_mva.real, "q_set": power_mva.imag}


def _shares(power: Floats, size: Floats) -> Floats:
    """A power as a share of each size. It has one value for each, unless it changes by the hour."""
    shares = np.divide(power, size, out=np.zeros(power.shape), where=size > 0)
    return shares[0] if shares.ndim == 2 and (shares == shares[0]).all() else shares
