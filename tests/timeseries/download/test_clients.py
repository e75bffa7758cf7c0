import logging
import traceback
from dataclasses import replace
from datetime import date
from pathlib import Path

import mock_services
import pandas as pd
import pytest
from mock_services import TOKEN

from h2grid.common.files import checksum
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.services import Services
from h2grid.errors import H2gridError, InputError
from h2grid.scenarios.build import seasonal_scenarios
from h2grid.store import downloads
from h2grid.timeseries.download import client, open_meteo
from h2grid.timeseries.download.client import DownloadError
from h2grid.timeseries.download.order import Order
from h2grid.timeseries.download.services import FETCHERS, check_live, download_year
from h2grid.timeseries.series import read_series

ROUTES = [
    "entsoe load",
    "entsoe price",
    "energy-charts load",
    "energy-charts price",
    "knmi wind",
    "open-meteo wind",
]
TRUTH = {
    "load": mock_services.load_mw,
    "price": mock_services.price_eur_per_mwh,
    "wind": mock_services.wind_m_per_s,
}


def order_of(route, first="2021-03-27", last="2021-03-29"):
    service, kind = route.split()
    place = {"knmi": "285", "open-meteo": "53_10"}.get(service, "NL")
    return Order(kind, place, *map(date.fromisoformat, (first, last)), Path("kept"))


def fetch(mock, route, *dates):
    return FETCHERS[route.split()[0]](order_of(route, *dates), Services(**mock.settings))


def assert_complete(replies, route, *dates):
    order = order_of(route, *dates)
    hours = pd.date_range(*order.period_utc, freq="h", inclusive="left")
    series = read_series(order.kind, replies, order.place)
    assert series[hours].tolist() == pytest.approx([TRUTH[order.kind](hour) for hour in hours])


def kept_files():
    return [path for path in Path().rglob("*") if path.is_file()]


@pytest.mark.parametrize("route", ROUTES)
def test_each_service_delivers_through_quarter_hours_and_a_clock_change(mock, route):
    dates = ("2025-09-28", "2025-10-29")
    assert_complete(fetch(mock, route, *dates), route, *dates)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("fault", ["429", "503", "404", "html", "truncated", "truncated quietly"])
def test_a_passing_fault_is_retried_and_not_kept(mock, clock, route, fault):
    mock.faults[route] = [fault]
    replies = fetch(mock, route)
    assert_complete(replies, route)
    assert (len(mock.requests), len(clock.waits), len(kept_files())) == (2, 1, 2)


def test_a_timeout_is_retried(mock, caplog):
    mock.settings["timeout_seconds"] = 0.3
    mock.faults["knmi wind"] = ["timeout"]
    assert_complete(fetch(mock, "knmi wind"), "knmi wind")
    assert "a timeout" in caplog.text


def test_waits_double_until_the_client_gives_up(mock, clock):
    mock.faults["entsoe load"] = ["503"] * 20
    with pytest.raises(DownloadError, match=r"status 503.*resumes"):
        fetch(mock, "entsoe load")
    assert clock.waits == [1, 2, 4, 8, 16, 32]
    assert not kept_files()


def test_a_ban_of_ten_minutes_is_outlasted(mock, clock):
    mock.faults["entsoe load"] = ["429"] * 10
    assert_complete(fetch(mock, "entsoe load"), "entsoe load")
    assert sum(clock.waits) > 600


def test_retry_after_and_two_requests_a_minute_are_respected(mock, clock):
    mock.faults["energy-charts price"] = ["429", "503"]
    fetch(mock, "energy-charts price")
    assert clock.waits == [3, 2, 55]


@pytest.mark.parametrize("fault", ["zip", "unexpected error", "too many"])
def test_entsoes_other_replies_are_understood(mock, fault):
    mock.faults["entsoe price"] = [fault]
    assert_complete(fetch(mock, "entsoe price"), "entsoe price")


def test_a_period_that_is_too_long_is_halved(mock):
    mock.max_load_range = pd.Timedelta(days=2)
    replies = fetch(mock, "entsoe load")
    assert [path.name for path in replies] == ["2021-03-27_2021-03-27_0.xml", "2021-03-28_2021-03-29_0.xml"]
    assert_complete(replies, "entsoe load")


@pytest.mark.parametrize(
    ("last", "faults", "offsets"),
    [
        ("2021-01-27", [], ["0", "100"]),
        ("2021-01-25", [], ["0", "100"]),  # exactly one page, so the second is "no data"
        ("2021-01-27", ["none", "repeated"], ["0", "100", "0", "0"]),
    ],
)
def test_prices_are_paged_even_if_the_offset_is_ignored(mock, last, faults, offsets):
    mock.auctions, mock.faults["entsoe price"] = [2, 1, 1, 2], list(faults)
    assert_complete(fetch(mock, "entsoe price", "2021-01-01", last), "entsoe price", "2021-01-01", last)
    assert [query["offset"] for _, query in mock.requests] == offsets


