"""A sweep of two parameters with long names, as a grid."""

import pytest
from reporting.browser.reader import number
from reporting.looking import render
from reporting.made_up import make_run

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
