"""pandapower's own power flow on the net that it is handed must give the dispatch."""

import pickle
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from cases import day, ratings, upgraded
from network.cases import THREE_BUSES, edited, load
from network.feeder import CABLE, feeder

import h2grid
from h2grid.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

SERIES = {"load_0_mw": [1, 2.5], "load_0_mvar": [0.2, 0.1], "bus_12_mw": [2, 9], "sgen_2_mw": [1, 0.1]}
# Power must be curtailed in the first hour, and load be shed in the second.
DAY = replace(
    day([0.5, 1.2], [20, 5000], [1, 0.1]),
    solar_factor=np.array([0.8, 0.1]),
    series={name: np.array(values, float) for name, values in SERIES.items()},
)
PARAMETERS = h2grid.Parameters(inverter_power_factor=0.9, hydrogen_price_eur_per_kg=0)
UPGRADES_MVA = {"line 9": 2, "trafo 0": 5, "impedance 0": 1, "trafo3w 0 lv": 19}


def full_feeder():
    """With most kinds of element, fused buses, scaling factors and plants of unlike power factors."""
    net = feeder()
    twin, far, lone, low, middle = pp.create_buses(net, 5, [20, 20, 20, 10, 20], geodata=(8.0, 48.5))
    net.load["name"], net.load["const_z_p_percent"] = ["bakery", "<school>"], 40.0
    net.ext_grid["va_degree"], net.ext_grid["min_p_mw"], net.gen["scaling"] = 20.0, -1.0, 0.5
    pp.create_switch(net, twin, 3, "b")
    pp.create_switch(net, 7, pp.create_line(net, 7, 12, 5, CABLE), "l", closed=False)
    pp.create_impedance(net, 3, far, 0.01, 0.02, 10, bf_pu=0.01, bt_pu=0.03)
    pp.create_transformer3w(net, 100, middle, low, "63/25/38 MVA 110/20/10 kV")
    pp.create_loads(net, [twin, far, lone, low], 0.3, 0.1, scaling=0.8)
    pp.create_load(net, 3, 50, in_service=False)
    pp.create_sgens(net, [3, twin, far], [9, 6, 1], [2, -1, 0.2], type="WP", scaling=0.9)
    pp.create_sgen(net, twin, 0.4, controllable=True, max_p_mw=1, min_q_mvar=-1, max_q_mvar=1, scaling=2)
    pp.create_storage(net, far, 0.2, 1, q_mvar=0.1)
    pp.create_motor(net, twin, 0.2, 0.9)
    pp.create_asymmetric_load(net, 12, 0.1, 0.2)
    pp.create_shunt(net, 7, q_mvar=-0.5, p_mw=0.01)
    pp.create_ward(net, far, 0.1, 0.05, 0.2, 0.1)
    pp.create_xward(net, 3, 0.1, 0.1, 0.1, 0.1, 1, 10, 1.03)
    pp.create_dcline(net, 7, low, 1, 2, 0.01, 1, 1, max_p_mw=2, max_q_to_mvar=0.5)
    pp.set_user_pf_options(net, trafo_model="pi")
    return net


def evaluated(source, scale=1):
    network = h2grid.load_network(source, scale)
    built = upgraded(ratings({12: 4, 3: 1}, {12: 1}, {7: 2}, {12: 0.5}), network, UPGRADES_MVA)
    return h2grid.evaluate(network, (DAY,), built.assign(rating_mw=scale * built.rating_mw), PARAMETERS)


@pytest.fixture(scope="module")
def own():
    return full_feeder()


@pytest.fixture(scope="module")
def found(own):
    return evaluated(own)


def solved(found, hour):
    """The net after runpp, which must agree with the dispatch at every bus, line and transformer."""
    net = h2grid.to_pandapower(found, hour)
    pp.runpp(net, numba=False)
    buses, branches = (table[table.hour == hour] for table in (found.buses, found.branches))
    buses, close = buses[buses.bus >= 0], 1e-5 * net.sn_mva
    assert net.res_bus.vm_pu[buses.bus].to_numpy() == pytest.approx(buses.voltage_pu, abs=1e-6)
    turn = np.exp(1j * np.radians(net.res_bus.va_degree[buses.bus].to_numpy() - buses.angle_deg.to_numpy()))
    assert turn == pytest.approx(1, abs=1e-6)
    for row in branches[branches.branch.str.match("line|trafo |branch")].itertuples():
        kind, index = row.branch.split()[0], int(row.branch.split()[1])
        is_line = kind != "trafo" and index in net.line.index
        result = (net.res_line if is_line else net.res_trafo).loc[index]
        assert result["p_from_mw" if is_line else "p_hv_mw"] == pytest.approx(row.p_from_mw, abs=close)
        assert not is_line or result.q_from_mvar == pytest.approx(row.q_from_mvar, abs=close)
    return net


