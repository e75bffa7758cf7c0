"""Plans with new circuits, against every choice of them and against published optima."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandapower as pp
import pytest
from cases import all_technologies_case, day, edited
from network.cases import load
from sunny_feeder import SUNNY_DAY, cheapest_hour_eur, parameters, sunny_feeder

import h2grid
from h2grid import Parameters
from h2grid.errors import InputError, SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.network.equipment import TapChanger
from h2grid.network.parts import rows_of
from h2grid.opf.evaluate import evaluate_plan
from h2grid.planning.search.circuit_choices import after_moves
from h2grid.planning.search.incumbent import Dispatched
from h2grid.solvers.backends import Solvers
from h2grid.store.network import read_network, write_network

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

GARVER = Path(__file__).with_name("garver.m")
LINES = ["line 0", "line 1", "line 2"]
NOMINAL = (day(1, 50, 0),)


def circuits(found):
    built = found.ratings[found.ratings.technology == "circuit"]
    return dict(zip(built.branch, built["count"], strict=True)) if len(built) else {}


def rows(branches):
    return [{"technology": "circuit", "branch": name, "count": 1} for name in branches]


@pytest.fixture(scope="module")
def enumerated():
    """For each choice of twins on the sunny feeder, its kilometres and its cost by pandapower."""
    net = sunny_feeder()
    choices = {}
    for doubled in itertools.product([0, 1], repeat=3):
        net.line["parallel"] = 1 + np.array(doubled)
        cost_eur = sum(cheapest_hour_eur(net, hour) for hour in range(3))
        choices[tuple(itertools.compress(LINES, doubled))] = net.line.length_km @ doubled, cost_eur
    return choices


@pytest.mark.parametrize(
    ("budget_km", "eur_per_km"), [(5, 1e5), (10, 1e5), (12, 1e5), (None, 1e5), (None, 1.5e5), (None, 9e5)]
)
def test_the_circuits_are_the_best_of_all_choices_by_pandapower(enumerated, budget_km, eur_per_km):
    keys = {"circuit_capex_eur_per_km": eur_per_km, "circuit_lifetime_years": 40, "circuit_fixed_om_pct": 0}
    offered = parameters(reinforcement="parallel", candidate_branches=LINES, **keys)
    # 5% over 40 years
    daily_eur_per_km = 0 if budget_km else eur_per_km * 0.0582782 / 365
    objectives_eur = {
        choice: cost_eur + daily_eur_per_km * length_km
        for choice, (length_km, cost_eur) in enumerated.items()
        if length_km <= (budget_km or np.inf)
    }
    best = min(objectives_eur, key=objectives_eur.get)
    found = h2grid.plan(
        h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), budget_km and budget_km * eur_per_km, offered
    )
    assert circuits(found) == dict.fromkeys(best, 1)
    assert found.objective_eur_per_day == pytest.approx(objectives_eur[best], abs=0.05)
    assert objectives_eur[best] - 10 < found.lower_bound_eur_per_day <= objectives_eur[best]


def random_offer(seed):
    """A ring or a feeder with a tap changer, all technologies, and three circuits on offer."""
    network, days, chosen = all_technologies_case(seed, buses=4, hours=2)
    rng = np.random.default_rng([seed, 4])
    if seed % 2:
        network = replace(network, branches=rows_of(network.branches, np.arange(5) < 3))
        network = edited(network, branches={"rating_pu": 3 * network.branches.rating_pu})
    changer = TapChanger(bool(rng.integers(2)), 1, -3, 3, 0, 0.0125, True, int(network.buses.id[2]), None)
    network = replace(network, tap_changers={"branch 1": changer})
    start, _, end, _ = network.buses.id.tolist()
    route = {"branch": "new", "from_bus": start, "to_bus": end, "r_pu": 0.05, "x_pu": 0.3, "rating_mva": 0.1}
    offered = [{"branch": "branch 0"}, {"branch": "branch 1"}, route]
    priced = [row | {"capex_eur": rng.uniform(1e4, 5e4)} for row in offered]
    changes = {"reinforcement": priced, "taps": ["fixed", "optimised"][seed // 2 % 2]}
    return network, days, Parameters(**chosen.model_dump() | changes)


@pytest.mark.parametrize("seed", [100, 101, 102, 103, 202, 203])
def test_no_choice_of_circuits_costs_less_than_the_bound(seed):
    network, days, offered = random_offer(seed)
    found = h2grid.plan(network, days, 8e4, offered)
    devices = found.ratings[found.ratings.technology != "circuit"].to_dict("records")
    names = [row.branch for row in offered.reinforcement]
    costs_eur = []
    for built, own in itertools.product(itertools.product([0, 1], repeat=3), ([], devices)):
        other = h2grid.evaluate(network, days, own + rows(itertools.compress(names, built)), offered)
        if sum(other.decisions.invested_eur.values()) <= 8e4 * (1 + 1e-9):
            costs_eur.append(other.cost_eur_per_day)
    assert found.lower_bound_eur_per_day <= min(costs_eur)
    assert found.cost_eur_per_day <= min(costs_eur) + found.target_gap_eur_per_day


def shed_mw(path, budget_eur):
    found = h2grid.plan(h2grid.load_network(path), NOMINAL, budget_eur, parameters(reinforcement="file"))
    return found.buses.unsupplied_mw.sum()


def test_garvers_network_needs_160_as_published():
    assert shed_mw(GARVER, 160) < 1e-4 < 1 < shed_mw(GARVER, 159.9)


@pytest.mark.parametrize(("name", "cost"), [("case3_tnep.m", 2), ("case5_tnep.m", 1)])
def test_powermodels_cases_need_their_published_cost(shared, name, cost):
    path = shared / "data" / "networks" / "others" / name
    assert shed_mw(path, cost) < 1e-4 < 1 < shed_mw(path, cost - 0.1)


def test_a_circuit_of_the_file_reaches_a_bus_without_supply_also_from_a_record(tmp_path):
    text = GARVER.read_text().replace("6 0 0 183 -10 1 100 1 610 0", "6 0 0 183 -10 1 100 0 610 0")
    text = text.replace("1 100 1 160", "1 100 1 900").replace("6 2 0 0 0 0", "6 2 10 0 0 0")
    (tmp_path / "far.m").write_text(text)
    network, warned = load(tmp_path / "far.m")
    assert "(bus 6). They are left out, with their 10 MW of load, unless a circuit" in warned
    write_network(network, tmp_path / "record.json", {})
    light = (day(0.3, 50, 0),)
    found = h2grid.plan(read_network(tmp_path / "record.json"), light, 30, parameters(reinforcement="file"))
    assert found.baseline_cost_eur_per_day > 3 * 3000
    assert found.buses.unsupplied_mw.sum() < 1e-4
    assert found.buses.load_mw[found.buses.bus == 6].item() == pytest.approx(3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("br_r br_x", "br_x br_r", "its columns are in another order"),
        ("-60 60 68;", "-60 60 0;", r"a construction_cost is not above 0 \(ne_branch 17"),
        ("5 6 0.061", "5 7 0.061", "a bus is named that mpc.bus lacks"),
    ],
)
def test_a_faulty_table_of_circuits_is_named_and_spoils_no_other_study(tmp_path, old, new, cause):
    (tmp_path / "faulty.m").write_text(GARVER.read_text().replace(old, new))
    with pytest.warns(UserWarning, match=f"mpc.ne_branch is ignored, because {cause}"):
        network = h2grid.load_network(tmp_path / "faulty.m")
    with pytest.raises(InputError, match=r"has no usable mpc\.ne_branch"):
        h2grid.plan(network, NOMINAL, 100, parameters(reinforcement="file"))


@pytest.mark.parametrize("scale", [1, 0.1])
def test_rows_in_ohms_and_percent_are_pandapowers_line_and_transformer(scale):
    net = sunny_feeder()
    far, low = pp.create_buses(net, 2, [20, 0.4], min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_load(net, low, 0.4, 0.1)
    line = {
        "from_bus": 3,
        "to_bus": far,
        "r_ohm": 0.9,
        "x_ohm": 0.4,
        "b_us": 100 * np.pi * 0.6,
        "rating_mva": 9,
    }
    trafo = {"from_bus": far, "to_bus": low, "vk_percent": 6, "vkr_percent": 1, "rating_mva": 0.4}
    offered = [line | {"branch": "cable", "length_km": 3}, trafo | {"branch": "station", "max_count": 3}]
    night = (replace(day(1, 50, 0), solar_factor=np.zeros(1)),)
    network = h2grid.load_network(net, scale)
    # The bundled prices of a 20 kV cable, and of two such transformers.
    budget_eur = 3 * 278_000 + 2 * scale * 0.4 * 19_800
    found = h2grid.plan(network, night, budget_eur, parameters(reinforcement=offered))
    assert circuits(found) == {"cable": 1, "station": 2}
    assert found.invested_eur == {"circuit": pytest.approx(budget_eur)}

    pp.create_line_from_parameters(net, 3, far, 3, 0.3, 0.4 / 3, 200, 0.26)
    pp.create_transformer_from_parameters(net, far, low, 0.4, 20, 0.4, 1, 6, 0, 0, parallel=2)
    net.sgen["p_mw"] = 0.0
    pp.runpp(net, numba=False)
    np.testing.assert_allclose(found.buses.voltage_pu, net.res_bus.vm_pu, atol=1e-6)


@pytest.mark.parametrize(("capex_eur", "count"), [(1e5, 1), (1e9, 0)])
def test_an_island_needs_no_power_for_its_cable_and_transformer_until_it_is_reached(capex_eur, count):
    net = sunny_feeder()
    near, far, low = pp.create_buses(net, 3, [20, 20, 0.4], min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_line(net, near, far, 2, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_transformer(net, far, low, "0.63 MVA 20/0.4 kV")
    pp.create_load(net, low, 0.2)
    route = {"branch": "spur", "from_bus": 1, "to_bus": near, "x_ohm": 0.2, "rating_mva": 5}
    offered = parameters(reinforcement=[route | {"capex_eur": capex_eur}])
    found = h2grid.plan(h2grid.load_network(net), (SUNNY_DAY,), None, offered)
    assert len(circuits(found)) == count
    assert "spill_mw" not in found.buses
    assert found.buses.unsupplied_mw.sum() == pytest.approx(0.2 * 1.9 * (1 - count), abs=1e-5)
    assert 0 <= found.objective_eur_per_day - found.lower_bound_eur_per_day < 20


def test_a_row_takes_what_it_leaves_out_from_its_twin_but_a_new_route_is_a_cable():
    net = sunny_feeder()
    net.bus.loc[1:, "vn_kv"] = net.trafo.loc[0, "vn_lv_kv"] = 110
    net.line["type"] = "ol"
    route = {"branch": "beside", "from_bus": 1, "to_bus": 2, "x_ohm": 1, "rating_mva": 9, "length_km": 10}
    offered = parameters(
        reinforcement=[{"branch": "trafo 0", "rating_mva": 50}, {"branch": "line 1", "x_ohm": 1}, route]
    )
    instance = Instance.of(h2grid.load_network(net), (SUNNY_DAY,), offered, 1e9)
    beside, line, trafo = sorted(instance.network.offered_circuits)
    branches = instance.network.branches
    assert trafo.x_pu == pytest.approx(branches.x_pu[branches.id.index("trafo 0")] / 2)
    assert (line.r_pu, line.x_pu) == pytest.approx((4 * 0.313 / 1210, 1 / 1210))
    assert beside.r_pu == 0
    assert sorted(instance.candidates.capex_eur_per_pu) == pytest.approx(
        [4 * 60_000, 50 * 15_800, 10 * 800_000]
    )


def test_committed_circuits_cost_nothing_and_required_ones_are_paid_for(enumerated):
    keys = {"committed": rows(["line 0"]), "required": rows(["line 2"]), "circuit_fixed_om_pct": 0}
    found = h2grid.plan(h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), 5e6, parameters(**keys))
    assert circuits(found) == {"line 2": 1}
    assert found.invested_eur == {"circuit": pytest.approx(5.5 * 278_000)}
    assert found.baseline_cost_eur_per_day == pytest.approx(enumerated["line 0",][1], abs=0.05)
    assert found.cost_eur_per_day == pytest.approx(enumerated["line 0", "line 2"][1], abs=0.05)


def test_a_choice_without_a_dispatch_gives_way_to_the_next(enumerated, monkeypatch):
    def failing(instance, decisions, *arguments, **keys):
        if "line 2" in decisions.describe(instance.network):
            raise SolveError("no AC-feasible dispatch was found")
        return evaluate_plan(instance, decisions, *arguments, **keys)

    monkeypatch.setattr("h2grid.planning.circuits.evaluate_plan", failing)
    offered = parameters(reinforcement="parallel", circuit_capex_eur_per_km=1e5, circuit_fixed_om_pct=0)
    found = h2grid.plan(h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), 7.1e5, offered)
    assert "line 0" in circuits(found)
    # A failed solve proves nothing, so the bound still covers that choice.
    assert found.lower_bound_eur_per_day <= enumerated["line 2",][1] < found.cost_eur_per_day


def test_without_a_budget_the_cap_holds_for_wind_that_only_new_circuits_can_carry():
    windy = (replace(day(np.full(24, 0.5), 90, 0.6), solar_factor=np.zeros(24)),)
    keys = {
        "wind": True,
        "candidate_buses": [4],
        "reinforcement": "parallel",
        "circuit_capex_eur_per_km": 5e4,
    }
    network = h2grid.load_network(sunny_feeder())
    free = h2grid.plan(network, windy, None, parameters(**keys))
    alone = h2grid.plan(network, windy, None, parameters(**keys | {"reinforcement": "none"}))
    assert set(LINES) <= set(circuits(free))
    assert free.ratings.rating_mw[0] > 1.5 * alone.ratings.rating_mw[0]
    assert free.lower_bound_eur_per_day <= free.objective_eur_per_day < alone.objective_eur_per_day


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"branch": "line 9"}, "has no such branch to double"),
        ({"branch": "line 1", "from_bus": 1, "to_bus": 4}, "that branch joins bus 2 to 3"),
        ({"branch": "new", "from_bus": 1, "to_bus": 4, "rating_mva": 5}, "it has no impedance"),
        ({"branch": "new", "from_bus": 1, "to_bus": 8, "rating_mva": 5, "x_ohm": 1}, "has no bus 8"),
        (
            {"branch": "new", "from_bus": 0, "to_bus": 4, "rating_mva": 5, "x_ohm": 1},
            "no common voltage level",
        ),
        ({"branch": "new", "from_bus": 1, "to_bus": 4, "rating_mva": 5, "x_ohm": 1}, "has no price"),
    ],
)
def test_a_row_that_fits_no_circuit_is_refused(row, cause):
    with pytest.raises(InputError, match=cause):
        h2grid.plan(h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), 1e6, parameters(reinforcement=[row]))


def test_a_scenario_too_large_to_choose_circuits_on_is_refused_with_a_cure():
    ones = np.ones(2 * 8760)
    years = replace(day(ones, 50, 0), solar_factor=ones, start_utc=np.datetime64("2021-01-01T00"))
    with pytest.raises(InputError, match="Choose them on days"):
        h2grid.plan(h2grid.load_network(sunny_feeder()), (years,), 1e7, parameters(reinforcement="parallel"))


@pytest.mark.parametrize(("budget_eur", "expected"), [(5.6e5, ["line 2"]), (1e7, LINES)])
def test_moves_mend_a_poor_rounding_within_the_budget(enumerated, budget_eur, expected):
    offered = parameters(reinforcement="parallel", candidate_branches=LINES, circuit_capex_eur_per_km=1e5)
    instance = Instance.of(h2grid.load_network(sunny_feeder()), (SUNNY_DAY,), offered, budget_eur)
    names = [instance.network.branches.id[k] for k in instance.candidates.branch]
    poor = np.equal(names, "line 1")
    found = evaluate_plan(instance, Decisions(instance.candidates, 1.0 * poor))
    moved = after_moves(
        instance, Dispatched.of(instance, 1.0 * poor, found), poor, 0.5 + 0.1 * poor, Solvers()
    )
    assert list(itertools.compress(names, moved)) == expected
    assert enumerated[tuple(expected)][1] < enumerated["line 1",][1]
