"""Taps, circuits and slack in the Pyomo statement, which SCIP solves, against the main model."""

from dataclasses import replace
from itertools import product

import pyomo.environ as pyo
import pytest
from cases import day, edited, random_network, two_buses
from model.pyomo.test_full import CLOSE_EUR, solved

import h2grid
from h2grid import Parameters
from h2grid.model.pyomo.full import full_model
from h2grid.network.circuits import twin_of
from h2grid.network.equipment import Circuit, TapChanger

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

DAYS = (day([0.3, 1], 80, 0),)
TWIN = [{"branch": "line", "capex_eur": 10, "max_count": 2}]


def tapped(is_at_from_end=True, band_pu=None):
    """A lossy transformer with five steps, from a bus at 1 per unit. A higher voltage saves losses."""
    changer = TapChanger(is_at_from_end, 1 if is_at_from_end else -1, -2, 2, 0, 0.025, True, 20, band_pu)
    network = edited(
        two_buses(),
        buses={"v_min_pu": [1, 0.94], "v_max_pu": [1, 1.04]},
        branches={"r_pu": 0.06, "g_pu": 0.0002, "rating_pu": 1, "rated_from_pu": 1, "rated_to_pu": 1},
    )
    return replace(network, tap_changers={"line": changer})


def steps(model):
    hours = model.day["day"].hour.values()
    return [step for h in hours for (_, step), chosen in h.at_step.items() if chosen.value > 0.5]


def circuits(counts):
    return [{"technology": "circuit", "branch": name, "count": n} for name, n in counts.items() if n]


@pytest.mark.parametrize(("is_at_from_end", "physics"), [(True, "soc"), (True, "ac"), (False, "ac")])
def test_optimised_taps_take_the_same_whole_steps(is_at_from_end, physics):
    """The shunt makes the voltage count behind a tap at the far end too."""
    network = edited(tapped(is_at_from_end), buses={"shunt_g_pu": [0, 0.004]})
    parameters = Parameters(taps="optimised")
    ours = h2grid.evaluate(network, DAYS, [], parameters)
    model = full_model(network, DAYS, 0, parameters, physics)
    assert solved(model).incumbent_objective == pytest.approx(ours.cost_eur_per_day, abs=CLOSE_EUR)
    assert steps(model) == ours.branches.tap_pos.tolist()
    assert len(set(steps(model))) == 2


@pytest.mark.parametrize(
    ("band_pu", "expected"),
    [((0.975, 1.0), [1, 0]), ((1.03, 1.056), [-1, -2]), ((0.93, 0.956), [2, 2])],
    ids=["within the band", "no step left to raise it", "no step left to lower it"],
)
def test_a_regulated_bus_keeps_its_band_unless_the_tap_is_at_its_end(band_pu, expected):
    network = edited(tapped(band_pu=band_pu), buses={"v_min_pu": [1, 0.9], "v_max_pu": [1, 1.1]})
    parameters = Parameters(taps="regulated")
    ours = h2grid.evaluate(network, DAYS, [], parameters)
    model = full_model(network, DAYS, 0, parameters, "ac")
    assert solved(model).incumbent_objective == pytest.approx(ours.cost_eur_per_day, abs=CLOSE_EUR)
    assert steps(model) == ours.branches.tap_pos.tolist() == expected


@pytest.mark.parametrize("kind", ["offered", "required", "committed"])
def test_a_twin_shares_the_steps_of_its_original(kind):
    twin = circuits({"line": 1})
    listed = {} if kind == "offered" else {kind: twin}
    parameters = Parameters(taps="optimised", reinforcement=TWIN, candidate_buses=[], **listed)
    ours = h2grid.plan(tapped(), DAYS, 15, parameters)
    model = full_model(tapped(), DAYS, 15, parameters, "ac")
    assert solved(model).incumbent_objective == pytest.approx(ours.cost_eur_per_day, abs=CLOSE_EUR)
    assert pyo.value(model.rating_mw["circuit", "line"]) == pytest.approx(ours.ratings["count"].sum())


@pytest.fixture(scope="module")
def mesh():
    """A ring of weak lines. A diagonal with a tight angle limit and two twins are on offer."""
    network = random_network(3)
    network = edited(network, branches={"rating_pu": 0.7 * network.branches.rating_pu})
    first, _, third, _ = network.buses.id.tolist()
    offered = (
        Circuit("diagonal", first, third, 0.02, 0.1, b_pu=0.03, angle_max_rad=0.03, capex_eur=3),
        twin_of(network, 3)._replace(id="second", capex_eur=2, most=2),
    )
    return replace(network, offered_circuits=offered), (day(1, 80, 0),)


@pytest.mark.parametrize("budget_eur", [2, 5])
def test_the_circuits_are_the_best_of_all_choices_under_ac(mesh, budget_eur):
    parameters = Parameters(reinforcement="file", candidate_buses=[])
    costs = {
        (diagonal, second): h2grid.evaluate(*mesh, rows, parameters).cost_eur_per_day
        for diagonal, second in product(range(2), range(3))
        if 3 * diagonal + 2 * second <= budget_eur
        for rows in [circuits({"diagonal": diagonal, "second": second})]
    }
    model = full_model(*mesh, budget_eur, parameters, "ac")
    stated = solved(model, **{"limits/nodes": 500}).incumbent_objective
    counts = tuple(round(pyo.value(count)) for count in model.rating_mw.values())
    assert counts == min(costs, key=costs.get) != (0, 0)
    assert stated == pytest.approx(costs[counts], abs=CLOSE_EUR)
    assert solved(full_model(*mesh, budget_eur, parameters, "soc")).incumbent_objective <= stated + CLOSE_EUR


def test_under_dc_a_twin_takes_half_of_the_flow_and_its_capital_counts():
    """One line carries 0.4 of the load of 1 MW, and the rest is shed at 3,000 EUR a MWh."""
    network = edited(two_buses(), branches={"rating_pu": 0.2})
    parameters = Parameters(reinforcement=TWIN, candidate_buses=[], circuit_fixed_om_pct=0)
    days = (day(1, 85, 0),)
    assert solved(full_model(network, days, 10, parameters, "dc")).incumbent_objective == pytest.approx(
        0.8 * 100 + 0.2 * 3000
    )
    model = full_model(network, days, None, parameters, "dc")
    capital_eur = parameters.daily_capital_cost_eur({"circuit": 20})
    assert solved(model).incumbent_objective - 100 == pytest.approx(capital_eur, rel=1e-3)


@pytest.mark.parametrize("generator", [{"p_min_pu": 0.25}, {"q_min_pu": 0.05}], ids=["spill", "reactive"])
def test_slack_costs_the_same(generator):
    network = edited(two_buses(), generators=generator)
    ours = h2grid.evaluate(network, (day(0.3, 80, 0),), [])
    assert ours.days.has_slack.all()
    assert ours.components_eur_per_day["slack_cost"] > 100
    model = full_model(network, ours.instance.scenarios, 0, Parameters(), "ac")
    # At the price of slack, SCIP's tolerance on a balance is worth a third of a euro.
    stated = solved(model, **{"limits/gap": 1e-4}).incumbent_objective
    assert stated == pytest.approx(ours.cost_eur_per_day, abs=0.5)
