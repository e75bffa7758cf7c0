"""`h2grid read` on small files of each provider, and the flags that settle what a file leaves open."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from timeseries import samples
from timeseries.samples import EXPECTED, HOUR, HOURS, archive, rows_of, text

from h2grid.cli import main
from h2grid.config.inputs.source import Hints
from h2grid.errors import InputWarning
from h2grid.timeseries.readings import Request
from h2grid.timeseries.series import read_hours

CASES = Path(__file__).with_name("cases")


@pytest.fixture
def read(tmp_path, capsys):
    def run(command, content=None):
        """The series by its printed times, or else the message."""
        kind, name, *flags = shlex.split(command)
        path = CASES / name if content is None else tmp_path / name
        if content is not None:
            path.write_text(content, encoding="utf-8")
        failed, printed = main(["read", kind, str(path), *flags]), capsys.readouterr()
        rows = (line.split(",") for line in printed.out.splitlines()[1:])
        return printed.err if failed else {pd.Timestamp(time): float(value) for time, value in rows}

    return run


@pytest.mark.parametrize(
    ("command", "first", "values"),
    [
        ("wind kmh_camel_case.csv", "2023-07-13T10", [10, 5]),
        ("wind dwd_after_advice.csv", "2022-07-13T09", [4.6, 5.7, 6.1]),
        ("wind dwd_hourly.csv", "2022-07-13T09", [4.6, 5.7]),
        ("wind dwd_hourly.csv --stamp start --timezone UTC+1", "2022-07-13T09", [4.6, 5.7]),
        ("wind ninja_comment_with_quotes.csv", "2019-07-13T10", [6.5, 7.5]),
        ("wind openmeteo_title_rows.csv", "2023-07-13T10", [6.1, 7.2]),
        ("wind nasa_power_times.csv", "2022-07-13T00", [4.5, 5.5]),
        ("wind-factor wind_share_read_as_speed.csv", "2019-07-13T10", [0.36, 0.72]),
        ("solar pvgis_times.csv", "2018-07-13T10", [610, 700]),
        ("price nordpool_select.csv --select SE4", "2024-07-13T10", [41.5, 42.5]),
        ("price nordpool_select.csv --select 'SE3 Price'", "2024-07-13T10", [21.5, 22.5]),
        ("price smard_price.csv --select DE-LU", "2024-07-13T10", [-4.5, -9.5]),
        ("price smard_price.csv --select BE", "2024-07-13T10", [7.25, 3.25]),
        ("price energinet_two_currencies.csv", "2025-10-13T10", [63]),
        ("price energinet_two_currencies.csv --select DayAheadPriceEUR", "2025-10-13T10", [63]),
        ("price dkk_read_as_eur.csv --scale 0.5 --timezone Europe/Copenhagen", "2023-07-13T10", [373, 186.5]),
        ("load opsd_select.csv --select FR", "2019-07-13T10", [47000, 46000]),
        ("load smard_load_mwh.csv", "2023-07-13T11", [48002]),
        ("load neso_settlement_periods.csv", "2024-07-12T23", [20500]),
    ],
)
def test_a_providers_file_is_read(read, command, first, values):
    hours = pd.date_range(first, periods=len(values), freq="h", tz="UTC")
    assert read(command) == pytest.approx(dict(zip(hours, values, strict=True)))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("price dkk_read_as_eur.csv", r"currency is DKK.*\{path: .*dkk_read_as_eur\.csv\"?, scale: RATE\}"),
        ("price currency_sign_unknown.csv", "currency is KR"),
        ("wind wind_share_read_as_speed.csv", "Read it as wind-factor"),
        ("price zone_in_heading_ignored.csv --select SE4", "holds zone SE3, not SE4"),
        ("price nordpool_select.csv", r"several zones \(SE3, SE4\)"),
        ("price energinet_two_currencies.csv --scale 0.134", "could each be the day-ahead price"),
        ("price nordpool_select.csv --column SE9", "no single column 'SE9'"),
        ("price nordpool_select.csv --timezone Mars", "'Mars' is no time zone"),
        ("price nordpool_select.csv --scale 0", "scale: is 0"),
    ],
)
def test_a_refusal_says_why(read, command, cause):
    assert re.search(cause, read(command))


def test_each_refusal_shows_the_mapping_that_settles_it(read):
    ends = (HOURS + HOUR).tz_convert("America/Chicago").tz_localize(None)
    content = text(
        rows_of(["Hour Ending", "North", "South"], lambda time, value: [time, value * 1e6, 1], ends)
    )
    steps = {
        "column: North}": "--column North",
        "timezone: AREA/CITY}": "--timezone america/chicago",
        "scale: FACTOR}": "--scale 1e-6",
    }
    command = "load own.csv"
    for mapping, flag in steps.items():
        assert mapping in read(command, content)
        command += f" {flag}"
    assert read(command, content) == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    "ends",
    [(HOURS + HOUR).tz_convert("Europe/Amsterdam").tz_localize(None), samples.LOCAL + HOUR],
    ids=["on the new clock", "on the clock of the start"],
)
def test_ends_are_placed_across_a_change_of_the_clock(read, ends):
    def midnight_as_24(time):
        return f"{time - HOUR:%F} 24:00" if time.hour == 0 else time

    content = text(rows_of(["time (CET)", "load"], lambda time, value: [midnight_as_24(time), value], ends))
    assert read("load own.csv --stamp end", content) == EXPECTED
    assert read("load own.csv", content) == EXPECTED


def test_a_clock_that_is_half_an_hour_off_shares_each_value_between_two_hours(read):
    content = "time,load\n2021-07-01 10:00,2\n2021-07-01 11:00,4\n"
    assert list(read("load own.csv --timezone Asia/Kolkata", content).values()) == [2, 3, 4]


@pytest.mark.parametrize(
    ("command", "content", "expected"),
    [
        (
            "solar-factor",
            '# Renewables.ninja Solar PV\n# time in UTC, "capacity": "4"\ntime,electricity\n@,1',
            0.25,
        ),
        (
            "wind-factor",
            '# Renewables.ninja Solar PV\n# time in UTC, "capacity": "4"\ntime,electricity\n@,1',
            "no wind",
        ),
        ("wind-factor", "# Renewables.ninja Wind\n# time in UTC\ntime,electricity\n@,1", "not its capacity"),
        (
            "solar-factor",
            "Nominal power of the PV system (c-Si) (kWp):\t2.0\ntime,P,H_sun\n20210713:1110,500,9",
            0.25,
        ),
        (
            "solar",
            "-BEGIN HEADER-\n2021 in UTC\nALLSKY_SFC_SW_DWN  Sun (MJ/hr)\n"
            "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2021,7,13,11,1.8",
            500,
        ),
        ("wind", "-BEGIN HEADER-\n2021 in LST\nYEAR,MO,DY,HR,WS10M\n2021,7,13,11,5", "--timezone"),
        (
            "wind",
            "utc_offset_seconds,timezone\n0,GMT\ntime,wind_speed_10m\n@,5\n@,5\n\ntime,rain\n2021-07-14,9",
            5,
        ),
        ("load", "Datum;Anfang;Gesamt (Netzlast) [MWh]\n13.07.2021;13:00;10.148", 10148),
        (
            "price --select GB",
            "utc_timestamp,cet_cest_timestamp,GB_GBN_price_day_ahead\n@,@,5",
            "currency is GBP",
        ),
        (
            "price --select NO1",
            "Delivery Start (CET),System Price (EUR),NO1 Price (EUR)\n2021-07-13 13:00,9,5",
            5,
        ),
        (
            "wind",
            "utc_offset_seconds,timezone\n0,GMT\ntime,wind_speed_10m\n@,9\ntime,x,wind_speed\n@,1,5\n@,1,5",
            5,
        ),
        (
            "wind",
            "location_id,utc_offset_seconds\n0,0\n1,3600\nlocation_id,time,wind\n0,@,5\n1,@,5",
            "--timezone",
        ),
        ("wind", "# Renewables.ninja\n# time in UTC\nlocal_time,time,wind_speed\n2021-07-13 12:00,@,5", 5),
        (
            "wind --column electricity",
            "# Renewables.ninja\n# time in UTC\ntime,electricity\n@,5",
            "as wind-factor",
        ),
        ("solar-factor", "# Renewables.ninja Wind\n# time in UTC\ntime,national\n@,0.5", "no solar-factor"),
        ("solar", "STATIONS_ID;MESS_DATUM;FG_LBERG;MESS_DATUM_WOZ\n1;2021071311:35;36;2021071312:00", 100),
        ("wind", "-BEGIN HEADER-\n2021 in UTC\nYEAR,MO,DY,HR,WS10M\n2021.0,7.0,13.0,11.0,5", 5),
        ("load", "time_utc,load,ND\n@,5,9", 5),
        ("load", "timestamp,year,month,day,hour,load\n1626174000,2021,7,13,13,5", 5),
        ("price", "time_utc,SE3 Volume (MWh)\n@,5", "no column of day-ahead price"),
        ("wind-factor", "time_utc,wind_factor\n@,1.5", "cannot be a wind-factor"),
    ],
)
def test_what_a_provider_states_beside_its_values_counts(read, command, content, expected):
    kind, _, flags = command.partition(" ")
    found = read(f"{kind} own.csv {flags}", content.replace("@", "2021-07-13 11:00"))
    if isinstance(expected, str):
        assert expected in found
    else:
        assert found == pytest.approx({pd.Timestamp("2021-07-13T11:00Z"): expected})


def test_a_dwd_archive_gives_the_height_and_the_clock_of_each_period(tmp_path):
    members = {
        "produkt_ff_stunde.txt": "MESS_DATUM;F\n2001060112;4\n2021060112;5\n2021060113;-999\n",
        "Metadaten_Geraete_Windgeschwindigkeit_00001.txt": (
            "Geberhoehe ueber Grund [m];Von_Datum;Bis_Datum;eor\n"
            "12;19900101;20101231;eor\n18;20110101;;eor\ngeneriert"
        ),
        "Metadaten_Parameter_ff_stunde_00001.txt": (
            "Von_Datum;Bis_Datum;Zusatz-Info\n"
            "19900101;20101231;Stundenwerte in MEZ\n20110101;20240101;in UTC\n"
        ),
        "Metadaten_Parameter_ff_stunde_00001.html": "<html>",
    }
    (path := tmp_path / "station.zip").write_bytes(archive(members))
    hours = read_hours(Request("wind", "285"), [path])
    assert [(f"{time:%Y %H}", *row) for time, *row in hours[["value", "height_m"]].itertuples()] == [
        ("2001 10", 4, 12),
        ("2021 11", 5, 18),
    ]


def ten_minutes(year, time="MESS_DATUM"):
    """The six values that end from 12:10 to 13:00 on a summer's day."""
    ends = pd.date_range(f"{year}-07-13 12:10", periods=6, freq="10min")
    return f"STATIONS_ID;{time};  QN;FF_10;DD_10;eor\n" + "".join(
        f"  44;{end:%Y%m%d%H%M};  3; 4.5; 250;eor\n" for end in ends
    )


