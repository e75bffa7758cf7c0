import re
from itertools import product

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from reporting.looking import points
from reporting.made_up import LABELS, labelled_study, make_run, project_config

from h2grid.reporting.figures.catalogue import list_figures, write_figures
from h2grid.reporting.words import file_stem

PRICE, TANK = "hydrogen_price_eur_per_kg", "tank_hours"
CAPITAL = 194.39  # The daily capital cost of a MEUR.


def first_figure(folder, grid, budgets_eur):
    chart = list_figures(make_run(folder, studies=[{"name": "s", "grid": grid}], budgets_eur=budgets_eur))[0]
    return chart, chart.draw()


def test_the_default_config_gives_the_papers_six_figures(paper_run):
    numbered = "hydrogen_market curtailment_cost emission_tax efficiency efficiency_no_penalties ratings"
    quoted = product(["curtailment_cost", "emission_tax"], ["no_storage", "no_market"])
    assert [chart.name for chart in list_figures(paper_run)] == [
        *(f"figure_{number}_{name}" for number, name in enumerate(numbered.split(), 1)),
        *(f"study_{cost}_{without}" for cost, without in quoted),
        "study_dc_comparison",
        "dispatch",
    ]


def test_figure_6_shows_the_ratings_by_bus_and_budget(paper_run):
    no_storage, no_market = list_figures(paper_run)[5].draw().axes[:2]
    assert [label.get_text() for label in no_storage.get_yticklabels()] == ["5", "2"]
    assert no_market.images[0].get_array()[:, -1].tolist() == pytest.approx([500 / 1.2, 250 / 1.2])
    assert no_storage.images[0].get_array()[1].mask.all()


def test_one_parameter_gives_a_line_for_each_value_and_a_daily_axis(tmp_path):
    _, figure = first_figure(tmp_path, {PRICE: [0, 6]}, [0, 1e6])
    (*total, star), operating = map(points, figure.axes[:2])
    assert star == [total[1][1]]
    assert operating == [[[0, 300], [1, 60]], [[0, 300], [1, -60]]]
    assert np.subtract(total, operating)[:, 1, 1] == pytest.approx(CAPITAL, abs=0.01)
    figure.draw_without_rendering()
    daily = np.divide(figure.axes[0].child_axes[0].get_xlim(), figure.axes[0].get_xlim())
    assert daily == pytest.approx(194.4, abs=0.05)


def test_one_budget_puts_the_parameter_on_the_axis_in_order(tmp_path):
    _, figure = first_figure(tmp_path, {PRICE: [6, 0, 3]}, [1e6])
    line, star = points(figure.axes[0])
    assert np.subtract(line, [0, CAPITAL]).round().tolist() == [[0, 60], [3, 0], [6, -60]]
    assert star == line[-1:]


def test_two_parameters_give_small_multiples(tmp_path):
    _, figure = first_figure(tmp_path, {"storage": [True, False], PRICE: [0, 3, 6]}, [0, 1e6])
    assert [[line[-1][1] for line in points(axes)] for axes in figure.axes[2:4]] == [[60, 0, -60], [100] * 3]


def test_two_parameters_at_one_budget_give_heat_maps(tmp_path):
    _, figure = first_figure(tmp_path, {"storage": [True, False], PRICE: [0, 3, 6]}, [1e6])
    assert (figure.axes[0].images[0].get_array() - CAPITAL).round().tolist() == [[60, 0, -60], [100] * 3]
    assert [frame.get_center().tolist() for frame in figure.axes[0].patches] == [[2, 0]]


def test_the_map_with_the_best_plan_is_among_those_drawn(tmp_path):
    grid = {PRICE: list(range(7)), TANK: list(range(7)), "lifetime_years": [10, 30, 11, 12, 13, 14, 15]}
    _, figure = first_figure(tmp_path, grid, [1e6])
    marked = [axes.get_title().splitlines()[0] for axes in figure.axes if axes.patches]
    assert marked == ["Lifetime years: 30"]


