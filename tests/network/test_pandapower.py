import math
import random

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest
from network.cases import assert_same, cost_per_h, load
from network.feeder import CABLE, feeder
from network.power_flow import mismatch_mva

from h2grid.errors import InputError
from h2grid.opf.single_period import optimal_power_flow

# Some built-in networks are stored in a form that pandapower itself warns of.
pytestmark = pytest.mark.filterwarnings("ignore:tap_dependency_table")


@pytest.fixture
def read(tmp_path):
    def read_saved(net):
        pp.to_json(net, tmp_path / "feeder.json")
        return load(tmp_path / "feeder.json")

    return read_saved


@pytest.mark.parametrize(
    "name", ["case33bw", "case89pegase", "create_cigre_network_mv", "mv_oberrhein", "example_multivoltage"]
)
def test_built_in_networks_obey_pandapowers_power_flow(name):
    assert mismatch_mva(load(f"pandapower:{name}")[0], getattr(pandapower.networks, name)()) < 1e-6


def test_case33bw_is_a_radial_feeder_in_mw():
    network, warned = load("pandapower:case33bw")
    assert network.buses.load_p_pu.sum() * network.base_mva == pytest.approx(3.715)
    assert network.buses.id.tolist() == list(range(33))
    assert network.branches.rating_pu.tolist() == [np.inf] * 32
    assert "placeholders (line 0, line 1" in warned


def test_a_randomly_drawn_network_is_always_the_same():
    networks = []
    for seed in (1, 2):
        random.seed(seed)
        networks.append(load("pandapower:create_kerber_dorfnetz")[0])
        assert random.random() == random.Random(seed).random()
    assert_same(*networks)


@pytest.mark.parametrize("name", ["case33", "create_empty_network", "sorted_from_json"])
def test_only_built_in_networks_can_be_named(name):
    with pytest.raises(InputError, match=f"pandapower:{name}: .*The nearest are "):
        load(f"pandapower:{name}")


def test_limits_and_costs_are_the_users(read):
    net = feeder()
    network, warned = read(net)
    buses, generators, branches = network.buses, network.generators, network.branches
    assert not warned
    assert buses.id.tolist() == [3, 7, 12, 100]
    assert buses.is_reference.tolist() == [False, False, False, True]
    assert buses.v_min_pu.tolist() == [0.92, 0.92, 0.92, 1.02]
    assert buses.v_max_pu.tolist() == [1.08, 1.08, 1.08, 1.02]
    assert generators.id == ("ext_grid 0", "gen 2")
    assert (generators.p_min_pu * 5).tolist() == [-10, 0.5]
    assert (generators.q_max_pu * 5).tolist() == [20, 2]
    cable_mva = math.sqrt(3) * 20 * net.line.max_i_ka[4]
    assert branches.id == ("line 4", "line 9", "trafo 0")
    assert branches.rating_pu * 5 == pytest.approx([cable_mva * 2 * 0.9 * 0.5, cable_mva, 25 * 0.8])
    assert cost_per_h(network, 0, 10) == pytest.approx(7 + 500 + 20)
    assert cost_per_h(network, 1, 3) == pytest.approx(2 * 30 + 70)


