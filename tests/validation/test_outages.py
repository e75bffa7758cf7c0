"""The outage test, against cases worked by hand and pandapower's contingency analysis."""

import copy
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from cases import NO_KINKS, all_technologies_case, day, edited, elements, ratings, table, two_buses, upgraded
from network.feeder import CABLE, feeder
from pandapower.contingency import run_contingency

from h2grid import Parameters, evaluate, load_network
from h2grid.errors import SolveError
from h2grid.network.network import Branches, Buses, Generators, Network
from h2grid.reporting.outages import outage_test, outages_table
from h2grid.store.cell import HOURLY_TABLES, read_hourly, write_cell
from h2grid.store.records import OUTAGES
from h2grid.validation.outages import redispatch
from h2grid.validation.outages.planned import Planned
from h2grid.validation.outages.run import run_outages

NOTHING = ratings()


def outages(network, days, built=NOTHING, stored_in=None, **parameters):
    parameters = Parameters(**parameters)
    tables = vars(evaluate(network, days, built, parameters))
    if stored_in:
        write_cell(stored_in, {}, {name: tables[name] for name in HOURLY_TABLES}, ".csv")
        tables |= {name: read_hourly(stored_in, name) for name in HOURLY_TABLES}
    planned = Planned(tables["instance"].network, days, tables["decisions"], parameters, tables)
    return pd.DataFrame(run_outages(planned)).set_index("branch")


def double_line(rating_mw, **generator):
    """The load of 1 MW is fed by two lines, which take next to no reactive power."""
    lines = table(Branches, ("a", "b"), from_bus=0, to_bus=1, x_pu=1e-3, rating_pu=rating_mw / 2)
    return edited(replace(two_buses(), branches=lines), buses={"load_q_pu": 0}, generators=generator)


def test_the_line_that_remains_serves_what_it_can_in_the_hour_of_most_load():
    found = outages(double_line(0.7), [day([0.5, 1, 0.8], 50, 0)]).loc["a"]
    assert list(found[["outcome", "hour", "splits_grid", "buses_cut_off"]]) == ["load_lost", 1, False, 0]
    assert (found.load_lost_mw, found.extra_curtailment_mw) == pytest.approx((0.3, 0), abs=1e-5)
    assert found.max_loading_pct == pytest.approx(100 / 0.7, rel=1e-5)


def test_an_upgrade_counts_and_the_security_margin_may_be_used():
    network = double_line(0.8)
    found = outages(network, [day(1, 50, 0)], upgraded(NOTHING, network, {"b": 0.45}), security_factor=0.7)
    assert list(found.outcome) == ["secure", "load_lost"]
    assert list(found.max_loading_pct) == pytest.approx([80, 125], rel=1e-5)
    assert list(found.load_lost_mw) == pytest.approx([0, 0.2], abs=1e-5)


@pytest.mark.parametrize("is_new", [True, False])
def test_wind_that_one_line_cannot_export_is_curtailed(is_new):
    network, built = double_line(0.7, p_min_pu=-2), ratings({20: 2}) if is_new else NOTHING
    network = network if is_new else replace(network, plants=elements("sgen", [1], 1.0, follows="wind"))
    # Of 2 MW, 0.2 serve the load. Two lines export 1.4, and one 0.7.
    found = outages(network, [day([0.5, 0.2], 50, [0, 1])], built).loc["a"]
    assert (found.outcome, found.hour, found.load_lost_mw) == ("curtailed", 1, 0)
    assert found.extra_curtailment_mw == pytest.approx(0.7, abs=1e-5)


def test_an_electrolyser_stops_before_load_is_shed():
    built = ratings({20: 0.2}, {20: 0.2})
    found = outages(double_line(0.7), [day(1, 10, 1)], built, hydrogen_price_eur_per_kg=9).loc["a"]
    assert (found.max_loading_pct, found.load_lost_mw) == pytest.approx((100 / 0.7, 0.1), abs=1e-3)


def test_a_bus_that_is_cut_off_loses_its_load_and_its_wind_each_in_its_worst_hour():
    network = edited(two_buses(), generators={"p_min_pu": -2})
    days = [day([0.1, 0.9, 0.6, 0.5], 50, [0.5, 0.25, 0, 0.6])]
    found = outages(network, days, ratings({20: 2})).loc["line"]
    assert list(found[["outcome", "hour", "splits_grid", "buses_cut_off"]]) == ["load_lost", 1, True, 1]
    assert (found.load_lost_mw, found.extra_curtailment_mw) == pytest.approx((0.9, 1.2), abs=1e-5)