def named(table, name):
    (index,) = table.index[table.name == name]
    return table.loc[index]


def test_an_hour_with_curtailment(found):
    net, buses = solved(found, 0), found.buses.query("hour == 0").set_index("bus")
    assert min(buses.existing_curtailed_mw[3], buses.battery_charge_mw[12], buses.electrolysis_mw[12]) > 0.1
    wind = named(net.sgen, "h2grid wind at bus 12")
    assert wind.p_mw == pytest.approx(4 - buses.curtailed_mw[12])
    assert wind.sn_mva == pytest.approx(4 / 0.9)
    assert named(net.storage, "h2grid battery at bus 12").max_e_mwh == 2
    assert net.load.p_mw[[0, 2, 4, 6]].tolist() == pytest.approx([1, 0.3 * 0.8 * 0.5, 0.3, 50])
    assert net.sgen.p_mw[0] / net.sgen.p_mw[1] == pytest.approx(9 / 6)
    assert net.load.name.str.startswith("h2grid rest").sum() == 1


@pytest.fixture(scope="module")
def second_hour(found):
    return solved(found, 1)


def test_an_hour_with_shed_load(found, second_hour):
    net, buses = second_hour, found.buses.query("hour == 1").set_index("bus")
    assert min(buses.unsupplied_mw[12], buses.fuel_cell_output_mw[12]) > 0.1
    assert named(net.load, "h2grid shed load at bus 12").p_mw == -buses.unsupplied_mw[12]
    assert net.sgen[["p_mw", "q_mvar"]][:3].to_numpy() == pytest.approx(
        np.array([[0.81, 0.18], [0.54, -0.09], [0.1, 0.02]]), abs=1e-5
    )


def test_an_upgrade_raises_the_rating_and_leaves_the_impedance(found, second_hour):
    net, before = second_hour, found.instance.network.branches
    after = load(net)[0].branches
    added = dict(zip(before.id, 5 * (after.rating_pu.clip(max=99) - before.rating_pu), strict=True))
    assert {name: added[name] for name in UPGRADES_MVA} == pytest.approx(UPGRADES_MVA)
    assert added["line 4"] == 0
    assert np.array(after.admittances_pu()) == pytest.approx(np.array(before.admittances_pu()))
    loading = found.branches.query("hour == 1").set_index("branch").loading_pct
    assert net.res_line.loading_percent[9] == pytest.approx(loading["line 9"], abs=1e-3)


def test_the_net_is_the_users_as_it_was_loaded_and_shares_nothing_with_it():
    mine, own = feeder(), feeder()
    found = h2grid.evaluate(h2grid.load_network(mine), (day(0.5, 50, 1),), ratings({3: 1}))
    h2grid.to_pandapower(found, 0).bus["name"] = "changed in the first copy"
    assert all(mine[kind].equals(own[kind]) for kind in ("bus", "load", "sgen", "gen", "ext_grid"))
    mine.line["length_km"] = 99.0
    net = h2grid.to_pandapower(pickle.loads(pickle.dumps(found)), 0)
    assert net.bus.equals(own.bus)
    assert net.line.equals(own.line)


@pytest.mark.parametrize(("save", "name"), [(pp.to_json, "net.json"), (pp.to_excel, "net.xlsx")])
def test_a_net_from_a_file_has_the_size_at_which_it_was_planned(own, save, name, tmp_path):
    save(own, tmp_path / name)
    net = solved(evaluated(tmp_path / name, 0.1), 0)
    assert net.bus.geo.dropna().equals(own.bus.geo.dropna())
    assert net.load.name[1] == "<school>"
    assert net.switch.closed.equals(own.switch.closed)
    assert net.pwl_cost.points[0] == [[0.05, 0.2, 30], [0.2, 0.4, 70]]
    assert net.poly_cost.loc[0, ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"]].tolist() == pytest.approx(
        [0.7, 50, 2]
    )


def test_a_second_slack_has_the_angle_of_the_dispatch():
    net = feeder()
    net.gen["slack"], net.ext_grid["bus"], net.ext_grid["va_degree"] = True, 7, 10.0
    found = h2grid.evaluate(h2grid.load_network(net), (day(1, 50, 0),), ratings())
    assert not solved(found, 0).gen.slack[2]


