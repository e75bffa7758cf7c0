"""The price of a new circuit. resources/circuit_costs.csv has one for each voltage level, with its source."""

import csv
import math
from functools import cache

from h2grid.common.files import PROJECT_DIR
from h2grid.errors import InputError
from h2grid.model.technologies.circuit import Circuits
from h2grid.network.equipment import CABLE, TRANSFORMER, Circuit
from h2grid.network.network import Network

TABLE = PROJECT_DIR / "resources" / "circuit_costs.csv"


def circuit_capex_eur(network: Network, parameters: Circuits, circuit: Circuit) -> float:
    """A circuit's own price, or else that of its length or, for a transformer, of its rating."""
    if circuit.capex_eur:
        return circuit.capex_eur
    if circuit.capex_eur == 0 or not can_be_priced(network, circuit):
        raise InputError(
            f"the circuit {circuit.id!r} has no price, and no length or transformer's rating to price it by. "
            "Give it a row under reinforcement, with a capex_eur above 0"
        )
    kind = kind_of(network, circuit)
    own_eur = parameters.circuit_capex_eur_per_km
    key = "circuit_capex_eur_per_km"
    if kind == TRANSFORMER:
        own_eur = parameters.transformer_capex_eur_per_mva
        key = "transformer_capex_eur_per_mva"
    levels_kv = _levels_kv(network, circuit)
    if not (own_eur or levels_kv):
        raise InputError(f"{network.name} gives no voltage level by which to price {circuit.id!r}. Set {key}")
    return _size(network, circuit) * (own_eur or _listed_eur(kind, min(levels_kv)))


def can_be_priced(network: Network, circuit: Circuit) -> bool:
    """Whether it has a length, or is a transformer with a rating."""
    return 0 < _size(network, circuit) < math.inf


def kind_of(network: Network, circuit: Circuit) -> str:
    """That of the branch which it is like. A new route is a cable, unless it joins two voltage levels."""
    if circuit.like in network.branch_kinds:
        return network.branch_kinds[circuit.like]
    return TRANSFORMER if len(_levels_kv(network, circuit)) > 1 else CABLE


def _size(network: Network, circuit: Circuit) -> float:
    """In MVA for a transformer, and else in km."""
    is_transformer = kind_of(network, circuit) == TRANSFORMER
    return float(circuit.rating_pu * network.base_mva if is_transformer else circuit.length_km)


def _levels_kv(network: Network, circuit: Circuit) -> set[float]:
    return {network.bus_kv[bus] for bus in (circuit.from_bus, circuit.to_bus) if bus in network.bus_kv}


@cache
def _listed_eur(kind: str, level_kv: float) -> float:
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == kind]
    return next(float(row["capex"]) for row in rows if level_kv <= float(row["up_to_kv"]))
