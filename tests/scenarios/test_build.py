import json
import shutil

import numpy as np
import pandas as pd
import pytest

from h2grid.common.files import checksum
from h2grid.config.inputs.data import BUNDLED_STATIONS, DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios import sources
from h2grid.scenarios.build import build_scenarios, bundle_statistics, seasonal_scenarios
from h2grid.scenarios.table import read_scenarios, write_scenarios
from h2grid.store.statistics import read_statistics

RAW_LOAD = "Total Load - Day Ahead _ Actual_202101010000-202201010000.xlsx"
RAW_PRICE = "Day-ahead Prices_202101010000-202201010000.csv"


def numbers(days):
    return np.array(
        [[*day.load_factor, *day.price_eur_per_mwh, *day.wind_factor, day.probability] for day in days]
    )


def expected_value(days, column):
    return sum(day.probability * getattr(day, column).mean() for day in days)


def write_series(path, values):
    values.rename("value").rename_axis("time_utc").to_csv(path, date_format="%Y-%m-%dT%H:%MZ")
    return path


@pytest.fixture
def own_files(tmp_path):
    times = pd.date_range("2021", "2022", freq="h", inclusive="left", tz="Europe/Amsterdam")
    values = {"load": 100 + times.hour, "price": times.hour - 10, "wind": 20 * (times.dayofyear % 2)}
    return {
        kind: write_series(tmp_path / f"{kind}.csv", pd.Series(each, index=times.tz_convert("UTC")))
        for kind, each in values.items()
    }


def test_the_default_days_match_the_reference(shared):
    reference = read_scenarios(shared / "reference" / "scenarios.csv")
    days = seasonal_scenarios()
    assert [day.name for day in days] == [day.name for day in reference]
    assert numbers(days) == pytest.approx(numbers(reference), abs=2e-6)


def test_the_raw_files_give_the_default_days_and_the_bundled_statistics(shared, tmp_path):
    raw = shared / "data" / "nl2021"
    files = {"load": raw / RAW_LOAD, "price": raw / RAW_PRICE, "wind": raw / "uurgeg_285_2021-2030.zip"}
    assert numbers(seasonal_scenarios(**files)) == pytest.approx(numbers(seasonal_scenarios()), abs=1e-6)
    bundle_statistics(DataConfig(**files), tmp_path)
    assert len(list(tmp_path.iterdir())) == 6
    for path in tmp_path.iterdir():
        assert path.read_text() == (sources.BUNDLED_DIR / path.name).read_text()


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize("station", BUNDLED_STATIONS[:-1])
def test_the_other_stations_read_alike_raw_and_bundled(shared, station):
    raw = seasonal_scenarios(station=station, wind=shared / f"data/nl2021/uurgeg_{station}_2021-2030.zip")
    assert numbers(raw) == pytest.approx(numbers(seasonal_scenarios(station=station)), abs=1e-12)


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize("station", BUNDLED_STATIONS)
def test_a_higher_hub_catches_more_wind_at_every_bundled_station(station):
    low, high = (seasonal_scenarios(station=station, hub_height_m=height) for height in (24, 80))
    assert 0 < expected_value(low, "wind_factor") < expected_value(high, "wind_factor") < 1


def test_own_files_give_the_days_worked_out_by_hand(own_files):
    summer = seasonal_scenarios(**own_files)[2]
    assert (summer.name, summer.probability) == ("summer", 92 / 365)
    assert summer.load_factor == pytest.approx(np.arange(100, 124) / 123)
    assert summer.price_eur_per_mwh == pytest.approx(np.arange(-10, 14))
    assert summer.wind_factor.tolist() == [0] * 12 + [1] * 12
    # The curve comes first: at the mean speed it would give 0.8.
    assert seasonal_scenarios(**own_files, wind_day="mean")[2].wind_factor == pytest.approx(0.5)


