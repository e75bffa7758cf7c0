"""The data and scenario rules, through the real Snakemake."""

import json
import os
import shutil
import subprocess
import sys
from datetime import date

import numpy as np
import pandapower
import pandas as pd
import pytest
import yaml
from mock_services import CLOCK, TOKEN, MockServices, load_mw, price_eur_per_mwh, wind_m_per_s

from h2grid.common.files import PROJECT_DIR, checksum
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.sources import BUNDLED_DIR
from h2grid.scenarios.weather import wind_factor

MISSING_DAY = date(2024, 7, 9)
STUDY = {
    "name": "tiny",
    "network": {"source": "pglib:case3_lmbd", "power_scale": 0.001},
    "budgets_eur": [125000],
    "studies": [{"name": "one", "settings": [{"label": "base"}]}],
}


def snakemake(folder, data, *arguments, environment=None, **more):
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY | {"data": data} | more))
    command = [sys.executable, "-m", "snakemake", *arguments, "--snakefile", PROJECT_DIR / "Snakefile"]
    run = subprocess.run(
        [*command, "--cores", "2", "--configfile", "study.yaml"],
        cwd=folder,
        env=os.environ | (environment or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    return run.returncode, run.stdout


def summer_means(value_at):
    hours = pd.date_range("2024-06-01", "2024-09-01", freq="h", inclusive="left", tz=CLOCK)
    hours = hours[hours.date != MISSING_DAY]
    return pd.Series(map(value_at, hours)).groupby(hours.hour).mean().to_numpy()


def test_a_year_goes_from_download_to_report_through_every_fault(tmp_path):
    with MockServices() as mock:
        mock.settings["timeout_seconds"] = 2
        mock.missing_days = {MISSING_DAY}
        mock.auctions = [1, 2, 1, 2]
        mock.faults["entsoe load"] = ["429", "none", "503", "none", "timeout", "none", "refusal", "html"]
        mock.faults["entsoe price"] = ["truncated", "none", "repeated", "unexpected error"]
        mock.faults["knmi wind"] = ["html"]
        data = {"year": 2024, "load": "entsoe", "price": "entsoe", "wind": "knmi", "services": mock.settings}
        run = (tmp_path, data, "--verbose", "--printshellcmds", "--keep-going")
        first_code, first_output = snakemake(*run, environment=mock.environment)
        asked_before = len(mock.requests)
        second_code, second_output = snakemake(*run, environment=mock.environment)

    assert first_code != 0
    assert "h2grid: ENTSO-E refused the load" in first_output
    assert second_code == 0, second_output
    assert not any(mock.faults.values())
    assert len(mock.requests) - asked_before == 14 - 3 + 1  # the three kept are not asked for; one is retried
    assert "(14 of 14)" in second_output
    assert "data.price has no values for 2024-07-09 00:00 to 2024-07-09 23:00" in second_output

    results = tmp_path / "results"
    summer = pd.read_csv(results / "tiny/scenarios.csv").query("scenario == 'summer'")
    load = summer_means(load_mw)
    assert summer["price_eur_per_mwh"].to_numpy() == pytest.approx(summer_means(price_eur_per_mwh))
    assert (summer["load_factor"] / summer["load_factor"].max()).to_numpy() == pytest.approx(
        load / load.max()
    )
    assert pd.read_csv(results / "tiny/summary.csv")["cost_eur_per_day"].notna().tolist() == [True]
    assert "2024-07-09" in (results / "tiny/report.html").read_text(encoding="utf-8")

    [record] = (json.loads(path.read_text()) for path in results.glob("inputs/*/inputs.json"))
    assert [(each["hours_found"], each["hours_missing"]) for each in record["coverage"].values()] == [
        (8760, 24)
    ] * 3
    for file in record["files"]:
        assert file["sha256"] == checksum(tmp_path / file["path"])
        assert file["url"].startswith("http://127.0.0.1")

    # The services are gone, and so is the token.
    third_code, third_output = snakemake(tmp_path, data, environment={"ENTSOE_API_TOKEN": ""})
    assert (third_code, "Nothing to be done" in third_output) == (0, True)

    assert TOKEN not in first_output + second_output + third_output
    for path in tmp_path.rglob("*"):
        assert TOKEN not in str(path)
        assert path.is_dir() or TOKEN.encode() not in path.read_bytes()
    assert not any(b"<html" in path.read_bytes() for path in tmp_path.glob("resources/downloads/*/*/*"))


def test_a_year_goes_from_open_meteo_to_a_report_with_each_candidates_own_wind(tmp_path):
    """The mock's wind grows to the east. Bus 1 shares the first bus's weather, and bus 3 is no candidate."""
    net = pandapower.create_empty_network()
    for longitude in (8.0, 8.05, 8.5, 9.0):
        pandapower.create_bus(net, 110, min_vm_pu=0.9, max_vm_pu=1.1, geodata=(longitude, 53.5))
    pandapower.create_ext_grid(net, 0)
    pandapower.create_load(net, 3, 5)
    for bus in range(3):
        pandapower.create_line(net, bus, bus + 1, 25, "149-AL1/24-ST1A 110.0")
    pandapower.to_json(net, str(tmp_path / "net.json"))
    study = {
        "network": {"source": "net.json", "power_scale": 1},
        "turbine": {"power_curve": "iea_3.4mw"},
        "parameters": {"candidate_buses": [1, 2], "solar": True},
    }
    with MockServices() as mock:
        mock.faults["open-meteo wind"] = ["429", "error while streaming"]
        data = {
            "wind": "open-meteo",
            "solar": "open-meteo",
            "latitude": 53.5,
            "longitude": 8,
            "services": mock.settings,
        }
        code, output = snakemake(tmp_path, data, "--verbose", environment=mock.environment, **study)
    assert code == 0, output
    asked = [(query["hourly"], query["longitude"]) for _, query in mock.requests]
    assert asked == [("wind_speed_100m", "8")] * 3 + [
        ("shortwave_radiation", "8"),
        ("wind_speed_100m", "8.5"),
    ]

    days = pd.read_csv(tmp_path / "results/tiny/scenarios.csv")
    assert list(days.filter(like="wind")) == ["wind_factor", "wind_factor_2"]
    hours = pd.date_range("2021-06-01", "2021-09-01", freq="h", inclusive="left", tz=CLOCK)
    for column, longitude in (("wind_factor", 8), ("wind_factor_2", 8.5)):
        at_100_m = np.array([wind_m_per_s(hour) * longitude / 10 for hour in hours])
        expected = wind_factor(at_100_m, 100, Turbine(power_curve="iea_3.4mw")).mean()
        assert days.query("scenario == 'summer'")[column].mean() == pytest.approx(expected)
    # The sun is highest from 12:00 UTC, which is 14:00 on the Dutch summer's clock.
    assert days.query("scenario == 'summer'").set_index("hour").solar_factor.idxmax() == 14
    assert "Open-Meteo.com" in (tmp_path / "results/tiny/report.html").read_text(encoding="utf-8")
    assert TOKEN not in output
    assert not any(TOKEN.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


def test_weather_that_is_downloaded_again_replaces_the_old(tmp_path, monkeypatch):
    def mean_wind():
        with MockServices() as mock:
            data = {"wind": "open-meteo", "latitude": 53.5, "longitude": 8, "services": mock.settings}
            code, output = snakemake(tmp_path, data, "--until=build_scenarios", environment=mock.environment)
        assert code == 0, output
        (table,) = tmp_path.glob("results/inputs/*/scenarios.csv")
        return pd.read_csv(table).wind_factor.mean()

    assert mean_wind() > 0.05
    shutil.rmtree(tmp_path / "resources/downloads")
    monkeypatch.setattr("mock_services.wind_m_per_s", lambda moment: 1 + moment.hour / 24)
    assert mean_wind() == 0


def test_statistics_are_bundled_on_request(tmp_path):
    hours = pd.date_range("2021", "2022", freq="h", inclusive="left", tz=CLOCK)
    pd.DataFrame({"time": hours, "price": hours.hour}).to_csv(tmp_path / "my {prices}.csv", index=False)
    code, output = snakemake(tmp_path, {"price": "my {prices}.csv"}, "bundle_statistics")
    assert code == 0, output
    made = pd.read_csv(tmp_path / "results/tiny/bundled/price_NL_2021.csv")
    assert list(made) == list(pd.read_csv(BUNDLED_DIR / "price_NL_2021.csv"))
    assert made["price_eur_per_mwh"].tolist() == list(range(24)) * 4
