from datetime import datetime

import pandas as pd
import pytest
from timeseries.samples import OLD_PRICE, read, text, workbook

from h2grid.errors import InputError, InputWarning


def table(heading, *stamps):
    return text([[heading, "value"], *([stamp, number] for number, stamp in enumerate(stamps, 1))], ";")


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("time", "2021-07-13T13:00Z"),
        ("time", "2021-07-13 15:00:00+02:00"),
        ("time", "2021-07-13T18:30:00.000+0530"),
        ("time", "2021-07-13T09:00-04:00"),
        ("time", "2021-07-13T13:00Z/2021-07-13T14:00Z"),
        ("time", "13.07.2021 15:00 CEST"),
        ("time", "1626181200"),
        ("time", "1626181200000"),
        ("DateUTC", "13-7-2021 13:00"),
        ("utc_timestamp", "7/13/21 1:00 PM"),
        ("time (GMT)", "13 Jul 2021 13:00"),
        ("time (UTC)", "July 13, 2021 13:00"),
        ("time (UTC)", "2021/07/13 12:59:59.997"),
        ("time (UTC+1)", "2021-07-13 14:00"),
        ("time (UTC-03:30)", "2021-07-13 09:30"),
        ("time CET (UTC+1) / CEST (UTC+2)", "2021-07-13 15:00"),
        ("MTU (EET/EEST)", "13.07.2021 16:00 - 13.07.2021 17:00"),
        ("time (america/new_york)", "2021-07-13 09:00"),
        ("hour ending (UTC)", "2021-07-13 14:00"),
        ("IntervalEndUTC", "2021-07-13 14:00"),
        ("Zeit bis", "13.07.2021 16:00 MESZ"),
        ("trend time, rounded to hours (UTC)", "2021-07-13 13:00"),
        ("time (Etc/GMT+1)", "2021-07-13 12:00"),
    ],
)
def test_spellings_of_one_instant(heading, stamp):
    assert read("price", table(heading, stamp)).to_dict() == {pd.Timestamp("2021-07-13T13:00Z"): 1}


@pytest.mark.parametrize(
    "content",
    [
        "date,time (UTC),price\n2021-03-01,23:00,1\n2021-03-02,00:00,2\n",
        "end,start,price\n2021-03-02T00:00Z,2021-03-01T23:00Z,1\n2021-03-02T01:00Z,2021-03-02T00:00Z,2\n",
        table("time_utc", "01.03.2021 23:00", "02.03.2021"),
        table("MTU (UTC)", "01/03/2021 23:00 - 02/03/2021 00:00", "02/03/2021 00:00 - 02/03/2021 01:00"),
        table("time_utc", "2021-03-01 23:00 - 24:00", "2021-03-02 00:00 - 01:00"),
        workbook(data=[["UTC", "price"], [datetime(2021, 3, 1, 23), 1], [datetime(2021, 3, 2), 2]]),
    ],
)
def test_ways_to_cross_midnight(content):
    series = read("price", content)
    assert series.to_dict() == {pd.Timestamp("2021-03-01T23:00Z"): 1, pd.Timestamp("2021-03-02T00:00Z"): 2}


def test_one_date_past_the_twelfth_settles_the_order_of_all():
    assert read("price", table("UTC", "2/1/2021 00:00", "2/13/2021 00:00")).index[0].month == 2
    assert read("price", table("UTC", "2/1/2021 00:00", "13/1/2021 00:00")).index[0].month == 1


def test_the_blank_row_of_the_skipped_hour_is_passed_over_also_in_a_far_year():
    rows = "time (CET/CEST),price\n2050-03-27 01:00,1\n2050-03-27 02:00,\n2050-03-27 03:00,-2\n"
    assert read("price", rows).to_dict() == {
        pd.Timestamp("2050-03-27T00:00Z"): 1,
        pd.Timestamp("2050-03-27T01:00Z"): -2,
    }


def test_resolutions_may_change_and_an_incomplete_hour_is_averaged_over_what_it_has():
    times = ["00:00", "01:00", "01:30", "02:00", "02:15", "02:45"]
    assert read("price", table("UTC", *(f"2024-02-29 {time}" for time in times))).tolist() == [1, 2.5, 5]


def test_stated_lengths_weigh_the_mean():
    times = ["00:00 - 00:30", "00:30 - 00:45", "00:45 - 01:00"]
    assert read("price", table("UTC", *(f"2024-02-29 {time}" for time in times))).tolist() == [1.75]


def test_values_hours_apart_are_flagged():
    with pytest.warns(InputWarning, match="3 hours or more apart"):
        read("wind", table("UTC", "2021-01-01 00:00", "2021-01-01 03:00", "2021-01-01 06:00"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("time", "2021-07-13 13:00"), "line 2: the time has no time zone"),
        (table("time (GMT/BST)", "2021-07-13 13:00"), "no time zone"),
        (table("time (UTC+1/+2)", "2021-07-13 13:00"), "no time zone"),
        (table("time (Europe/Atlantis)", "2021-07-13 13:00"), "no time zone"),
        (table("UTC", "01/02/2021 00:00"), "the day or the month first"),
        (table("UTC", "2021-02-28 00:00", "2021-02-29 00:00"), "line 3: '2021-02-29 00:00' is not a valid"),
        (table("UTC", "2021-02-28 00:00", "soon", "2021-02-28 02:00"), "line 3: 'soon' is not a date"),
        (table("UTC", "2021-02-28 23:00", "2021-02-28 24:30"), "not a valid time"),
        (table("updated (UTC)", "2021-02-28 23:00"), "not the time of each interval"),
        (table("UTC", "44197.5"), "serial numbers"),
        (table("UTC", "2021-01-01", "2021-02-01"), "daily or monthly"),
        (table("UTC", "2021-01-01 00:00", "2021-01-02 00:00", "2021-01-03 00:00"), "24 hours or more apart"),
        (table("UTC", "2021-01-01 00:00 - 2021-01-02 00:00"), "covers 1440 minutes"),
        (table("UTC", "2021-01-01 00:30", "2021-01-01 01:30"), "within one hour"),
        (table("UTC", "2021-01-01 00:00", "2021-01-01 00:00"), "two different values for 2021-01-01T00:00Z"),
        (table("CET", "2021-03-28 02:00"), "summer time skips"),
        (text(OLD_PRICE[:27] + OLD_PRICE[28:]), "line 28: 2019-10-27 02:00 is ambiguous"),
    ],
)
def test_unclear_times_are_refused_with_their_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read("price", content)