@pytest.mark.parametrize(
    ("content", "hints", "first"),
    [
        (ten_minutes(1999), {}, "1999-07-13 11"),
        (ten_minutes(2000), {}, "2000-07-13 12"),
        (ten_minutes(1999), {"timezone": "UTC"}, "1999-07-13 12"),
        (ten_minutes(1999, "MESS_DATUM_UTC"), {}, "1999-07-13 12"),
        ("MESS_DATUM;F\n1999071313;4\n", {}, "1999-07-13 12"),
    ],
    ids=["1999", "2000", "the user's clock", "a stated clock", "hourly"],
)
def test_dwds_ten_minute_data_are_in_mez_before_2000(tmp_path, content, hints, first):
    (path := tmp_path / "wind.txt").write_text(content)
    hours = read_hours(Request("wind", hints=Hints(**hints)), [path])
    assert list(hours.index.strftime("%Y-%m-%d %H")) == [first]


def test_a_history_does_not_move_ten_minute_data_again(tmp_path):
    history = "Von_Datum;Bis_Datum;Zusatz-Info\n19900101;19991231;in MEZ\n"
    members = {"produkt_zehn_min_ff.txt": ten_minutes(1999), "Metadaten_Parameter_ff.txt": history}
    (path := tmp_path / "station.zip").write_bytes(archive(members))
    assert list(read_hours(Request("wind"), [path]).index) == [pd.Timestamp("1999-07-13T11:00Z")]


