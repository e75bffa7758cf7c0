"""The outage test on every hour and with switching, against cases worked by hand and pandapower."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from cases import NO_KINKS, day, edited, elements, ratings, table
from network.feeder import CABLE, feeder

from h2grid import Parameters, evaluate, load_network
from h2grid.errors import SolveError
from h2grid.network.equipment import Circuit, Standby
from h2grid.network.network import Branches, Buses, Generators, Network
from h2grid.validation.outages import screen, year
from h2grid.validation.outages.planned import Planned
from h2grid.validation.outages.run import run_outages

NOTHING = ratings()
FULL_LOAD = [day([0.5, 1], 50, 0)]


def planned_on(network, days, built=NOTHING, **parameters):
    parameters = Parameters(**parameters)
    tables = vars(evaluate(network, days, built, parameters))
    return Planned(tables["instance"].network, days, tables["decisions"], parameters, tables)


def outages(*asked, every_hour=True, close_switches=True, **parameters):
    found = run_outages(planned_on(*asked, **parameters), every_hour, close_switches)
    return pd.DataFrame(found).set_index("branch")


def tie(name, start, end, rating_mw=np.inf, **values):
    return Standby(Circuit(f"tie {name}", start, end, 0, 1e-3, rating_pu=rating_mw, **values), (name,))


def star(*ties):
    """Bus 0 feeds 1 MW at each of the buses 1, 2 and 3, by lines that take next to no reactive power."""
    buses = table(Buses, np.arange(4), load_p_pu=[0, 1, 1, 1], is_reference=np.arange(4) == 0)
    lines = table(Branches, ("a", "b", "c"), from_bus=0, to_bus=[1, 2, 3], x_pu=1e-3, rating_pu=2.5)
    grid = table(Generators, ("grid",), bus=0, p_min_pu=-9, p_max_pu=9)
    return Network("star", 1.0, buses, grid, NO_KINKS, lines, standby=ties)


def test_a_tie_restores_either_of_its_ends_and_no_other_bus():
    found = outages(star(tie("s", 1, 2)), FULL_LOAD)
    assert list(found.outcome) == ["switched", "switched", "load_lost"]
    assert list(found.closed_switches) == ["s", "s", ""]
    assert list(found.ties_tried) == [1, 1, 0]
    assert list(found.load_lost_mw) == pytest.approx([0, 0, 1])
    assert list(found.max_loading_pct) == pytest.approx([80, 80, 40], rel=1e-4)
    assert list(found.buses_cut_off) == [1, 1, 1]
    assert set(outages(star(tie("s", 1, 2)), FULL_LOAD, close_switches=False).outcome) == {"load_lost"}


def test_of_two_weak_ties_the_better_is_closed_and_never_both():
    found = outages(star(tie("weak", 1, 2, 0.6), tie("better", 3, 1, 0.7)), FULL_LOAD).loc["a"]
    assert list(found[["outcome", "closed_switches", "hour"]]) == ["load_lost", "better", 1]
    assert (found.load_lost_mw, found.max_loading_pct) == pytest.approx((0.3, 100 / 0.7), rel=1e-4)


def test_output_may_be_curtailed_to_bring_all_load_back():
    """Of 3 MW of wind, 0.5 serve the load, and the tie exports 1.2."""
    network = replace(star(tie("s", 1, 2, 1.2)), plants=elements("sgen", [1], 3.0, follows="wind"))
    found = outages(network, [day([0.5, 1], 50, [1, 0])]).loc["a"]
    assert (found.outcome, found.load_lost_mw, found.hour) == ("switched", 0, 0)
    assert found.extra_curtailment_mw == pytest.approx(1.3, abs=1e-4)


@pytest.mark.parametrize(("local_mw", "outcome", "closed"), [(0.4, "switched", "s"), (2, "secure", "")])
def test_an_island_with_a_generator_is_reconnected_only_if_it_needs_that(local_mw, outcome, closed):
    units = table(Generators, ("grid", "local"), bus=[0, 1], p_max_pu=[9, local_mw], cost_linear=[20, 90])
    found = outages(replace(star(tie("s", 1, 2)), generators=units), FULL_LOAD).loc["a"]
    assert list(found[["outcome", "closed_switches", "load_lost_mw"]]) == [outcome, closed, 0]


def test_a_tie_with_which_no_dispatch_keeps_the_limits_stays_open():
    """Its cable's charging current alone is above its rating."""
    found = outages(star(tie("s", 1, 2, 0.1, b_pu=0.5)), FULL_LOAD).loc["a"]
    assert list(found[["outcome", "closed_switches", "ties_tried"]]) == ["load_lost", "", 1]
    assert found.load_lost_mw == pytest.approx(1)
    assert found.cause.startswith("with s closed, no AC-feasible dispatch")


