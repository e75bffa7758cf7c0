"""Choosing the right series from a file, merging files, and refusing the wrong ones."""

import pandas as pd
import pytest
from timeseries import samples
from timeseries.samples import (
    BE,
    EXPECTED,
    HOURS,
    PLAIN,
    archive,
    period,
    price_series,
    price_xml,
    read,
    text,
)

from h2grid.common.zones import ZONES, zone_named
from h2grid.errors import InputError, InputWarning
from h2grid.timeseries.series import format_series, read_series

pytestmark = pytest.mark.filterwarnings("error")

ONE_HOUR = period({1: 5}, hours=1)
QUARTERS = period({1: 70}, hours=1, resolution="PT15M")


def one_value(heading, value=5):
    return f"time,{heading}\n2021-01-01T00:00Z,{value}\n"


def files(folder, *contents):
    paths = [folder / f"{number}.csv" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_text(content)
    return paths


def test_a_zone_is_found_by_any_spelling_and_has_a_real_clock():
    assert zone_named("de_lu") == zone_named("10Y1001A1001A82H") == zone_named("DE-LU")
    assert all(HOURS[0].tz_convert(zone.timezone).hour in (23, 0, 1) for zone in ZONES)
    with pytest.raises(InputError, match=r"'Atlantis'.*NL"):
        zone_named("Atlantis")


@pytest.mark.parametrize(
    ("kind", "content", "select"),
    [
        ("price", price_xml(price_series(QUARTERS), price_series(ONE_HOUR, zone=BE)), "be"),
        ("price", "time,NL,BE\n2021-01-01T00:00Z,1,5\n", BE),
        ("load", "UTC,Load - BZN|DK1,Load - BZN|DK2\n2021-01-01 00:00,1,5\n", "DK_2"),
        ("price", text(samples.EMBER) + "Belgium,BEL,2021-01-01 00:00,2021-01-01 01:00,5\n", "BE"),
        ("wind", text(samples.KNMI) + "285,20210101,1,0,50,50\n", "285"),
    ],
)
def test_one_of_several_areas_must_be_selected(kind, content, select):
    assert read(kind, content, select).tolist() == [5]
    with pytest.raises(InputError, match=r"several (zones|stations).*--select"):
        read(kind, content)


@pytest.mark.parametrize(
    "form", ["old portal prices", "old portal load", "old portal day blocks", "load XML"]
)
def test_a_file_of_another_zone_is_refused(form):
    kind, content = samples.TEXTS[form]
    assert read(kind, content, "NL").to_dict() == EXPECTED
    with pytest.raises(InputError, match="holds zone NL, not BE"):
        read(kind, content, "BE")


def test_a_file_that_names_no_zone_serves_any():
    assert read("price", text(PLAIN), "BE").to_dict() == EXPECTED


def test_a_country_stands_in_for_its_zone_with_a_warning():
    with pytest.warns(InputWarning, match="whole of DE"):
        assert (
            read("price", text(samples.EMBER).replace("Netherlands", "Germany"), "DE-LU").to_dict()
            == EXPECTED
        )


def test_the_bidding_zone_goes_before_the_control_area_of_the_same_name():
    control_area = [[*row[:3], "CTA", "NL", 999, row[6]] for row in samples.LIBRARY[1:]]
    assert read("load", text(samples.LIBRARY + control_area)).to_dict() == EXPECTED


def test_second_auctions_and_intraday_prices_are_left_out():
    others = price_series(QUARTERS, sequence=2), price_series(QUARTERS, contract="A07")
    assert read("price", price_xml(*others, price_series(ONE_HOUR, sequence=1))).tolist() == [5]
    second = [[*row[:2], "Sequence 2", 999, ""] for row in samples.NEW_PRICE[1:]]
    assert read("price", text(samples.NEW_PRICE + second)).to_dict() == EXPECTED
    rows = "UTC,ContractType,Price\n2021-01-01 00:00,Intraday,9\n2021-01-01 00:00,Day-ahead,5\n"
    assert read("price", rows).tolist() == [5]


def test_omitted_points_hold_to_the_end_of_their_period_and_no_further():
    periods = period({1: 8, 3: 4}, hours=4) + period({1: 1, 4: 5}, "2019-10-26T04:00Z", 1, "PT15M")
    series = read("price", price_xml(price_series(periods)))
    assert series.to_dict() == dict(zip(HOURS[[0, 1, 2, 3, 6]], [8, 8, 4, 4, 2], strict=True))
    gaps = read("price", price_xml(price_series(periods, curve="A01")))
    assert gaps.to_dict() == dict(zip(HOURS[[0, 2, 6]], [8, 4, 3], strict=True))


def test_joined_files_of_knmi_may_repeat_their_legend():
    content = samples.KNMI_LEGEND + text(samples.KNMI)
    assert read("wind", 2 * content).to_dict() == EXPECTED


def test_hours_without_a_value_are_left_out():
    assert read("wind", "# STN,YYYYMMDD,H,FH\n280,20210101,1,     \n280,20210101,24,0\n").to_dict() == {
        pd.Timestamp("2021-01-01T23:00Z"): 0
    }
    load = [{"name": "Load (incl. self-consumption)", "data": [None] * 48 + [5]}]
    assert read("load", samples.energy_charts(production_types=load)).to_dict() == {HOURS[-1]: 5}


def test_files_merge_where_they_agree_even_within_an_hour(tmp_path):
    early = "time,value\n2021-01-01T00:00Z,1\n2021-01-01T00:15Z,2\n"
    late = "time,value\n2021-01-01T00:15Z,2\n2021-01-01T00:30Z,3\n2021-01-01T00:45Z,6\n"
    assert read_series("load", files(tmp_path, late, early)).tolist() == [3]
    assert read_series("load", files(tmp_path, late, early, one_value("value", 3))).tolist() == [3]
    with pytest.raises(InputError, match=r"2\.csv and .*1\.csv: the 60-minute and 15-minute values differ"):
        read_series("load", files(tmp_path, late, early, one_value("value", 4)))
    with pytest.raises(InputError, match=r"0\.csv and .*1\.csv: two different values .* 2 and 7"):
        read_series("load", files(tmp_path, late, early.replace(",2\n", ",7\n")))


def test_files_of_different_zones_do_not_merge(tmp_path):
    with pytest.raises(InputError, match=r"several zones \(BE, NL\)"):
        read_series("price", files(tmp_path, one_value("BE"), samples.PRICE_XML))


def test_members_and_sheets_merge_and_notes_are_passed_over():
    parts = {"notes": [["Read me"]], "first": PLAIN[:20], "second": PLAIN[:1] + PLAIN[15:]}
    for content in samples.workbook(**parts), archive({name: text(rows) for name, rows in parts.items()}):
        with pytest.warns(InputWarning, match="Left out.*notes"):
            assert read("load", content).to_dict() == EXPECTED


def test_the_printed_table_reads_back():
    series = read("price", text(PLAIN)) / 7 - 1
    printed = format_series(series)
    assert printed.startswith("time_utc,value\n2019-10-25T22:00Z,-0.5\n")
    pd.testing.assert_series_equal(read("price", printed), series, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "content", "doubt"),
    [
        ("load", text([PLAIN[0], *([time, 7] for time, _ in PLAIN[1:])]), "the same for 49 hours"),
        ("load", one_value("load", 0), "unusual load"),
        ("wind", one_value("temperature"), "'temperature' is taken for the wind speed"),
        ("price", one_value("price") + "Mean,5\n", "from line 3 on have no time"),
        ("price", price_xml(price_series(ONE_HOUR), price_series(QUARTERS)), "taken for a second auction"),
        ("price", price_xml(price_series(QUARTERS, zone=zone_named("AT").eic)), "EXAA"),
    ],
)
def test_what_is_suspicious_is_read_with_a_warning(kind, content, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert len(read(kind, content)) > 0


ACKNOWLEDGEMENT = (
    "<Acknowledgement_MarketDocument><Reason><text>Too far</text></Reason></Acknowledgement_MarketDocument>"
)


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("load", "", "empty"),
        ("load", archive({}), "empty"),
        ("load", archive({"a": text(PLAIN)})[:-30], "cannot be unzipped"),
        ("load", archive({"a.zip": archive({})}), "holds archives"),
        ("load", b"\xd0\xcf\x11\xe0\0\0", "binary data"),
        ("load", "<!DOCTYPE html><html>Maintenance", "web page"),
        ("load", ACKNOWLEDGEMENT, '"Too far"'),
        ("load", samples.load_xml()[:-9], "truncated XML"),
        ("load", samples.load_xml(process="A01"), "forecast"),
        ("load", samples.load_xml(document="A75"), "has no load"),
        ("load", text(row[:2] for row in samples.OLD_LOAD), "no column of actual load"),
        ("load", text(samples.OLD_PRICE), "no column of actual load"),
        ("load", text(samples.KNMI), "no column of actual load.*KNMI"),
        ("load", samples.energy_charts(price=samples.VALUES), "load under /public_power"),
        ("load", one_value("load_kva"), "not in MW"),
        ("load", one_value("load", "n/e"), "no load at any"),
        ("load", one_value("a,b", "1,2"), "'a', 'b' could each be"),
        ("load", one_value("load", "12,5"), "line 2: more values than the header has names"),
        ("load", one_value("load,note", "12,5,ok"), "line 2: more values than the header has names"),
        ("load", text(PLAIN, quote='"')[:-3], "line 50: not valid CSV"),
        ("price", one_value("Price [GBP/MWh]"), "currency is GBP"),
        ("price", one_value("price (EUR/MW)"), "not in EUR/MWh"),
        ("price", text(samples.OLD_PRICE).replace(",EUR", ",PLN"), "currency is PLN"),
        ("price", price_xml(price_series(ONE_HOUR, currency="UAH")), "currency is UAH"),
        ("price", price_xml(price_series(ONE_HOUR, sequence=2)), "only a second auction"),
        ("price", price_xml(price_series(ONE_HOUR, contract="A07")), "only intraday"),
        ("price", price_xml(price_series(period({2: 5}, hours=1))), "outside its Period"),
        ("price", price_xml(price_series(period({1: 5}, resolution="P1D"))), "resolution 'P1D'"),
        ("price", samples.energy_charts(price=[1]), "not equally long"),
        ("price", samples.energy_charts(price=samples.VALUES, unit="CHF / MWh"), "currency is CHF"),
        ("price", samples.energy_charts(price=samples.VALUES)[:-5], "truncated JSON"),
        ("wind", one_value("wind speed (Bft)"), "not in m/s"),
        ("wind", one_value("wind", -999), "cannot be a wind value"),
        ("wind", "# STN,YYYYMMDD,HH,T\n280,20210101,1,70\n", "wind as FH"),
        ("wind", "# STN,YYYYMMDD,FG\n280,20210101,70\n", "daily data"),
        ("wind", "# STN,YYYYMMDD,HH,FH\n280,20210101,0,70\n", "from 1 to 24"),
        ("wind", "# STN,YYYYMMDD,HH,FH\n", "no rows"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_refusal_names_the_file_and_the_cause(kind, content, cause):
    with pytest.raises(InputError, match=f"^sample.*{cause}|^sample, {cause}"):
        read(kind, content)


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path in tmp_path, tmp_path / "absent.csv":
        with pytest.raises(InputError, match="cannot be opened"):
            read_series("load", [path])
