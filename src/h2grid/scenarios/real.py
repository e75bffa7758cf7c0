"""The real days of a year."""

import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.scenarios.days import Day, Scenarios
from h2grid.scenarios.reader import Reader
from h2grid.scenarios.weather import capacity_factor

HOURS = 24
USUAL_DAYS = 330


def real_days(reader: Reader, data: DataConfig, turbine: Turbine, load_scale_mw: float) -> Scenarios:
    """Each complete day, named by its date. All are equally likely."""
    sources, elements = {source.name: source for source in data.sources()}, reader.elements(data.year)
    hours = pd.DataFrame({name: reader.hours(source) for name, source in sources.items()}).join(elements)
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
        needed = ", ".join(sources) + " and the profiles" * (not elements.empty)
        raise InputError(f"No day of {data.year} has all {HOURS} hours of {needed}. Fill in the gaps.")
    if len(complete) < USUAL_DAYS:
        warn(f"Only {len(complete)} days of {data.year} are complete, and may not stand for the year.")

    def factor(name: str, day: pd.DataFrame) -> Floats:
        return capacity_factor(sources[name], day[name].to_numpy(), data, turbine)

    return tuple(
        Day(
            name=date.isoformat(),
            probability=1 / len(complete),
            load_factor=day["load"].to_numpy() / load_scale_mw,
            price_eur_per_mwh=day["price"].to_numpy(),
            wind_factor=factor("wind", day),
            wind_factor_by_bus={bus: factor(f"wind_{bus}", day) for bus in data.wind_by_bus},
            solar_factor=factor("solar", day) if data.solar else None,
            series=dict(zip(elements, day[elements.columns].to_numpy().T, strict=True)),
        )
        for date, day in complete.items()
    )