def test_several_files_are_one_series(own_files, tmp_path):
    header, *rows = own_files["price"].read_text().splitlines(keepends=True)
    halves = [tmp_path / "late.csv", tmp_path / "early.csv"]
    for path, part in zip(halves, (rows[4000:], rows[:4000]), strict=True):
        path.write_text(header + "".join(part))
    assert (
        numbers(seasonal_scenarios(price=halves)) == numbers(seasonal_scenarios(price=own_files["price"]))
    ).all()


def test_stored_statistics_give_the_same_days(own_files, tmp_path, monkeypatch):
    bundle_statistics(DataConfig(**own_files), tmp_path / "bundled")
    monkeypatch.setattr(sources, "BUNDLED_DIR", tmp_path / "bundled")
    assert numbers(seasonal_scenarios()) == pytest.approx(numbers(seasonal_scenarios(**own_files)))


def test_statistics_of_another_format_are_refused(tmp_path):
    shutil.copy(sources.BUNDLED_DIR / "load_NL_2021.csv", tmp_path)
    (tmp_path / "load_NL_2021.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="format version 2"):
        read_statistics(tmp_path / "load_NL_2021.csv")


def test_the_record_holds_origins_coverage_and_warnings(own_files):
    rows = own_files["price"].read_text().splitlines(keepends=True)
    own_files["price"].write_text("".join(rows[:25] + rows[55:]))
    with pytest.warns(InputWarning, match="2021-01-02 00:00 to 2021-01-03 05:00") as warned:
        _, record = build_scenarios(DataConfig(price=own_files["price"]), Turbine(), ScenarioConfig())
    record = json.loads(json.dumps(record))
    load, price, _ = record["files"]
    assert (load["origin"], load["path"]) == ("bundled", "resources/bundled/load_NL_2021.csv")
    assert [file["name"] for file in load["raw_files"]] == [RAW_LOAD]
    assert (price["origin"], price["sha256"]) == ("file", checksum(own_files["price"]))
    assert record["coverage"]["price"]["hours_missing"] == 30
    assert record["warnings"] == [str(warning.message) for warning in warned]
    assert record["config"]["turbine"]["hub_height_m"] == 24


def test_a_table_is_taken_as_it_is(tmp_path):
    write_scenarios(seasonal_scenarios(station=280), path := tmp_path / "days.csv")
    days, record = build_scenarios(DataConfig(), Turbine(), ScenarioConfig(method="table", path=path))
    assert numbers(days) == pytest.approx(numbers(seasonal_scenarios(station=280)))
    assert [file["sha256"] for file in record["files"]] == [checksum(path)]


@pytest.mark.parametrize("equal_probabilities", [False, True])
@pytest.mark.parametrize(
    ("column", "low", "mean", "high"), [("load_factor", 0.5, 0.7, 1), ("price_eur_per_mwh", -20, 80, 220)]
)
def test_rescaling_meets_its_range_and_mean_and_keeps_the_order(column, low, mean, high, equal_probabilities):
    target = {f"rescale_{column}": {"low": low, "mean": mean, "high": high}}
    days = seasonal_scenarios(equal_probabilities=equal_probabilities, **target)
    before, after = (
        np.ravel([getattr(day, column) for day in each]) for each in (seasonal_scenarios(), days)
    )
    assert (after.min(), expected_value(days, column), after.max()) == pytest.approx((low, mean, high))
    assert (np.diff(after[np.argsort(before)]) >= 0).all()
    assert ({day.probability for day in days} == {0.25}) == equal_probabilities


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"method": "cluster", "days": 4}, "needs hourly data"),
        ({"hub_height": 80}, "nearest valid key is 'hub_height_m'"),
        ({"rescale_load_factor": {"low": 0, "mean": 0.001, "high": 1}}, "cannot have the mean 0.001"),
    ],
)
def test_a_bad_keyword_is_named(values, message):
    with pytest.raises(InputError, match=message):
        seasonal_scenarios(**values)


def test_a_negative_load_is_refused(own_files):
    with pytest.raises(InputError, match=r"(?i)negative|positive"):
        seasonal_scenarios(load=own_files["price"])
