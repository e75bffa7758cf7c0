"""A controllable wind or solar plant gives no more than its weather or its profile."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from cases import day
from network.cases import assert_same, load
from network.feeder import feeder
from network.profiled import profiled_feeder

import h2grid
from h2grid.opf.single_period import optimal_power_flow
from h2grid.store.network import read_network, write_network

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

HOURS = replace(day([1, 1, 1], 100, [0, 0.2, 1]), solar_factor=np.array([0, 0.6, 0.4]))


def with_cheap_sgen(kind, **limits):
    net = feeder()
    pp.create_poly_cost(net, pp.create_sgen(net, 3, 1, type=kind, controllable=True, **limits), "sgen", 1)
    return net


def output_mw(network, hours=HOURS, name="sgen 0"):
    units = h2grid.evaluate(network, (hours,), []).generators
    return pytest.approx(units.p_mw[units.generator == name].tolist(), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "limits", "expected_mw"),
    [
        ("PV", {"max_p_mw": 1.5}, [0, 0.9, 0.6]),
        ("WP", {"max_p_mw": 1.5, "min_p_mw": 0.5}, [0, 0.3, 1.5]),
        ("wind onshore", {}, [0, 0.2, 1]),
        ("CHP", {"max_p_mw": 1.5}, [1.5, 1.5, 1.5]),
    ],
)
def test_one_with_a_cost_is_a_generator_that_the_weather_limits(tmp_path, kind, limits, expected_mw):
    network, warned = load(with_cheap_sgen(kind, **limits))
    write_network(network, tmp_path / "record.json", {})
    assert expected_mw == output_mw(read_network(tmp_path / "record.json"))
    assert ("type of wind or solar (sgen 0)" in warned) == (kind != "CHP")


def test_its_limit_is_scaled_once_and_a_series_comes_before_the_weather():
    network = h2grid.load_network(with_cheap_sgen("PV", max_p_mw=1.5), power_scale=0.1)
    assert output_mw(network) == [0, 0.09, 0.06]
    assert output_mw(network, replace(HOURS, series={"sgen_0_mw": np.ones(3)})) == [0.1, 0.1, 0.1]


def test_a_gen_follows_its_weather_too():
    net = feeder()
    net.gen["type"] = "wind"
    assert output_mw(load(net)[0], HOURS.during(0, 2), "gen 2") == [0, 0.8]


def test_the_single_period_knows_no_weather():
    solar, other = (load(with_cheap_sgen(kind, max_p_mw=1.5))[0] for kind in ("PV", "CHP"))
    assert optimal_power_flow(solar, "ac")["objective"] == optimal_power_flow(other, "ac")["objective"]


def test_one_with_no_cost_and_no_reactive_range_is_an_existing_plant_of_its_capacity():
    net = feeder()
    pp.create_sgen(net, 3, 1, type="PV", controllable=True, max_p_mw=2, min_q_mvar=0, max_q_mvar=0, scaling=0)
    pp.create_sgen(net, 3, 1, type="PV", controllable=True, max_p_mw=2, min_q_mvar=-1, max_q_mvar=1)
    network, warned = load(net)
    assert (network.plants.id, network.generators.id[-1]) == (("sgen 0",), "sgen 1")
    assert "no cost and no reactive range (sgen 0)" in warned
    buses = h2grid.evaluate(network, (HOURS,), []).buses
    assert buses.existing_available_mw[buses.bus == 3].tolist() == pytest.approx([0, 1.2, 0.8])


@pytest.mark.parametrize("placeholder", [1e9, np.inf])
def test_a_placeholder_for_its_maximum_leaves_a_plant_at_its_set_point(placeholder):
    net = feeder()
    pp.create_sgen(net, 3, 1.5, type="WP", controllable=True, max_p_mw=placeholder)
    network, _ = load(net)
    assert network.plants.p_pu * network.base_mva == pytest.approx([1.5])


def test_flags_that_create_sgen_turns_on_change_nothing():
    net = profiled_feeder()
    net.sgen["type"] = "lv_RES"
    before, _ = load(net)
    net.sgen["controllable"] = net.sgen["reactive_capability_curve"] = True
    after, warned = load(net)
    assert_same(after, before)
    assert after.profiles.columns == before.profiles.columns
    assert "capability" not in warned
    net.sgen.loc[4, "id_q_capability_characteristic"] = 0
    assert "capability curves are not modelled (sgen 4)" in load(net)[1]
