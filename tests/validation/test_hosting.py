"""Hosting capacity, against cases worked by hand, pandapower's power flow and the plan's own dispatch."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from cases import NO_KINKS, day, edited, elements, random_network, table, two_buses
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.control import DiscreteTapControl
from scipy.optimize import brentq
from sunny_feeder import sunny_feeder

from benchmarks.contenders.bisection import capacities_mw, size_mw
from h2grid import Parameters, evaluate, hosting_capacity, load_network
from h2grid.errors import InputError
from h2grid.network.network import Branches, Buses, DcLines, Generators, Network
from h2grid.validation.hosting import capacity, headroom

pytestmark = pytest.mark.filterwarnings("ignore:The hosting capacities (rest on only|leave out)")

LOAD = np.array([0.3, 1, 0.6, 0.45])
HOURS = (replace(day(LOAD, 50, [0.2, 0.9, 0.85, 0]), solar_factor=np.array([0.8, 0, 0.85, 0.4])),)
CABLE = "NA2XS2Y 1x95 RM/25 12/20 kV"


def hosted(network, days, built=None, parameters=None, **asked):
    found = hosting_capacity(
        network, days, built, Parameters(**{"taps": "fixed"} | (parameters or {})), **asked
    )
    return found.set_index(["bus", "technology", "curtailment_pct"])


def one(network, days, bus, technology, share_pct=0, built=None, **parameters):
    asked = {"buses": [bus], "technologies": [technology], "curtailment_pct": [share_pct]}
    return hosted(network, days, built, parameters, **asked).iloc[0]


def line_of(rating_mw, **generator):
    """A load of 1 MW behind a line that takes next to no reactive power."""
    units = {"p_min_pu": -np.inf, "p_max_pu": np.inf} | generator
    branches = {"x_pu": 1e-4, "rating_pu": rating_mw / 2}
    return edited(two_buses(), buses={"load_q_pu": 0}, branches=branches, generators=units)


def quiet_feeder():
    net = sunny_feeder()
    net.sgen = net.sgen.iloc[:0]
    return net


def by_runpp(net, reactive_share=0.0, steps=None, **options):
    """Whether pandapower finds no limit broken: at the net's own steps, or at any of these."""
    added = pp.create_sgen(net, 0, 0)
    saved = net.trafo.tap_pos[0]

    def fits(bus, hour, added_mw, step):
        net.load["scaling"] = LOAD[hour]
        net.sgen.loc[added, ["bus", "p_mw", "q_mvar"]] = bus, added_mw, reactive_share * added_mw
        net.trafo["tap_pos"] = step
        pp.runpp(net, numba=False, **options)
        loading_pct = max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max())
        return net.res_bus.vm_pu.between(0.95, 1.05).all() and loading_pct <= 100

    def keeps_limits(bus, hours, added_mw):
        pairs = zip(hours, added_mw, strict=True)
        return np.array([any(fits(bus, *pair, step) for step in steps or [saved]) for pair in pairs])

    return keeps_limits


def is_the_most(keeps_limits, found, bus, factor):
    """Whether this firm capacity fits in every hour, and 0.2% more does not in the hour that it names."""
    added_mw = found.capacity_mw * factor
    tight = np.array([found.hour])
    fits = keeps_limits(bus, np.arange(len(factor)), added_mw * (1 - 1e-6)).all()
    return fits and not keeps_limits(bus, tight, added_mw[tight] * 1.002).any()


@pytest.mark.parametrize(("bus", "limits"), [(1, {"rating"}), (4, {"upper voltage", "lower voltage"})])
def test_firm_and_flexible_capacities_are_those_of_bisection_with_pandapower(bus, limits):
    ours = hosted(load_network(quiet_feeder()), HOURS, buses=[bus], curtailment_pct=[0, 10]).loc[bus]
    theirs = capacities_mw(by_runpp(quiet_feeder()), bus, HOURS, (0, 10), precision=2e-3)
    assert ours.capacity_mw.to_dict() == pytest.approx(theirs, rel=2e-3)
    assert set(ours.limit) == limits


