"""pandapower's own power flow on a net with new circuits, moved taps and slack must give the dispatch."""

import numpy as np
import pandapower as pp
import pytest
from cases import day
from network.cases import THREE_BUSES, edited
from network.feeder import CABLE, feeder

import h2grid
from h2grid.network.from_pandapower.tables import column

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

DAYS = (day([0.3, 1.6], 50, 0),)
NEW_CABLE = {"r_ohm": 0.4, "x_ohm": 0.3, "b_us": 150, "rating_mva": 9, "length_km": 2.5}
NEW_TRANSFORMER = {"vk_percent": 11, "vkr_percent": 0.4, "rating_mva": 16, "capex_eur": 1e6}


def circuits(counts):
    return [{"technology": "circuit", "branch": name, "count": count} for name, count in counts.items()]


def evaluated(source, rows=(), scale=1, days=DAYS, **parameters):
    network = h2grid.load_network(source, scale)
    return h2grid.evaluate(network, days, list(rows), h2grid.Parameters(**parameters))


def solved(found, hour, by_current=True):
    """The net after runpp, which must have the dispatch's voltages, and its flows and loadings."""
    net = h2grid.to_pandapower(found, hour)
    pp.runpp(net, numba=False)
    buses = found.buses.query("hour == @hour and bus >= 0")
    theirs = net.res_bus.loc[buses.bus]
    assert theirs.vm_pu.to_numpy() == pytest.approx(buses.voltage_pu, abs=1e-6)
    assert np.exp(1j * np.radians(theirs.va_degree - buses.angle_deg.to_numpy())).to_numpy() == pytest.approx(
        1, abs=1e-6
    )
    for row in found.branches.query("hour == @hour and not branch.str.startswith('trafo3w')").itertuples():
        kind, index = element(net, row.branch)
        result = net[f"res_{kind}"].loc[index]
        assert result["p_from_mw" if kind == "line" else "p_hv_mw"] == pytest.approx(row.p_from_mw, abs=1e-4)
        allowed = column(net[kind], "max_loading_percent", 100)[index] / 100
        assert not by_current or result.loading_percent / allowed == pytest.approx(row.loading_pct, abs=1e-3)
    return net


def element(net, branch):
    for kind in ("line", "trafo"):
        if (is_named := net[kind].name == branch).any():
            return kind, net[kind].index[is_named].item()
    kind, index = branch.split()
    return kind, int(index)


def tap_pos(found, branch):
    return found.branches.query("branch == @branch").tap_pos.tolist()


