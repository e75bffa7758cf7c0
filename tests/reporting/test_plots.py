"""The figures of a plan on the page, read back from their SVG and compared with the cell's tables."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
from lxml import html
from matplotlib import colormaps
from matplotlib.image import imread
from reporting.looking import contents, render
from reporting.made_up import HOURLY, make_run
from reporting.test_replay_page import replayed

from h2grid.reporting.figures.catalogue import plan_plots
from h2grid.reporting.figures.plot import Axis, Panel, Series, draw_plot
from h2grid.reporting.page.plots import SIZE, svg_path


def panels(plan, slot, name):
    (figure,) = html.fromstring(f"<div>{plan['slots'][slot]}</div>").xpath(f'.//figure[@data-plot="{name}"]')
    return figure.find_class("panel")


def read(panel):
    """The heights of each series in the units of the ticks, as a reader would take them."""
    ticks = panel.find_class("y")
    places = [SIZE * (1 - float(tick.get("style")[7:-1]) / 100) for tick in ticks]
    values = [float(tick.text_content().replace(",", "")) for tick in ticks]
    heights = {
        path.text_content(): re.findall(r"(?:V|[ML]-?\d+ )(-?\d+)", path.get("d"))
        for path in panel.iter("path")
    }
    scale = np.polyfit(places, values, 1)
    return {name: np.polyval(scale, np.array(own, float)).tolist() for name, own in heights.items()}


def test_the_dispatch_follows_the_plan_and_shows_its_table(tmp_path, network):
    results = make_run(tmp_path, budgets_eur=[5e5, 1e6])
    table = results.cells_dir / results.summary.cell[0] / "buses.csv"
    table.write_text(table.read_text().replace(",0.05,0.01,", ",0.15,0.01,"))
    plans = contents(render(results, network, tmp_path))
    for budget, electrolysis_kw in (("500000", 150), ("1000000", 50)):
        powers, stocks, *_ = map(read, panels(plans["base", "base", budget], "dispatch", "dispatch"))
        # An area starts at its base, runs along its top and comes back.
        assert powers["Electrolysis"] == pytest.approx([0, -electrolysis_kw, 0], abs=1)
        assert powers["Wind"] == pytest.approx([110, 110, 410, 710, 110], abs=1)
        assert powers["Curtailed"] == pytest.approx([110, 110, 410, 710, 510, 310, 110], abs=1)
        assert powers["Load"] == pytest.approx([200, 200], abs=1)
        assert stocks["Hydrogen stock"] == pytest.approx([0, 1000, 2000], abs=2)


def test_the_replay_shows_each_day_and_marks_one_that_failed(tmp_path, network):
    results = replayed(tmp_path, [-10, 110, None])
    plan = list(contents(render(results, network, tmp_path)).values())[-1]
    (days,) = map(read, panels(plan, "replay", "replay_days"))
    assert days["A day"] == pytest.approx([-10, 110], abs=0.3)
    assert days["Replayed mean: 50.0"] == pytest.approx([50, 50], abs=0.3)
    assert len(days["Failed"]) == 1


def test_a_plan_on_years_shows_its_costliest_year(tmp_path, network):
    year = {"probability": 0.5, "residual_pu": 0, "start_utc": "2021-01-01", "hours": 3}
    years = [year | {"scenario": "NA", "cost_eur": 1}, year | {"scenario": "=1", "cost_eur": 2}]
    parameters = {"committed": [{"bus": 2, "technology": "hydrogen", "rating_mw": 1}]}
    results = make_run(
        tmp_path, lambda cell: {"days": years}, HOURLY, parameters=parameters, budgets_eur=[1e6]
    )
    plan = contents(render(results, network, tmp_path))["base", "base", "1000000"]
    assert "This is =1, the costliest of 2 years." in plan["slots"]["dispatch"]
    (store,) = map(read, panels(plan, "dispatch", "year_stores"))
    assert store["Level"] == pytest.approx([0, 1, 2], abs=0.01)
    power, _, loading = map(read, panels(plan, "dispatch", "year_durations"))
    assert power["Curtailed"] == pytest.approx([200, 100, 0], abs=0.5)
    assert loading["Most loaded branch"] == pytest.approx([100, 98, 98], abs=0.2)
    source = panels(plan, "dispatch", "year_calendar")[0].find("img").get("src")
    pixels = imread(io.BytesIO(base64.b64decode(source.split(",")[1])))
    assert pixels[:-4:-1, 0] == pytest.approx(colormaps["Blues"]([0, 0.5, 1.0]), abs=0.01), "hour 0 is lowest"
    for plot in plan_plots(results, results.featured.best.to_dict()):
        draw_plot(plot).draw_without_rendering()


def test_a_long_line_is_thinned_but_keeps_its_peaks():
    values = np.full(8760, 0.5)
    values[[1234, 1235]] = 1, 0
    axes = Axis("", 0, 8760, {}), Axis("", 0, 1, {})
    path = svg_path(Series("", "line", "", np.arange(8760.0), values), Panel("", *axes))
    assert "L141 0L141 1000" in path
    assert path.count("L") < 500


@pytest.mark.parametrize(
    ("shed_mw", "curtailed_mw", "shown", "note"),
    [
        (0, 0, "abce", "'c' has the highest load. 'e' has the most wind and sun in an hour."),
        (0.1, 0.1, "abdf", "'d' has the highest shed load. 'f' has the highest curtailment."),
    ],
)
def test_the_dispatch_shows_the_hardest_days_however_rare(tmp_path, shed_mw, curtailed_mw, shown, note):
    shares = dict(zip("abcdef", [0.5, 0.3, 0.1, 0.05, 0.03, 0.02], strict=True))
    days = [{"scenario": day, "probability": share, "residual_pu": 0} for day, share in shares.items()]
    results = make_run(tmp_path, lambda cell: {"days": days}, budgets_eur=[1e6])
    row = results.featured.best
    hours = pd.DataFrame({"scenario": list(shares), "hour": 0, "bus": 2})
    hours.assign(generator="gen 1", p_mw=1).to_csv(
        results.cells_dir / row.cell / "generators.csv", index=False
    )
    hours.assign(
        load_mw=[1, 1, 3, 2, 1, 1],
        unsupplied_mw=[0, 0, 0, shed_mw, 0, 0],
        wind_available_mw=[1, 1, 1, 1, 3, 2],
        curtailed_mw=[0, 0, 0, 0, 0, curtailed_mw],
    ).to_csv(results.cells_dir / row.cell / "buses.csv", index=False)
    (plot,) = plan_plots(results, row.to_dict())
    assert "".join(column[0].title[0] for column in plot.columns) == shown
    assert f"These are 4 of 6 days. {note}" in plot.notes
