"""What the public objects look like in a terminal and in a notebook."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from cases import day, edited, ratings, two_buses, upgraded

import h2grid
from h2grid.common.gaps import gaps
from h2grid.common.words import significant

DAYS = (day([1] * 24, 85, 0.5),)


def test_a_plan_prints_its_figures_and_capacities():
    """1 MW of wind halves the 24 MWh that cost 100 EUR each. Its annuity is 7.095% of 1.2 MEUR."""
    parameters = h2grid.Parameters(storage=False, candidate_buses=[20], wind_min_mw=1)
    plan = h2grid.plan(two_buses(), DAYS, 1.2e6, parameters, h2grid.SolverSettings(bound="soc"))
    assert [" ".join(line.split()) for line in repr(plan).splitlines()] == [
        "Plan for two buses, on 1 day",
        "Investment 1,200,000 EUR",
        "Operating cost 1,200 EUR a day",
        "With nothing built 2,400 EUR a day",
        "Capital cost 233.3 EUR a day",
        "Net saving 966.7 EUR a day",
        "Objective 1,200 EUR a day (expected operating cost)",
        "Lower bound 1,200 EUR a day",
        f"Gap {significant(round(plan.gap_eur_per_day, 2))} EUR a day (0.0% of the saving)",
        "",
        "bus technology rating_mw",
        "20 wind 1",
    ]
    assert "none, since" in repr(replace(plan, lower_bound_eur_per_day=None))
    assert "of the saving" not in repr(replace(plan, baseline_objective_eur_per_day=0))


def test_an_evaluation_says_that_nothing_is_built_and_load_is_shed():
    year = replace(day([5, 5], 85, 0), start_utc=np.datetime64("2021-01-01T00"))
    text = " ".join(repr(h2grid.evaluate(two_buses(), (year,), ratings())).split())
    assert text.startswith("Evaluation for two buses, on 2 hours in order")
    assert text.endswith("Of which shed load 72,000 EUR a day Built nothing")


def test_a_notebook_shows_the_users_names_as_text():
    name = "<script>&$x$"
    network = replace(edited(two_buses(), branches={"rating_pu": 1}), name=name)
    network = replace(network, branches=replace(network.branches, id=(name,)))
    found = h2grid.evaluate(network, DAYS, upgraded(ratings(battery_mw={20: 0.25}), network, {name: 1}))
    page = ElementTree.fromstring(found._repr_html_())
    assert page.findtext("p/strong") == f"Evaluation for {name}, on 1 day"
    assert [[cell.text for cell in row] for row in page.iterfind("table/tbody/tr")] == [
        ["20", "battery", "0.25", None, "1"],
        ["10", "line", "1", name, None],
    ]


def test_a_long_plan_is_cut_short():
    found = replace(
        h2grid.evaluate(two_buses(), DAYS, ratings()), ratings=ratings(dict.fromkeys(range(23), 1))
    )
    for shown in (repr(found), found._repr_html_()):
        assert shown.count("wind") == 20
        assert "and 3 more" in shown


def test_a_network_and_a_scenario_take_a_line_each():
    assert repr(two_buses()) == (
        "<Network 'two buses': 2 buses, 1 branch, 1 generator, 0 existing plants, 1 MW of load>"
    )
    assert repr(DAYS) == "(<Scenario 'day': 24 hours, probability 1>,)"


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (1e6, "1,000,000"), (-51.7749, "-51.77"), (0.00012346, "0.0001235"), (9.9999, "10")],
)
def test_an_amount_has_four_digits_and_no_exponent(value, text):
    assert significant(value) == text


def test_a_saving_of_mere_noise_gives_no_share():
    assert gaps(1000 - 3e-6, 1000, 999.9, 1)["gap_of_saving_pct"] is None
    assert gaps(999, 1000, 998.9, 1)["gap_of_saving_pct"] == pytest.approx(10)


def test_a_result_that_a_user_puts_together_prints_too():
    found = h2grid.evaluate(two_buses(), (day([1], [50], [0]),), ratings())
    own = h2grid.Evaluation(
        *[
            value
            for name, value in vars(found).items()
            if name not in ("instance", "decisions", "trade_per_day")
        ]
    )
    assert repr(own).splitlines() == ["Evaluation", *repr(found).splitlines()[1:]]