def test_every_kind_of_element_obeys_pandapowers_power_flow(read):
    net = feeder()
    twin, far, dead, lone, low, behind = pp.create_buses(net, 6, [20, 20, 20, 20, 10, 20])
    net.bus.loc[dead, "in_service"] = False
    pp.create_switch(net, twin, 3, "b")
    pp.create_switch(net, behind, 12, "b", z_ohm=0.5)
    pp.create_switch(net, lone, 12, "b", closed=False)
    pp.create_line(net, twin, 3, 1, CABLE)
    pp.create_line(net, 7, dead, 4, CABLE)
    pp.create_switch(net, 7, pp.create_line(net, 7, 12, 5, CABLE), "l", closed=False)
    pp.create_switch(net, 7, pp.create_line(net, 7, 3, 5, CABLE, in_service=False), "l", closed=False)
    pp.create_switch(net, 7, pp.create_transformer(net, 100, 7, "40 MVA 110/20 kV"), "t", closed=False)
    pp.create_impedance(net, 3, far, 0.01, 0.02, 10, bf_pu=0.01, bt_pu=0.03)
    pp.create_transformer3w(net, 100, pp.create_bus(net, 20), low, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    pp.create_loads(net, [twin, far, dead, lone, low, behind], 0.3, 0.1)
    pp.create_load(net, 3, 50, in_service=False)
    pp.create_sgen(net, far, 0.8, 0.3, scaling=0.5, max_q_mvar=0.1)
    pp.create_sgen(net, 3, 0.4, 0.1, controllable=True, max_p_mw=1)
    pp.create_storage(net, 12, 0.2, 1, q_mvar=0.1)
    pp.create_motor(net, 3, 0.2, 0.9)
    pp.create_shunt(net, 7, q_mvar=-0.5, p_mw=0.01, step=2, max_step=3, vn_kv=21)
    pp.create_ward(net, far, 0.1, 0.05, 0.2, 0.1)
    pp.create_xward(net, 3, 0.1, 0.1, 0.1, 0.1, 1, 10, 1.03)
    net.trafo["leakage_reactance_ratio_hv"], net.line["g_us_per_km"] = 0.2, 3.0
    network, warned = read(net)
    assert mismatch_mva(network, net) < 1e-6
    assert network.buses.id.tolist() == [3, 7, 12, 100, far, low, behind, behind + 1, -1, -2]
    assert network.generators.id == ("ext_grid 0", "gen 2", "sgen 1", "xward 0")
    assert {"trafo3w 0 lv", "switch 1", "impedance 0"} < set(network.branches.id)
    assert f"(bus {twin} into 3)" in warned
    assert f"(bus {lone}). They are left out, with their 0.3 MW" in warned
    assert "no type of wind or solar (sgen 0)" in warned
    assert "no cost (sgen 1)" in warned


def test_characteristic_tables_obey_pandapowers_power_flow(read):
    net = feeder()
    net.trafo["id_characteristic_table"], net.trafo["tap_dependency_table"] = 0, True
    net["trafo_characteristic_table"] = pd.DataFrame({"id_characteristic": 0, "step": [-1, 0]}).assign(
        voltage_ratio=[0.97, 1], angle_deg=[2.0, 0], vk_percent=[15.0, 12], vkr_percent=[0.4, 0.3]
    )
    pp.create_shunt(net, 7, q_mvar=-0.5, step_dependency_table=True, id_characteristic_table=0)
    net["shunt_characteristic_table"] = pd.DataFrame({"id_characteristic": [0]}).assign(
        step=1, q_mvar=-0.8, p_mw=0.01
    )
    network, _ = read(net)
    assert network.branches.tap[2] == pytest.approx(0.97)
    assert mismatch_mva(network, net) < 1e-6


def test_set_points_hold_only_where_an_element_is_not_controllable(read):
    net = feeder()
    net.ext_grid["controllable"], net.gen["controllable"], net.gen["scaling"] = True, False, 0.75
    network, _ = read(net)
    assert network.buses.v_min_pu.tolist() == [0.92, 0.92, 1.02, 0.92]
    assert (network.generators.p_min_pu[1], network.generators.p_max_pu[1]) == (0.15, 0.15)


def test_a_power_flow_model_gets_stated_defaults(read):
    net = feeder()
    for kind in ("bus", "ext_grid", "gen"):
        net[kind] = net[kind].filter(regex="^(?!min_|max_)")
    net.poly_cost, net.pwl_cost = net.poly_cost[:0], net.pwl_cost[:0]
    net.line.loc[9, "max_i_ka"] = np.nan
    network, warned = read(net)
    assert network.generators.p_min_pu.tolist() == [-np.inf, 0]
    assert network.generators.p_max_pu.tolist() == [np.inf, np.inf]
    assert (network.buses.v_min_pu[0], network.buses.v_max_pu[0]) == (0.9, 1.1)
    assert network.branches.rating_pu[1] == np.inf
    assert not network.generators.cost_linear.any()
    for expected in ("(ext_grid 0, gen 2)", "(bus 3, bus 7, bus 12)", "(line 9)", "no generator costs"):
        assert expected in warned


def test_what_is_not_honoured_is_warned_of_by_name(read):
    net = feeder()
    pp.control.ContinuousTapControl(net, 0, 1.0)
    pp.set_user_pf_options(net, trafo_model="pi")
    pp.create_load(net, 3, 1, const_z_p_percent=40, controllable=True)
    pp.create_poly_cost(net, 2, "load", -90)
    pp.create_switch(net, 7, 4, "l", in_ka=0.2)
    pp.create_poly_cost(net, 5, "ext_grid", 10)
    pp.create_poly_cost(net, pp.create_dcline(net, 7, 12, 1, 1, 0, 1, 1), "dcline", 10)
    net.poly_cost.loc[0, "cq1_eur_per_mvar"] = 1
    net.trafo["tap_dependent_impedance"] = True
    warned = read(net)[1]
    for expected in (
        "not run (controller 0)",
        "(trafo_model)",
        "impedances are not read (trafo 0)",
        "voltage-dependent loads are not modelled (load 2)",
        "not dispatched (load 2)",
        "fixed elements (load 2)",
        "do not exist (ext_grid 5)",
        "DC lines are not modelled (dcline 0)",
        "no max_p_mw (dcline 0)",
        "ratings are not modelled (switch 0)",
        "reactive power costs are not modelled (ext_grid 0)",
    ):
        assert expected in warned


def test_a_net_in_memory_is_read_as_its_file_is_and_left_alone(read):
    net = feeder()
    pp.create_load(net, 3, 1, in_service=False)
    before = pp.to_json(net)
    network, warned = load(net)
    assert_same(network, read(net)[0], rtol=1e-12)
    assert (pp.to_json(net), warned) == (before, "")
    assert network.branches.length_km.tolist() == [2, 3, 0]
    with pytest.raises(InputError, match="the pandapower net: "):
        load({"bus": 3})


def test_real_files_have_the_results_that_pandapower_gives_them(shared):
    def cost(name, formulation):
        return optimal_power_flow(load(shared / "cases" / name)[0], formulation)["objective"]

    assert cost("current_limit.json", "ac") == pytest.approx(1334.84, abs=0.005)
    assert cost("dc_line_without_reactance.json", "dc") == pytest.approx(9)
    assert "do not exist (ext_grid 0)" in load(shared / "cases" / "cost_of_missing_element.json")[1]
    with pytest.raises(InputError, match=r"version 1 .* Save it again"):
        load(shared / "data" / "networks" / "pandapower_1.6.1.json")


def setting(kind, index, name, value):
    def edit(net):
        net[kind][name] = net[kind][name].astype(object)
        net[kind].at[index, name] = value

    return edit


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda net: pp.create_dcline(net, 7, 12, 1, 100, 0, 1, 1), r"losses .*\(dcline 0\)"),
        (lambda net: net.update(version=1.6), "pandapower 1.6.*Save it again"),
        (lambda net: pp.create_svc(net, 7, 1, -10, 1, 140), r"not modelled \(svc 0\)"),
        (lambda net: pp.create_impedance(net, 7, 12, 0.1, 0.1, 1, xtf_pu=0.2), r"direction \(impedance 0\)"),
        (lambda net: pp.create_impedance(net, 7, 12, 0, 0, 1), r"zero or undefined \(impedance 0\)"),
        (lambda net: pp.create_poly_cost(net, 2, "gen", 1, check=False), r"several costs \(gen 2\)"),
        (setting("ext_grid", 0, "in_service", False), "no external grid"),
        (setting("load", 1, "p_mw", None), r"p_mw is missing \(load 1\)"),
        (setting("load", 1, "p_mw", "1,5"), r"p_mw is not a number \(load 1\)"),
        (setting("load", 1, "in_service", "maybe"), r"not true or false \(load 1\)"),
        (setting("line", 9, "to_bus", 8), r"to_bus names a bus that does not exist \(line 9\)"),
        (setting("gen", 2, "min_p_mw", 5), r"above the maximum \(gen 2\)"),
        (setting("pwl_cost", 0, "points", [[0, 1, 9], [1, 4, 2]]), "gen 2 is not convex"),
        (setting("pwl_cost", 0, "points", [[0, 1, 2], [2, 4, 9]]), "gen 2 cannot be read"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, edit, expected):
    net = feeder()
    edit(net)
    with pytest.raises(InputError, match=f"feeder.json: .*{expected}"):
        read(net)
