import json
import subprocess
import sys
from pathlib import Path

import pytest

from h2grid.cli import main


def test_read_prints_hourly_means_in_utc(tmp_path, capsys):
    path = tmp_path / "prices.csv"
    path.write_text(
        "time,value\n2021-07-01T13:00+02:00,10\n2021-07-01T13:30+02:00,20\n2021-07-01T14:00+02:00,-5\n"
    )
    assert main(["read", "price", str(path)]) == 0
    heading, *rows = (line.split(",") for line in capsys.readouterr().out.splitlines())
    assert heading == ["time_utc", "value"]
    assert [(time, float(value)) for time, value in rows] == [
        ("2021-07-01T11:00Z", 15),
        ("2021-07-01T12:00Z", -5),
    ]


def test_opf_prints_the_published_cost(capsys):
    assert main(["opf", "pglib:case5_pjm", "--formulation", "ac"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(17552, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["read", "load", "absent.csv"], "absent.csv"),
        (["opf", "pglib:case30"], "case30_ieee"),
        (["init", "new", "--example", "risky"], "risk, simbench"),
        (["run"], "h2grid init"),
        (["run", "--configfile", "absent.yaml"], "absent.yaml"),
    ],
)
def test_a_mistake_gives_one_line(arguments, named, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert named in printed.err


def test_init_never_overwrites(tmp_path, capsys):
    config = tmp_path / "my study" / "config" / "config.yaml"
    assert main(["init", str(tmp_path / "my study")]) == 0
    config.write_text("mine")
    assert main(["init", str(tmp_path / "my study")]) == 1
    assert config.read_text() == "mine"
    assert "exists already" in capsys.readouterr().err


def test_a_missing_network_file_is_named_before_what_it_might_have_brought(tmp_path):
    config = "network: {source: absent.json}\nscenarios: {method: cluster, days: 4}\n"
    (tmp_path / "config.yaml").write_text(config + "data: {price: energy-charts, wind: knmi}")
    command = [Path(sys.executable).with_name("h2grid"), "run", "--configfile", "config.yaml", "--dry-run"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "absent.json: there is no such file" in run.stderr
