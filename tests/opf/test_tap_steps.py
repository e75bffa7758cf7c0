"""Whole tap steps, against pandapower's power flow at every step and against its controller."""

import itertools
from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from cases import day
from sunny_feeder import SOLAR_MW, SUNNY_DAY, cheapest_hour_eur, parameters, sunny_feeder

import h2grid
from h2grid.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")


def steps(found, branch="trafo 0"):
    return found.branches.tap_pos[found.branches.branch == branch].tolist()


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_optimised_taps_are_the_best_whole_step_of_each_hour(side):
    net = sunny_feeder()
    net.trafo = net.trafo.assign(tap_side=side, tap_min=-4, tap_max=4)
    found = h2grid.plan(h2grid.load_network(net), (SUNNY_DAY,), 0, parameters(taps="optimised"))
    costs_eur = np.empty((9, 3))
    for step, hour in np.ndindex(costs_eur.shape):
        net.trafo["tap_pos"] = step - 4
        costs_eur[step, hour] = cheapest_hour_eur(net, hour)
    assert steps(found) == (costs_eur.argmin(axis=0) - 4).tolist()
    assert len(set(steps(found))) > 1
    assert found.cost_eur_per_day == pytest.approx(costs_eur.min(axis=0).sum(), abs=0.01)
    assert found.lower_bound_eur_per_day <= costs_eur.min(axis=0).sum()


@pytest.mark.parametrize(
    ("low_pu", "high_pu", "highest"), [(0.975, 1.0, 9), (1.02, 1.045, 9), (0.95, 0.975, 2)]
)
def test_regulated_taps_rest_where_pandapowers_controller_does(low_pu, high_pu, highest):
    net = sunny_feeder()
    net.bus = net.bus.assign(min_vm_pu=0.85, max_vm_pu=1.2)
    net.line["max_i_ka"] = 1.0
    net.trafo["tap_max"] = highest
    pp.create_load(net, 1, 8, 4)
    pp.control.DiscreteTapControl(net, 0, low_pu, high_pu)
    found = h2grid.plan(h2grid.load_network(net), (SUNNY_DAY,), 0, parameters(taps="regulated"))
    expected = []
    for hour in range(3):
        net.trafo["tap_pos"] = 0
        net.load["scaling"] = SUNNY_DAY.load_factor[hour]
        net.sgen["p_mw"] = SOLAR_MW * SUNNY_DAY.solar_factor[hour]
        pp.runpp(net, run_control=True, numba=False)
        expected.append(net.trafo.tap_pos[0])
    assert steps(found) == expected
    assert found.lower_bound_eur_per_day <= found.cost_eur_per_day


def test_the_bound_on_regulated_taps_does_not_count_the_gain_from_optimising():
    net = sunny_feeder()
    pp.control.DiscreteTapControl(net, 0, 1.01, 1.03)
    network = h2grid.load_network(net)
    regulated, optimised = (
        h2grid.plan(network, (SUNNY_DAY,), 0, parameters(taps=taps)) for taps in ("regulated", "optimised")
    )
    assert regulated.lower_bound_eur_per_day > optimised.cost_eur_per_day + 50


def test_parallel_transformers_and_a_new_twin_move_together():
    net = sunny_feeder()
    pp.create_transformer(net, 0, 1, "40 MVA 110/20 kV")
    twin = [{"technology": "circuit", "branch": "trafo 0", "count": 1}]
    found = h2grid.evaluate(h2grid.load_network(net), (SUNNY_DAY,), twin, parameters(taps="optimised"))
    assert steps(found) == steps(found, "trafo 1") == steps(found, "trafo 0 (new)") != [0, 0, 0]


def substations(reactive_mvar):
    """One 110 kV bus with a transformer, a cable and a load for each of these reactive powers."""
    net = pp.create_empty_network(sn_mva=10)
    pp.create_bus(net, 110, min_vm_pu=0.95, max_vm_pu=1.05)
    pp.create_ext_grid(net, 0, vm_pu=1.02, min_p_mw=-500, max_p_mw=500, min_q_mvar=-500, max_q_mvar=500)
    for q_mvar in reactive_mvar:
        near, far = pp.create_buses(net, 2, 20, min_vm_pu=0.95, max_vm_pu=1.05)
        pp.create_transformer(net, 0, near, "25 MVA 110/20 kV", oltc=True)
        pp.create_line(net, near, far, 5, "NA2XS2Y 1x185 RM/25 12/20 kV")
        pp.create_load(net, far, 5, q_mvar)
    return net