def test_a_stale_reply_for_the_period_before_is_retried(mock):
    mock.faults["entsoe load"] = ["none", "repeated"]
    dates = ("2021-01-01", "2021-01-30")
    assert_complete(fetch(mock, "entsoe load", *dates), "entsoe load", *dates)


@pytest.mark.parametrize("route", ROUTES)
def test_no_data_is_neither_retried_nor_kept(mock, route):
    mock.missing_days = {date(2021, 3, day) for day in range(26, 31)}
    assert (fetch(mock, route), len(mock.requests), kept_files()) == ([], 1, [])


def test_a_second_auction_alone_is_no_data(mock):
    mock.auctions = [2]
    assert (fetch(mock, "entsoe price"), kept_files()) == ([], [])


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (("knmi", "wind", "999", 2021), "knmi has no wind for 999 .* Check data.station"),
        (("entsoe", "price", "BE", 2021), "entsoe has no price for BE .* Check data.zone"),
        (("energy-charts", "price", "BE", 2021), "refused the price for BE .* Check data.zone"),
        (("entsoe", "load", "NL", date.today().year), "is not over"),
    ],
)
def test_what_cannot_be_had_is_an_error(mock, order, message):
    with pytest.raises(H2gridError, match=message):
        download_year(*order, Services(**mock.settings))
    assert not kept_files()


def test_an_interrupted_download_resumes_and_a_finished_one_needs_no_token(mock, monkeypatch):
    dates = ("2021-01-01", "2021-02-28")
    mock.faults["entsoe price"] = ["none", "none", "refusal"]
    with pytest.raises(DownloadError, match="Cannot serve"):
        fetch(mock, "entsoe price", *dates)
    replies = fetch(mock, "entsoe price", *dates)
    assert (len(replies), len(mock.requests)) == (3, 4)
    monkeypatch.delenv("ENTSOE_API_TOKEN")
    assert (fetch(mock, "entsoe price", *dates), len(mock.requests)) == (replies, 4)


def test_a_reply_that_changed_on_disk_is_refused_and_then_fetched_again(mock):
    download_year("knmi", "wind", "285", 2021, Services(**mock.settings))
    record = downloads.record_path("knmi", "wind", "285", 2021)
    [(reply, receipt)] = downloads.read_download(record).items()
    assert receipt.url == f"{mock.settings['knmi_url']}?start=2020123101&end=2021123124&stns=285&vars=FH"
    reply.write_text("edited")
    with pytest.raises(InputError, match=r"has changed .* Delete .*download\.json"):
        downloads.read_download(record)
    download_year("knmi", "wind", "285", 2021, Services(**mock.settings))
    assert checksum(reply) == receipt.sha256


def test_an_endless_reply_is_refused(mock, monkeypatch):
    monkeypatch.setattr(client, "MAX_REPLY_BYTES", 1000)
    with pytest.raises(DownloadError, match="sent more than"):
        fetch(mock, "knmi wind")


@pytest.mark.parametrize(
    ("token", "message", "requests"), [("", "needs a token", 0), ("wrong", "refused", 1)]
)
def test_a_missing_or_wrong_token_fails_at_once(mock, monkeypatch, token, message, requests):
    monkeypatch.setenv("ENTSOE_API_TOKEN", token)
    with pytest.raises(InputError, match=f"{message}.*ENTSOE_API_TOKEN"):
        fetch(mock, "entsoe load")
    assert len(mock.requests) == requests


@pytest.mark.parametrize("fault", ["refusal", "unexpected error", "html", "truncated", "301"])
def test_the_token_is_in_no_error_and_no_debug_log(mock, caplog, fault):
    caplog.set_level(logging.DEBUG)
    mock.faults["entsoe load"] = [fault] * 20
    with pytest.raises(DownloadError) as failure:
        fetch(mock, "entsoe load")
    assert "securityToken=***" in caplog.text
    assert TOKEN not in caplog.text + "".join(traceback.format_exception(failure.value))


def test_the_live_check_reports_each_service_and_keeps_nothing(mock, monkeypatch):
    data = DataConfig(services=mock.settings)
    assert [(f"{check.service} {check.kind}", check.passed) for check in check_live(data)] == [
        (route, True) for route in [*ROUTES[:5], "knmi solar", "open-meteo wind", "open-meteo solar"]
    ]
    monkeypatch.delenv("ENTSOE_API_TOKEN")
    assert [check.passed for check in check_live(data)] == [False] * 2 + [True] * 6
    assert not kept_files()


