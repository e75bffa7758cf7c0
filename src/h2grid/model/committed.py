"""Other parties' projects, which stand in every plan and in the baseline."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.common.bus_ids import BusId
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.prices import by_spot
from h2grid.model.rows import LOAD, Committed
from h2grid.model.technologies import HOURS_KEYS, SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technologies.battery import BATTERY
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.network.equipment import Battery
from h2grid.network.network import Network

KEY = "committed"
BATTERY_MAKE = ("battery_hours", "battery_charge_efficiency", "battery_discharge_efficiency")


@dataclass(frozen=True, eq=False)
class Fleet:
    """Committed projects that run together, as the sites of a plan do, under parameters of their own."""

    projects: Decisions
    parameters: Parameters
    ids: dict[BusId, str] = field(default_factory=dict)
    """By bus, for projects that are the network's own batteries."""


@lru_cache(maxsize=2)
def committed_fleets(network: Network, parameters: Parameters) -> tuple[Fleet, ...]:
    """All committed projects but loads and circuits. Stores with hours of their own form further fleets.

    A fleet shares no supply with the plan's electrolysers, and a scenario's limit on sales of hydrogen
    holds for it separately.
    """
    # A bus has one column for each kind of store, so two fleets cannot share one.
    by_spot(network, [row for row in parameters.committed if row.technology in HOURS_KEYS], KEY)
    own = _as_others_run(parameters)
    by_hours: defaultdict[tuple[str, float] | None, list[Committed]] = defaultdict(list)
    for row in parameters.committed:
        if row.technology in (LOAD, CIRCUIT.name):
            continue
        if TECHNOLOGIES[row.technology].bundle_of:
            by_hours[None] += _parts(row, own)
        else:
            by_hours[None if row.hours is None else (HOURS_KEYS[row.technology], row.hours)].append(row)
    fleets = []
    for hours, rows in by_hours.items():
        theirs = own.model_copy(update=dict([hours] if hours else []))
        fleets.append(Fleet(Decisions.from_rows(network, theirs, rows, KEY), theirs))
    return (*fleets, *_own_batteries(network, own))


def _own_batteries(network: Network, parameters: Parameters) -> list[Fleet]:
    """A fleet for each make of the network's own batteries. A committed one replaces that at its bus."""
    replaced = {
        network.kept_bus(row.bus)
        for row in parameters.committed
        if row.technology == BATTERY.name and row.bus is not None
    }
    standing = set(network.buses.id.tolist()) - replaced
    by_make: defaultdict[tuple[float, ...], list[Battery]] = defaultdict(list)
    for battery in network.batteries:
        if battery.bus in standing:
            by_make[battery.hours, battery.charge_efficiency, battery.discharge_efficiency].append(battery)
    fleets = []
    for make, batteries in by_make.items():
        theirs = parameters.model_copy(update=dict(zip(BATTERY_MAKE, make, strict=True)))
        rows = [
            Committed.parse(
                {"bus": each.bus, "technology": BATTERY.name, "rating_mw": each.power_pu * network.base_mva}
            )
            for each in batteries
        ]
        ids = {each.bus: each.id for each in batteries}
        fleets.append(Fleet(Decisions.from_rows(network, theirs, rows, KEY), theirs, ids))
    return fleets


@lru_cache(maxsize=2)
def committed_load_pu(network: Network, parameters: Parameters) -> Complexes:
    """The flat load that is committed at each bus."""
    load_mva = np.zeros(len(network.buses.id), dtype=complex)
    for row in parameters.committed:
        if row.technology == LOAD:
            load_mva[row.spot(network, KEY).bus] += row.size + 1j * (row.reactive_mvar or 0)
    return np.asarray(load_mva / network.base_mva, complex)


def check_committed(network: Network, parameters: Parameters) -> None:
    """Refuse a committed row whose bus or branch the network lacks."""
    for row in parameters.committed:
        row.spot(network, KEY)


def committed_rating_pu(network: Network, parameters: Parameters) -> Floats:
    """What committed upgrades add to the rating of each branch."""
    added_pu = [fleet.projects.added_rating_pu(network) for fleet in committed_fleets(network, parameters)]
    return sum(added_pu, np.zeros(len(network.branches.id)))


def upgraded_network(network: Network, decisions: Decisions, parameters: Parameters) -> Network:
    """A plan's network with its circuits, and with its own and the committed upgrades in the ratings."""
    built = decisions.built_network(network, parameters)
    standing = [decisions, *(fleet.projects for fleet in committed_fleets(network, parameters))]
    return built.reinforced(np.sum([each.added_rating_pu(built) for each in standing], axis=0))


def _parts(bundle: Committed, parameters: Parameters) -> list[Committed]:
    """A bundle's parts, with a store of its own hours. They can then run with all other hydrogen."""
    if bundle.hours is not None:
        parameters = parameters.model_copy(update={HOURS_KEYS[bundle.technology]: bundle.hours})
    parts = []
    for name, share in TECHNOLOGIES[bundle.technology].part_sizes(parameters).items():
        column = "energy_mwh" if name in SIZED_IN_MWH else "rating_mw"
        parts.append(Committed.parse({"bus": bundle.bus, "technology": name, column: share * bundle.size}))
    return parts


def _as_others_run(parameters: Parameters) -> Parameters:
    """Parameters under which projects are curtailed as existing plants are, and have no O&M and no buyer."""
    changes = {
        **{key: 0.0 for key in Parameters.model_fields if key.endswith("_variable_om_eur_per_mwh")},
        "battery_wear_eur_per_mwh": 0.0,
        "curtailment_cost_eur_per_mwh": parameters.existing_curtailment_eur_per_mwh,
        "hydrogen_demand_kg_per_hour": 0.0,
        "inverter_power_factor": 1.0,
    }
    return parameters.model_copy(update=changes)
