"""Grids that have no dispatch as they stand, worked out by hand."""

from pathlib import Path

import pytest
from cases import day, edited, two_buses
from sunny_feeder import parameters

import h2grid

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

# 3 MW must run beside a load of 1.5 MW, behind a line of 1 MVA.
MUST_RUN = Path(__file__).with_name("must_run_behind_weak_line.m")
DAYS = (day([1, 1.5], 50, 0, "tight", 0.5), day([1.4, 1.5], 50, 0, "easy", 0.5))


def test_spill_is_reported_by_bus_and_hour_with_its_limit():
    found = h2grid.plan(h2grid.load_network(MUST_RUN), DAYS, 0, parameters())
    used = found.buses[found.buses.slack_cause != ""]
    assert used[["scenario", "hour", "bus", "slack_cause"]].values.tolist() == [
        ["tight", 0, 2, "the rating of branch 1"]
    ]
    assert used.spill_mw.item() == pytest.approx(0.5, abs=1e-4)
    assert found.components_eur_per_day["slack_cost"] == pytest.approx(0.5 * 0.5 * 30_000, rel=1e-3)
    assert "not sound" in found.findings["unsound"]
    assert "the rating of branch 1" in found.findings["overload"]


@pytest.mark.parametrize(("budget_eur", "is_sound"), [(3e5, False), (2e6, True)])
def test_an_upgrade_is_sound_once_it_carries_the_whole_overload(budget_eur, is_sound):
    offered = parameters(line_upgrades=True, line_capex_eur_per_mw=1e6)
    found = h2grid.plan(h2grid.load_network(MUST_RUN), DAYS, budget_eur, offered)
    assert found.ratings.rating_mw.item() == pytest.approx(0.5 if is_sound else 0.3, abs=0.01)
    assert ("unsound" not in found.findings) == is_sound
    assert "overload" in found.findings
    assert found.lower_bound_eur_per_day <= found.cost_eur_per_day


def test_a_second_circuit_mends_an_overload_without_a_budget():
    offered = parameters(reinforcement=[{"branch": "branch 1", "capex_eur": 4e5, "max_count": 3}])
    found = h2grid.plan(h2grid.load_network(MUST_RUN), DAYS, None, offered)
    assert found.ratings["count"].tolist() == [1]
    assert "unsound" not in found.findings


def test_a_capacitor_that_lifts_a_voltage_too_far_needs_reactive_slack():
    held = {"v_min_pu": [1, 0.94], "v_max_pu": [1, 1.06], "load_p_pu": 0, "load_q_pu": 0}
    network = edited(two_buses(), buses=held | {"shunt_b_pu": [0, 1.5]})
    found = h2grid.evaluate(network, (day(1, 50, 0),), [], parameters())
    # At 1.06 p.u. the line takes 1.06 * 0.06 / 0.05 of the capacitor's 1.5 * 1.06^2, on a base of 2 MVA.
    assert found.buses.slack_mvar.tolist() == pytest.approx([0, -2 * (1.5 * 1.06**2 - 1.272)], abs=1e-5)
    assert found.buses.slack_cause.tolist() == ["", "the upper voltage limit of bus 20"]


def test_minimum_outputs_above_the_load_are_named():
    network = edited(two_buses(), generators={"p_min_pu": 0.8})
    found = h2grid.plan(network, (day(1, 50, 0),), 0, parameters())
    assert found.buses.spill_mw.sum() == pytest.approx(0.6, abs=1e-5)
    assert "for the generators' minimum outputs" in found.findings["unsound"]


def test_a_grid_that_can_shed_its_way_to_a_dispatch_gets_no_slack():
    found = h2grid.plan(edited(two_buses(), branches={"rating_pu": 0.3}), (day(1, 50, 0),), 0, parameters())
    assert "spill_mw" not in found.buses
    assert not {"overload", "unsound"} & found.findings.keys()
