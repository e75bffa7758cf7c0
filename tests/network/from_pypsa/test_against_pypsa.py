"""Our power flow on a PyPSA network must be the one that `record.py` had PyPSA solve."""

import json

import numpy as np
import pytest
from network.cases import load
from network.from_pypsa.folders import HERE, SMALL, power_flow

import h2grid
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.model.weather import generator_series
from h2grid.network.schedule import generator_limits_pu

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

RECORD = json.loads((HERE / "small.json").read_text())
BRANCHES = [f"line {name}" for name in ("1", "2", "Link road", "Cable", "Spur")]
BRANCHES += [f"transformer {name}" for name in ("1", "Low tap", "Pi", "Town", "Standard")]


def own_hours(network):
    (scenario,) = h2grid.seasonal_scenarios(network=network, method="snapshots", wind=False)
    return scenario


def taken_mva(network, scenario):
    return total_load_pu(network, scenario, h2grid.Parameters()) * network.base_mva


@pytest.fixture(scope="module", params=[SMALL, HERE / "small.nc"], ids=["folder", "netCDF"])
def small(request):
    return load(request.param)[0]


def test_voltages_and_flows_in_every_snapshot(small):
    ids = small.buses.id.tolist()
    hours = own_hours(small)
    # Each snapshot lasts three hours. Nothing is curtailed, so the plants give what they offer.
    given = -taken_mva(small, hours)[::3]
    np.add.at(
        given.T, small.plants.bus, plant_power_pu(small, hours, h2grid.Parameters())[::3].T * small.base_mva
    )
    dispatch = RECORD["generators"]
    given[:, ids.index("Süd")] += np.array(dispatch["Gas"]) / 1000
    given[:, ids.index("2")] += dispatch["River"]
    given[:, ids.index("1")] += RECORD["batteries"]["Pumps"]
    flow = power_flow(small, given, {"North": 1.03, "Süd": 1.01})

    assert (
        pytest.approx(np.array([RECORD["voltage_pu"][bus] for bus in ids]), abs=1e-9) == flow.magnitude_pu.T
    )
    assert pytest.approx(np.array([RECORD["angle_rad"][bus] for bus in ids]), abs=1e-9) == flow.angle_rad.T
    for end, ours_pu in enumerate(flow.branch_flows_pu()):
        theirs = [
            np.add(RECORD[f"p{end}"][name], 1j * np.array(RECORD[f"q{end}"][name])) for name in BRANCHES
        ]
        assert ours_pu.T * small.base_mva == pytest.approx(np.array(theirs), abs=1e-6)


def test_ratings_taps_and_shunts(small):
    branches = small.branches
    assert branches.id == (
        "line 1",
        "line 2",
        "Link road",
        "Cable",
        "Spur",
        "transformer 1",
        "Low tap",
        "Pi",
        "Town",
        "Standard",
    )
    assert branches.rating_pu * small.base_mva == pytest.approx(
        [RECORD["rating_mva"][name] for name in BRANCHES]
    )
    assert not branches.ends()[1].any()
    assert branches.circuits.tolist() == [2, 1, 1, 1, 1, 1, 1, 1, 2, 1]
    assert np.degrees(branches.angle_max_rad[2]) == pytest.approx(20)
    assert small.branch_kinds["Cable"] == "cable"

    is_at_to_end = np.array([False, True, False, True, False])
    ratios = np.where(is_at_to_end, 1 / branches.tap[5:], branches.tap[5:])
    assert ratios == pytest.approx(list(RECORD["tap_ratio"].values()))
    town = small.tap_changers["Town"]
    assert (town.is_at_from_end, town.position, town.lowest, town.highest) == (False, 2, -9, 9)
    assert town.ratio(0) == pytest.approx(1 / RECORD["tap_ratio"]["Town"])
    assert list(small.tap_changers) == ["Town", "Standard"]

    buses = small.buses
    shunts_mva = dict(zip(buses.id, (buses.shunt_g_pu + 1j * buses.shunt_b_pu) * small.base_mva, strict=True))
    assert shunts_mva["2"] == pytest.approx(0.001j * 110**2)
    assert shunts_mva["Süd"] == pytest.approx((1e-5 - 4e-4j) * 220**2)
    assert (buses.v_min_pu[:2].tolist(), buses.v_max_pu[:2].tolist()) == ([0.95, 0.9], [1.08, 1.1])


def test_limits_costs_links_and_storage(small):
    units = small.generators
    assert units.id == ("Coal", "Gas", "River", "Diesel")
    assert units.cost_linear == pytest.approx([35, 70, 3, 200])
    least, most = generator_limits_pu(small, 12, generator_series(small, own_hours(small)))
    assert least[0] * small.base_mva == pytest.approx([40, 0, 0, 0])
    assert most[3] * small.base_mva == pytest.approx([400, 200, 12, 20])
    assert units.q_max_pu * small.base_mva == pytest.approx(np.array([400, 200, 20, 20]) * 0.3286841)
    assert small.plants.p_pu * small.base_mva == pytest.approx([80, 15])
    assert small.plants.follows == ("wind", "solar")
    link = small.dc_lines
    assert [link.p_min_pu[0], link.p_max_pu[0] * small.base_mva, link.loss_share[0]] == pytest.approx(
        [0, 10, 0.04]
    )
    assert small.batteries == (("Pumps", "1", 30 / small.base_mva, 6, 0.9, 0.85),)
    assert small.load_mw == pytest.approx(85 + 320 + 25 + 30 + 12)
    assert small.coordinates.is_map


def test_all_that_is_left_out_is_named_once():
    said = load(SMALL)[1].splitlines()
    for name in ("Retired", "Closed", "Too dear", "Town H2", "Tank", "Buses", "Dam", "Electrolysis", "Pumps"):
        assert sum(f"{name})" in line for line in said) == 1, name


def test_scigrid(shared):
    record = json.loads((HERE / "scigrid.json").read_text())
    network = load(shared / "data" / "networks" / "others" / "scigrid-de.nc")[0]
    units = network.generators
    base_mva = network.base_mva
    hour = own_hours(network).during(0, 1)
    taken = taken_mva(network, hour)
    offered = np.zeros(taken.shape, dtype=complex)
    np.add.at(offered[0], units.bus, units.p_max_pu)
    np.add.at(offered[0], network.plants.bus, plant_power_pu(network, hour, h2grid.Parameters())[0])
    given = offered * taken.sum() / offered.sum() - taken
    flow = power_flow(network, given, dict.fromkeys(network.buses.id[units.bus], 1.0))

    chosen = np.isin(network.buses.id, list(record["voltage_pu"]))
    assert flow.magnitude_pu[0, chosen] == pytest.approx(list(record["voltage_pu"].values()), abs=1e-9)
    assert flow.angle_rad[0, chosen] == pytest.approx(list(record["angle_rad"].values()), abs=1e-9)
    assert np.sum(flow.branch_flows_pu()).real * base_mva == pytest.approx(record["losses_mw"], abs=1e-5)
    assert network.branches.rating_pu.sum() * base_mva == pytest.approx(record["rating_mva"])
    assert network.branches.b_pu.sum() * base_mva == pytest.approx(record["charging_mvar"])
    assert (network.branches.tap == 1).all()
    assert sum(each.power_pu for each in network.batteries) * base_mva == pytest.approx(9179.5)
