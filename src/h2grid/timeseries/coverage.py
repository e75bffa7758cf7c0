"""How much of the year a series covers, and whether that is enough."""

from dataclasses import dataclass

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError

MIN_SHARE = 0.75  # of a season's days, at each hour of the day
LONG_GAP_HOURS, FILLED_GAP_HOURS = 24, 6
GAPS_NAMED = 5


@dataclass(frozen=True)
class Gap:
    """A run of hours, stamped with their starts on the zone's clock."""

    first: str
    last: str
    hours: int

    def __str__(self) -> str:
        return self.first if self.hours == 1 else f"{self.first} to {self.last}"


@dataclass(frozen=True)
class Coverage:
    """How many hours of a year have a value, and where the gaps are."""

    hours_found: int
    hours_missing: int
    gaps: tuple[Gap, ...]

    def __str__(self) -> str:
        missing = f" ({_name(self.gaps)})" if self.gaps else ""
        return f"{self.hours_found} hours found, {self.hours_missing} missing{missing}"


def measure_coverage(hours: pd.DataFrame) -> Coverage:
    """The coverage of a table from `hours_of_year`."""
    missing = hours["value"].isna()
    return Coverage(int((~missing).sum()), int(missing.sum()), _runs(missing))


def refuse_other_years(series: pd.Series, hours: pd.DataFrame, label: str, key: str = "data.year") -> None:
    """Refuse a series of another year than `key` sets, also if it reaches a few hours into this one."""
    if hours["value"].count() < min(len(series), 24):
        first, last = series.index[[0, -1]].tz_convert(hours.index.tz)
        raise InputError(
            f"{label} does not cover the year {hours.index[0].year}: it runs from {first:%Y-%m-%d} to "
            f"{last:%Y-%m-%d}. Change {key}, or give data for that year."
        )


def refuse_thin_seasons(hours: pd.DataFrame, label: str) -> None:
    """Refuse a series in which some hour of the day has values on too few days of a season."""
    found = hours["value"].notna()
    for season, days in found.groupby(hours["season"], sort=False):
        shares = days.groupby(days.index.hour).mean()
        if shares.min() < MIN_SHARE:
            raise InputError(
                f"{label} has too little data for {season} {hours.index[0].year}: {shares.min():.1%} of the "
                f"days have a value at {shares.idxmin():02}:00, and {MIN_SHARE:.0%} are needed. Missing: "
                f"{_name(_runs(~found & (hours['season'] == season)))}. Add data for those dates, or change "
                "data.year."
            )


def warn_of_long_gaps(coverage: Coverage, label: str) -> None:
    """Warn of the gaps of a day or more."""
    if long := tuple(gap for gap in coverage.gaps if gap.hours >= LONG_GAP_HOURS):
        warn(f"{label} has no values for {_name(long)}. Those hours are left out.")


def fill_short_gaps(hours: pd.DataFrame, label: str) -> pd.DataFrame:
    """Every hour of a year, with gaps bridged by straight lines. A longer one is refused."""
    missing = hours.isna()
    if not missing.any(axis=None):
        return hours
    gaps = {gap for name in missing.columns[missing.any()] for gap in _runs(missing[name])}
    if long := tuple(sorted((gap for gap in gaps if gap.hours > FILLED_GAP_HOURS), key=str)):
        raise InputError(
            f"{label} has no values for {_name(long)}. A year in order needs every hour, and only gaps of up "
            f"to {FILLED_GAP_HOURS} hours are interpolated. Add data for those dates, or use single days."
        )
    filled, year = missing.any(axis=1), hours.index[0].year
    warn(f"{label}: {filled.sum()} of the hours of {year} had to be interpolated ({_name(_runs(filled))}).")
    return hours.interpolate(limit_direction="both")


def _runs(flags: pd.Series) -> tuple[Gap, ...]:
    unflagged_so_far = (~flags).cumsum()[flags]
    return tuple(
        Gap(f"{run.index[0]:%Y-%m-%d %H:%M}", f"{run.index[-1]:%Y-%m-%d %H:%M}", len(run))
        for _, run in unflagged_so_far.groupby(unflagged_so_far)
    )


def _name(gaps: tuple[Gap, ...]) -> str:
    longest = sorted(gaps, key=lambda gap: -gap.hours)[:GAPS_NAMED]
    more = f" and {len(gaps) - len(longest)} more" if len(gaps) > len(longest) else ""
    return ", ".join(map(str, sorted(longest, key=lambda gap: gap.first))) + more
