import shutil
from types import SimpleNamespace

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from reporting.browser.reader import DESK, PHONE, Reader, launch
from reporting.looking import contents, render
from reporting.made_up import LABELS
from reporting.made_up_feeders import analysed_run, substation

PRICES = [
    {"label": label, "hydrogen_price_eur_per_kg": price}
    for label, price in zip(LABELS, [1, 3, 2], strict=False)
]
STUDIES = [{"name": "prices & more", "settings": PRICES}, {"name": "wind", "parameters": {"storage": False}}]


@pytest.fixture(scope="package")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield launch(playwright)


def reading(browser, width):
    reader = Reader(browser, width)
    yield reader
    reader.page.close()
    assert reader.errors == []


@pytest.fixture(params=[DESK, PHONE])
def reader(browser, request):
    yield from reading(browser, request.param)


@pytest.fixture
def at_desk(browser):
    yield from reading(browser, DESK)


@pytest.fixture
def on_phone(browser):
    yield from reading(browser, PHONE)


@pytest.fixture(scope="package")
def report(tmp_path_factory, browser):
    """Two studies on 97 buses, whose plans add wind and flows. The second setting is best, with 1 MEUR."""
    folder = tmp_path_factory.mktemp("report")
    network = substation(97)
    results, outages = analysed_run(folder, network, studies=STUDIES, budgets_eur=[0, 1e6, None])
    for baseline in set(results.baselines.values()):
        path = results.cells_dir / baseline / "branches.csv"
        flows = pd.read_csv(path, keep_default_na=False)
        flows.assign(loading_pct=flows.loading_pct / 2).to_csv(path, index=False)
        path = path.with_name("buses.csv")
        pd.read_csv(path, keep_default_na=False).assign(wind_available_mw=0).to_csv(path, index=False)
    page = render(results, network, folder, outages)
    path = folder / "report.html"
    path.write_text(page, encoding="utf-8")
    places = contents(page)["prices & more", LABELS[1], "1000000"]["maps"]["places"]
    paths = {title: drawn for _, title, drawn, _ in places}
    return SimpleNamespace(path=path, results=results, outages=outages, network=network, paths=paths)
