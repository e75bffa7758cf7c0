"""Real provider files against the readings of an independent reader."""

import csv

import pandas as pd
import pytest

from h2grid.errors import InputError
from h2grid.timeseries.series import read_series

# What the message must say, by a word of the note on the expected refusal.
CAUSES = {
    "monthly": "daily or monthly",
    "several zones": "several zones",
    "UAH": "UAH",
    "DKK": "currency is DKK",
    "Greece": "holds zone GR, not NL",
    "DST": "summer time",
    "forecast": "forecast",
    "acknowledgement": "No matching data",
    "FH": "wind as FH",
    "daily": "daily data",
}


def expectations(shared, outcome):
    with (shared / "data" / "expected.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["outcome"] == outcome]


def read(shared, row):
    return read_series(row["kind"], [shared / "data" / row["file"]], row["select"] or None)


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_each_series_is_read_as_expected(shared):
    rows = expectations(shared, "series")
    assert rows
    for row in rows:
        series = read(shared, row)
        found = (len(series), series.index[0], series.index[-1])
        assert found == (int(row["hours"]), *map(pd.Timestamp, (row["first_utc"], row["last_utc"]))), row
        assert series.mean() == pytest.approx(float(row["mean"]), abs=1e-4), row
        assert series[row["probe_utc"]] == pytest.approx(float(row["probe_value"]), abs=1e-4), row


def test_each_refusal_names_the_file_and_the_cause(shared):
    rows = expectations(shared, "refuse")
    assert rows
    for row in rows:
        cause = next(cause for word, cause in CAUSES.items() if word in row["note"])
        with pytest.raises(InputError, match=cause) as refusal:
            read(shared, row)
        assert row["file"] in str(refusal.value)
