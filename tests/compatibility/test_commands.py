"""Each command, flag and config key of release 6426ef5."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hourly import write_hours, year_of_hours

from h2grid.cli import main

EXAMPLES = ["case14", "case33bw", "hydrogen_economics", "risk", "tank_size", "technologies"]


def test_version_and_help(command):
    assert command("--version").startswith("h2grid ")
    # It fetches from the live services, so only its name is tried.
    assert "check-downloads" in command("check-downloads", "--help")


@pytest.mark.parametrize("example", [[], *(["--example", name] for name in EXAMPLES)], ids=str)
def test_init(example, tmp_path):
    assert main(["init", str(tmp_path), *example]) == 0
    assert (tmp_path / "config" / "config.yaml").stat().st_size


@pytest.mark.parametrize(("kind", "place"), {"load": "NL", "price": "NL", "wind": "1", "solar": "1"}.items())
def test_read(kind, place, tmp_path, capsys):
    hours = year_of_hours().head(3)
    path = write_hours(hours, tmp_path / "hours.csv")[kind]
    assert main(["read", kind, path, "--select", place]) == 0
    heading, first, *_ = capsys.readouterr().out.splitlines()
    assert (heading, first.split(",")[0]) == ("time_utc,value", "2020-12-31T23:00Z")
    assert float(first.split(",")[1]) == hours[kind].iloc[0]


@pytest.mark.parametrize(
    ("flags", "objective"),
    [([], 5812.6), *((["--formulation", f], v) for f, v in {"soc": 5736, "sdp": 5812.5, "dc": 5696}.items())],
)
def test_opf(flags, objective, capsys):
    assert main(["opf", "pglib:case3_lmbd", *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {"case", "formulation", "objective", "status", "residual_pu"} <= printed.keys()
    assert printed["objective"] == pytest.approx(objective, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("a.lp", []),
        ("a.nl", ["--formulation", "ac"]),
        ("a.gms", ["--formulation", "soc"]),
        ("a.mps", ["--formulation", "dc"]),
    ],
)
def test_export_of_a_stored_cell_by_id_and_by_folder(name, flags, stored, monkeypatch):
    cell = pd.read_csv(stored / "results/stored/summary.csv").own_cell[0]
    assert main(["export", str(stored / "results/cells" / cell), str(stored.parent / name), *flags]) == 0
    monkeypatch.chdir(stored)
    assert main(["export", cell, name, *flags]) == 0
    assert "plan_mw" in (stored / name).read_text() == (stored.parent / name).read_text()


def test_run_takes_every_config_key_and_the_cluster_profile(command, tmp_path):
    shutil.copy(Path(__file__).with_name("every_key.yaml"), tmp_path)
    write_hours(year_of_hours().head(48), tmp_path / "hours.csv")
    printed = command(
        "run", "--configfile", "every_key.yaml", "--profile", "slurm", "--dry-run", cwd=tmp_path
    )
    assert printed.count("Planning: ") == 4
