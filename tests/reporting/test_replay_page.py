import json
from dataclasses import replace

import pytest
from reporting.looking import figure, points, render, words
from reporting.made_up import LABELS, make_run

from h2grid.reporting.provenance import describe_provenance
from h2grid.reporting.replay import AMOUNTS, read_replay

INPUTS = {
    "path": "days.csv",
    "sha256": "2",
    "origin": {
        "config": {"data": {"year": 2022}},
        "files": [{"content": "wind", "path": "<s>wind.csv", "origin": "file", "sha256": "3"}],
        "warnings": ["<s>a gap"],
    },
}


def replayed(folder, costs, **config):
    """Two plans, which expect to cost 300 and 20, and cost the same on each day."""
    results = make_run(
        folder,
        lambda cell: {"settings": cell.settings()},
        budgets_eur=[0, 1e6],
        studies=[{"name": "year", "settings": [{"label": LABELS[0]}]}],
        **config,
    )
    figures = {"status": "Solved", "residual_pu": 0, **dict(zip(AMOUNTS, (0.25, 1e-9, 1.5, 42), strict=True))}
    days = [
        {
            "day": f"2022-01-{date:02}",
            **({"status": "failed"} if cost is None else {"cost_eur": cost, **figures}),
        }
        for date, cost in enumerate(costs, 1)
    ]
    for cell in results.records:
        part = {"format_version": 1, "cell": cell, "inputs": INPUTS, "seconds": 1, "days": days}
        (folder / cell).write_text(json.dumps(part))
    return replace(results, replay=read_replay(results.records, [folder / cell for cell in results.records]))


def test_the_page_sets_the_planned_cost_against_the_real_days(tmp_path, network):
    results = replayed(tmp_path, [-10, 110, None])
    page = render(results, network, tmp_path)
    for text in (
        "real days of 2022 it no longer pays: its net saving is -194.4 EUR a day, against 85.6 planned",
        "No dispatch within the limits was found on 1 of 3 real days",
        "cost 20.0 EUR a day to run. On 2 real days it costs 50.0, with a standard deviation of 60.0",
        "2022-01-02 110.0 0.25 0 1.5 42 2022-01-01 -10.0",
        "no AC-feasible dispatch on 2 of 6 days",
        "<s>a gap",
        "wind, for the replay <s>wind.csv",
    ):
        assert text in words(page)
    assert "<s>" not in page
    assert "<img src=x" not in page
    assert "days.csv" in describe_provenance(results)["inputs"]


def test_the_figure_marks_each_planned_cost_and_mean(tmp_path):
    plans, year = figure(replayed(tmp_path, [-10, 110, None]), "replay").axes
    assert points(plans) == [[[300, 0], [pytest.approx(20), 1]], [[50, 0], [50, 1]]]
    assert [cost for _, cost in points(year)[0]] == [-10, 110]
    assert year.lines[-1].get_label() == "Failed"


def test_a_replay_without_a_solved_day_gives_no_cost(tmp_path, network):
    results = replayed(tmp_path, [None], scenarios={"method": "table", "path": "days.csv"})
    text = words(render(results, network, tmp_path))
    assert "No dispatch within the limits was found on 1 of 1 real day" in text
    assert "On the real days" not in text
    assert "hydrogen sells at the parameter's price with no limit" in text
    assert len(points(figure(results, "replay").axes[0])) == 1