@pytest.mark.parametrize(("technology", "factor"), [("solar", HOURS[0].solar_factor), ("load", -np.ones(4))])
def test_optimised_taps_give_what_the_best_step_of_each_hour_gives(technology, factor):
    network = load_network(quiet_feeder())
    found = one(network, HOURS, 4, technology, taps="optimised")
    assert found.capacity_mw > 1.1 * one(network, HOURS, 4, technology).capacity_mw
    assert is_the_most(by_runpp(quiet_feeder(), steps=range(-5, 6)), found, 4, factor)


def test_regulated_taps_step_as_pandapowers_controller_does():
    net = quiet_feeder()
    net.trafo["vk_percent"] = 60.0
    DiscreteTapControl(net, 0, 1.01, 1.03)
    found = one(load_network(net), HOURS, 2, "load", taps="regulated")
    assert found.capacity_mw > 1.05 * one(load_network(net), HOURS, 2, "load").capacity_mw
    assert is_the_most(by_runpp(net, run_control=True), found, 2, -np.ones(4))


def test_a_new_plant_absorbs_reactive_power_up_to_its_capacity_and_a_load_does_not():
    network = load_network(quiet_feeder())
    hours = (replace(day(LOAD[0], 50, 0.5)),)
    found = one(network, hours, 4, "wind", inverter_power_factor=0.98)
    reactive_share = -np.tan(np.arccos(0.98)) / 0.5
    assert is_the_most(by_runpp(quiet_feeder(), reactive_share), found, 4, np.array([0.5]))
    assert (found.limit, found.element) == ("upper voltage", "bus 4")
    with_inverters, without = (one(network, hours, 4, "load", inverter_power_factor=pf) for pf in (0.9, 1))
    assert with_inverters.capacity_mw == without.capacity_mw


def test_a_line_takes_its_rating_and_the_load_behind_it():
    found = hosted(line_of(2), [day([0.5, 1, 0.2], 50, [1, 0.8, 0.5])], curtailment_pct=[0, 10], buses=[20])
    # Wind: 2.5 / 1, 3 / 0.8 and 2.2 / 0.5 MW fit. At 2.5 / 0.77 MW the first hour loses a tenth of all.
    # Load: 1.5, 1 and 1.8 MW fit. At 1 / 0.7 MW the second hour loses a tenth.
    assert list(found.capacity_mw) == pytest.approx([2.5, 2.5 / 0.77, 1, 1 / 0.7], rel=1e-4)
    assert list(found.hour) == [0, 0, 1, 1]
    assert set(zip(found.limit, found.element, found.scenario, strict=True)) == {("rating", "line", "day")}


def test_days_count_by_their_probability():
    days = [day(1, 50, 0, "rare", 0.05), day(0, 50, 0, "usual", 0.95)]
    # Up to 2 MW, only the rare day loses: all but 1 MW.
    assert one(line_of(2), days, 20, "load", 2).capacity_mw == pytest.approx(1 / 0.6, rel=1e-4)


@pytest.mark.parametrize(
    ("built", "parameters", "capacity_mw"),
    [
        (None, {"security_factor": 0.7}, 1.9),
        (None, {"load_scale": 2}, 3),
        (None, {"committed": [{"bus": 20, "technology": "wind", "rating_mw": 1}]}, 1.5),
        (None, {"committed": [{"bus": 20, "technology": "load", "rating_mw": 0.3}]}, 2.8),
        (None, {"committed": [{"branch": "line", "technology": "line", "rating_mw": 1}]}, 3.5),
        ([{"bus": 20, "technology": "wind", "rating_mw": 2}], {}, 0.5),
        ([{"branch": "line", "technology": "line", "rating_mw": 1}], {"security_factor": 0.5}, 2),
        (
            [{"branch": "line", "technology": "circuit", "count": 1}],
            {"reinforcement": [{"branch": "line", "capex_eur": 1}]},
            4.5,
        ),
    ],
)
def test_it_follows_the_study_and_the_plan(built, parameters, capacity_mw):
    found = one(line_of(2), [day(0.5, 50, 1)], 20, "wind", built=built, **parameters)
    assert found.capacity_mw == pytest.approx(capacity_mw, rel=1e-4)


