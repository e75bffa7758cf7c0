"""A network whose buses have awkward names, through the config, the run, its tables and Python."""

import html

import numpy as np
import pandapower
import pytest
from cases import day
from network.cases import assert_same, load
from network.other_tools import town_cgmes, write_cgmes
from workflow.folders import Folder

import h2grid
from h2grid.network.names import distinct, element_ids
from h2grid.store.cell import read_hourly
from h2grid.store.network import read_network, write_network

FORMULA = '=x "<b>", [y]'
NAMES = {"NORTH": "1e5", "SOUTH": "007", "MÜHLE, ALT": FORMULA, "TOWN": "7", "WORKS": "NA"}


def write_town(folder):
    profiles = dict(town_cgmes())
    for old, new in NAMES.items():
        profiles["TP"] = profiles["TP"].replace(f">{old:12}<", f">{html.escape(new)}<")
    return write_cgmes(folder / "town.zip", profiles)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return load(write_town(tmp_path_factory.mktemp("names")))[0]


def test_repeated_names_are_told_apart():
    assert distinct([" A", "A", "A (2)", "", "3", "3.0", "a\nb"]) == [
        "A",
        "A (3)",
        "A (2)",
        "unnamed",
        "3",
        "3.0 (2)",
        "a b",
    ]
    ids = element_ids({"line": ["7", "A", "B"], "trafo": ["A", "line 7"]})
    assert ids == {"line": ["line 7", "line A", "B"], "trafo": ["trafo A", "line 7 (2)"]}


def test_the_record_keeps_the_names(town, tmp_path):
    write_network(town, tmp_path / "record.json", {})
    stored = read_network(tmp_path / "record.json")
    assert_same(stored, town)
    assert stored.bus_kv == town.bus_kv == dict(zip(NAMES.values(), (220, 220, 110, 110, 20), strict=True))


@pytest.mark.parametrize(
    ("bus", "cause"), [("town", "no bus 'town'.*nearest names"), (1.1, "name in quotes")]
)
def test_a_bus_that_is_not_there_is_refused(town, bus, cause):
    with pytest.raises(h2grid.H2gridError, match=cause):
        h2grid.plan(town, (day(1, 50, 0.5),), 1e6, h2grid.Parameters(candidate_buses=[bus]))


def test_python_takes_and_gives_names_and_pandapower_finds_the_same_voltages(town):
    rows = [
        {"bus": bus, "technology": "wind", "rating_mw": mw} for bus, mw in ((7, 1), ("007", 2), (FORMULA, 3))
    ]
    rows.append({"technology": "circuit", "branch": "T-1-3-1"})
    parameters = h2grid.Parameters(generator_costs="market", transformer_capex_eur_per_mva=1e4)
    found = h2grid.evaluate(town, (day(1, 50, 0.5),), rows, parameters)
    assert set(zip(found.ratings.bus, found.ratings.rating_mw.round(), strict=True)) >= {("7", 1), ("007", 2)}
    net = h2grid.to_pandapower(found, 0)
    pandapower.runpp(net, numba=False)
    voltage_pu = net.res_bus.vm_pu.set_axis(net.bus["name"])
    np.testing.assert_allclose(voltage_pu[found.buses.bus], found.buses.voltage_pu, atol=1e-6)
    assert net.bus.vn_kv[net.bus["name"] == "NA"].tolist() == [20]


def test_a_run_goes_by_the_names(tmp_path):
    folder = Folder.new(tmp_path)
    write_town(tmp_path)
    header, *hours = (tmp_path / "days.csv").read_text().splitlines()
    series = '"wind_factor[=x ""<b>"", [y]]",bus[007] MW,Load[B5-L1]'
    (tmp_path / "days.csv").write_text(
        "\n".join([f"{header},{series}", *(f"{hour},0.5,9,11" for hour in hours)])
    )
    (tmp_path / "required.csv").write_text("bus,technology,rating_mw\n007,wind,2\n7,wind,1\n1e5,wind,4\n")
    parameters = {
        "generator_costs": "market",
        "candidate_buses": [FORMULA],
        "wind_max_mw": 5,
        "required": "required.csv",
        "committed": [{"bus": "NA", "technology": "load", "rating_mw": 1}],
    }
    run = folder.h2grid(
        network={"source": "town.zip", "power_scale": 1, "voltage_band_pu": [0.95, 1.04]},
        parameters=parameters,
        budgets_eur=[3e7],
        studies=[{"name": "main", "settings": [{"label": "base"}]}],
        hosting={"buses": [7, "007", FORMULA], "technologies": ["load"], "curtailment_pct": [0]},
        outages=True,
    )
    assert run.returncode == 0, run.stderr
    assert (run.stdout + run.stderr).count("0.95 to 1.04 per unit") == 1

    results = h2grid.load_results(tmp_path)
    wind = results.plans.query("technology == 'wind'")
    assert dict(zip(wind.bus, wind.rating_mw, strict=True)) == pytest.approx(
        {"007": 2, "7": 1, "1e5": 4, FORMULA: 5}
    )
    assert set(results.hosting.bus) == {"7", "007", FORMULA}
    assert "T-1-3-1" in set(results.outages.branch)
    buses = read_hourly(tmp_path / "results/cells" / results.summary.cell[0], "buses").groupby("bus")
    assert (buses.load_mw.max()["007"], buses.load_mw.max()["NA"]) == pytest.approx((9, 11 + 1))
    assert buses.voltage_pu.max()[list(NAMES.values())].max() < 1.04 + 1e-6

    assert "'=x" in (tmp_path / "results/tiny study/plans.csv").read_text(encoding="utf-8")
    page = (tmp_path / "results/tiny study/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert '"<b>"' not in page
