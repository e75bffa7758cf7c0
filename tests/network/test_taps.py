"""Tap changers as they are read, against the admittances that pandapower has at each position."""

import numpy as np
import pandapower as pp
import pytest
from network.cases import load
from network.feeder import feeder

from h2grid.network.taps import at_steps, tap_groups
from h2grid.store.network import read_network, write_network


def with_three_windings(side):
    net = feeder()
    low = pp.create_bus(net, 10, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_transformer3w(net, 100, 7, low, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    net.trafo3w["tap_side"] = side
    return net


@pytest.mark.parametrize(
    ("kind", "side"),
    [("trafo", "hv"), ("trafo", "lv"), ("trafo3w", "hv"), ("trafo3w", "mv"), ("trafo3w", "lv")],
)
def test_a_changer_at_another_step_is_the_net_saved_at_that_step(kind, side):
    net = with_three_windings(side)
    net.trafo["tap_side"] = "hv" if side == "hv" else "lv"
    network, _ = load(net)
    groups = tap_groups(network, ["trafo 0" if kind == "trafo" else f"trafo3w 0 {side}"])
    net[kind]["tap_pos"] = 7
    moved = np.array(at_steps(network, groups, np.array([[7.0]])).admittances_pu())[:, 0]
    np.testing.assert_allclose(moved, load(net)[0].admittances_pu(), rtol=1e-10)


def test_a_tap_without_a_type_starts_from_neutral_as_in_pandapower():
    net = feeder()
    assert load(net)[0].tap_changers["trafo 0"].position == -1
    net.trafo["tap_changer_type"] = None
    assert load(net)[0].tap_changers["trafo 0"].position == 0


@pytest.mark.parametrize(("column", "on", "off"), [("oltc", True, False), ("autoTap", 1, 0)])
def test_a_flag_marks_a_changer_as_on_load(column, on, off):
    net = feeder()
    for flag, is_on_load in ((off, False), (on, True)):
        net.trafo[column] = flag
        network, warned = load(net)
        assert (network.tap_changers["trafo 0"].is_on_load, warned) == (is_on_load, "")


def test_controllers_give_their_bands_in_every_format(tmp_path):
    net = feeder()
    pp.create_transformers(net, [100] * 3, [7] * 3, "25 MVA 110/20 kV")
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01, in_service=False)
    pp.control.ContinuousTapControl(net, [1], 1.0)
    pp.control.DiscreteTapControl(net, 2, 0.98, 1.03, side="hv")
    net.trafo.loc[3, ["autoTap", "autoTapSide", "autoTapSetp"]] = 1, "LV", 1.025
    pp.to_json(net, tmp_path / "net.json")
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    # Half of the largest step, which is 1.5% of a winding at 86.5%, and pandapower's margin.
    reach = 0.015 / 0.865 / 2
    for source in (net, tmp_path / "net.json", tmp_path / "net.xlsx"):
        off, continuous, discrete, simbench = load(source)[0].tap_changers.values()
        assert (off.is_on_load, off.band_pu) == (False, None)
        assert continuous.band_pu == pytest.approx((0.999 - reach, 1.001 + reach))
        assert (discrete.band_pu, discrete.controlled_bus) == (pytest.approx((0.98, 1.03)), 100)
        assert simbench.band_pu == pytest.approx((1.025 * (1 - reach) - 0.001, 1.025 * (1 + reach) + 0.001))


@pytest.mark.parametrize(
    "edits", [{"tap_step_degree": 30}, {"tap_max": np.nan}, {"tap_min": 9}, {"tap_step_percent": 20}]
)
def test_an_on_load_changer_that_cannot_move_in_equal_steps_is_named(edits):
    net = feeder()
    net.trafo = net.trafo.assign(oltc=True, **edits)
    network, warned = load(net)
    assert not network.tap_changers
    assert "held still, whatever `taps` says (trafo 0)" in warned


def test_parallel_transformers_form_one_group_with_their_common_range():
    net = feeder()
    pp.create_transformer(net, 100, 7, "40 MVA 110/20 kV")
    net.trafo.loc[1, "tap_max"] = 4
    (group,) = tap_groups(load(net)[0], ["trafo 0"])
    assert (group.branches, group.changer.lowest, group.changer.highest) == (("trafo 0", "trafo 1"), -9, 4)


def test_a_record_keeps_changers_levels_and_kinds(tmp_path):
    net = feeder()
    net.line.loc[9, "type"] = "ol"
    pp.control.DiscreteTapControl(net, 0, 0.98, 1.03)
    network, _ = load(net)
    write_network(network, tmp_path / "record.json", {})
    stored = read_network(tmp_path / "record.json")
    assert stored.tap_changers == network.tap_changers
    assert stored.bus_kv == {100: 110, 7: 20, 3: 20, 12: 20}
    assert stored.branch_kinds == {"line 4": "cable", "line 9": "overhead line", "trafo 0": "transformer"}
