"""The public interface, and what it says to a wrong argument."""

import math
import subprocess
import sys

import pandas as pd
import pytest
from cases import day, ratings, two_buses

import h2grid
from h2grid.errors import InputError
from h2grid.studies.schema import Config

DAYS = (day(1, 85, 0.5),)


def test_every_public_name_exists_and_no_other():
    assert [getattr(h2grid, name).__name__ for name in h2grid.__all__] == h2grid.__all__
    assert not hasattr(h2grid, "plan_instance")


def test_a_program_that_logs_at_info_hears_from_h2grid_alone():
    program = (
        "import logging; logging.basicConfig(level='INFO', format='%(name)s'); import h2grid; "
        "h2grid.plan(h2grid.load_network('pglib:case5_pjm', 0.001), h2grid.seasonal_scenarios(), 0)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert {name.split(".")[0] for name in run.stderr.split()} == {"h2grid"}


@pytest.mark.parametrize("budget_eur", [-1, math.inf, math.nan, "1e6", [0, 1e6]])
def test_a_budget_must_be_a_finite_amount(budget_eur):
    with pytest.raises(InputError, match="budget_eur"):
        h2grid.plan(two_buses(), DAYS, budget_eur)


def test_an_unknown_candidate_bus_is_named():
    with pytest.raises(InputError, match=r"candidate_buses: two buses has no bus 1\b.*10 to 20"):
        h2grid.plan(two_buses(), DAYS, 1e6, h2grid.Parameters(candidate_buses=[1, 20]))


@pytest.mark.parametrize(("call", "third"), [(h2grid.plan, 1e6), (h2grid.evaluate, ratings())])
@pytest.mark.parametrize(
    ("network", "days", "parameters", "cause"),
    [
        ("pglib:case30_ieee", DAYS, None, "network.*load_network"),
        (two_buses(), "scenarios.csv", None, "scenarios.*read_scenarios"),
        (two_buses(), (), None, "probabilities.*sum to 0"),
        (two_buses(), (day(1, 85, 0.5, probability=0.25),), None, "probabilities.*sum to 0.25"),
        (two_buses(), DAYS, {"storage": False}, "parameters.*Parameters"),
    ],
)
def test_a_wrong_argument_is_named(call, third, network, days, parameters, cause):
    with pytest.raises(InputError, match=cause):
        call(network, days, third, parameters)


def test_solver_settings_must_be_such():
    with pytest.raises(InputError, match=r"solver.*SolverSettings"):
        h2grid.plan(two_buses(), DAYS, 1e6, solver={"bound": "soc"})


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (ratings({20: 1}).drop(columns="rating_mw"), "row 1: wind needs its size as rating_mw"),
        (ratings({20: -1}), "greater than or equal to 0"),
        (ratings({20: math.nan}), "needs its size"),
        (ratings({20: math.inf}), "finite number"),
        (ratings({20: "large"}), "large"),
        (ratings({1: 1}), "no bus 1 "),
        (ratings({math.nan: 1}), "wind needs a bus"),
        (ratings({20: 1}).assign(technology="tidal"), "'tidal'.*wind, solar, hydrogen"),
        (None, "ratings"),
        ("plans.csv", "ratings"),
        ({"bus": 20, "technology": "wind", "rating_mw": 1}, "ratings"),
    ],
)
def test_wrong_ratings_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        h2grid.evaluate(two_buses(), DAYS, table)


@pytest.mark.parametrize(
    ("table", "wind_mw"),
    [
        (pd.DataFrame(), 0),
        (ratings({20: 0}, {20: 0}), 0),
        (ratings({10: 0.001}), 0.001),
        (pd.concat([ratings({20: 0.5}), ratings({20: 0.25})]), 0.75),
        ([{"bus": 20, "technology": "wind", "rating_mw": 1}], 1),
    ],
    ids=["empty", "zeros", "below the smallest size", "rows that add up", "records"],
)
def test_any_sizes_can_be_evaluated(table, wind_mw):
    evaluation = h2grid.evaluate(two_buses(), DAYS, table)
    assert evaluation.ratings.rating_mw.sum() == wind_mw
    assert evaluation.cost_eur_per_day == pytest.approx(100 * (1 - 0.5 * wind_mw), abs=1e-3)


def test_plan_warns_of_a_doubtful_setting_as_the_workflow_does():
    doubtful = {"hydrogen_sizing": "separate", "initial_stock": 0.5, "tank_hours": 3}
    with pytest.warns(UserWarning, match="initial_stock|tank_hours") as caught:
        h2grid.plan(two_buses(), h2grid.seasonal_scenarios(), 0, h2grid.Parameters(**doubtful))
    assert [str(each.message) for each in caught] == Config.parse({"parameters": doubtful}).doubts()
    assert len(caught) == 2
