"""What the jobs that build days take from a study's network: its series, and the places of its buses."""

import warnings
from functools import cache

from h2grid.config.inputs.coordinates import located
from h2grid.config.inputs.data import DataConfig
from h2grid.network.load import load_network
from h2grid.network.network import Network
from h2grid.scenarios.days import following_wind
from h2grid.scenarios.inputs import Candidates
from h2grid.scenarios.profiles import OwnSeries, own_series


def load_own_series(source: str, profiles: str | None, method: str = "") -> OwnSeries | None:
    """The series of the network's loads and plants that `profiles` asks for, if it asks for any."""
    return own_series(quiet_network(source), profiles, method) if profiles else None


def plants_need_wind(source: str, profiles: str) -> bool:
    """Whether any of the network's plants follows the wind, having no series among the `profiles`."""
    with warnings.catch_warnings(action="ignore"):
        own = load_own_series(source, profiles)
    return bool(following_wind(quiet_network(source), list(own.power) if own else []))


def at_candidates(data: DataConfig, candidates: Candidates | None) -> DataConfig:
    """`data` with the places of the candidate buses, if it takes its weather from Open-Meteo."""
    if not (candidates and data.needs_coordinates):
        return data
    source, buses = candidates
    network = quiet_network(source)
    wind_by_bus = {network.kept_bus(bus): wind for bus, wind in data.wind_by_bus.items()}
    kept = None if buses is None else list(map(network.kept_bus, buses))
    return located(data.model_copy(update={"wind_by_bus": wind_by_bus}), *network.coordinates, kept)


@cache
def quiet_network(source: str) -> Network:
    """The network, read once and in silence, since its own job gives its warnings."""
    with warnings.catch_warnings(action="ignore"):
        return load_network(source)
