"""What `evaluate` makes of a user's table of capacities."""

import warnings

import pytest
from cases import day, ratings, two_buses

import h2grid

LOSSLESS = {"battery_charge_efficiency": 1, "battery_discharge_efficiency": 1, "emission_tax_eur_per_t": 0}
# Each MWh that a battery holds saves 100 EUR.
CHEAP_THEN_DEAR = (day(1, [0] * 6 + [100] * 6, 0),)


def evaluated(plan, **parameters):
    return h2grid.evaluate(two_buses(), CHEAP_THEN_DEAR, plan, h2grid.Parameters(**LOSSLESS | parameters))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("energy_mwh", "held_mwh"), [(2, 2), ("2", 2), (None, 4), (4.0001, 4)])
def test_a_battery_holds_its_energy(energy_mwh, held_mwh):
    found = evaluated(ratings(battery_mw={20: 1}).assign(energy_mwh=energy_mwh))
    assert found.cost_eur_per_day == pytest.approx(600 - 100 * held_mwh, abs=0.01)
    assert found.ratings.energy_mwh.tolist() == [held_mwh]


def test_a_bundle_holds_its_energy_and_is_priced_by_it():
    plan = ratings({20: 1}, {20: 0.5})
    found, same = (
        evaluated(plan.assign(energy_mwh=[None, 9]), costs=2025),
        evaluated(plan, costs=2025, tank_hours=18),
    )
    assert found.ratings.energy_mwh.tolist() == [None, 9]
    assert found.components_eur_per_day == same.components_eur_per_day


@pytest.mark.parametrize(
    ("energies_mwh", "given"), [([1, 1], {"battery_hours": 4}), ([1, 3], {}), ([0, 0], {})]
)
def test_an_energy_that_cannot_be_kept_is_named(energies_mwh, given):
    with pytest.warns(UserWarning, match="energy_mwh of battery is not used.*battery_hours, which is 4"):
        found = evaluated(ratings(battery_mw={10: 0.5, 20: 0.5}).assign(energy_mwh=energies_mwh), **given)
    assert found.ratings.energy_mwh.tolist() == [2, 2]


def test_the_plans_of_several_cells_are_not_added_up():
    plans = ratings({10: 1, 20: 2})
    assert len(evaluated(plans.assign(cell="a")).ratings) == 2
    with pytest.raises(h2grid.H2gridError, match="the plans of 2 cells"):
        evaluated(plans.assign(cell=["a", "b"]))


@pytest.mark.parametrize(
    ("wind_mw", "supply", "is_idle"),
    [
        ({}, "own_bus", True),
        ({10: 1}, "own_bus", True),
        ({20: 1}, "own_bus", False),
        ({}, "matched", True),
        ({10: 1}, "matched", False),
        ({}, "grid", False),
    ],
)
def test_an_electrolyser_without_a_supply_is_named(wind_mw, supply, is_idle):
    with warnings.catch_warnings(record=True, action="always") as caught:
        evaluated(ratings(wind_mw, {20: 0.5}), electrolysis_supply=supply)
    named = [
        each for each in caught if "draws nothing at bus 20. Under electrolysis_supply" in str(each.message)
    ]
    assert len(caught) == len(named) == is_idle
