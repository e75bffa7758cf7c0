"""A made-up technology, added to a copy of the source as CONTRIBUTING.md says."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from h2grid.common.files import PACKAGE_DIR, PROJECT_DIR

OWN_FILE = '''
from h2grid.config.section import NonNegative, Section
from h2grid.model.technology import Technology


class Geothermal(Section):
    geothermal: bool = False
    """Whether geothermal plants may be built."""
    line_pumping_eur_per_mwh: NonNegative = 0
    """Its name starts like the keys of line upgrades, which must not matter."""


def _operate(operation, day, parameters, buses, capacity):
    output = operation.variable((operation.hours, len(buses)), 0, operation.span(capacity)[1])
    operation.nonnegative("geothermal capacity", capacity - output)
    operation.inject(buses, output)
    operation.charge("pumping_cost", parameters.line_pumping_eur_per_mwh, output)
    operation.record("geothermal_output_mw", buses, output)


GEOTHERMAL = Technology("geothermal", _operate, Geothermal, "wells", 2e6, 0.1, switch="geothermal")
'''
REGISTRY = """
from h2grid.model.technologies.geothermal import GEOTHERMAL
TECHNOLOGIES[GEOTHERMAL.name] = GEOTHERMAL
"""
STATEMENT = """
def add_geothermal(b, network, day, parameters, sizes):
    for h in b.hour.values():
        h.geothermal = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        for i, size in sizes.items():
            h.devices.add(h.geothermal[i] <= size)
            h.stored_output[i].expr += h.geothermal[i]
            h.technology_cost.expr += parameters.line_pumping_eur_per_mwh * h.geothermal[i]
"""
USE = """
import json, pathlib
import pyomo.environ as pyo
from cases import day, two_buses
from reporting.looking import console
from store.plans import store_as_cell

import h2grid
from h2grid.model.pyomo.full import full_model
from h2grid.reporting.results import load_results
from h2grid.studies.cells import Run, expand_rows
from docs.config_reference import reference_page
from h2grid.studies.schema import Config

given = {"geothermal": True, "line_pumping_eur_per_mwh": 5, "emission_tax_eur_per_t": 0}
config = Config.parse({"parameters": given, "budgets_eur": [1e6]})
(row,) = expand_rows(config, "n", "s")
asked = two_buses(), (day(1, 100, 0),), 1e6, row.cell.parameters
plan, model, folder = h2grid.plan(*asked), full_model(*asked, "dc"), pathlib.Path(row.cell.id)
pyo.SolverFactory("appsi_highs").solve(model)
store_as_cell(plan, row.cell, folder)
results = load_results(Run(config, "n", "s"), [folder.resolve() / "result.json"])
case = h2grid.load_network("pglib:case5_pjm")
built = [{"bus": 2, "technology": "geothermal", "rating_mw": 30}]
net = h2grid.to_pandapower(h2grid.evaluate(case, asked[1], built, asked[3]), 0)
print(json.dumps({
    "summary": json.loads(results.summary.iloc[0].to_json()),
    "stated_eur": pyo.value(model.cost),
    "terminal": console(results, folder),
    "reference": reference_page(),
    "exported": net.sgen[["name", "p_mw"]].to_dict("list"),
}))
"""


def test_a_new_technology_needs_its_own_file_the_registry_and_its_statement(tmp_path):
    """1 MEUR buys 0.5 MW, which runs at 5 EUR/MWh and so halves the 1 MW bought at 100 EUR/MWh."""
    model = shutil.copytree(PACKAGE_DIR, tmp_path / "src" / "h2grid") / "model"
    additions = {
        "technologies/geothermal.py": OWN_FILE,
        "technologies/__init__.py": REGISTRY,
        "pyomo/technologies.py": STATEMENT,
    }
    for name, text in additions.items():
        with (model / name).open("a", encoding="utf-8") as file:
            file.write(text)
    paths = os.pathsep.join(map(str, [tmp_path / "src", PROJECT_DIR / "tests", PROJECT_DIR]))
    done = subprocess.run(
        [sys.executable, "-c", USE], cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()

    found = json.loads(done.stdout)
    line = found["summary"]
    assert found["stated_eur"] == pytest.approx(52.5)
    assert line["cost_eur_per_day"] == pytest.approx(52.5 + 100 * line["losses_mwh_per_day"], abs=1e-3)
    assert line["within_target"] == "true"
    assert line["geothermal_invested_eur"] == pytest.approx(1e6, rel=1e-5)
    assert line["pumping_cost_eur_per_day"] == pytest.approx(2.5, rel=1e-4)
    assert line["geothermal_output_mwh_per_day"] == pytest.approx(0.5, rel=1e-4)
    assert found["exported"]["name"] == ["h2grid geothermal at bus 2"]
    assert found["exported"]["p_mw"] == pytest.approx([30], rel=1e-5)
    assert "geothermal 100%" in found["terminal"]
    assert "| `geothermal_capex_eur_per_mw` | `2000000` | Capital cost of wells. |" in found["reference"]
