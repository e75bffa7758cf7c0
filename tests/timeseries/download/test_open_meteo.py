"""Which squares and years of Open-Meteo's archive are kept."""

import json
import re
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

from h2grid.config.inputs.services import Services
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.build import seasonal_scenarios
from h2grid.store import downloads
from h2grid.timeseries.download.client import DownloadError
from h2grid.timeseries.download.services import download_year
from h2grid.timeseries.series import read_series


def test_a_place_without_weather_is_refused(mock):
    mock.missing_days = set(pd.date_range("2020-12-31", "2022-01-01").date)
    with pytest.raises(InputError, match=r"open-meteo has no wind.*data\.latitude"):
        download_year("open-meteo", "wind", "53_10", 2021, Services(**mock.settings))


def download_weather(mock, place="53_10", year=2021, kind="wind"):
    download_year("open-meteo", kind, place, year, Services(**mock.settings))
    (reply,) = downloads.read_download(downloads.record_path("open-meteo", kind, place, year))
    return reply


@pytest.mark.parametrize(
    ("place", "cell"),
    [("53.7_6.1", (53.75, 6)), ("53.125_6.375", (53, 6.5)), ("-16.8_179.95", (-16.75, -180))],
)
def test_a_place_gets_the_weather_of_its_own_cell_also_off_a_shore(mock, place, cell):
    reply = json.loads(download_weather(mock, place, kind="solar").read_bytes())
    assert (reply["latitude"], reply["longitude"]) == cell


def test_the_weather_of_another_cell_is_refused(mock):
    mock.heeds_cell_selection = False
    with pytest.raises(DownloadError, match=r"square around 53\.5, 6, and not for 53\.7, 6\.1"):
        download_weather(mock, "53.7_6.1")
    assert not any(path.is_file() for path in Path().rglob("*"))


def test_open_meteo_begins_with_1940(mock):
    series = read_series("wind", [download_weather(mock, year=1940)])
    assert len(series.loc["1940"]) == 366 * 24
    with pytest.raises(InputError, match="begins in 1940"):
        download_weather(mock, year=1939)


def test_a_year_whose_last_days_are_still_to_come_is_not_kept(mock):
    mock.missing_days = set(pd.date_range("2021-12-29", "2022-01-01").date)
    with pytest.raises(DownloadError, match=r"no values after 2021-12-28T23:00.*five days behind"):
        download_weather(mock)
    mock.missing_days = set()
    assert len(read_series("wind", [download_weather(mock)]).loc["2021"]) == 365 * 24


@pytest.mark.parametrize(
    ("empty_days", "latitude", "flaw"),
    [(4, 53.75, "no values after 2021-12-28T23:00"), (0, 53.5, r"square around 53\.5, 10")],
)
def test_a_flawed_download_of_an_earlier_release_opens_with_a_warning(mock, empty_days, latitude, flaw):
    mock.missing_days = set(pd.date_range(end="2022-01-01", periods=empty_days).date)
    query = {"latitude": latitude, "longitude": 10, "start_date": "2020-12-31", "end_date": "2022-01-01"}
    query |= {"hourly": "wind_speed_100m", "timezone": "GMT", "models": "era5", "cell_selection": "nearest"}
    _, body = mock.open_meteo(query)
    record = downloads.record_path("open-meteo", "wind", "53.7_10", 2021)
    downloads.keep(reply := record.with_name("2020-12-31_2022-01-01.json"), body, "its URL")
    downloads.write_download(record, [reply])
    values = {"wind": "open-meteo", "latitude": 53.7, "longitude": 10, "services": mock.settings}
    with pytest.warns(InputWarning) as warned:
        assert len(seasonal_scenarios(**values)) == 4
    assert not mock.requests
    (advice,) = (str(each.message) for each in warned if re.search(flaw, str(each.message)))

    mock.missing_days = set()
    shutil.rmtree(advice.partition("delete the folder ")[2].rstrip("."))
    with warnings.catch_warnings(action="error", category=InputWarning):
        seasonal_scenarios(**values)
