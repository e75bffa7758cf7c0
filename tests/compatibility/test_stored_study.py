"""A study that a release stored opens whole, with its downloads, its replay and its outage test."""

import json
import shutil

import pandas as pd
import pytest
import yaml
from mock_services import MockServices

import h2grid

REPORTING = ["summarise", "write_tables", "draw_figures", "write_report"]
REPLAY = {"summarise_replay": "Replay on 2021"}
OUTAGES = {"summarise_outages": "What if a branch fails?"}
# Release 4728a30 took its sourced price of solar per MW AC for one per MW DC.
CORRECTED = "solar_capex_eur_per_mw"
# It also left wind unnamed beside other technologies, as in "3; solar at 3".
WIND_NAMED = {"sites": r"^wind at "}


def assert_holds(new, old):
    """`new` may have more keys, at any depth."""
    if isinstance(old, dict):
        for key, value in old.items():
            if key != CORRECTED:
                assert_holds(new[key], value)
    else:
        assert new == old


def assert_same_columns(path, released, **tolerance):
    old = pd.read_csv(released).drop(columns=CORRECTED, errors="ignore")
    new = pd.read_csv(path)[list(old)].replace(WIND_NAMED, "", regex=True)
    pd.testing.assert_frame_equal(new, old, **tolerance)


@pytest.mark.parametrize(
    ("archive", "tests"),
    [("study_6426ef5", REPLAY), ("feeder_4728a30", REPLAY | OUTAGES), ("year_4728a30", OUTAGES)],
)
def test_stored_cells_and_their_tests_give_the_stored_tables_without_a_solve(archive, tests, unpack, command):
    stored, rules = unpack(archive), [*REPORTING, *tests]
    results, released = stored / "results/stored", stored / "released"
    shutil.move(results, released)
    cells = {path: path.read_bytes() for path in stored.glob("results/cells/**/*.json")}
    command("run", *rules, "--cores", "1", "--allowed-rules", *rules, cwd=stored)

    assert {path: path.read_bytes() for path in cells} == cells
    tables = [path.relative_to(released) for path in released.rglob("*.csv")]
    assert {"summary.csv", "plans.csv", "tables/best_budgets.csv"} <= set(map(str, tables))
    for name in tables:
        assert_same_columns(results / name, released / name, rtol=1e-9)
    new, old = (json.loads((folder / "provenance.json").read_bytes()) for folder in (results, released))
    assert_holds(new, {key: old[key] for key in ("config", "outputs", "cells", "inputs")})
    page = (results / "report.html").read_text(encoding="utf-8")
    assert [heading for heading in tests.values() if heading not in page] == []


@pytest.mark.parametrize("archive", ["study_6426ef5", "feeder_4728a30"])
def test_a_new_run_keeps_the_downloads_the_cell_ids_and_the_columns(archive, unpack, command):
    stored = unpack(archive)
    shutil.copytree(stored / "results", released := stored / "released")
    for kept in list(stored.glob("results/**/.kept")):
        shutil.rmtree(kept)
    with MockServices() as mock:
        (stored / "mock.yaml").write_text(yaml.safe_dump({"data": {"services": mock.settings}}))
        targets = ["summarise", "build_replay_days", "--forcerun", "solve_cell", "build_replay_days"]
        options = ["--cores", "1", "--configfile", "mock.yaml"]
        command("run", *targets, *options, cwd=stored, environment=mock.environment)
        assert mock.requests == []

    new, old = (pd.read_csv(folder / "stored/summary.csv") for folder in (stored / "results", released))
    assert list(new)[: old.shape[1]] == list(old)
    assert list(new.cell) == list(old.cell)
    assert new.cost_eur_per_day[0] == pytest.approx(old.cost_eur_per_day[0], abs=0.01)
    for path in (released / "cells" / cell / "result.json" for cell in old.cell):
        again = stored / "results" / path.relative_to(released)
        assert again.read_bytes() != path.read_bytes()
        assert json.loads(path.read_bytes()).keys() <= json.loads(again.read_bytes()).keys()
    (days,) = released.glob("inputs/replay-*/days.csv")
    before, after = map(h2grid.read_scenarios, (days, stored / "results" / days.relative_to(released)))
    assert [day.name for day in before] == ["2021-06-01", "2021-06-02", "2021-06-03"]
    assert [(day.name, *day.wind_factor) for day in after] == [(day.name, *day.wind_factor) for day in before]
