import re

import pytest
from reporting.looking import render, words
from reporting.made_up import LABELS, labelled_study, make_run

from h2grid.reporting.figures.catalogue import list_figures

DC_STUDY = {"name": "dc", "parameters": {"formulation": "dc", "storage": False}}


@pytest.fixture(scope="module")
def page(tmp_path_factory, network):
    folder = tmp_path_factory.mktemp("page")
    results = make_run(folder, studies=[labelled_study(LABELS[0]), DC_STUDY], budgets_eur=[0, 5e5, 1e6])
    return render(results, network, folder)


def test_the_page_answers_the_three_questions_without_its_script(page):
    text = words(page)
    assert "Build 625 kW of wind and 156 kW of hydrogen at buses 2 and 5, for 1 MEUR" in text
    assert "saves 280.0 EUR a day in operating cost. That covers its capital cost of 194.4" in text
    assert "better by more than 6.0 EUR a day, which is 2.1% of the saving of 280.0" in text
    assert "The gap is not within its target of 0.3 EUR a day" in text
    assert (
        "runs for 20.0 EUR a day, and it is proven that no plan within this budget can run for less than 14.0"
        in text
    )
    assert "Gap, % of the cost with nothing built 2.0" in text
    assert "The bound simplifies the AC power flow, which causes 79% of the gap" in text
    assert "<b>a gap</b> in the load" in text
    assert "Load 8,750 10 10 h from 2021-03-01" in text


def test_the_page_needs_no_other_file_and_holds_no_markup_of_the_users(page):
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert page.count("</script>") == 1
    assert not re.search("<img src=x|<u>|<b>days|<i>", page)


def test_a_run_with_no_plan_no_bound_and_no_cost_renders(tmp_path, network):
    free = {"cost_eur_per_day": 0.0, "baseline_cost_eur_per_day": 0.0}
    free |= {"objective_eur_per_day": 0.0, "baseline_objective_eur_per_day": 0.0}
    results = make_run(tmp_path, lambda cell: free, budgets_eur=[0], studies=[DC_STUDY])
    text = words(render(results, network, tmp_path))
    assert "builds nothing" in text
    assert not re.search(r"\b(nan|None)\b", text)
    assert all(chart.draw().axes for chart in list_figures(results))


@pytest.mark.parametrize(
    ("config", "budget", "reason"),
    [
        ({}, "1,000,000", "Of 3 budgets, the plan for 1,000,000 EUR has the largest net saving"),
        (
            {"parameters": {"lifetime_years": 2}},
            "500,000",
            "no plan was found that saves more than its capital cost",
        ),
        ({"budgets_eur": [0]}, "0", "This plan builds nothing, since its budget is 0"),
    ],
    ids=["a plan pays", "none pays", "none builds"],
)
def test_the_page_says_truly_which_budget_it_opens_on(tmp_path, network, config, budget, reason):
    page = render(make_run(tmp_path, **{"budgets_eur": [0, 5e5, 1e6]} | config), network, tmp_path)
    assert f"<option selected>{budget} EUR" in page
    assert reason in words(page)
    assert words(page).count("largest net saving") == ("largest" in reason)
