"""What the station's history in an archive of DWD says about its readings."""

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from h2grid.timeseries.formats.forms import columns_matching
from h2grid.timeseries.tables.loader import load_sheets

HISTORY = re.compile(r"(?i)(^|/)Metadaten_")


def with_history(found: pd.DataFrame, members: Mapping[str, bytes], has_clock: bool) -> pd.DataFrame:
    """With the height of the anemometer at each time, and with the years that are in MEZ moved to UTC."""
    found = found.copy()
    for during, height in _periods(found, members, "Geraete_Windgeschwindigkeit", "^geberhoehe"):
        found.loc[during, "height_m"] = pd.to_numeric(height.replace(",", "."), errors="coerce")
    moved = pd.Series(False, found.index)
    for during, note in _periods(found, members, "Parameter", "^zusatzinfo"):
        moved |= during & ("MEZ" in note and "UTC" not in note and not has_clock)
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
