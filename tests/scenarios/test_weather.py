"""Sun, and wind that differs by bus."""

import numpy as np
import pytest

from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios import sources
from h2grid.scenarios.build import build_scenarios, bundle_statistics, seasonal_scenarios
from h2grid.timeseries.series import parse_series

KNMI = (
    b"# STN,YYYYMMDD,   HH,   FH,    Q\n  277,20210701,   12,   50,  288\n  277,20210701,   13,   60,     \n"
)


def test_knmi_radiation_becomes_watts_at_the_start_of_its_hour():
    series = parse_series("solar", KNMI, "knmi.txt", "277")
    # 288 J/cm2 is 2,880,000 J/m2, over 3600 s.
    assert {f"{time:%d %H}": value for time, value in series.items()} == {"01 11": pytest.approx(800)}


@pytest.mark.parametrize("heading", ["solar", "GHI (W/m²)", "Global radiation [W/m2]", "value"])
def test_a_plain_table_gives_radiation_beside_wind(heading):
    table = f"time_utc,wind speed,{heading}\n2021-07-01T11:00Z,5,800\n".encode()
    assert [parse_series(kind, table, "own.csv").item() for kind in ("wind", "solar")] == [5, 800]


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (KNMI.replace(b"288", b""), "that the zone or station has it"),
        (KNMI.replace(b"Q", b"T"), "radiation as Q"),
        (KNMI.replace(b"277", b"280"), "data.solar_station"),
        (b"time_utc,radiation (J/m2)\n2021-07-01T11:00Z,288\n", "is not in W/m2"),
        (b"time_utc,solar (MW)\n2021-07-01T11:00Z,288\n", "is not in W/m2"),
        (b"time_utc,solar_factor\n2021-07-01T11:00Z,0.5\n", "Read it as solar-factor"),
    ],
)
def test_what_is_not_radiation_is_refused(raw, message):
    with pytest.raises(InputError, match=message):
        parse_series("solar", raw, "sun.csv", "277")


def test_shares_of_a_rating_do_not_pass_for_radiation():
    rows = "".join(f"2021-07-01T{hour:02}:00Z,{hour / 30}\n" for hour in range(24))
    with pytest.warns(InputWarning, match="never above .* in W/m2"):
        parse_series("solar", f"time_utc,solar\n{rows}".encode(), "sun.csv")


def test_the_sun_is_read_only_when_asked_for():
    days, record = build_scenarios(DataConfig(), Turbine(), ScenarioConfig())
    assert [day.solar_factor for day in days] == [None] * 4
    assert list(record["coverage"]) == ["load", "price", "wind"]


def test_the_bundled_sun_has_the_dutch_yield_and_peaks_at_summer_noon():
    days = seasonal_scenarios(solar="bundled", solar_performance_ratio=1)
    # The Netherlands get about 1000 to 1100 kWh/m2 a year. The sun is highest at 13:40 summer time.
    assert 1000 < 8760 * sum(day.probability * day.solar_factor.mean() for day in days) < 1100
    factors = np.array([day.solar_factor for day in days])
    assert np.average(np.arange(24) + 0.5, weights=factors[2]) == pytest.approx(13 + 40 / 60, abs=0.3)
    assert not factors[:, :4].any()
    assert seasonal_scenarios(solar="bundled")[2].solar_factor == pytest.approx(0.85 * factors[2])


def test_the_raw_file_gives_the_bundled_sun(shared, tmp_path):
    bundle_statistics(DataConfig(solar=shared / "data/nl2021/uurgeg_277_2021-2030.zip"), tmp_path)
    for name in ("solar_277_2021.csv", "solar_277_2021.json"):
        assert (tmp_path / name).read_text() == (sources.BUNDLED_DIR / name).read_text()


def test_a_bus_has_its_own_station_s_winds_in_the_order_of_the_shared_ones():
    by_bus = {5: {"station": 280}, 8: {"anemometer_height_m": 5}}
    for day, inland in zip(
        seasonal_scenarios(wind_by_bus=by_bus), seasonal_scenarios(station=280), strict=True
    ):
        own = day.wind_factor_by_bus[5]
        assert np.sort(own) == pytest.approx(np.sort(inland.wind_factor))
        assert (np.diff(own[np.lexsort([own, day.wind_factor])]) >= 0).all()
        assert day.wind_factor_by_bus[8].mean() > day.wind_factor.mean()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {"solar": "bundled", "solar_station": 285},
            "stations 251, 277, 280, not 285. Set data.solar to knmi",
        ),
        ({"wind_by_bus": {5: {"station": 260}}}, "not 260. Set data.wind_by_bus.5.wind to knmi"),
        ({"wind_by_bus": {5: {"wind": "absent.csv"}}}, "data.wind_by_bus.5.wind: cannot read absent.csv"),
    ],
)
def test_a_series_that_cannot_be_had_names_its_key(values, message):
    with pytest.raises(InputError, match=message):
        seasonal_scenarios(**values)