def test_a_tie_between_two_vector_groups_stays_open():
    network = edited(
        star(tie("across", 1, 2), tie("along", 1, 3)), branches={"shift_rad": np.radians([150, 180, 150])}
    )
    found = outages(network, FULL_LOAD)
    assert list(found.closed_switches) == ["along", "", "along"]
    assert list(found.ties_tried) == [1, 0, 1]


def test_a_tie_to_a_grid_of_its_own_closes_whatever_the_vector_group():
    network = star(tie("backup", 1, 3))
    lines = table(Branches, ("a", "b"), from_bus=0, to_bus=[1, 2], x_pu=1e-3, shift_rad=np.radians(150))
    grids = table(Generators, ("grid", "neighbour"), bus=[0, 3], p_min_pu=-9, p_max_pu=9)
    network = replace(network, branches=lines, generators=grids)
    found = outages(edited(network, buses={"is_reference": [True, False, False, True]}), FULL_LOAD)
    assert list(found.outcome) == ["switched", "load_lost"]


def test_a_tie_can_use_a_circuit_that_the_plan_builds():
    network = edited(star(tie("s", 1, 2)), branches={"rating_pu": 1.5})
    assert outages(network, FULL_LOAD).load_lost_mw["a"] == pytest.approx(0.5, abs=1e-4)
    twin = [{"technology": "circuit", "branch": "b", "count": 1}]
    found = outages(network, FULL_LOAD, twin, reinforcement=[{"branch": "b", "capex_eur": 1}])
    assert list(found.outcome) == ["switched", "secure", "load_lost", "secure"]


def two_substations():
    """The feeder, and a busbar 8 with a transformer of its own, an open coupler and an open line."""
    net = feeder()
    net.gen["in_service"] = False
    pp.create_bus(net, 20, index=8, min_vm_pu=0.92, max_vm_pu=1.08)
    pp.create_transformer(net, 100, 8, "25 MVA 110/20 kV")
    pp.create_load(net, 8, 6, 2)
    pp.create_switch(net, 7, 8, "b", closed=False, index=1)
    pp.create_switch(net, 12, pp.create_line(net, 8, 12, 9, CABLE), "l", closed=False, index=2)
    return net


def test_pandapower_confirms_each_switched_state():
    found = outages(load_network(two_substations()), FULL_LOAD)
    switched = found[found.outcome == "switched"]
    assert switched.closed_switches.to_dict() == {
        "line 9": "switch 2",
        "trafo 0": "switch 1",
        "trafo 1": "switch 1",
    }
    for name, ours in switched.iterrows():
        net = two_substations()
        kind, index = name.split()
        net[kind].loc[int(index), "in_service"] = False
        net.switch.loc[int(ours.closed_switches.split()[1]), "closed"] = True
        pp.runpp(net, numba=False)
        shares = [
            net[f"res_{each}"].loading_percent / net[each].max_loading_percent.fillna(100)
            for each in ("line", "trafo")
        ]
        assert net.res_bus.vm_pu.notna().all()
        assert ours.max_loading_pct == pytest.approx(100 * pd.concat(shares).max(), rel=1e-3)
        assert ours.min_voltage_pu == pytest.approx(net.res_bus.vm_pu.min(), abs=2e-5)


@pytest.mark.filterwarnings("ignore:.*no path to a supply")
def test_a_redispatch_sheds_what_a_coupler_and_spare_buses_cannot_bring():
    net = two_substations()
    spare = pp.create_bus(net, 20)
    net.switch.loc[1, "element"] = spare
    pp.create_switch(net, spare, 8, "b", closed=False, index=3)
    net.load.loc[2, ["p_mw", "q_mvar"]] = 17, 0
    found = outages(load_network(net), FULL_LOAD).loc["trafo 1"]
    assert list(found[["outcome", "closed_switches"]]) == ["load_lost", "switch 1; switch 3"]
    # The load with the worst power factor gives most relief, and the other transformer is then just full.
    shed_share = min(found.load_lost_mw / 2, 1)
    net.load.loc[0, "scaling"] *= 1 - shed_share
    net.load.loc[1, "scaling"] *= 1 - (found.load_lost_mw - 2 * shed_share) / 3
    net.trafo.loc[1, "in_service"] = False
    net.switch.loc[[1, 3], "closed"] = True
    pp.runpp(net, numba=False)
    assert net.res_trafo.loading_percent[0] == pytest.approx(80, abs=0.05)