def test_many_changers_each_take_the_highest_voltage_that_pandapower_allows():
    net = substations([0, 0.3, -0.2, 1.2, 0, 3.3, -0.3, 2.1])
    found = h2grid.evaluate(h2grid.load_network(net), (day(1, 100, 0),), [], parameters(taps="optimised"))
    assert "spill_mw" not in found.buses
    for lift, is_within in ((0, True), (1, False)):
        net.trafo["tap_pos"] = found.branches.tap_pos.dropna().to_numpy() - lift
        pp.runpp(net, numba=False)
        assert ((net.res_bus.vm_pu[net.trafo.lv_bus] <= 1.05) == is_within).all()


@pytest.mark.parametrize("layout", ["series", "unequal"])
def test_two_changers_find_the_best_of_their_combinations(layout):
    net = sunny_feeder()
    if layout == "series":
        low = pp.create_bus(net, 0.4, min_vm_pu=0.95, max_vm_pu=1.05)
        pp.create_transformer(net, 1, low, "0.63 MVA 20/0.4 kV", oltc=True)
        pp.create_load(net, low, 0.2, 0.05)
        combinations = list(itertools.product(range(1, 5), range(-1, 2)))
    else:
        pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
        net.trafo.loc[1, "tap_step_percent"] = 1.0
        combinations = [(step, step) for step in range(1, 7)]
    found = h2grid.evaluate(
        h2grid.load_network(net), (SUNNY_DAY.during(1, 2),), [], parameters(taps="optimised")
    )
    costs_eur = []
    for positions in combinations:
        net.trafo["tap_pos"] = positions
        costs_eur.append(cheapest_hour_eur(net, 1))
    assert found.cost_eur_per_day == pytest.approx(min(costs_eur), abs=0.02)


def test_an_upgrade_and_a_new_plant_get_the_steps_that_they_would_as_part_of_the_network():
    net = sunny_feeder()
    optimised = parameters(taps="optimised")
    standing = h2grid.evaluate(h2grid.load_network(net), (SUNNY_DAY,), [], optimised)
    net.line.loc[0, "max_i_ka"] -= 6 / (20 * np.sqrt(3))
    net.sgen["in_service"] = False
    built = [
        {"technology": "line", "branch": "line 0", "rating_mw": 6},
        {"technology": "solar", "bus": 4, "rating_mw": SOLAR_MW},
    ]
    found = h2grid.evaluate(h2grid.load_network(net), (SUNNY_DAY,), built, optimised)
    assert steps(found) == steps(standing)
    assert found.cost_eur_per_day == pytest.approx(standing.cost_eur_per_day, abs=0.01)


def test_parallel_changers_that_number_their_steps_differently_are_refused():
    net = sunny_feeder()
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    net.trafo.loc[1, ["tap_min", "tap_neutral", "tap_pos", "tap_max"]] = 1, 10, 10, 19
    with pytest.raises(InputError, match="trafo 0, trafo 1 are in parallel"):
        h2grid.evaluate(h2grid.load_network(net), (SUNNY_DAY,), [], parameters(taps="optimised"))


def test_taps_move_over_hours_in_order_with_a_battery():
    hours = np.arange(48)
    sun = np.sin(np.pi * (hours % 24 - 6) / 12).clip(min=0)
    days = replace(
        day(0.6, 60 + 50 * (sun == 0), 0), solar_factor=sun, start_utc=np.datetime64("2021-06-01T00")
    )
    network = h2grid.load_network(sunny_feeder())
    battery = {"battery": True, "candidate_buses": [4]}
    fixed, moving = (
        h2grid.plan(network, (days,), 1e6, parameters(taps=taps, **battery))
        for taps in ("fixed", "optimised")
    )
    assert moving.lower_bound_eur_per_day <= moving.cost_eur_per_day < fixed.cost_eur_per_day
    assert set(steps(moving)) <= set(range(-9, 10))


def test_taps_that_stand_still_unasked_get_a_warning():
    with pytest.warns(UserWarning, match=r"held still \(trafo 0\).*Set taps to regulated or optimised"):
        h2grid.evaluate(h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), [], parameters())


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"taps": "regulated"}, "has no set point for trafo 0"),
        (
            {"taps": "optimised", "tap_changers": ["line 1"]},
            "no tap changer at line 1. It has one at trafo 0",
        ),
    ],
)
def test_taps_that_cannot_move_as_asked_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        h2grid.plan(h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), 0, parameters(**keys))
