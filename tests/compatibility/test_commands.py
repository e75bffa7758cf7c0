"""Each command, flag and config key of the releases 6426ef5 and 4728a30."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from hourly import write_hours, year_of_hours

from h2grid.cli import main

EXAMPLES = ["case14", "case33bw", "hydrogen_economics", "risk", "tank_size", "technologies"]
EXAMPLES += ["hydrogen_feeder", "simbench"]


def test_version_and_help(command):
    assert command("--version").startswith("h2grid ")
    # It fetches from the live services, so only its name is tried.
    assert "check-downloads" in command("check-downloads", "--help")


@pytest.mark.parametrize("example", [[], *(["--example", name] for name in EXAMPLES)], ids=str)
def test_init(example, tmp_path):
    assert main(["init", str(tmp_path), *example]) == 0
    assert (tmp_path / "config" / "config.yaml").stat().st_size


def test_init_fits_a_study_to_a_network(tmp_path):
    assert main(["init", str(tmp_path), "--network", "pglib:case5_pjm"]) == 0
    config = yaml.safe_load((tmp_path / "config" / "config.yaml").read_text(encoding="utf-8"))
    assert config["name"] == "study"
    assert config["network"] == {"source": "pglib:case5_pjm", "power_scale": 1}
    assert config["budgets_eur"] == [0, 700e6, 1400e6, None]


@pytest.mark.parametrize("kind", ["wind-factor", "solar-factor", "hydrogen-demand"])
def test_read_with_every_hint(kind, tmp_path, capsys):
    (path := tmp_path / "hours.csv").write_text("time,a,b\n2021-06-01 12:00,1,2\n2021-06-01 13:00,3,4\n")
    hints = ["--column", "b", "--scale", "0.1", "--timezone", "Europe/Copenhagen", "--stamp", "end"]
    assert main(["read", kind, str(path), *hints]) == 0
    assert capsys.readouterr().out == "time_utc,value\n2021-06-01T09:00Z,0.2\n2021-06-01T10:00Z,0.4\n"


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
@pytest.mark.parametrize("archive", ["study_6426ef5", "feeder_4728a30"])
def test_export_of_a_stored_cell_by_id_and_by_folder(name, flags, archive, unpack, monkeypatch):
    stored = unpack(archive)
    cell = pd.read_csv(stored / "results/stored/summary.csv").own_cell[0]
    assert main(["export", str(stored / "results/cells" / cell), str(stored.parent / name), *flags]) == 0
    monkeypatch.chdir(stored)
    assert main(["export", cell, name, *flags]) == 0
    assert "plan_mw" in (stored / name).read_text() == (stored.parent / name).read_text()


@pytest.mark.parametrize(
    ("release", "flags"), [("6426ef5", ["--profile", "slurm"]), ("4728a30", ["--verbose", "--keep-going"])]
)
def test_run_takes_every_config_key_and_flag(release, flags, command, tmp_path):
    shutil.copy(Path(__file__).with_name(f"every_key_{release}.yaml"), tmp_path / "every_key.yaml")
    write_hours(year_of_hours().head(48), tmp_path / "hours.csv")
    printed = command("run", "--configfile", "every_key.yaml", *flags, "--dry-run", cwd=tmp_path)
    # A replay needs each setting's baseline too, which the first release's config has no budget 0 for.
    baselines = {"6426ef5": 2, "4728a30": 0}[release]
    assert printed.count("Planning: ") == 4 + baselines