def test_wind_that_fed_an_electrolyser_is_lost_with_its_bus():
    built = ratings({20: 1}, {20: 1})
    found = outages(two_buses(), [day(1, 10, 1)], built, hydrogen_price_eur_per_kg=9).loc["line"]
    assert found.extra_curtailment_mw == pytest.approx(1, abs=1e-5)


def test_an_island_runs_on_its_own_generator_and_a_plant_without_load_runs_down():
    units = table(Generators, ("grid", "local"), bus=[0, 1], p_min_pu=[0.1, 0], p_max_pu=[2, 0.3])
    found = outages(replace(two_buses(), generators=units), [day(1, 50, 0)]).loc["line"]
    assert list(found[["outcome", "splits_grid", "buses_cut_off"]]) == ["load_lost", True, 0]
    assert found.load_lost_mw == pytest.approx(0.4, abs=1e-5)


def test_a_dearer_generator_mends_an_overload():
    units = table(
        Generators, ("grid", "local"), bus=[0, 1], cost_linear=[20, 90], q_min_pu=[-2, 0], q_max_pu=[2, 0]
    )
    found = outages(replace(double_line(0.7), generators=units), [day(1, 50, 0)]).loc["a"]
    assert list(found[["outcome", "load_lost_mw", "extra_curtailment_mw"]]) == ["redispatched", 0, 0]


def test_what_cannot_be_mended_is_named_and_gets_no_figure():
    found = outages(double_line(0.7, p_min_pu=0.45), [day(1, 50, 0)]).loc["a"]
    assert (found.outcome, found.load_lost_mw) == ("unmendable", None)
    assert "b exceeds its rating of 0.7 MVA by 0.2 MVA" in found.cause


def test_a_power_flow_that_collapses_is_reported_and_still_redispatched():
    buses = table(Buses, np.arange(2), load_p_pu=[0, 0.9], v_min_pu=[1, 0.8], v_max_pu=1, is_reference=[1, 0])
    buses, lines = (
        replace(buses, is_reference=buses.is_reference > 0),
        table(Branches, ("a", "b"), from_bus=0, to_bus=1, x_pu=[0.2, 1]),
    )
    network = Network("weak", 1.0, buses, table(Generators, ("grid",), bus=0), NO_KINKS, lines)
    found = outages(network, [day(1, 50, 0)]).loc["a"]
    assert np.isnan(found.max_loading_pct)
    assert "does not converge" in found.cause
    # At 0.8 per unit and with no reactive load, a reactance of 1 carries 0.8 sqrt(1 - 0.64).
    assert found.load_lost_mw == pytest.approx(0.9 - 0.48, abs=1e-5)


def test_a_redispatch_that_fails_is_reported(monkeypatch):
    def fail(*_):
        raise SolveError("it gave up")

    monkeypatch.setattr(redispatch, "cheapest_dispatch", fail)
    found = outages(double_line(0.7), [day([0.5, 1], 50, 0)]).loc["a"]
    assert list(found[["outcome", "load_lost_mw", "cause", "hour"]]) == ["failed", None, "it gave up", 1]


@pytest.mark.parametrize(("kind", "index", "circuits"), [("line", 4, 2), ("trafo", 0, 3)])
def test_a_branch_of_parallel_circuits_loses_one_as_if_they_were_drawn_apart(kind, index, circuits):
    joined = feeder()
    joined.gen["in_service"], joined.line["df"] = False, 1.0
    apart = copy.deepcopy(joined)
    joined[kind].loc[index, "parallel"], apart[kind].loc[index, "parallel"] = circuits, 1
    twins = apart[kind].loc[[index] * (circuits - 1)]
    apart[kind] = pd.concat([apart[kind], twins.set_axis(range(20, 19 + circuits))])
    ours, drawn = (
        outages(load_network(net), [day(1, 50, 0)]).loc[f"{kind} {index}"] for net in (joined, apart)
    )
    assert (ours.outcome, ours.splits_grid) == ("secure", False)
    assert ours.to_dict() == pytest.approx(drawn.to_dict(), abs=1e-6)


