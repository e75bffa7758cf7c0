"""The config section that says on which hourly data the plans are replayed."""

from typing import Annotated

from h2grid.config.inputs.data import BusWind, DataConfig, Station, Year
from h2grid.config.inputs.source import OPEN_METEO, FileSource, MarketSource, WeatherSource
from h2grid.config.section import Positive, Section, Whole, switch_or
from h2grid.errors import InputError


class ReplayConfig(Section):
    """The hourly data of a replay. Each key that is given stands in for the one under `data`."""

    year: Year | None = None
    """The year to replay."""
    load: MarketSource | None = None
    """The hourly load. It gets the same scale as `data.load`, so any growth in load is kept."""
    price: MarketSource | None = None
    """The hourly day-ahead prices."""
    wind: WeatherSource | None = None
    """The hourly wind speed."""
    station: Station | None = None
    """The KNMI station of the wind."""
    anemometer_height_m: Positive | None = None
    """The height of that wind. It is required if you set `wind` here and another height under `data`."""
    wind_by_bus: dict[Whole, BusWind] | None = None
    """The buses with a wind series of their own."""
    solar: WeatherSource | None = None
    """The hourly global radiation."""
    solar_station: Station | None = None
    """The KNMI station of the radiation."""
    hydrogen_demand: FileSource | None = None
    """What the buyer takes in each hour."""
    in_order: bool | None = None
    """Whether to run all hours in order, with storage carried. With `null`, only under the method `year`."""


Replay = Annotated[bool | ReplayConfig, switch_or(ReplayConfig, "{year: 2022}")]


def replays_in_order(replay: bool | ReplayConfig, method: str) -> bool:
    """Whether plans that were made under this method of `scenarios` are replayed on whole years in order."""
    chosen = None if isinstance(replay, bool) else replay.in_order
    return bool(replay) and (method == "year" if chosen is None else chosen)


def replay_data(data: DataConfig, replay: bool | ReplayConfig) -> DataConfig:
    """`data` with the replay's own keys."""
    own = {} if isinstance(replay, bool) else {key: value for key, value in replay if value is not None}
    own.pop("in_order", None)
    replayed = data.model_copy(update=own)
    height_m = data.anemometer_height_m
    unusual = height_m != DataConfig.model_fields["anemometer_height_m"].default
    if unusual and replayed.wind not in (data.wind, OPEN_METEO) and "anemometer_height_m" not in own:
        raise InputError(
            f"data.wind was measured at {height_m:g} m, and replay.wind is another series. "
            "Give its height as replay.anemometer_height_m, which is 10 for KNMI"
        )
    return replayed
