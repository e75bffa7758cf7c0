"""What the jobs that build days take from a study's network: its series, and the places of its buses."""

import warnings
from functools import cache

from h2grid.config.inputs.coordinates import located
from h2grid.config.inputs.data import DataConfig
from h2grid.network.load import load_network
from h2grid.network.network import Network
from h2grid.scenarios.profiles import OwnSeries, own_series

Candidates = tuple[str, tuple[int, ...] | None]
"""The source of a network, and the buses at which a study may build. None is all."""


def load_own_series(source: str, profiles: str) -> OwnSeries | None:
    """The series of the network's loads and plants that `profiles` asks for."""
    return own_series(_network(source), profiles)


def at_candidates(data: DataConfig, candidates: Candidates | None) -> DataConfig:
    """`data` with the places of the candidate buses, if it takes its weather from Open-Meteo."""
    if not (candidates and data.needs_coordinates):
        return data
    network, buses = _network(candidates[0]), candidates[1]
    wind_by_bus = {network.kept_bus(bus): wind for bus, wind in data.wind_by_bus.items()}
    kept = None if buses is None else list(map(network.kept_bus, buses))
    return located(data.model_copy(update={"wind_by_bus": wind_by_bus}), *network.coordinates, kept)


@cache
def _network(source: str) -> Network:
    """It is read in silence, since its own job gives its warnings."""
    with warnings.catch_warnings(action="ignore"):
        return load_network(source)
