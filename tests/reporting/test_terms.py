"""How the results show required and committed rows, and whole units."""

import pytest
from reporting.looking import console, figure, render, words
from reporting.made_up import HOURLY, make_run, ratings, risk

from h2grid.common.safe_csv import to_csv
from h2grid.reporting.answer_text import answer_text
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.summary import plans_table

REQUIRED = [{"bus": 5, "technology": "wind", "rating_mw": 0.25}]
COMMITTED = [
    {"bus": 2, "technology": "solar", "rating_mw": 0.4},
    {"bus": 2, "technology": "battery", "rating_mw": 0.1},
    {"bus": 3, "technology": "load", "rating_mw": 5},
]


def dearer_than_nothing(cell):
    """The baseline costs 300."""
    return {} if cell.budget_eur == 0 else risk(cell, 320 + (cell.budget_eur or 0) / 1e5)


@pytest.mark.parametrize(("required", "costs"), [(REQUIRED, [300, 325, 325]), ([], [300, 300, 300])])
def test_budget_0_takes_over_only_if_nothing_is_required(tmp_path, required, costs):
    results = make_run(
        tmp_path, dearer_than_nothing, parameters={"required": required}, budgets_eur=[0, 5e5, 1e6]
    )
    assert results.summary.cost_eur_per_day.tolist() == costs


def test_a_required_plan_that_loses_money_is_called_a_loss(tmp_path, network):
    results = make_run(
        tmp_path, dearer_than_nothing, parameters={"required": REQUIRED}, budgets_eur=[0, None]
    )
    said = console(results, tmp_path)
    assert "600,000 EUR with the required rows (wind 75%, hydrogen 25%), for a net loss of 136.6 EUR" in said
    page = words(render(results, network, tmp_path))
    assert "Required , and so part of this plan: 250 kW wind at bus 5." in page
    assert "falls short by 136.6 EUR a day" in page
    assert "size limits and has the required rows, whatever its budget, can bring it below" in page
    assert "★" not in page
    assert all(chart.draw().axes for chart in list_figures(results))


def test_the_page_says_what_is_committed_and_what_the_baseline_leaves_out(tmp_path, network):
    results = make_run(tmp_path, parameters={"required": REQUIRED, "committed": COMMITTED}, budgets_eur=[0])
    page = words(render(results, network, tmp_path))
    assert "Required , but left out at budget 0" in page
    assert "400 kW solar at bus 2, 100 kW battery at bus 2, 5 MW load at bus 3." in page


def test_the_dispatch_has_committed_stores_and_counts_committed_plants_once(tmp_path):
    powers = {
        "existing_available_mw": 0.4,
        "existing_curtailed_mw": 0.05,
        "committed_solar_available_mw": 0.4,
        "committed_solar_curtailed_mw": 0.05,
        "committed_battery_discharge_mw": 0.02,
        "committed_electrolysis_mw": 0.17,
        "load_mw": 0.3,
    }
    hourly = HOURLY | {"buses": (",".join(powers), lambda day, hour: [",".join(map(str, powers.values()))])}
    axes = figure(make_run(tmp_path, hourly=hourly, budgets_eur=[0]), "dispatch").axes[0]
    patches = {patch.get_label(): patch.get_data() for patch in axes.patches}
    ends_kw = {name: patch.values[0] for name, patch in patches.items()}
    sources = {"Conventional": 100, "Committed battery discharge": 120, "Existing": 520, "Curtailed": 520}
    assert ends_kw == pytest.approx(sources | {"Committed electrolysis": -170, "Load": 300})
    assert patches["Curtailed"].baseline[0] == pytest.approx(170 + 300)


def test_whole_units_are_counted(tmp_path, network):
    def in_units(cell):
        counts = [1, None, 2]
        counted = [row | {"count": count} for row, count in zip(ratings(cell), counts, strict=True)]
        return {"format_version": 6, "ratings": counted, "findings": {}, "has_weak_bound": False}

    results = make_run(tmp_path, in_units, budgets_eur=[1.2e6])
    lines = to_csv(plans_table(results.records)).splitlines()
    assert [line.split(",")[-1] for line in lines] == ["count", "1", "", "2"]
    assert "3 x 250 kW of wind and 188 kW of hydrogen at buses 2 and 5" in answer_text(results)
    page = words(render(results, network, tmp_path))
    assert "Build 3 x 250 kW of wind and 188 kW of hydrogen" in page
    assert "5 2 x 250 kW 188 kW" in page


def test_new_columns_come_after_the_released_ones(tmp_path):
    energies = {"energies_mwh_per_day": {"committed_battery_charge": 1.0, "load": 2.0}}
    columns = list(make_run(tmp_path, lambda cell: energies, budgets_eur=[0]).summary)
    later = columns[columns.index("payback_finding") + 1 :]
    new = {"wind", "sites", "wind_unit_mw", "wind_mw", "tank_mwh", "committed_battery_charge_mwh_per_day"}
    assert new <= set(later)
    assert "load_mwh_per_day" not in later