def test_too_many_maps_are_thinned_and_the_caption_says_so(tmp_path):
    budgets = [250_000 * step for step in range(8)]
    chart, figure = first_figure(tmp_path, {PRICE: list(range(5)), TANK: list(range(5))}, budgets)
    assert [axes.get_title().split()[-1] for axes in figure.axes[:4]] == ["0.25", "0.75", "1.25", "1.75"]
    assert figure.axes[4].images[0].get_array()[0, 0] == 240
    assert "4 of 8" in chart.caption


@pytest.mark.parametrize(("asked", "series"), [(True, 4), (False, 2)])
def test_published_points_are_drawn_only_when_asked(tmp_path, asked, series):
    results = make_run(tmp_path, **project_config("replication") | {"published_points": asked})
    drawn = points(list_figures(results)[0].draw().axes[0])
    assert len(drawn) == series
    assert (drawn[-1][-1] == [1, -12]) == asked


def test_the_dispatch_piles_up_the_sources(tmp_path):
    axes, _, stocks, _ = list_figures(make_run(tmp_path, budgets_eur=[1e6]))[-1].draw().axes
    tops_kw = {patch.get_label(): patch.get_data().values[-1] for patch in axes.patches}
    expected = {"Conventional": 100, "Fuel cell output": 110, "Wind": 710, "Curtailed": 710}
    assert tops_kw == pytest.approx(expected | {"Electrolysis": -50, "Load": 200})
    assert axes.get_title() == "NA (25.0%)"
    assert points(stocks) == [[[1, 0], [2, 1000], [3, 2000]]]


def test_an_export_hangs_below_zero_and_does_not_pull_the_sources_down(tmp_path):
    results = make_run(tmp_path, budgets_eur=[1e6])
    for table in tmp_path.rglob("generators.csv"):
        table.write_text(table.read_text().replace(",0.1", ",-0.1"))
    axes = list_figures(results)[-1].draw().axes[0]
    tops_kw = {patch.get_label(): patch.get_data().values[-1] for patch in axes.patches}
    assert (tops_kw["Wind"], tops_kw["Export"], "Conventional" in tops_kw) == (
        pytest.approx(610),
        pytest.approx(-150),
        False,
    )


def test_labels_stay_text_and_the_files_repeat_exactly(tmp_path):
    results = make_run(tmp_path, studies=[labelled_study(r"../$\nosuch{$")], budgets_eur=[0, 1e6])
    legend = list_figures(results)[0].draw().legends[0]
    assert [text.get_text() for text in legend.texts][1:4] == LABELS[1:4]
    write_figures(results, tmp_path / "first")
    with mpl.rc_context({"text.usetex": True}):
        write_figures(results, tmp_path / "second")
    first, second = ({p.name: p.read_bytes() for p in (tmp_path / f).iterdir()} for f in ("first", "second"))
    assert len(first) == 6
    assert first == second


def test_different_names_give_different_safe_files():
    stems = [
        file_stem(name) for name in [*LABELS, "a b", "a_b", "A_b", "a/b", "氢", "风", "x" * 300, "x" * 301]
    ]
    assert len(set(stems)) == len(stems)
    assert all(re.fullmatch(r"[a-z0-9_-]{1,70}", stem) for stem in stems)


def test_every_numeric_axis_is_written_with_plain_numbers(tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: (saved.append(figure), path.touch()))
    write_figures(make_run(tmp_path, budgets_eur=[0, 1e6]), tmp_path)
    axes = saved[0].axes[0]
    for axis in (axes.xaxis, axes.yaxis, axes.child_axes[0].xaxis):
        assert axis.get_major_formatter()(12_345_678.0) == "12,345,678"


def test_figure_6_calls_what_is_built_capacity(paper_run):
    chart = list_figures(paper_run)[5]
    assert (chart.title, chart.draw().axes[-1].get_ylabel()) == ("Figure 6. Capacity by bus", "Capacity (kW)")