def nasa_noon(tmp_path, clock, longitude, request):
    """The hour in UTC of a value that NASA POWER stamps with 12."""
    (path := tmp_path / "power.csv").write_text(
        f"-BEGIN HEADER-\nDates (month/day/year): 07/13/2022 through 07/13/2022 {clock}\n"
        f"Location: latitude  40.4   longitude {longitude} \n-END HEADER-\n"
        "YEAR,MO,DY,HR,WS10M\n2022,7,13,12,4.5\n"
    )
    return read_hours(request, [path]).index[0].hour


@pytest.mark.parametrize(
    ("clock", "longitude", "hour"),
    [
        ("in LST", -3.7, 12),
        ("in LST", 13.4, 11),
        ("in LST", -104.99, 19),
        ("in LST", 180, 0),
        ("in UTC", 30, 12),
    ],
)
def test_nasa_powers_local_solar_time_follows_from_the_longitude(tmp_path, clock, longitude, hour):
    assert nasa_noon(tmp_path, clock, longitude, Request("wind", timezone="Europe/Madrid")) == hour


def test_no_civil_clock_takes_the_place_of_nasa_powers(tmp_path):
    with pytest.warns(InputWarning, match="the timezone Europe/Madrid is not used"):
        assert (
            nasa_noon(tmp_path, "in LST", -3.7, Request("wind", hints=Hints(timezone="Europe/Madrid"))) == 12
        )
    with pytest.warns(InputWarning, match=r"taken to be local solar time, which is UTC\+01:00"):
        assert nasa_noon(tmp_path, "", 13.4, Request("wind", timezone="Europe/Berlin")) == 11
    assert nasa_noon(tmp_path, "", 13.4, Request("wind", hints=Hints(timezone="UTC"))) == 12


def test_a_currency_in_a_title_counts(read):
    assert "currency is DKK" in read("price own.csv", "Prices in DKK/MWh\n" + text(samples.PLAIN))


def test_a_reply_that_energy_charts_will_end_gives_a_warning():
    with pytest.warns(InputWarning, match="deprecated"):
        samples.read("price", samples.energy_charts(price=samples.VALUES, deprecated=True))
