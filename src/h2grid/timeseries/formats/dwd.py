"""What DWD's tables leave unsaid: the clock of their early years, and the height of the anemometer."""

import re
from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from h2grid.tables.loader import load_sheets
from h2grid.timeseries.formats.forms import columns_matching
from h2grid.timeseries.hourly import step_minutes

HISTORY = re.compile(r"(?i)(^|/)Metadaten_")
TEN_MINUTE_COLUMNS = "^(ff|gs)10$"
TEN_MINUTES_IN_UTC_FROM = 2000


def with_early_offsets(stamps: pd.DataFrame, headings: Iterable[str]) -> pd.DataFrame:
    """With the offset of MEZ, which has no summer time, for ten-minute data from before DWD took to UTC."""
    if not columns_matching(TEN_MINUTE_COLUMNS, headings):
        return stamps
    is_early = stamps["offset_minutes"].isna() & (stamps["wall"].dt.year < TEN_MINUTES_IN_UTC_FROM)
    return stamps.assign(offset_minutes=stamps["offset_minutes"].mask(is_early, 60))


def with_history(found: pd.DataFrame, members: Mapping[str, bytes], has_clock: bool) -> pd.DataFrame:
    """With the height of the anemometer at each time, and with hourly values in MEZ moved to UTC."""
    found = found.copy()
    for during, height in _periods(found, members, "Geraete_Windgeschwindigkeit", "^geberhoehe"):
        found.loc[during, "height_m"] = pd.to_numeric(height.replace(",", "."), errors="coerce")
    if has_clock or step_minutes(found["start"]) < 60:
        return found
    moved = pd.Series(False, found.index)
    for during, note in _periods(found, members, "Parameter", "^zusatzinfo"):
        moved |= during & ("MEZ" in note and "UTC" not in note)
    found.loc[moved, "start"] -= pd.Timedelta(hours=1)
    return found[~(moved & found["start"].isin(found["start"][~moved]))]


def _periods(
    found: pd.DataFrame, members: Mapping[str, bytes], topic: str, column: str
) -> Iterator[tuple[pd.Series, str]]:
    """Which readings each row of a table of the history covers, and its text in one column."""
    dates = (found["start"] + pd.to_timedelta(found["minutes"].fillna(0), unit="min")).dt.strftime("%Y%m%d")
    for path in filter(re.compile(rf"(?i)Metadaten_{topic}.*\.txt$").search, members):
        (sheet,) = load_sheets(members[path], path)
        header, *rows = sheet.cells.to_numpy().tolist()
        headings = [columns_matching(pattern, header) for pattern in ("^vondatum", "^bisdatum", column)]
        for row in rows if all(headings) else ():
            first, last, text = (row[header.index(each[0])] for each in headings)
            yield dates.between(first or "9", last or "9"), text
