"""No part of a pandapower net is ignored or replaced in silence."""

import numpy as np
import pandapower as pp
import pytest
from cases import day
from network.cases import assert_same, load
from network.feeder import feeder

import h2grid
from h2grid.errors import InputError
from h2grid.opf.single_period import optimal_power_flow

pytestmark = pytest.mark.filterwarnings("ignore:tap_dependency_table")


def test_a_converters_99_999_is_no_rating():
    net = feeder()
    net.trafo["sn_mva"], net.line.loc[9, "max_i_ka"] = 99.999, 99.999
    pp.create_impedance(net, 7, 12, 0.1, 0.1, 99.999)
    pp.create_impedance(net, 7, 12, 0.1, 0.1, 100)
    network, warned = load(net)
    assert "placeholders (line 9, trafo 0, impedance 0)" in warned
    assert np.isinf(network.branches.rating_pu).tolist() == [False, True, True, True, False]


def test_case89pegase_carries_its_load():
    network, _ = load("pandapower:case89pegase")
    found = h2grid.evaluate(network, (day(1, 100, 0),), [])
    assert found.buses.unsupplied_mw.sum() == pytest.approx(0, abs=1e-3)
    # MATPOWER's optimum of the case from which it was converted
    assert optimal_power_flow(network, "ac")["objective"] == pytest.approx(5819.81, rel=1e-3)


@pytest.mark.parametrize(
    "edits",
    [
        {},
        {"tap_changer_type": None},
        {"tap_changer_type": "Tabular"},
        {"tap_side": None},
        {"tap_neutral": np.nan},
        {"tap_step_percent": np.nan},
    ],
    ids=str,
)
def test_a_tap_is_named_exactly_if_it_has_no_effect(edits):
    net = feeder()
    net.trafo = net.trafo.assign(**edits)
    network, warned = load(net)
    assert ("have no effect (trafo 0)" in warned) == (network.branches.tap[2] == 1) == bool(edits)


def test_a_neutral_tap_needs_no_type_and_a_second_or_a_three_winding_tap_does():
    net = feeder()
    net.trafo = net.trafo.assign(tap_changer_type=None, tap_pos=0)
    assert not load(net)[1]
    net.trafo = net.trafo.assign(tap2_pos=1, tap2_neutral=0, tap2_side="lv", tap2_step_percent=1)
    pp.create_transformer3w(net, 100, 7, pp.create_bus(net, 10), "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    net.trafo3w["tap_changer_type"] = None
    assert "have no effect (trafo 0, trafo3w 0)" in load(net)[1]


def test_a_scaling_of_0_is_named_with_the_power_that_it_hides():
    net = feeder()
    pp.create_sgens(net, [3, 12, 12], [1.5, 2, 4], type="PV", scaling=[0, 0, 1])
    net.load.loc[1, "scaling"] = 0
    net.gen = net.gen.assign(scaling=0, controllable=False)
    warned = load(net)[1]
    assert "scaling of 0 (load 1). They take none of their 3 MW" in warned
    assert "scaling of 0 (sgen 0, sgen 1). They give none of their 3.5 MW" in warned
    assert "scaling of 0 (gen 2)" in warned


def test_an_external_grid_with_limits_of_0_is_named():
    net = feeder()
    net.ext_grid[["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]] = 0.0
    warned = load(net)[1]
    assert "max_p_mw of 0, so it supplies no power (ext_grid 0)" in warned
    assert "no reactive power (ext_grid 0)" in warned
    net.gen["in_service"] = False
    with pytest.raises(InputError, match=r"maximum of 0 MW or less \(ext_grid 0\).*max_p_mw"):
        load(net)


def test_a_text_column_stays_text_whatever_its_name(tmp_path):
    net, texts = feeder(), ["terminal_hv", "owner_mw", "next_step", "load_curve", "why_controllable"]
    net.trafo[texts] = net.load[texts] = "end-a"
    pp.to_json(net, tmp_path / "net.json")
    network, warned = load(tmp_path / "net.json")
    assert_same(network, load(feeder())[0], rtol=1e-12)
    assert not warned
    found = h2grid.evaluate(h2grid.load_network(tmp_path / "net.json", 0.5), (day(1, 100, 0),), [])
    assert h2grid.to_pandapower(found, 0).trafo.loc[0, texts].tolist() == ["end-a"] * len(texts)


def test_an_optional_limit_that_is_text_is_still_refused():
    net = feeder()
    net.gen["max_p_mw"] = "4 MW"
    with pytest.raises(InputError, match=r"max_p_mw is not a number \(gen 2\)"):
        load(net)
