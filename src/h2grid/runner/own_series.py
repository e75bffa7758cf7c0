"""The series of a study's loads and plants, for the jobs that build days."""

import warnings

from h2grid.network.load import load_network
from h2grid.scenarios.profiles import OwnSeries, own_series


def load_own_series(source: str, profiles: str) -> OwnSeries | None:
    """The network is read in silence, since its own job gives its warnings."""
    with warnings.catch_warnings(action="ignore"):
        network = load_network(source)
    return own_series(network, profiles)
