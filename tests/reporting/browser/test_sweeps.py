"""A sweep of two parameters with long names, as a grid."""

import re

import pytest
from reporting.browser.reader import number
from reporting.looking import render
from reporting.made_up import make_record, make_run

pytestmark = pytest.mark.xdist_group("browser")

PRICE = "hydrogen_price_eur_per_kg"
CAPEX = "hydrogen_capex_eur_per_mw"


def test_a_cell_of_the_grid_leads_to_its_plan_and_its_dispatch(reader, network, tmp_path):
    study = {"name": "s", "grid": {CAPEX: [1e6, 2e6], PRICE: [0, 6, 3]}}
    results = make_run(tmp_path, studies=[study], budgets_eur=[None])
    row = results.summary.query(f"{CAPEX} == 2e6 and {PRICE} == 3").iloc[0]
    table = results.cells_dir / row.cell / "generators.csv"
    table.write_text(table.read_text().replace(",0.1", ",-0.1"))
    path = tmp_path / "report.html"
    path.write_text(render(results, network, tmp_path), encoding="utf-8")

    reader.open(path, "#comparison")
    assert reader.text(".heat .current").startswith("★")
    assert "Export" not in reader.text("#dispatch .legend")
    names = reader.page.locator("#setting option").all_text_contents()
    assert names == [f"{capex} · {price}" for capex in ("1,000,000", "2,000,000") for price in "063"]
    for cell in reader.page.locator(".heat td").all():
        box = cell.bounding_box()
        assert box["x"] + box["width"] <= reader.page.viewport_size["width"]

    reader.press(reader.page.locator(".heat a").last)
    reader.wait()
    assert reader.chosen()[1] == "2,000,000 · 3"
    assert number(reader.text(".heat .current")) == round(row.total_cost_eur_per_day, 1)
    assert "2,000,000 · 3" in reader.text(".ranking .current")
    assert "Export" in reader.text("#dispatch .legend")


def test_long_labels_that_differ_in_the_middle_can_be_told_apart(reader, network, tmp_path):
    labels = [f"{'a long way round ' * 4}{hours} hours{' and back again' * 4}" for hours in (2, 4, 8)]
    settings = [{"label": label, "tank_hours": k + 1} for k, label in enumerate(labels)]
    results = make_run(tmp_path, studies=[{"name": "s", "settings": settings}], budgets_eur=[1e6])
    path = tmp_path / "report.html"
    path.write_text(render(results, network, tmp_path), encoding="utf-8")

    reader.open(path, "#comparison")
    for selector in ("#setting option", ".ranking a"):
        texts = reader.page.locator(selector).all_text_contents()
        assert [re.search(r"\d hours", text)[0] for text in texts] == ["2 hours", "4 hours", "8 hours"]


def test_a_gap_that_is_all_from_siting_names_the_key_that_narrows_it(at_desk, network, tmp_path):
    def from_siting(cell):
        parts = {"siting_gap_eur_per_day": 6.0, "relaxation_gap_eur_per_day": 0.0}
        return {"diagnostics": make_record(cell)["diagnostics"] | parts}

    path = tmp_path / "report.html"
    results = make_run(tmp_path, from_siting, budgets_eur=[1e6])
    path.write_text(render(results, network, tmp_path), encoding="utf-8")

    at_desk.open(path, "#answer")
    said = at_desk.text("#answer")
    assert "sites and sizes leaves 100% of the gap. A lower solver.tolerance_pct may narrow it." in said
    assert "solver.bound" not in said
