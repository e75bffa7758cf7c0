"""The buyer of tests/model/technologies/test_business_case.py, from its cell to the tables and the page."""

import pytest
from cases import two_buses
from model.technologies.test_business_case import A_DAY, CHEAP_THEN_DEAR, PLAIN
from reporting.looking import console, render, words_of_plan
from store.plans import store_as_cell

import h2grid
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.page.choices import budget_name
from h2grid.reporting.results import collect_results
from h2grid.reporting.summary import plans_table
from h2grid.studies.cells import Run, expand_rows
from h2grid.studies.schema import Config


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The budget buys the plan of 248 EUR a day. Settings that differ only in a lifetime share its cell."""
    config = Config.parse(
        {
            "parameters": PLAIN | {"electrolysis_supply": "grid", "candidate_buses": [20]},
            "budgets_eur": [0, 248 * A_DAY],
            "studies": [{"name": "s", "grid": {"tank_lifetime_years": [None, 20]}}],
        }
    )
    folder, cells = tmp_path_factory.mktemp("cells"), {row.cell for row in expand_rows(config, "n", "s")}
    for cell in cells:
        plan = h2grid.plan(two_buses(), CHEAP_THEN_DEAR, cell.budget_eur, cell.parameters)
        store_as_cell(plan, cell, folder / cell.id)
    return collect_results(Run(config, "n", "s"), [folder / cell.id / "result.json" for cell in cells])


def test_the_summary_prices_one_cell_at_each_settings_own_lifetimes(results):
    nothing, short, _, long = (row for _, row in results.summary.iterrows())
    assert short.cell == long.cell
    saving_eur = 240 * 30 - 240
    found = [(row.hydrogen_cost_eur_per_kg, row.npv_eur, row.storage_share_pct) for row in (short, long)]
    assert found[0] == pytest.approx((488 / 240, (saving_eur - 248) * A_DAY, 100), rel=1e-4)
    assert found[1] == pytest.approx((464 / 240, (saving_eur / 224 - 1) * 248 * A_DAY, 100), rel=1e-4)
    assert nothing[["payback_years", "hydrogen_cost_eur_per_kg", "electrolyser_full_load_hours"]].isna().all()


def test_a_tank_has_an_energy_and_no_power(results):
    table = plans_table(results.records).drop(columns="cell").round(3)
    assert to_csv(table).splitlines()[1:] == ["20,electrolyser,1,,,", "20,tank,,,4.8,"]


def test_the_page_opens_with_the_figures_that_decide(results, tmp_path):
    budget = budget_name(248 * A_DAY)
    page = words_of_plan(render(results, two_buses(), tmp_path), "s", results.summary.setting[0], budget)
    opening, of_the_system = (
        page[: page.index("What do I build")],
        page.partition("costs of the whole system")[2],
    )
    assert "Owner's cost of hydrogen 2.03 EUR/kg for 240 kg a day" in opening
    assert "24.5 MEUR" not in opening
    for figure in (
        "System's NPV 24.5 MEUR over 10 years at 0%",
        "System's payback time 0.4 years",
        "CO2 avoided -6 t a day",
        "Hydrogen at nodal prices 2.03 EUR/kg for 240 kg a day",
    ):
        assert figure in of_the_system
    assert (
        "Electrolyser 0.83 Tank 0.20 Operation and maintenance 0.00 Power, at 20.0 EUR/MWh 1.00 Total 2.03"
        in page
    )
    assert "Electrolyser 4,380" in page
    assert "4.8 MWh of tank" in page
    assert "hydrogen, EUR/kg" in console(results, tmp_path)
