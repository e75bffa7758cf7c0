"""Other parties' projects, which stand in every plan and in the baseline."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.rows import LOAD, Committed
from h2grid.model.technologies import HOURS_KEYS
from h2grid.network.network import Network

KEY = "committed"


@dataclass(frozen=True, eq=False)
class Fleet:
    """Committed projects that run together, as the sites of a plan do, under parameters of their own."""

    projects: Decisions
    parameters: Parameters


@lru_cache(maxsize=2)
def committed_fleets(network: Network, parameters: Parameters) -> tuple[Fleet, ...]:
    """All committed projects but the loads. Buses whose stores hold other hours form another fleet."""
    by_bus: defaultdict[int, list[Committed]] = defaultdict(list)
    for row in parameters.committed:
        if row.technology != LOAD:
            by_bus[row.spot(network, KEY).bus].append(row)
    by_hours: defaultdict[tuple[float, ...], list[Committed]] = defaultdict(list)
    for rows in by_bus.values():
        by_hours[tuple(_hours(rows, name, parameters) for name in HOURS_KEYS)] += rows
    fleets = []
    for hours, rows in by_hours.items():
        own = _as_others_run(parameters, dict(zip(HOURS_KEYS.values(), hours, strict=True)))
        fleets.append(Fleet(Decisions.from_rows(network, own, rows, KEY), own))
    return tuple(fleets)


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


def _hours(rows: list[Committed], technology: str, parameters: Parameters) -> float:
    """How many hours the stores of a technology among these rows hold together."""
    usual = float(getattr(parameters, HOURS_KEYS[technology]))
    stores = [row for row in rows if row.technology == technology and row.size]
    if all(row.hours is None for row in stores):
        return usual
    energy_mwh = sum(row.size * (usual if row.hours is None else row.hours) for row in stores)
    return energy_mwh / sum(row.size for row in stores)


def _as_others_run(parameters: Parameters, hours: dict[str, float]) -> Parameters:
    """Parameters under which projects are curtailed as existing plants are, and have no O&M and no buyer."""
    changes = {
        **hours,
        **{key: 0.0 for key in Parameters.model_fields if key.endswith("_variable_om_eur_per_mwh")},
        "curtailment_cost_eur_per_mwh": parameters.existing_curtailment_eur_per_mwh,
        "hydrogen_demand_kg_per_hour": 0.0,
        "inverter_power_factor": 1.0,
    }
    return parameters.model_copy(update=changes)