@pytest.mark.parametrize(
    "edits",
    [[], [("30 3 ", "30 2 "), ("10 1 40", "10 3 40"), ("0 0.2 0 0", "0.01 -0.05 0.1 60")]],
    ids=["as it is", "a reference without a generator, and a transformer that is a capacitor"],
)
def test_a_matpower_case_becomes_an_equivalent_net(edits, tmp_path):
    (tmp_path / "three.m").write_text(edited(THREE_BUSES, *edits))
    network = h2grid.load_network(tmp_path / "three.m", 0.01)
    built = upgraded(ratings({10: 0.2}), network, {"branch 1": 0.25})
    net = solved(h2grid.evaluate(network, (day(0.9, 50, 0.5),), built), 0)
    assert named(net.line, "branch 1").max_i_ka * 3**0.5 == pytest.approx(0.75 + 0.25)
    assert named(net.load, "load at bus 10").p_mw == pytest.approx(0.9 * 0.4)


@pytest.fixture(scope="module")
def years():
    days = (
        replace(day([load, load / 2], 50, 0, name, 0.5), start_utc=np.datetime64(f"{name}-07-01T10:00"))
        for name, load in (("2020", 1), ("2021", 0.8))
    )
    return h2grid.evaluate(h2grid.load_network(feeder()), tuple(days), ratings())


@pytest.mark.parametrize(
    "when",
    [(np.int64(1), 2021), ("2021-07-01 11:30",), (pd.Timestamp("2021-07-01 13:00", tz="Europe/Berlin"),)],
)
def test_an_hour_of_a_year_has_a_number_and_a_time(years, when):
    assert h2grid.to_pandapower(years, *when).load.p_mw[1] == pytest.approx(3 * 0.4)


@pytest.mark.parametrize(
    ("when", "cause"),
    [
        ((0,), r"several scenarios \(2020, 2021\)"),
        ((0, "winter"), r"'winter' is none of the scenarios \(2020, 2021\)"),
        ((2, "2020"), "hours 0 to 1"),
        ((-1, "2020"), "hours 0 to 1"),
        ((0.5, "2020"), "whole number or a time"),
        (("01/07/2021 11:00",), "whole number or a time"),
        (("2021-07-01 12:00",), "run from 2020-07-01T10:00:00 to .*, 2021"),
        (("2021-07-01 11:00", "2020"), "run from 2020"),
    ],
)
def test_an_hour_that_does_not_exist_is_refused(years, when, cause):
    with pytest.raises(InputError, match=cause):
        h2grid.to_pandapower(years, *when)


def test_a_day_has_no_time_and_a_table_is_no_plan(found):
    with pytest.raises(InputError, match="only a year in order has time stamps"):
        h2grid.to_pandapower(found, "2021-07-01 11:00")
    with pytest.raises(InputError, match="plan is a DataFrame"):
        h2grid.to_pandapower(found.ratings, 0)


def test_a_technology_that_records_no_power_is_refused_and_not_left_out():
    found = h2grid.evaluate(load(feeder())[0], (day(1, 100, 0),), ratings(battery_mw={3: 1}))
    unrecorded = found.buses.drop(columns=["battery_charge_mw", "battery_discharge_mw"])
    with pytest.raises(h2grid.H2gridError, match=r"battery cannot be exported.*battery_discharge_mw"):
        h2grid.to_pandapower(replace(found, buses=unrecorded), 0)


@pytest.mark.parametrize("hour", [0, 1])
def test_committed_projects_and_scaled_elements_are_in_the_net(own, hour):
    sizes = {"wind": 6, "solar": 1, "load": 0.5, "battery": 0.3, "hydrogen": 0.4}
    committed = [{"bus": 3, "technology": name, "rating_mw": size} for name, size in sizes.items()]
    committed.append({"branch": "line 9", "technology": "line", "rating_mw": 1})
    more = {"committed": committed, "load_scale": 1.2, "existing_plant_scale": 0.8}
    parameters = h2grid.Parameters(**PARAMETERS.given() | more)
    net = solved(h2grid.evaluate(h2grid.load_network(own), (DAY,), ratings({3: 1}), parameters), hour)
    names = {*net.sgen.name, *net.load.name, *net.storage.name}
    assert {f"h2grid committed {name} at bus 3" for name in ("wind", "solar", "load", "battery")} <= names
    assert net.load.p_mw[1] == pytest.approx(
        1.2 * DAY.load_factor[hour] * own.load.p_mw[1] * own.load.scaling[1]
    )
