"""Series for each element, and plants that stand already, on two buses and worked out on paper.

The load is 1 MW at bus 20, of which `load 0` is 0.4 MW. The base is 2 MVA, and a MWh costs its price.
"""

from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, elements, table, two_buses

import h2grid
from h2grid import Parameters
from h2grid.errors import InputError
from h2grid.network.network import Generators

PLAIN = Parameters(emission_tax_eur_per_t=0, curtailment_cost_eur_per_mwh=40)
GRID = replace(two_buses(), loads=elements("load", [1], 0.2, 0.1))


def run(network, load=(1, 0.5), **series):
    hours = replace(
        day(load, 100, [0.1, 0.9]), series={name: np.array(each) for name, each in series.items()}
    )
    return h2grid.evaluate(network, (hours,), [], PLAIN)


def at_load(found, *columns):
    return pytest.approx(found.buses.query("bus == 20")[list(columns)].to_numpy().T.ravel(), abs=1e-5)


@pytest.mark.parametrize(
    ("series", "load_mw", "load_mvar"),
    [
        ({"load_0_mw": [0.2, 1]}, [0.8, 1.3], [0.1, 0.5]),
        ({"load_0_mw": [0.2, -0.1], "load_0_mvar": [0.3, -0.2]}, [0.8, 0.2], [0.3, -0.2]),
        ({"bus_20_mw": [2, 0]}, [2, 0], [0.4, 0]),
    ],
)
def test_a_series_takes_the_place_of_its_own_load_alone(series, load_mw, load_mvar):
    found = run(GRID, **series)
    assert [*load_mw, *load_mvar] == at_load(found, "load_mw", "load_mvar")
    assert found.cost_eur_per_day == pytest.approx(100 * sum(load_mw), abs=1e-3)


def test_power_scale_applies_to_a_series():
    scaled = replace(GRID, base_mva=0.2, power_scale=0.1)
    assert at_load(run(scaled, bus_20_mw=[2, 1]), "load_mw") == [0.2, 0.1]


@pytest.mark.parametrize(
    ("follows", "series", "available_mw"),
    [
        ("wind", {}, [0.2, 1.8]),
        ("load", {}, [2, 1]),
        ("solar", {}, [2, 1]),
        ("wind", {"sgen_0_mw": [3, 0]}, [3, 0]),
    ],
)
def test_what_the_grid_cannot_take_is_curtailed_at_its_cost(follows, series, available_mw):
    found = run(replace(GRID, plants=elements("sgen", [1], 1.0, 0.1, follows)), **series)
    surplus_mw = np.array(available_mw) - [1, 0.5]
    expected = [1, 0.5, *available_mw, *surplus_mw.clip(min=0)]
    assert expected == at_load(found, "load_mw", "existing_available_mw", "existing_curtailed_mw")
    assert found.cost_eur_per_day == pytest.approx(
        np.maximum(40 * surplus_mw, -100 * surplus_mw).sum(), abs=1e-3
    )
    # It keeps its power factor.
    assert 0.1 * np.minimum(available_mw, [1, 0.5]) - [0.2, 0.1] == at_load(found, "net_injection_mvar")


def test_a_plant_follows_the_sun_and_the_wind_of_its_own_bus():
    plants = replace(elements("sgen", [0, 1], 0.1), follows=("solar", "wind"))
    weather = replace(
        day(1, 100, 0.9), solar_factor=np.array([0.25]), wind_factor_by_bus={20: np.array([0.5])}
    )
    found = h2grid.evaluate(replace(GRID, plants=plants), (weather,), [])
    assert found.buses.existing_available_mw.tolist() == pytest.approx([0.05, 0.1])


def test_a_series_limits_a_generator():
    network = edited(GRID, generators={"p_min_pu": 0.2})
    network = replace(network, generators=replace(network.generators, id=("gen 1",), series=("gen_1",)))
    assert at_load(run(network, gen_1_mw=[0.7, 0.1]), "unsupplied_mw") == [0.3, 0.4]


def test_a_fixed_generator_follows_its_series_whatever_the_ramp_limit():
    units = table(Generators, ("grid", "gen 1"), bus=[0, 1], p_min_pu=[0, 0.1], p_max_pu=[9, 0.1])
    hours = replace(day([1, 1], 100, 0), series={"gen_1_mw": np.array([0, 0.9])})
    found = h2grid.evaluate(replace(GRID, generators=units), (hours,), [], Parameters(ramp_limit=0.1))
    assert found.generators.p_mw.tolist() == pytest.approx([1, 0, 0.1, 0.9], abs=1e-5)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (["load_7_mw"], r"match no element of two buses .*\(load_7_mw\)"),
        (["load_0_mvar"], r"without active power \(load_0_mvar\)"),
        (["load_0_mw", "bus_20_mw"], r"and so has its bus \(load 0\)"),
    ],
)
def test_a_column_that_cannot_be_used_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        run(GRID, **{name: [1, 1] for name in columns})


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_a_real_grid_that_its_plant_overloads_gets_a_plan(shared):
    network = h2grid.load_network(shared / "cases" / "pv_overloads_transformer.json")
    days = h2grid.read_scenarios(shared / "cases" / "three_hours.csv")
    plan = h2grid.plan(network, days, 1e5, Parameters(line_upgrades=True))
    assert "trafo 0" in set(plan.ratings.branch)
    assert plan.lower_bound_eur_per_day <= plan.cost_eur_per_day < plan.baseline_cost_eur_per_day