def test_with_the_set_points_held_the_table_is_pandapowers():
    net = feeder()
    net.line["parallel"] = 1  # pandapower would take out all circuits at once.
    pp.create_line(net, 7, 12, 4, CABLE, index=11)
    pp.create_transformer(net, 100, 7, "25 MVA 110/20 kV", tap_pos=-1)
    net.line["max_loading_percent"] = net.trafo["max_loading_percent"] = 100.0
    network, days = load_network(net), [day(1, 50, 0)]
    planned, found = evaluate(network, days, NOTHING), outages(network, days)
    net.gen["p_mw"] = planned.generators.set_index("generator").p_mw["gen 2"]
    net.ext_grid["vm_pu"], net.gen["vm_pu"] = planned.buses.set_index("bus").voltage_pu[[100, 12]]
    assert len(found) == 5
    assert "secure" in set(found.outcome)
    for name, ours in found.iterrows():
        kind, index = name.split()
        theirs = run_contingency(net, {kind: {"index": [int(index)]}}, numba=False)
        loading_pct = np.nanmax(
            [*theirs["line"]["max_loading_percent"], *theirs["trafo"]["max_loading_percent"]]
        )
        assert ours.max_loading_pct == pytest.approx(loading_pct, abs=1e-4)
        assert ours.min_voltage_pu == pytest.approx(theirs["bus"]["min_vm_pu"].min(), abs=1e-7)
        assert ours.max_voltage_pu == pytest.approx(theirs["bus"]["max_vm_pu"].max(), abs=1e-7)


@pytest.mark.parametrize("seed", [102, 103, 104])
def test_the_loss_of_a_branch_that_carries_nothing_changes_nothing(seed):
    network, days, parameters = all_technologies_case(seed)
    idle = table(Branches, ("idle",), from_bus=0, to_bus=1, x_pu=1e9)
    joined = (
        a + b if isinstance(a, tuple) else np.append(a, b)
        for a, b in zip(vars(network.branches).values(), vars(idle).values(), strict=True)
    )
    network, at = replace(network, branches=Branches(*joined)), {int(network.buses.id[1]): 0.1}
    built = ratings(at, at, at, at)
    tables = vars(evaluate(network, days, built, parameters))
    planned = Planned(network, days, tables["decisions"], parameters, tables)
    assert run_outages(planned)[-1]["outcome"] == "secure"
    buses = tables["buses"]
    given = (
        buses.wind_available_mw
        + buses.solar_available_mw
        + buses.fuel_cell_output_mw
        + buses.battery_discharge_mw
    )
    assert (planned.built + planned.withheld).ravel() * network.base_mva == pytest.approx(given, abs=1e-9)


def test_committed_projects_and_scaled_load_meet_an_outage_as_the_networks_own_do():
    """Of 2 MW of wind, 0.2 serve the load, and one line exports 0.7. In the calm, 0.3 MW of load are lost."""
    days = [day([0.9, 0.1], 50, [0, 1])]
    committed = [
        {"bus": 20, "technology": "wind", "rating_mw": 2},
        {"bus": 20, "technology": "load", "rating_mw": 0.1},
        {"branch": "b", "technology": "line", "rating_mw": 0.1},
    ]
    network = edited(double_line(0.6, p_min_pu=-2), buses={"load_p_pu": [0, 0.25]})
    found = outages(network, days, committed=committed, load_scale=2).loc["a"]
    planned_export_mw = 1.2
    assert (found.load_lost_mw, found.extra_curtailment_mw) == pytest.approx(
        (0.3, planned_export_mw - 0.7), abs=1e-4
    )


def test_a_twin_takes_over_from_its_original_and_is_an_outage_too():
    network = edited(two_buses(), buses={"load_q_pu": 0}, branches={"x_pu": 1e-3, "rating_pu": 0.6})
    twin = [{"branch": "line", "rating_mva": 0.7, "capex_eur": 1}]
    built = [{"technology": "circuit", "branch": "line", "count": 1}]
    found = outages(network, [day(1, 50, 0)], built, reinforcement=twin)
    assert found.outcome.to_dict() == {"line": "load_lost", "line (new)": "secure"}
    assert list(found.load_lost_mw) == pytest.approx([0.3, 0], abs=1e-5)
    assert not found.splits_grid.any()
    committed = outages(network, [day(1, 50, 0)], reinforcement=twin, committed=built)
    assert list(committed.outcome) == list(found.outcome)


