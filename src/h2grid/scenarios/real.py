"""The real days of a year."""

import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.scenarios.days import Day, Scenarios
from h2grid.scenarios.reader import Reader
from h2grid.scenarios.weather import solar_factor, wind_factor

HOURS = 24
USUAL_DAYS = 330


def real_days(reader: Reader, data: DataConfig, turbine: Turbine, load_scale_mw: float) -> Scenarios:
    """Each complete day, named by its date. All are equally likely."""
    sources = data.sources()
    hours = pd.DataFrame({source.name: reader.hours(source) for source in sources})
    if (negative := hours["load"] < 0).any():
        raise InputError(
            f"The load is {hours['load'][negative].iloc[0]:g} MW at {negative.idxmax():%Y-%m-%d %H:%M}. "
            "Give the consumption itself, as a positive number, and leave missing values empty."
        )
    # The two days on which the clock changes drop out here, since all scenarios need the same hours.
    complete = {
        date: day
        for date, day in hours.groupby(hours.index.date)
        if len(day) == HOURS and day.notna().all(axis=None)
    }
    if not complete:
        raise InputError(
            f"No day of {data.year} has all {HOURS} hours of {', '.join(hours)}. Fill in the gaps."
        )
    if len(complete) < USUAL_DAYS:
        warn(f"Only {len(complete)} days of {data.year} are complete, and may not stand for the year.")
    winds = {source.bus: source.name for source in sources if source.kind == "wind"}

    def wind(bus: int | None, day: pd.DataFrame) -> Floats:
        return wind_factor(day[winds[bus]].to_numpy(), data.anemometer_height_at(bus), turbine)

    return tuple(
        Day(
            name=date.isoformat(),
            probability=1 / len(complete),
            load_factor=day["load"].to_numpy() / load_scale_mw,
            price_eur_per_mwh=day["price"].to_numpy(),
            wind_factor=wind(None, day),
            wind_factor_by_bus={bus: wind(bus, day) for bus in data.wind_by_bus},
            solar_factor=solar_factor(day["solar"].to_numpy(), data) if data.solar else None,
        )
        for date, day in complete.items()
    )
