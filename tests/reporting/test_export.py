"""`h2grid export`, on a cell that the workflow stored, with SCIP as the other solver."""

import json
import shutil
import subprocess
import sys

import pyscipopt
import pytest
import yaml

from h2grid.cli import main

pytestmark = pytest.mark.xdist_group("export")

# The two names differ only in characters that no form takes.
DAYS = """scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor
föhn: 1,0.4,0,0.8,90,0.2
fühn; 1,0.6,0,0.4,30,1
"""
CONFIG = {
    "network": {"source": "pglib:case3_lmbd"},
    "scenarios": {"method": "table", "path": "days.csv"},
    "parameters": {
        "curtailment_cost_eur_per_mwh": 0,
        "candidate_buses": [2, 3],
        "hydrogen_price_eur_per_kg": 6,
    },
    "budgets_eur": [300000],
    "studies": [{"name": "only", "settings": [{"label": "only"}]}],
    "solver": {"bound": "soc", "tolerance_pct": 0},
}
CLOSE_EUR = 2e-3


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    study = tmp_path_factory.mktemp("a study")
    (study / "days.csv").write_text(DAYS, encoding="utf-8")
    (study / "study.yaml").write_text(yaml.safe_dump(CONFIG))
    command = [
        "-c",
        "from h2grid.cli import main; main()",
        "run",
        "--configfile",
        "study.yaml",
        "--cores",
        "1",
    ]
    subprocess.run([sys.executable, *command, "--until", "solve_cell"], cwd=study, check=True)
    (folder,) = (study / "results" / "cells").iterdir()
    return folder


def solved(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"numerics/feastol": 1e-7, "limits/absgap": CLOSE_EUR / 100, "limits/nodes": 2000})
    model.optimize()
    return model


def stored(cell):
    return json.loads((cell / "result.json").read_bytes())


@pytest.mark.parametrize("suffix", [".nl", ".lp", ".mps"])
def test_scip_reaches_our_bound_on_the_misocp(cell, tmp_path, suffix):
    assert main(["export", str(cell), str(tmp_path / f"a cell{suffix}")]) == 0
    found = solved(tmp_path / f"a cell{suffix}")
    assert found.getObjVal() == pytest.approx(stored(cell)["lower_bound_eur_per_day"], abs=CLOSE_EUR)


def test_scip_reaches_our_cost_and_plan_on_the_minlp(cell, tmp_path, monkeypatch):
    monkeypatch.chdir(cell.parents[2])
    assert main(["export", cell.name, str(tmp_path / "cell.nl"), "--formulation", "ac"]) == 0
    found, record = solved(tmp_path / "cell.nl"), stored(cell)
    assert found.getObjVal() == pytest.approx(record["cost_eur_per_day"], abs=CLOSE_EUR)
    theirs = {v.name: found.getVal(v) for v in found.getVars() if v.name.startswith("plan_mw")}
    ours = {f"plan_mw[{row['technology']},{row['bus']}]": row["rating_mw"] for row in record["ratings"]}
    assert ours
    assert theirs == pytest.approx(dict.fromkeys(theirs, 0) | ours, abs=1e-3)


def test_the_gams_file_has_plain_numbers_and_readable_names(cell, tmp_path):
    assert main(["export", str(cell), str(tmp_path / "cell.gms"), "--formulation", "ac"]) == 0
    text = (tmp_path / "cell.gms").read_text(encoding="ascii")
    assert all(word in text for word in ("plan_mw_wind_3", "cos(", "USING minlp"))
    assert "float64" not in text


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["CELL", "cell.lp", "--formulation", "ac"], "Use .nl or .gms"),
        (["CELL", "cell.txt"], ".nl, .gms, .lp, .mps"),
        (["0123456789abcdef", "cell.nl"], "no stored cell '0123456789abcdef'"),
        (["CELL", "/dev/null/cell.lp"], "cannot write"),
    ],
)
def test_a_mistake_gives_one_line_and_no_file(cell, tmp_path, monkeypatch, capsys, arguments, said):
    monkeypatch.chdir(tmp_path)
    assert main(["export", *(str(cell) if word == "CELL" else word for word in arguments)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line
    assert not list(tmp_path.iterdir())


def test_a_cell_whose_input_has_changed_is_refused(cell, tmp_path, capsys):
    shutil.copytree(cell.parents[1], tmp_path / "results")
    days = tmp_path / stored(cell)["inputs"]["scenarios"]["path"]
    days.write_bytes(days.read_bytes().replace(b"90", b"91"))
    assert main(["export", str(tmp_path / "results" / "cells" / cell.name), str(tmp_path / "cell.lp")]) == 1
    assert "missing or has changed" in capsys.readouterr().err


def with_settings(cell, folder, budget_eur, **parameters):
    """A copy of the cell that asks another question."""
    shutil.copytree(cell.parents[1], folder / "results")
    copy, record = folder / "results" / "cells" / cell.name, stored(cell)
    record["settings"]["budget_eur"] = budget_eur
    record["settings"]["parameters"] |= parameters
    (copy / "result.json").write_text(json.dumps(record))
    return copy


def test_the_forms_agree_with_every_technology_risk_and_no_budget(cell, tmp_path, capsys):
    changes = {"battery": True, "line_upgrades": True, "cvar_weight": 0.5, "wind_capex_eur_per_mw": 1e5}
    copy = with_settings(cell, tmp_path, None, hydrogen_max_mw=0.1, **changes)
    files = [tmp_path / f"cell{suffix}" for suffix in (".nl", ".lp", ".mps")]
    assert [main(["export", str(copy), str(file)]) for file in files] == [0] * 3
    first, *others = (solved(file).getObjVal() for file in files)
    assert others == pytest.approx([first] * 2, abs=CLOSE_EUR)
    assert main(["export", str(copy), str(tmp_path / "cell.gms")]) == 1
    assert "SOS1" in capsys.readouterr().err


def test_the_file_has_the_circuits_on_offer_and_slack_on_the_days_that_had_it(cell, tmp_path):
    offered = [
        {"branch": "Süd - 1", "from_bus": 1, "to_bus": 2, "x_pu": 0.1, "rating_mva": 50, "capex_eur": 9}
    ]
    copy = with_settings(cell, tmp_path, 10, reinforcement=offered, load_scale=4)
    record = stored(copy)
    record["days"][1]["has_slack"] = True
    (copy / "result.json").write_text(json.dumps(record))
    assert main(["export", str(copy), str(tmp_path / "cell.nl")]) == 0
    found = solved(tmp_path / "cell.nl")
    values = {each.name: found.getVal(each) for each in found.getVars()}
    assert [value for name, value in values.items() if name.startswith("plan_mw[circuit")] == [
        pytest.approx(1)
    ]
    assert {name[:6] for name in values if ".q_given[" in name} == {"day[2_"}
