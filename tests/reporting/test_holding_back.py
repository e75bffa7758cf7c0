"""What the page says holds a plan back, and what the plan does to the grid."""

import numpy as np
import pytest
from cases import day, edited
from model.technologies.test_business_case import A_DAY, PLAIN
from reporting.looking import render, words
from reporting.made_up import make_run
from reporting.test_owner import BUYER, NETWORK, page_words, solved

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

WINDY = (day(1, np.full(24, 50), 1),)
WIND_AT_5 = {"bus": 5, "technology": "wind"}


def holding_back(text):
    return text.partition("What holds it back?")[2].partition("How sure is it?")[0]


@pytest.mark.parametrize(
    ("parameters", "key"),
    [
        ({"wind_max_mw": 0.5}, "wind_max_mw"),
        ({"wind_max_mw": 0.7, "wind_unit_mw": 0.25}, "wind_max_mw"),
        ({"wind_max_mw": 9, "sites": [WIND_AT_5 | {"max_mw": 0.5}]}, "max_mw in its row of sites"),
        ({"wind_max_mw": 0.5, "sites": [WIND_AT_5 | {"min_mw": 0.3}]}, "wind_max_mw"),
        ({"wind_max_mw": 0.5, "sites": [WIND_AT_5 | {"max_mw": 9}]}, None),
        ({"wind_max_mw": 0.5, "required": [WIND_AT_5 | {"rating_mw": 0.5}]}, None),
        ({"wind_max_mw": 0.51}, None),
    ],
)
def test_a_size_at_its_limit_is_named_with_its_key(tmp_path, network, parameters, key):
    """The plan is 0.5 MW of wind at bus 5."""
    results = make_run(tmp_path, parameters=parameters | {"storage": False}, budgets_eur=[None])
    text = holding_back(words(render(results, network, tmp_path)))
    assert f"The size of the wind plant at bus 5 is the largest that {key} allows." in text or not key
    assert ("is the largest" in text) == bool(key)


@pytest.mark.parametrize(
    ("most", "buses", "binds"), [(2, "all", True), (3, "all", False), (2, [2, 5], False)]
)
def test_max_sites_is_named_if_it_keeps_the_plan_from_a_bus(tmp_path, network, most, buses, binds):
    results = make_run(tmp_path, parameters={"max_sites": most, "candidate_buses": buses}, budgets_eur=[None])
    assert ("2 buses, the most that max_sites allows" in words(render(results, network, tmp_path))) == binds


@pytest.mark.parametrize(("shed_mwh", "is_said"), [(0.095, True), (1e-8, False)])
def test_load_is_called_shed_if_the_costs_charge_for_it(tmp_path, network, shed_mwh, is_said):
    def shedding(cell):
        energies = {"load": 5000, "unsupplied": shed_mwh}
        return {
            "energies_mwh_per_day": energies,
            "components_eur_per_day": {"unsupplied_cost": 3000 * shed_mwh},
        }

    text = words(render(make_run(tmp_path, shedding, budgets_eur=[1e6]), network, tmp_path))
    assert (
        ("95 kWh of load are shed" in text) == ("are shed" in text) == ("Lost load 285.0" in text) == is_said
    )


def test_hydrogen_that_is_not_served_is_named(tmp_path):
    """An electrolyser of 0.25 MW makes 120 of the 240 kg."""
    text = holding_back(page_words(solved(tmp_path, BUYER | {"electrolyser_max_mw": 0.25}), tmp_path))
    assert "electrolyser at bus 20 is the largest that electrolyser_max_mw allows" in text
    assert "The buyer goes without 120.0 kg of hydrogen a day" in text


@pytest.mark.parametrize(
    ("terms", "share", "names_the_key"),
    [
        ({"meter": "network", "connection_max_mw": 0.5}, "25%", True),
        ({"meter": "network", "grid_export_fee_eur_per_mwh": 100}, "50%", False),
        ({"connection_max_mw": 1.5}, "25%", True),
    ],
)
def test_power_behind_a_meter_is_not_called_a_surplus(tmp_path, terms, share, names_the_key):
    """2 MW of wind stand beside 1 MW of load, and the market would pay 50 EUR/MWh for the rest."""
    wind = {"storage": False, "candidate_buses": [], "curtailment_cost_eur_per_mwh": 0}
    wind["required"] = [{"bus": 20, "technology": "wind", "rating_mw": 2}]
    text = holding_back(page_words(solved(tmp_path, wind | terms, days=WINDY), tmp_path))
    assert f"{share} is curtailed , all of it behind a connection that is full" in text
    assert ("the largest that connection_max_mw allows" in text) == names_the_key


def test_a_battery_that_fills_a_branch_shows_the_loading_before_and_after(tmp_path):
    """The load takes 1.02 of the line's 1.25 MVA. The battery takes the rest while power is cheap."""
    network = edited(NETWORK, branches={"rating_pu": 1.25 / NETWORK.base_mva})
    battery = PLAIN | {"hydrogen_demand_kg_per_hour": 0, "storage": False, "wind": False, "battery": True}
    battery |= {"battery_capex_eur_per_mw": 10 * A_DAY, "candidate_buses": [20], "battery_hours": 12}
    battery["battery_unit_mw"] = 0.5
    results = solved(tmp_path, battery, budgets=(0, None), network=network)
    text = words(render(results, network, tmp_path))
    assert "Over all hours Nothing built With this plan" in text
    assert "Highest loading of line (10 to 20) 82% 100%" in text
    assert "Battery 20 1 x 500 kW (6 MWh)" in text
