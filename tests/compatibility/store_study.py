"""Stores a small study as the installed h2grid writes it. Run it with a release's Python:

PYTHONPATH=tests python tests/compatibility/store_study.py tests/compatibility/study_COMMIT.tar.xz
"""

import os
import subprocess
import sys
import tarfile
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from hourly import write_hours, year_of_hours
from mock_services import MockServices

DAYS = """scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor,solar_factor
'2021-01-05,0.5,0,0.8,90,0.1,0
'2021-01-05,0.5,1,1,140,0,0.6
storm,0.5,0,0.4,30,1,0
storm,0.5,1,0.9,160,0.6,0.2
"""
CONFIG = {
    "name": "stored",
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
# These name the machine that made them, or are large and made again by any run.
LEFT_OUT = (".snakemake", "logs", "benchmarks", "figures", "report.html")


def run_study(folder):
    (folder / "days.csv").write_text(DAYS)
    hours = year_of_hours().loc["2021-06-01":"2021-06-03", ["load", "solar"]]
    write_hours(hours * [150, 1], folder / "hours.csv")
    with MockServices() as mock:
        year = {date(2020, 12, 30) + timedelta(day) for day in range(370)}
        mock.missing_days = year - {date(2021, 5, 31) + timedelta(day) for day in range(5)}
        (folder / "config").mkdir()
        config = CONFIG | {"data": {"services": mock.settings}}
        (folder / "config" / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        command = [Path(sys.executable).with_name("h2grid"), "run", "--cores", "1"]
        subprocess.run(command, cwd=folder, env=os.environ | mock.environment, check=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, tarfile.open(sys.argv[1], "w:xz") as archive:
        run_study(Path(scratch))
        archive.add(scratch, ".", filter=lambda item: None if Path(item.name).name in LEFT_OUT else item)