def test_a_store_keeps_its_schedule():
    days = [day(0.5, [10, 200], 1)]
    battery = [{"bus": 20, "technology": "battery", "rating_mw": 0.4}]
    run = evaluate(line_of(2), days, battery).buses.query("bus == 20")
    assert run.battery_discharge_mw.max() > 0.2
    found = hosted(line_of(2), days, battery, curtailment_pct=[0], buses=[20]).capacity_mw
    assert list(found) == pytest.approx([2.5 - run.battery_discharge_mw.max(), 1.1], rel=1e-4)


def test_a_market_price_changes_no_capacity():
    network = replace(line_of(2), plants=elements("sgen", [1], 0.5, follows="wind"))
    found = one(network, [day(0.5, -500, 1)], 20, "wind", curtailment_cost_eur_per_mwh=0)
    assert found.capacity_mw == pytest.approx(1.5, rel=1e-4)


def test_generators_give_way_down_to_their_least_output_but_wind_is_not_curtailed():
    units = table(
        Generators,
        ("grid", "gas", "farm"),
        bus=[0, 1, 1],
        p_min_pu=[0.05, 0.1, 0],
        p_max_pu=[2, 0.5, 0.1],
    )
    network = replace(line_of(2), generators=replace(units, follows=("", "", "wind")))
    found = hosted(network, [day(1, 50, 1)], curtailment_pct=[0], buses=[20])
    assert list(found.capacity_mw) == pytest.approx([1 - 0.1 - 0.2 - 0.2, 2 + 1 + 0.2 - 1], rel=1e-4)
    assert list(found.limit) == ["generation", "rating"]


def test_an_external_grid_without_limits_takes_anything():
    found = one(line_of(2), [day(1, 50, 1)], 10, "wind")
    assert (found.capacity_mw, found.limit) == (np.inf, "none")
    assert one(line_of(2, p_min_pu=-1), [day(1, 50, 1)], 10, "wind").capacity_mw == pytest.approx(3, rel=1e-4)


def test_a_line_without_limits_carries_a_load_until_its_voltage_collapses():
    buses = table(Buses, np.arange(2), v_min_pu=[1, 0.1], v_max_pu=1.0, is_reference=[True, False])
    line = table(Branches, ("line",), from_bus=0, to_bus=1, x_pu=1.0)
    network = Network("weak", 1.0, buses, table(Generators, ("grid",), bus=0), NO_KINKS, line)
    found = one(network, [day(1, 50, 0)], 1, "load")
    # At unity power factor a reactance of 1 carries at most 1/2.
    assert (found.capacity_mw, found.limit) == (pytest.approx(0.5, rel=2e-3), "collapse")
    assert found.capacity_mw <= 0.5


def test_a_bus_behind_a_limit_that_binds_gets_nothing_and_another_feeder_keeps_its_own_capacity():
    def with_second_feeder(net):
        pp.create_line(net, 1, pp.create_bus(net, 20, min_vm_pu=0.95, max_vm_pu=1.05), 9, CABLE)
        return net

    network = load_network(with_second_feeder(sunny_feeder()))
    found = hosted(network, HOURS, technologies=["solar", "load"], curtailment_pct=[0]).droplevel(2)
    behind = found.loc[[2, 3, 4]].xs("solar", level=1)
    assert list(behind.capacity_mw) == [0, 0, 0]
    assert set(zip(behind.limit, behind.element, strict=True)) == {("upper voltage", "bus 4")}
    uncongested = load_network(with_second_feeder(quiet_feeder()))
    for technology in ("solar", "load"):
        alone_mw = one(uncongested, HOURS, 5, technology).capacity_mw
        assert found.capacity_mw[5, technology] == pytest.approx(alone_mw, rel=0.05)

    added_mw = found.capacity_mw[5, "solar"]
    before, after = (
        evaluate(
            network, HOURS, [{"bus": 5, "technology": "solar", "rating_mw": mw}], Parameters(taps="fixed")
        )
        for mw in (0, added_mw)
    )
    more_mw = (after.buses.existing_curtailed_mw - before.buses.existing_curtailed_mw).max()
    assert before.buses.existing_curtailed_mw.max() > 1
    assert more_mw < 0.02 * added_mw


