"""The year on a zone's own clock, and the season and hour of the day of each of its hours."""

import calendar

import pandas as pd

SEASON_MONTHS = {"winter": (12, 1, 2), "spring": (3, 4, 5), "summer": (6, 7, 8), "autumn": (9, 10, 11)}
SEASON_HOURS = pd.MultiIndex.from_product([list(SEASON_MONTHS), range(24)], names=["season", "hour"])


def season_share(season: str, year: int) -> float:
    """A season's share of the days of the year."""
    days = sum(calendar.monthrange(year, month)[1] for month in SEASON_MONTHS[season])
    return days / (365 + calendar.isleap(year))


def hours_of_year(series: pd.Series, year: int, timezone: str) -> pd.DataFrame:
    """One row for every hour of the local year: its `season`, `hour` and `value`, which is NaN in a gap."""
    start, end = (pd.Timestamp(each, 1, 1, tz=timezone).tz_convert("UTC") for each in (year, year + 1))
    # On a clock such as India's, the hours of UTC begin at half past.
    times = pd.date_range(start.ceil("h"), end.ceil("h"), freq="h", inclusive="left").tz_convert(timezone)
    season_of_month = {month: season for season, months in SEASON_MONTHS.items() for month in months}
    return pd.DataFrame(
        {
            "season": times.month.map(season_of_month),
            "hour": times.hour,
            "value": series.reindex(times.tz_convert("UTC")).to_numpy(dtype=float),
        },
        index=times,
    )
