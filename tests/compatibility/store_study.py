"""Stores a small study as the installed h2grid writes it. Run it with a release's Python:

PYTHONPATH=tests python tests/compatibility/store_study.py KIND tests/compatibility/KIND_COMMIT.tar.xz

The kind `study` needs release 6426ef5 or later. `feeder` and `year` need 4728a30 or later.
"""

import os
import subprocess
import sys
import tarfile
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandapower
import yaml
from hourly import write_hours, year_of_hours
from mock_services import MockServices

DAYS = """scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor,solar_factor
'2021-01-05,0.5,0,0.8,90,0.1,0
'2021-01-05,0.5,1,1,140,0,0.6
storm,0.5,0,0.4,30,1,0
storm,0.5,1,0.9,160,0.6,0.2
"""
TWO_BUSES = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1 1; 2 1 0.5 0.1 0 0 1 1 0 20 1 1.05 0.95];
mpc.gen = [1 0 0 1 -1 1 1 1 1 -1];
mpc.branch = [1 2 0.02 0.05 0 0.8 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 30 0];
"""
# These name the machine that made them, or are large and made again by any run.
LEFT_OUT = (".snakemake", "logs", "benchmarks", "figures", "report.html")


def study(folder):
    """AC and DC plans on two short days, with a replay on downloads."""
    (folder / "days.csv").write_text(DAYS)
    hours = year_of_hours().loc["2021-06-01":"2021-06-03", ["load", "solar"]]
    write_hours(hours * [150, 1], folder / "hours.csv")
    return {
        "network": {"source": "pglib:case3_lmbd"},
        "scenarios": {"method": "table", "path": "days.csv"},
        "budgets_eur": [400000],
        "studies": [
            {
                "name": "physics",
                "parameters": {"solar": True, "battery": True, "line_upgrades": True},
                "grid": {"formulation": ["ac", "dc"]},
            }
        ],
        "replay": {"load": "hours.csv", "price": "energy-charts", "wind": "knmi", "solar": "hours.csv"},
    }


def feeder(folder):
    """A pandapower ring with a solar plant and a buyer of hydrogen, with an outage test and a replay."""
    net = pandapower.create_empty_network()
    for name, place in {"Station": (6.5, 53.2), "Farm": (6.53, 53.2), "Village": (6.5, 53.22)}.items():
        pandapower.create_bus(net, 20, name, geodata=place, min_vm_pu=0.95, max_vm_pu=1.05)
    pandapower.create_ext_grid(net, 0, min_p_mw=-2, max_p_mw=10, min_q_mvar=-5, max_q_mvar=5)
    for ends in ((0, 1), (1, 2), (2, 0)):
        pandapower.create_line(net, *ends, 2.5, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pandapower.create_load(net, 2, 2, 0.4)
    pandapower.create_sgen(net, 1, 1, type="PV")
    pandapower.to_json(net, folder / "feeder.json")
    hours = year_of_hours().loc["2021-06-01":"2021-06-03", ["load", "price", "solar"]]
    write_hours(hours * [150, 1, 1], folder / "hours.csv")
    day = hours.loc["2021-06-01"]
    rows = [
        f"june,1,{hour},{load / 100:.3f},{price},{(hour % 12) / 12:.3f},{solar / 1000:.3f}"
        for hour, (load, price, solar) in enumerate(day.to_numpy())
    ]
    (folder / "days.csv").write_text("\n".join([DAYS.splitlines()[0], *rows]))
    return {
        "network": {"source": "feeder.json", "power_scale": 1},
        "data": {"latitude": 53.2, "longitude": 6.5},
        "turbine": {"power_curve": "iea_3.4mw"},
        "scenarios": {"method": "table", "path": "days.csv"},
        "parameters": {
            "costs": 2025,
            "candidate_buses": [1],
            "hydrogen_sizing": "separate",
            "initial_stock": "cyclic",
            "hydrogen_demand_kg_per_hour": 10,
            "hydrogen_shortfall_eur_per_kg": 10,
        },
        "budgets_eur": [5000000],
        "studies": [{"name": "buyer"}],
        "outages": True,
        "replay": {"load": "hours.csv", "price": "hours.csv", "wind": "open-meteo", "solar": "hours.csv"},
    }


def year(folder):
    """A year in order, with an outage test. One day repeats, which keeps the archive small."""
    (folder / "two.m").write_text(TWO_BUSES)
    hours = year_of_hours()[["load", "price", "wind"]]
    hours[:] = np.resize(hours.head(24) * [150, 1, 1], hours.shape)
    write_hours(hours, folder / "hours.csv")
    return {
        "network": {"source": "two.m", "power_scale": 1},
        "data": dict.fromkeys(hours, "hours.csv"),
        "scenarios": {"method": "year"},
        "parameters": {"candidate_buses": [2], "storage": False, "wind_max_mw": 0.4},
        "budgets_eur": [1000000],
        "studies": [{"name": "year"}],
        "outages": True,
    }


def run_study(folder, config):
    with MockServices() as mock:
        whole_year = {date(2020, 12, 30) + timedelta(day) for day in range(370)}
        mock.missing_days = whole_year - {date(2021, 5, 31) + timedelta(day) for day in range(5)}
        data = config.get("data", {}) | {"services": mock.settings}
        (folder / "config").mkdir()
        text = yaml.safe_dump({"name": "stored"} | config | {"data": data}, sort_keys=False)
        (folder / "config" / "config.yaml").write_text(text)
        command = [Path(sys.executable).with_name("h2grid"), "run", "--cores", "1"]
        subprocess.run(command, cwd=folder, env=os.environ | mock.environment, check=True)


if __name__ == "__main__":
    write_inputs = {"study": study, "feeder": feeder, "year": year}[sys.argv[1]]
    with TemporaryDirectory() as scratch, tarfile.open(sys.argv[2], "w:xz") as archive:
        run_study(Path(scratch), write_inputs(Path(scratch)))
        archive.add(scratch, ".", filter=lambda item: None if Path(item.name).name in LEFT_OUT else item)