@pytest.mark.parametrize(("street_kw", "is_shed"), [(60, False), (150, True)])
def test_a_bus_above_a_street_is_behind_the_streets_voltage(street_kw, is_shed):
    net = quiet_feeder()
    station, end = pp.create_buses(net, 2, 0.4, min_vm_pu=0.95, max_vm_pu=1.05)
    pp.create_transformer(net, 4, station, "0.4 MVA 20/0.4 kV")
    pp.create_line(net, station, end, 0.4, "NAYY 4x150 SE")
    pp.create_load(net, end, street_kw / 1000)
    found = one(load_network(net), HOURS, 3, "load")
    assert (found.capacity_mw == 0, found.limit, found.element) == (is_shed, "lower voltage", f"bus {end}")


def test_the_tolerance_of_another_feeders_limit_is_a_thousandth_of_the_voltage():
    net = sunny_feeder()
    net.trafo[["vk_percent", "vkr_percent"]] = 1.0, 0.2
    found = one(load_network(net), [replace(day(0.3, 50, 1), solar_factor=np.ones(1))], 1, "wind")
    assert (found.limit, found.element) == ("upper voltage", "bus 4")
    net.load["scaling"] = 0.3

    def far_voltage_pu(solar_mw, added_mw):
        net.sgen.loc[0, "p_mw"], net.sgen.loc[added, "p_mw"] = solar_mw, added_mw
        pp.runpp(net, numba=False)
        return net.res_bus.vm_pu[4]

    added = pp.create_sgen(net, 1, 0)
    allowed_mw = brentq(lambda solar_mw: far_voltage_pu(solar_mw, 0) - 1.05, 0, 9)
    assert far_voltage_pu(allowed_mw, found.capacity_mw) == pytest.approx(1.051, abs=2e-6)


def test_a_plant_far_larger_than_the_loads_is_still_optimised():
    net = quiet_feeder()
    net.load[["p_mw", "q_mvar"]] *= 0.01
    asked = load_network(net), [day(1, 50, 0.9)]
    found = one(*asked, 4, "wind", inverter_power_factor=0.8)
    dear = Parameters(taps="fixed", inverter_power_factor=0.8, curtailment_cost_eur_per_mwh=1e5)
    too_large = [{"bus": 4, "technology": "wind", "rating_mw": 1.01 * found.capacity_mw}]
    assert evaluate(*asked, too_large, dear).buses.curtailed_mw.max() > 1e-3
    assert found.limit != "generation"


def test_a_dc_line_carries_what_the_ac_line_cannot():
    link = table(DcLines, ("link",), from_bus=0, to_bus=1, p_min_pu=-0.2, p_max_pu=0.3)
    found = hosted(replace(line_of(2), dc_lines=link), [day(0.5, 50, 1)], curtailment_pct=0, buses=20)
    assert list(found.capacity_mw) == pytest.approx([2.5 + 0.4, 1.5 + 0.6], rel=1e-4)


def test_a_second_external_grid_takes_anything_too():
    units = table(Generators, ("grid", "other"), bus=[0, 1], p_min_pu=[-2, 0], p_max_pu=[2, np.inf])
    found = hosted(replace(line_of(2), generators=units), [day(0.5, 50, 1)], curtailment_pct=0, buses=20)
    assert list(found.capacity_mw) == pytest.approx([2.5, np.inf], rel=1e-4)


def test_any_collection_names_the_buses_and_shares():
    network = line_of(2)
    asked = {"buses": network.buses.id[1:], "curtailment_pct": np.arange(2), "technologies": {"load"}}
    assert list(hosted(network, [day(1, 50, 1)], **asked).index) == [(20, "load", 0), (20, "load", 1)]


def test_a_bus_behind_a_line_that_sheds_load_takes_no_more_load():
    found = hosted(line_of(0.8), [day([1, 0.5], 50, 1)], buses=[20], curtailment_pct=[0, 60])
    assert found.capacity_mw[20, "load", 0] == 0
    assert found.capacity_mw[20, "load", 60] == pytest.approx(0.3 / 0.8, rel=1e-4)
    assert found.capacity_mw[20, "wind", 0] == pytest.approx(1.3, rel=1e-4)


def test_an_hour_that_cannot_keep_its_limits_is_named_and_takes_nothing():
    with pytest.warns(
        UserWarning, match=r"In 1 hour, no way was found.*hour 1 of 'day' \(generation at grid\)"
    ):
        found = one(line_of(2, p_min_pu=0.25), [day([1, 0.2], 50, 1)], 20, "load")
    assert (found.capacity_mw, found.hour) == (0, 1)


