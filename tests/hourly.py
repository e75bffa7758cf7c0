"""A made-up year of hourly files."""

import numpy as np
import pandas as pd


def year_of_hours(year=2021, seed=0):
    """On the Dutch clock. Wind and price come in spells, and the winter has the most load."""
    times = pd.date_range(str(year), str(year + 1), freq="h", inclusive="left", tz="Europe/Amsterdam")
    rng, day, noon = np.random.default_rng(seed), times.dayofyear - 1, np.sin(np.pi * times.hour / 24)
    values = {
        "load": 70 + 20 * noon + 10 * np.cos(2 * np.pi * day / 365) + rng.normal(0, 3, 366)[day],
        "price": rng.lognormal(4.4, 0.6, 366)[day] * (0.7 + 0.5 * noon),
        "wind": (8 * rng.weibull(2, 366)[day] + rng.normal(0, 1, len(times))).clip(0, 40),
        "solar": rng.uniform(50, 800, 366)[day] * noon**4,
    }
    return pd.DataFrame({kind: np.round(np.asarray(each), 3) for kind, each in values.items()}, index=times)


def write_hours(hours, path):
    """One file serves as every series. Returns the keys of `data` that name it."""
    hours.tz_convert("UTC").rename_axis("time_utc").to_csv(path, date_format="%Y-%m-%dT%H:%MZ")
    return dict.fromkeys(hours, str(path))