@pytest.mark.parametrize(("side", "scale"), [("hv", 1), ("lv", 0.1)])
def test_twins_are_copies_and_their_taps_move_with_the_original(side, scale):
    own = feeder()
    own.trafo["tap_side"] = side
    own.trafo["oltc"] = True
    pp.create_switch(own, 7, pp.create_line(own, 7, 12, 5, CABLE), "l", closed=False)
    upgrade = {"technology": "line", "branch": "line 4", "rating_mw": 2 * scale}
    rows = [*circuits({"line 4": 1, "line 9": 2, "trafo 0": 1}), upgrade]
    found = evaluated(own, rows, scale, taps="optimised", committed=circuits({"line 9": 1}))
    assert own.trafo.tap_pos[0] not in tap_pos(found, "trafo 0")
    net = solved(found, 1)
    assert net.trafo.tap_pos.tolist() == [tap_pos(found, "trafo 0")[1]] * 2
    assert net.trafo.name[1] == "trafo 0 (new)"
    twins = net.line.set_index("name").loc[["line 4 (new)", "line 9 (new)"]]
    assert twins.parallel.tolist() == [1, 3]
    assert twins.std_type.tolist() == [CABLE] * 2
    assert twins.max_i_ka.tolist() == pytest.approx(scale * own.line.max_i_ka[[4, 9]])
    assert net.switch.equals(own.switch)


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_rows_become_lines_and_transformers_of_their_own(side):
    own = feeder()
    own.trafo["tap_side"] = side
    own.trafo["vn_lv_kv"] = 21.0
    pp.create_switch(own, 7, pp.create_line(own, 7, 12, 5, CABLE), "l", closed=False)
    low = pp.create_bus(own, 10, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_load(own, low, 0.5, 0.1)
    offered = [
        {"branch": "ring", "from_bus": 12, "to_bus": 7, "max_count": 2, **NEW_CABLE},
        {"branch": "third", "from_bus": 7, "to_bus": 100, **NEW_TRANSFORMER},
        {"branch": "to 10 kV", "from_bus": 3, "to_bus": low, **NEW_TRANSFORMER},
        {"branch": "line 9", "rating_mva": 3},
        {"branch": "trafo 0", "x_pu": 0.03, "b_pu": 0.02},
    ]
    rows = circuits({row["branch"]: row.get("max_count", 1) for row in offered})
    found = evaluated(own, rows[:-1], reinforcement=offered, taps="optimised", tap_changers=["trafo 0"])
    net = solved(found, 1)
    assert net.line.set_index("name").loc["ring", ["length_km", "parallel"]].tolist() == [2.5, 2]
    assert net.line.set_index("name").r_ohm_per_km["ring"] == pytest.approx(0.4 / 2.5)
    assert net.trafo.set_index("name").vk_percent["to 10 kV"] == pytest.approx(11)
    assert net.res_bus.p_mw[low] == pytest.approx(1.6 * 0.5, abs=1e-6)
    assert len(net.ext_grid) == 1
    # A transformer's charging stands beside it, where its loading does not count it.
    charged = evaluated(own, rows[-1:], reinforcement=offered, taps="optimised", tap_changers=["trafo 0"])
    net = solved(charged, 1, by_current=False)
    assert net.ext_grid.name.tolist()[1:] == ["h2grid reference"]
    assert net.res_ext_grid.p_mw[1] == pytest.approx(0, abs=1e-6)


def test_a_changer_without_a_type_gets_one_only_if_it_moves():
    own = feeder()
    own.trafo[["tap_changer_type", "autoTap", "autoTapSide", "autoTapSetp"]] = None, 1, "lv", 1.06
    found = evaluated(own, taps="regulated")
    net = solved(found, 0)
    assert (net.trafo.tap_changer_type[0], net.trafo.tap_pos[0]) == ("Ratio", tap_pos(found, "trafo 0")[0])
    assert net.res_bus.vm_pu[7] == pytest.approx(1.06, abs=0.011)
    assert solved(evaluated(own), 0).trafo.equals(own.trafo)


@pytest.mark.parametrize("side", ["hv", "mv"])
def test_the_tap_of_a_three_winding_transformer_is_set(side):
    own = feeder()
    middle, low = pp.create_buses(own, 2, [20, 10], min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_transformer3w(own, 100, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    pp.create_loads(own, [middle, low], 5, 2)
    own.trafo3w["tap_side"] = side
    own.bus.loc[middle, "min_vm_pu"] = 1.06
    winding = f"trafo3w 0 {side}"
    found = evaluated(own, taps="optimised", tap_changers=[winding])
    assert solved(found, 1).trafo3w.tap_pos[0] == tap_pos(found, winding)[1] != 2
    twin = [{"branch": winding, "capex_eur": 1e6}]
    with pytest.raises(h2grid.H2gridError, match="ends at an inner node, so it has no twin"):
        evaluated(own, circuits({winding: 1}), reinforcement=twin)


def test_a_plan_has_its_required_circuit():
    parameters = h2grid.Parameters(candidate_buses=[], required=circuits({"line 9": 1}))
    plan = h2grid.plan(h2grid.load_network(feeder()), DAYS, 1e7, parameters)
    assert solved(plan, 1).line.name.tolist()[-1] == "line 9 (new)"


def test_spill_and_reactive_slack_are_loads():
    own = feeder()
    own.gen[["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]] = 14.0, 14.0, 0.0, 0.0
    own.ext_grid["min_q_mvar"] = 0.0
    pp.create_shunt(own, 3, q_mvar=-6)
    pp.create_sgens(own, [3, 7, 12], 1, 0.2)
    found = evaluated(own)
    buses = found.buses.query("hour == 0")
    net = solved(found, 0)
    spill, slack = (net.load[net.load.name.str.contains(word, na=False)] for word in ("spill", "slack"))
    assert spill.name.tolist() == ["h2grid spill at bus 12"]
    assert spill.p_mw.sum() == pytest.approx(buses.spill_mw.sum())
    assert 1 < slack.q_mvar.sum() == pytest.approx(-buses.slack_mvar.sum())


@pytest.mark.parametrize("built", [{}, {"ne_branch 1": 2, "ne_branch 3": 1}])
def test_a_matpower_case_has_its_new_circuits_and_the_island_that_they_reach(built, tmp_path):
    island = ("mpc.bus = [", "mpc.bus = [\n40 2 5 1 0 0 1 1 0 230 1 1.1 0.9;")
    offered = """
    mpc.ne_branch = [
    10 40 0.01 0.1 0.02 50 0 0 0 0 1 -60 60 7;
    10 40 0.01 0.1 0.02 50 0 0 0 0 1 -60 60 7;
    30 40 0.01 0.2 0.02 50 0 0 1.02 1 1 -60 60 9;
    ];"""
    (tmp_path / "four.m").write_text(edited(THREE_BUSES, island) + offered)
    found = evaluated(tmp_path / "four.m", circuits(built), days=(day(0.9, 50, 0),), reinforcement="file")
    net = solved(found, 0, by_current=False)
    assert net.res_bus.p_mw[40] == pytest.approx(4.5 if built else 0, abs=1e-5)
    assert len(net.ext_grid) == (0 if built else 1)
