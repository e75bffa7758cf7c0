"""The days that a first study plans on: a network's own year if it brings one, and else bundled averages."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from h2grid.common.element_columns import columns_of
from h2grid.config.inputs.source import PROFILE, WEATHER
from h2grid.network.network import Network
from h2grid.scenarios.build import seasonal_scenarios
from h2grid.scenarios.days import Scenarios

BUNDLED = {"wind": "bundled", "solar": "bundled"}
CLUSTERED_DAYS = 6
LARGE_TURBINE_MW = 3.4


@dataclass(frozen=True)
class Days:
    """What a first config says under `data`, `turbine` and `scenarios`."""

    weather: dict[str, str]
    """Where the wind and the sun come from, as far as the study has them."""
    size_mw: float
    """The size of what may be built, which decides the turbine."""
    station: int = 280

    @property
    def are_real(self) -> bool:
        """Whether they are days of the network's own year."""
        return "bundled" not in self.weather.values()

    @property
    def scenarios(self) -> dict[str, Any]:
        return {"method": "cluster", "days": CLUSTERED_DAYS, "extremes": True} if self.are_real else {}

    @property
    def turbine(self) -> dict[str, Any]:
        curve = "iea_3.4mw" if self.size_mw >= LARGE_TURBINE_MW else "nrel_100kw"
        return {} if self.are_real else {"power_curve": curve, "losses_pct": 10}

    @property
    def turbine_note(self) -> str:
        if self.size_mw >= LARGE_TURBINE_MW:
            return "A modern onshore turbine."
        return "A small turbine for a small grid. It costs more per kW than the catalogue says."

    def built(self, network: Network) -> Scenarios:
        """The days themselves."""
        keys: dict[str, Any] = {"wind": False, "station": self.station, "solar_station": self.station}
        keys.update(self.weather, **self.turbine, **self.scenarios)
        return seasonal_scenarios(network=network, **keys)


def own_weather(network: Network) -> dict[str, str]:
    """For wind and for solar, the profile of the network's year that most of those plants follow.

    It is empty if a plant without a profile would still need weather from elsewhere.
    """
    if not (network.profiles and network.has_yearly_profiles):
        return {}
    followers_mw: dict[str, dict[str, float]] = {kind: defaultdict(float) for kind in WEATHER}
    lacking = set()
    for units in (network.plants, network.generators):
        for kind, series in zip(units.follows, units.series, strict=True):
            column = network.profiles.columns.get(columns_of(series)[0]) if kind in WEATHER else None
            if column:
                (_, profile), size_mw = column
                followers_mw[kind][profile] += size_mw
            elif kind in WEATHER:
                lacking.add(kind)
    weather = {kind: PROFILE + max(own, key=own.__getitem__) for kind, own in followers_mw.items() if own}
    return weather if lacking <= set(weather) else {}
