"""Made-up technologies, added to a copy of the source as CONTRIBUTING.md says."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from h2grid.common.files import PACKAGE_DIR, PROJECT_DIR

OWN_FILE = '''
from h2grid.config.section import NonNegative, Section
from h2grid.model.columns import Columns
from h2grid.model.technology import Renewable, Technology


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


GEOTHERMAL = Technology(
    "geothermal", _operate, Geothermal, "wells", 2e6, 0.1, switch="geothermal",
    columns=Columns(output="geothermal_output_mw"),
)


# A renewable, and a group of two parts. Only their declarations say what their columns mean.
class Sea(Renewable):
    sea: bool = False
    """Whether wave power and pumped storage may be built."""


def _operate_waves(operation, day, parameters, buses, capacity):
    available = capacity * day.wind_factor[:, None]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.record("swell_mw", buses, available)
    operation.record("spilled_mw", buses, curtailed)


def _operate_basin(operation, day, parameters, buses, pump, turbine):
    shape = (operation.hours, len(buses))
    lifted = operation.variable(shape, 0, operation.span(pump)[1])
    dropped = operation.variable(shape, 0, operation.span(turbine)[1])
    operation.nonnegative("pump capacity", pump - lifted)
    operation.nonnegative("turbine capacity", turbine - dropped)
    gain = 0.5 * lifted - dropped
    operation.zero("water balance", gain[0] + gain[1])
    operation.draw(buses, lifted)
    operation.inject(buses, dropped)
    operation.record("lifted_mw", buses, lifted)
    operation.record("dropped_mw", buses, dropped)


def _at_sea(name, operate, **columns):
    return Technology(name, operate, Sea, name, 1e6, 0, switch="sea", columns=Columns(**columns))


WAVE = _at_sea("wave", _operate_waves, available="swell_mw", curtailed="spilled_mw")
PUMP = _at_sea("pump", _operate_basin, intake="lifted_mw")
TURBINE = _at_sea("turbine", _operate_basin, output="dropped_mw")
'''
REGISTRY = {
    "from h2grid.model.technology import": (
        "from h2grid.model.technologies.made_up import GEOTHERMAL, PUMP, TURBINE, WAVE\n"
        "from h2grid.model.technology import"
    ),
    "CONNECTION)": "CONNECTION, GEOTHERMAL, PUMP, TURBINE, WAVE)",
}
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
from dataclasses import replace
import pyomo.environ as pyo
from cases import day, two_buses
from reporting.looking import console, render, words
from store.plans import store_as_cell

import h2grid
from h2grid.model.pyomo.full import full_model
from h2grid.planning.operating_figures import operating_figures
from h2grid.reporting.figures.dispatch import period_panels
from h2grid.reporting.results import collect_results
from h2grid.studies.cells import Run, expand_rows
from docs.config_reference import reference_page
from h2grid.studies.schema import Config
from h2grid.validation.outages.planned import Planned
from h2grid.validation.replay.run import replay_plan

given = {"geothermal": True, "line_pumping_eur_per_mwh": 5, "emission_tax_eur_per_t": 0}
config = Config.parse({"parameters": given, "budgets_eur": [1e6]})
(row,) = expand_rows(config, "n", "s")
asked = two_buses(), (day([1] * 24, 100, 0),), 1e6, row.cell.parameters
plan, model, folder = h2grid.plan(*asked), full_model(*asked, "dc"), pathlib.Path(row.cell.id)
pyo.SolverFactory("appsi_highs").solve(model)
store_as_cell(plan, row.cell, folder)
results = collect_results(Run(config, "n", "s"), [folder.resolve() / "result.json"])
case = h2grid.load_network("pglib:case5_pjm")
built = [{"bus": 2, "technology": "geothermal", "rating_mw": 30}]
net = h2grid.to_pandapower(h2grid.evaluate(case, asked[1], built, asked[3]), 0)

days = (day([1, 1], 100, [1, 0]),)
sizes = {"wave": 2, "pump": 0.5, "turbine": 0.25, "electrolyser": 0.2}
built = [{"bus": 20, "technology": name, "rating_mw": size} for name, size in sizes.items()]
grid = two_buses()
grid = replace(grid, branches=replace(grid.branches, id=("branch 1",)))
grid = replace(grid, generators=replace(grid.generators, id=("gen 1",)))
at_sea = h2grid.evaluate(grid, days, built)
on_sea = grid, days, at_sea.decisions, h2grid.Parameters()
hours = at_sea.buses[at_sea.buses.bus == 20].set_index("hour").filter(regex="_mw$")
sea_net = h2grid.to_pandapower(at_sea, 0)
print(json.dumps({
    "page": words(render(results, two_buses(), folder)),
    "figures": operating_figures(at_sea.instance, at_sea, h2grid.evaluate(grid, days, [])),
    "drawn": [series.name for series in period_panels({"day": hours})[0][0].series],
    "replayed": replay_plan(*on_sea)[0],
    "withheld_mw": Planned(*on_sea, vars(at_sea)).withheld[0, 1] * grid.base_mva,
    "sgens": dict(zip(sea_net.sgen.type, sea_net.sgen.p_mw)),
    "loads": dict(zip(sea_net.load.name, sea_net.load.p_mw)),
    "summary": json.loads(results.summary.iloc[0].to_json()),
    "stated_eur": pyo.value(model.cost),
    "terminal": console(results, folder),
    "reference": reference_page(),
    "exported": net.sgen[["name", "p_mw"]].to_dict("list"),
}))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """What `USE` sees, after the only three edits that a technology needs."""
    tmp_path = tmp_path_factory.mktemp("source")
    model = shutil.copytree(PACKAGE_DIR, tmp_path / "src" / "h2grid") / "model"
    for folder in ("resources", "workflow"):
        shutil.copytree(PROJECT_DIR / folder, tmp_path / folder)
    (model / "technologies/made_up.py").write_text(OWN_FILE, encoding="utf-8")
    registry = (model / "technologies/__init__.py").read_text(encoding="utf-8")
    for old, new in REGISTRY.items():
        registry = registry.replace(old, new)
    (model / "technologies/__init__.py").write_text(registry, encoding="utf-8")
    with (model / "pyomo/technologies.py").open("a", encoding="utf-8") as file:
        file.write(STATEMENT)
    paths = os.pathsep.join(map(str, [tmp_path / "src", PROJECT_DIR / "tests", PROJECT_DIR]))
    done = subprocess.run(
        [sys.executable, "-c", USE], cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def test_a_new_technology_is_planned_stored_reported_and_exported(found):
    """1 MEUR buys 0.5 MW, which runs at 5 EUR/MWh and so halves the 1 MW bought at 100 EUR/MWh."""
    line = found["summary"]
    assert found["stated_eur"] == pytest.approx(24 * 52.5)
    assert line["cost_eur_per_day"] == pytest.approx(24 * 52.5 + 100 * line["losses_mwh_per_day"], abs=1e-3)
    assert line["within_target"] == "true"
    assert line["geothermal_invested_eur"] == pytest.approx(1e6, rel=1e-5)
    assert line["pumping_cost_eur_per_day"] == pytest.approx(24 * 2.5, rel=1e-4)
    assert line["geothermal_output_mwh_per_day"] == pytest.approx(24 * 0.5, rel=1e-4)
    assert line["geothermal_full_load_hours"] == pytest.approx(8760, rel=1e-4)
    assert "Geothermal 8,760" in found["page"]
    assert found["exported"]["name"] == ["h2grid geothermal at bus 2"]
    assert found["exported"]["p_mw"] == pytest.approx([30], rel=1e-5)
    assert "geothermal 100%" in found["terminal"]
    assert "| `geothermal_capex_eur_per_mw` | `2000000` | Capital cost of wells. |" in found["reference"]


def test_declared_columns_and_groups_count_everywhere(found):
    """In the first hour, 2 MW of waves serve 1 MW of load, the pump and the electrolyser. 0.3 MW is left.

    The waves come last in the registry, and the electrolyser can still use their power.
    """
    full_load_hours = {
        name: found["figures"][f"{name}_full_load_hours"] for name in ("wave", "pump", "turbine")
    }
    assert full_load_hours == pytest.approx({"wave": 365 * 1.7 / 2, "pump": 365, "turbine": 365}, rel=1e-4)
    assert found["figures"]["matched_share_pct"] == pytest.approx(100, rel=1e-4)
    assert found["replayed"]["curtailed_mwh"] == pytest.approx(0.3, abs=1e-4)
    assert found["withheld_mw"] == pytest.approx(0.3 + 0.5 + 0.2, abs=1e-4)
    assert found["drawn"] == ["Dropped", "Swell", "Curtailed", "Electrolysis", "Lifted", "Load"]
    assert found["sgens"] == pytest.approx({"wave": 1.7, "turbine": 0}, abs=1e-4)
    assert found["loads"]["h2grid pump at bus 20"] == pytest.approx(0.5, abs=1e-4)