@pytest.mark.parametrize("seed", range(4))
def test_on_a_mesh_the_dispatch_takes_the_firm_capacity_whole_and_no_more(seed):
    network = random_network(seed)
    rng = np.random.default_rng(seed)
    days = [day(rng.uniform(0.2, 0.5, 12), 50, rng.uniform(0.1, 1, 12))]
    bus = int(network.buses.id[2])
    firm_mw = one(network, days, bus, "wind").capacity_mw
    cut_mw = [
        evaluate(network, days, [{"bus": bus, "technology": "wind", "rating_mw": share * firm_mw}], dear)
        .buses[["curtailed_mw", "unsupplied_mw"]]
        .max(axis=None)
        for dear in [Parameters(curtailment_cost_eur_per_mwh=1e5, unsupplied_cost_eur_per_mwh=1e6)]
        for share in (0.999, 1.01)
    ]
    assert cut_mw[0] < 1e-6 < 1e-4 < cut_mw[1]


@pytest.mark.parametrize("seed", range(3))
def test_screening_finds_what_optimising_every_hour_finds(seed, monkeypatch):
    network = random_network(seed)
    rng = np.random.default_rng(seed)
    days = [day(rng.uniform(0.2, 0.5, 96), 50, rng.uniform(0, 1, 96))]
    asked = {"buses": network.buses.id[1:3].tolist(), "curtailment_pct": [0, 5]}
    screened = hosted(network, days, **asked).capacity_mw
    screen = headroom.Headroom.__init__

    def optimise_all(self, *arguments):
        screen(self, *arguments)
        self.optimise(np.arange(len(self.hours)))

    monkeypatch.setattr(headroom.Headroom, "__init__", optimise_all)
    optimised = hosted(network, days, **asked).capacity_mw
    # Where generation is the limit, the losses make local optima that differ a little.
    assert list(screened) == pytest.approx(list(optimised), rel=1e-2)


def test_a_failed_solve_keeps_the_sound_amount_of_the_screen_and_says_so(monkeypatch):
    def overshoot(flows, points, transfers, bus, *_):
        points.amount[:] = 100
        points.injection[:, bus] += 100
        return points.limit.copy(), True

    monkeypatch.setattr(headroom, "enlarge", overshoot)
    with pytest.warns(UserWarning, match="failed in an hour that limits bus 20"):
        assert one(line_of(2), [day(0.5, 50, 1)], 20, "wind").capacity_mw == pytest.approx(2.5, rel=1e-3)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.tuples(st.floats(0.1, 10), st.floats(0.01, 1)), min_size=1, max_size=9), st.floats(0, 90))
def test_the_largest_size_loses_just_its_share(hours, share_pct):
    headroom_mw, factor = np.array(hours).T
    found_mw = capacity.largest_size(headroom_mw / factor, factor, share_pct / 100)
    assert found_mw == pytest.approx(size_mw(headroom_mw, factor, share_pct), rel=1e-6)


def test_a_plant_without_weather_is_said_to_be_left_out():
    with pytest.warns(UserWarning, match="leave out solar.*Set data.solar"):
        assert set(hosted(line_of(2), [day(1, 50, 1)]).index.levels[1]) == {"wind", "load"}


def test_few_hours_are_said_to_give_too_much():
    with pytest.warns(UserWarning, match="rest on only 4 hours.* too high"):
        hosted(line_of(2), HOURS)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"buses": []}, "buses: should be 'all' or a list of bus ids, but is empty"),
        ({"ratings": Parameters()}, "such as plan.ratings"),
        ({"buses": [3]}, "hosting.buses: two buses has no bus 3"),
        ({"technologies": ["solar"]}, "solar has no series"),
        ({"technologies": ["wind"]}, "wind has no series, or gives nothing"),
        ({"technologies": ["battery"]}, "should be 'solar', 'wind' or 'load'"),
        ({"curtailment_pct": [100]}, "should be less than 100"),
    ],
)
def test_bad_input_is_named(asked, message):
    with pytest.raises(InputError, match=message):
        hosting_capacity(line_of(2), [day(1, 50, 0)], **asked)
