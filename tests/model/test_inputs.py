"""Ratings tables, candidate places and series: what is accepted, and what a mistake is told."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import all_technologies_case, day, edited, ratings, two_buses, upgraded

import h2grid
from h2grid import Parameters
from h2grid.errors import InputError
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_scenario
from h2grid.model.idle_keys import idle_parameters
from h2grid.model.offers import affordable_candidates
from h2grid.model.pyomo.full import full_model
from h2grid.model.technologies import TECHNOLOGIES

DAYS = (day(1, 85, 0.5),)
RATED = edited(two_buses(), branches={"rating_pu": 1})
LINE = upgraded(ratings(), RATED, {"line": 0.5})


def test_a_table_of_ratings_survives_csv_json_and_another_order():
    network, _, parameters = all_technologies_case(0)
    sites = affordable_candidates(network, parameters, 1e6)
    table = Decisions(sites, np.arange(len(sites)) / 8).to_ratings(network, Parameters())
    assert list(table) == ["bus", "technology", "rating_mw", "branch", "energy_mwh", "count"]
    assert set(table.technology) == set(filter(parameters.allows, TECHNOLOGIES))
    as_csv = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    as_json = json.loads(json.dumps(table.to_dict("records"), allow_nan=False))
    for form in (as_csv, as_json, table[::-1], table.fillna("")):
        given = Decisions.from_ratings(network, Parameters(), form)
        pd.testing.assert_frame_equal(given.to_ratings(network, Parameters()), table)


@pytest.mark.parametrize(
    ("network", "table", "cause"),
    [
        (RATED, LINE.drop(columns="branch"), "line has no branch"),
        (RATED, LINE.assign(branch="cable"), "no branch 'cable'.*such as 'line'"),
        (RATED, LINE.assign(bus=20), "'line' starts at bus 10, not 20"),
        (RATED, LINE.assign(technology="wind"), "wind stands at a bus"),
        (two_buses(), LINE, "no thermal rating to raise"),
        (RATED, ratings(solar_mw={20: 1}), r"scenario 'day' has no solar series.*data\.solar"),
    ],
)
def test_wrong_ratings_are_refused(network, table, cause):
    with pytest.raises(InputError, match=cause):
        h2grid.evaluate(network, DAYS, table)


@pytest.mark.parametrize("call", [h2grid.plan, lambda *asked: full_model(*asked, "dc")])
@pytest.mark.parametrize(
    ("days", "parameters", "cause"),
    [
        (DAYS, {"solar": True}, "no solar series"),
        ((replace(DAYS[0], wind_factor_by_bus={30: np.ones(1)}),), {}, "wind by bus.*no bus 30"),
        (DAYS, {"line_upgrades": True, "candidate_branches": ["cable"]}, "candidate_branches.*'cable'"),
        (
            DAYS,
            {"line_upgrades": True, "candidate_branches": ["line"]},
            "candidate_branches.*no thermal rating",
        ),
    ],
)
def test_what_the_network_or_the_days_lack_is_named(call, days, parameters, cause):
    with pytest.raises(InputError, match=cause):
        call(two_buses(), days, 1e6, Parameters(**parameters))


@pytest.mark.parametrize(
    "values", [{"candidate_branches": [7]}, {"candidate_branches": "branch 7"}, {"battery_max_mw": 0.01}]
)
def test_an_impossible_parameter_is_named(values):
    with pytest.raises(InputError, match=next(iter(values))):
        Parameters(**values)


@pytest.mark.parametrize(("candidates", "branches"), [("all", [0, 2, 3]), (["branch 3"], [3]), ([], [])])
def test_only_rated_candidates_may_be_upgraded(candidates, branches):
    network, _, parameters = all_technologies_case(0, candidate_branches=candidates)
    sites = affordable_candidates(edited(network, branches={"rating_pu": [1, np.inf, 1, 1]}), parameters, 1e6)
    assert sites.branch[sites.technology == "line"].tolist() == branches


def test_new_columns_come_last_and_only_where_they_are_asked_for():
    plain = list(h2grid.evaluate(two_buses(), DAYS, ratings(), Parameters(storage=False)).buses)
    more = list(h2grid.evaluate(two_buses(), DAYS, ratings(), Parameters(battery=True)).buses)
    assert "electrolysis_mw" in plain
    assert plain[-2:] == ["net_injection_mw", "net_injection_mvar"]
    assert more == [
        *plain[:-2],
        "battery_charge_mw",
        "battery_discharge_mw",
        "battery_stock_mwh",
        *plain[-2:],
    ]


@pytest.mark.parametrize("budget_eur", [0, 1e6])
@pytest.mark.parametrize("technology", [name for name, each in TECHNOLOGIES.items() if each.switch])
def test_idle_parameters_change_no_problem(technology, budget_eur):
    def numbers(parameters):
        sites = affordable_candidates(network, parameters, budget_eur)
        problem = operate_scenario(network, days[0], parameters, sites).problem()
        rows = [row for c in problem.constraints for row in c.matrix.toarray()]
        return np.concatenate(
            [sites.capex_eur_per_pu, sites.min_pu, problem.cost, problem.upper, *rows]
        ).tolist()

    switch = TECHNOLOGIES[technology].switch
    network, days, parameters = all_technologies_case(0, **{switch: False})
    network = edited(network, branches={"length_km": 2})
    idle = idle_parameters(parameters, budget_eur)
    assert f"{technology}_min_{TECHNOLOGIES[technology].unit}" in idle
    assert (switch in idle) == ("curtailment_cost_eur_per_mwh" in idle) == (budget_eur == 0)
    others = {key: 0.25 for key in idle if isinstance(getattr(parameters, key), float | None)}
    assert numbers(parameters.model_copy(update=others)) == numbers(parameters)


def test_the_annuity_matters_only_without_a_budget():
    assert idle_parameters(Parameters(), 1e6) - idle_parameters(Parameters(), None) == {
        "lifetime_years",
        "wind_lifetime_years",
        "hydrogen_lifetime_years",
        "discount_rate",
    }