@pytest.mark.filterwarnings("ignore:.*no path to a supply")
def test_a_bus_that_waits_for_a_circuit_is_not_cut_off_by_an_outage():
    net = feeder()
    net.gen["in_service"] = False
    far = pp.create_bus(net, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_load(net, far, 0.5)
    offered = [{"branch": "spur", "from_bus": 12, "to_bus": far, "x_ohm": 1, "rating_mva": 5, "capex_eur": 1}]
    asked = load_network(net), [day(1, 50, 0)]
    figures = ["outcome", "buses_cut_off", "load_lost_mw"]
    waiting = outages(*asked, reinforcement=offered)
    assert list(waiting.loc["line 4", figures]) == ["secure", 0, 0]
    assert list(waiting.loc["line 9", figures]) == ["load_lost", 1, pytest.approx(3)]
    reached = outages(
        *asked, [{"technology": "circuit", "branch": "spur", "count": 1}], reinforcement=offered
    )
    assert list(reached.loc["line 9", figures]) == ["load_lost", 2, pytest.approx(3.5)]
    assert list(reached.loc["spur", figures]) == ["load_lost", 1, pytest.approx(0.5)]


@pytest.mark.parametrize("taps", ["optimised", "regulated"])
def test_taps_hold_their_steps_in_the_power_flow_and_move_in_a_redispatch(taps, tmp_path):
    net = feeder()
    net.gen["in_service"] = False
    net.trafo[["vk_percent", "autoTap", "autoTapSetp"]] = 40.0, 1, 1.0
    net.trafo = pd.concat([net.trafo] * 2, ignore_index=True)
    net.bus.loc[[7, 3, 12], ["min_vm_pu", "max_vm_pu"]] = 0.985, 1.015
    pp.create_load(net, 7, 5, 5)
    asked = load_network(net), [day(1, 50, 0)]
    found = outages(*asked, stored_in=tmp_path, taps=taps).loc["trafo 1"]
    assert list(found[["outcome", "load_lost_mw"]]) == ["redispatched", 0]
    dispatched = evaluate(*asked, NOTHING, Parameters(taps=taps)).branches.set_index("branch").tap_pos
    assert dispatched["trafo 0"] != net.trafo.tap_pos[0]
    net.trafo["tap_pos"] = dispatched["trafo 0"]
    net.trafo["in_service"] = [True, False]
    pp.runpp(net, numba=False)
    assert 0.985 > found.min_voltage_pu == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-7)


@pytest.mark.filterwarnings("ignore:The plan is not sound")
def test_an_hour_that_needs_slack_is_tested_and_is_never_secure():
    """The generator gives at least 0.5 MW. The load is lower only in an hour that stresses no branch."""
    found = outages(double_line(5, p_min_pu=0.25), [day([1, 0.5 - 1e-3, 0.8], 50, 0)]).loc["a"]
    assert list(found[["outcome", "hour"]]) == ["unmendable", 1]
    assert found.cause.startswith("the intact grid needs spill")


def test_a_new_circuit_has_no_outage_in_the_baseline(tmp_path):
    asked = double_line(0.7), [day(1, 50, 0)]
    twin = [{"technology": "circuit", "branch": "a", "count": 1}]
    tests = {
        "nothing": outages(*asked),
        "plan": outages(*asked, twin, reinforcement=[{"branch": "a", "capex_eur": 1}]),
    }
    for cell, found in tests.items():
        tested = {"cell": cell, "tested_on": "stressed_hours", "hours": None, "failed_days": []}
        OUTAGES.write(tmp_path / cell, tested | {"branches": found.reset_index().to_dict("records")})
    lines = outages_table({"plan": "nothing"}, tmp_path.iterdir())
    assert list(lines.baseline_outcome) == ["load_lost", "load_lost", None]
    test = outage_test(lines, "plan")
    assert (test.counts, test.baseline_counts) == ({"secure": 3}, {"load_lost": 2})
    assert (test.better, test.worse) == (2, 0)