def uneven_day(loads_mw, price=50, wind=0):
    series = {f"bus_{bus}_mw": np.array(own, float) for bus, own in enumerate(loads_mw, start=1)}
    return replace(day(np.ones(len(loads_mw[0])), price, wind), series=series)


@pytest.mark.parametrize("block_bus_hours", [4, 1000])
def test_every_hour_finds_a_peak_that_no_branch_has_by_itself(block_bus_hours, monkeypatch):
    """Buses 1 and 2 together peak in hour 3, in which neither does alone and the whole grid does not."""
    monkeypatch.setattr(screen, "BLOCK_BUS_HOURS", block_bus_hours)
    days = [uneven_day([[0.1, 2, 0.2, 1.5, 1.3], [0.1, 0.2, 2, 1.4, 1.3], [0.1, 2.2, 0.1, 0.1, 0.1]])]
    assert outages(star(tie("s", 1, 2)), days, every_hour=False).outcome["a"] == "switched"
    found = outages(star(tie("s", 1, 2)), days).loc["a"]
    assert list(found[["outcome", "hour"]]) == ["load_lost", 3]
    assert (found.load_lost_mw, found.max_loading_pct) == pytest.approx((0.4, 116), rel=1e-4)


@pytest.mark.parametrize("hides", ["feed-in", "electrolyser"])
def test_a_larger_overload_that_is_easily_cured_does_not_hide_one_that_sheds_load(hides):
    """Line b is over its 2.5 MW by more in hour 0. Only in hour 1 is that all load."""
    loads_mw = [[0.1, 1.4, 2, 0.1], [0.1, 1.3, 0.1, 2], [0.1, 0.1, 2.2, 0.1]]
    days = [uneven_day(loads_mw, price=[10, 900, 900, 900], wind=[1, 0, 0, 0])]
    network = star(tie("s", 1, 2))
    if hides == "feed-in":
        found = outages(replace(network, plants=elements("sgen", [1, 2], 2.0, follows="wind")), days)
    else:
        built = [{"bus": bus, "technology": "electrolyser", "rating_mw": 1.8} for bus in (1, 2)]
        found = outages(network, days, built, electrolysis_supply="grid", hydrogen_price_eur_per_kg=9)
    assert found.max_loading_pct["a"] == pytest.approx(152, rel=1e-3)
    assert (found.hour["a"], found.load_lost_mw["a"]) == pytest.approx((1, 0.2), abs=1e-4)


def test_days_dispatched_one_by_one_give_the_same_test_and_one_that_fails_is_named(monkeypatch):
    net = two_substations()
    net.trafo[["autoTap", "autoTapSetp"]] = 1, 1.0
    days = [day([0.3, load], 50, 0, name, 0.5) for name, load in (("light", 0.4), ("heavy", 1.6))]
    together = planned_on(load_network(net), days, taps="regulated")
    assert len(set(together.tap_positions["trafo 1"])) > 1
    decisions = evaluate(together.network, [day(1, 50, 0)], NOTHING, together.parameters).decisions
    evaluate_plan = year.evaluate_plan

    def fail_if_bad(instance, *others, **named):
        if instance.scenarios[0].name == "bad":
            raise SolveError("it gave up")
        return evaluate_plan(instance, *others, **named)

    monkeypatch.setattr(year, "evaluate_plan", fail_if_bad)
    bad = day([9, 9], 50, 0, "bad")
    apart, failed = year.dispatch_days(
        together.network, (days[0], bad, days[1]), decisions, together.parameters
    )
    assert failed == ["bad"]
    for ours, expected in zip(*(run_outages(each, True, True) for each in (apart, together)), strict=True):
        assert ours == pytest.approx(expected)
    with pytest.raises(SolveError, match=r"no day of the year has a dispatch.*it gave up"):
        year.dispatch_days(together.network, (bad,), decisions, together.parameters)