def test_open_meteos_radiation_moves_to_the_start_of_its_hour_and_a_broken_reply_is_asked_again(mock):
    mock.faults["open-meteo wind"] = ["error while streaming"]
    series = read_series("solar", fetch(mock, "open-meteo solar"))
    assert series["2021-03-28T11:00Z":"2021-03-28T13:00Z"].tolist() == pytest.approx([500, 600, 500])
    assert (len(mock.requests), len(kept_files())) == (2, 2)


def test_open_meteos_key_is_sent_if_there_is_one_and_leaks_nowhere(mock, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("OPEN_METEO_API_KEY", "a-wrong-key")
    with pytest.raises(DownloadError, match=r"the key \*\*\* is invalid.*OPEN_METEO_API_KEY"):
        fetch(mock, "open-meteo wind")
    assert "apikey=***" in caplog.text
    assert "a-wrong-key" not in caplog.text
    monkeypatch.delenv("OPEN_METEO_API_KEY")
    fetch(mock, "open-meteo wind")
    assert "apikey" not in mock.requests[-1][1]
    assert "non-commercial" in caplog.text


def test_a_key_changes_only_the_default_address(monkeypatch):
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    assert open_meteo.address(Services()).startswith("https://archive-api.")
    monkeypatch.setenv("OPEN_METEO_API_KEY", TOKEN)
    assert open_meteo.address(Services()) == "https://customer-archive-api.open-meteo.com/v1/archive"
    assert open_meteo.address(Services(open_meteo_url="http://localhost/own")) == "http://localhost/own"


def test_the_limit_of_a_minute_is_waited_for_and_that_of_a_day_is_named_at_once(mock, clock):
    mock.faults["open-meteo wind"] = ["Minutely", "Daily"]
    with pytest.raises(
        DownloadError, match=r"Daily API request limit.*Run again when .* limit has been reset"
    ):
        fetch(mock, "open-meteo wind")
    assert clock.waits == [1]


@pytest.mark.parametrize(("zone", "country", "doubt"), [("GB", "uk", ""), ("IE", "ie", "the Republic alone")])
def test_energy_charts_has_its_own_idea_of_two_countries(mock, caplog, zone, country, doubt):
    FETCHERS["energy-charts"](replace(order_of("energy-charts load"), place=zone), Services(**mock.settings))
    assert mock.requests[0][1]["country"] == country
    assert (doubt in caplog.text, bool(caplog.text)) == (True, bool(doubt))


def test_the_python_api_downloads_once(mock):
    values = {"price": "energy-charts", "wind": "knmi", "services": mock.settings}
    first, second = seasonal_scenarios(**values), seasonal_scenarios(**values)
    summer_noons = pd.date_range("2021-06-01 12:00", "2021-08-31 12:00", tz=mock_services.CLOCK)
    expected = pd.Series(map(TRUTH["price"], summer_noons)).mean()
    assert first[2].price_eur_per_mwh[12] == second[2].price_eur_per_mwh[12] == pytest.approx(expected)
    assert len(mock.requests) == 2


@pytest.mark.parametrize(
    ("route", "file", "first", "last", "kept"),
    [
        ("entsoe load", "entsoe_xml/tut_load_actual_NL_week.body.xml", "2024-09-02", "2024-09-08", True),
        (
            "entsoe price",
            "entsoe_xml/market_121d_day_ahead_prices_NL.body.xml",
            "2024-09-02",
            "2024-09-02",
            True,
        ),
        (
            "entsoe load",
            "entsoe_xml/load61_d_month_ahead_total_load_forecast.body.xml",
            "2024-09-02",
            "2024-09-02",
            False,
        ),
        (
            "energy-charts price",
            "energy_charts/elecpriceforecast_energycharts.json",
            "2024-12-10",
            "2024-12-11",
            True,
        ),
        ("knmi wind", "knmi_script_text/hourly.txt", "2017-01-02", "2017-01-06", True),
    ],
)
def test_real_replies_are_judged_rightly(shared, mock, route, file, first, last, kept):
    body = (shared / "data" / "forms" / file).read_bytes()
    mock.last_reply[route], mock.faults[route] = body, ["repeated"]
    order = order_of(route, first, last)
    order = replace(order, place="209") if route == "knmi wind" else order
    replies = FETCHERS[route.split()[0]](order, Services(**mock.settings))
    assert ([path.read_bytes() for path in replies], len(mock.requests)) == ([body] * kept, 1)


def test_radiation_is_a_download_of_its_own(mock):
    summer = seasonal_scenarios(solar="knmi", services=mock.settings)[2]
    assert summer.solar_factor[14] == pytest.approx(0.85 * 0.6)  # 216 J/cm2 from 12:00 UTC
    assert len(mock.requests) == 1
    with pytest.raises(InputError, match=r"knmi has no solar for 285.*data\.solar_station"):
        seasonal_scenarios(solar="knmi", solar_station=285, services=mock.settings)
