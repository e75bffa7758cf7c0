import pytest
from reporting.looking import bars, console, contents, figure, render, tables, words
from reporting.made_up import EVERYTHING, HOURLY, make_run, project_config

from h2grid.common.safe_csv import to_csv
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.page.drawing import draw_network
from h2grid.reporting.summary import plans_table

STUDY = {"name": "s", "settings": [{"label": "all"}, {"label": "paper", **dict.fromkeys(EVERYTHING, False)}]}
SUNNY = HOURLY | {
    "buses": (
        "bus,wind_available_mw,curtailed_mw,electrolysis_mw,load_mw,solar_available_mw,solar_curtailed_mw,"
        "battery_charge_mw,battery_discharge_mw,battery_stock_mwh,"
        "marginal_cost_eur_per_mwh,voltage_pu,unsupplied_mw",
        lambda day, hour: ["2,0.3,0.01,0.05,0.2,0.2,0.02,0.07,0.04,0.1,60,1,0"],
    )
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("technologies")
    return make_run(folder, hourly=SUNNY, parameters=EVERYTHING, studies=[STUDY], budgets_eur=[0, 5e5, 1e6])


def test_the_summary_has_the_money_spent_on_each(results):
    everything, paper = (curve.at(1e6) for curve in results.studies["s"])
    spent = (
        everything.filter(like="_invested_eur")
        .loc[lambda eur: eur > 0]
        .rename(lambda name: name.split("_")[0])
        .to_dict()
    )
    assert spent == pytest.approx({"wind": 45e4, "hydrogen": 25e4, "solar": 1e5, "battery": 1e5, "line": 1e5})
    assert (everything.invested_eur, everything.storage_share_pct) == pytest.approx((1e6, 25))
    assert (everything.solar_available_mwh_per_day, paper.solar_available_mwh_per_day) == (2, 0)


def test_plans_name_the_branch_of_an_upgrade_alone(results):
    cell = results.curves[0].best.cell
    lines = to_csv(plans_table({cell: results.records[cell]})).replace(f"{cell},", "").splitlines()
    assert lines[0] == "cell,bus,technology,rating_mw,branch,energy_mwh,count"
    assert {"5,battery,0.1,,,", "1,line,0.5,branch 2,,"} < set(lines)


def test_the_tables_name_every_technology(results):
    found = tables(results)
    assert found["best_budgets"].sites.tolist() == [
        "wind at 2, 5; hydrogen at 5; solar at 3; battery at 5; line at branch 2",
        "2 5+",
    ]
    assert found["spending"].battery_eur.tolist() == [0, 5e4, 1e5, 0, 0, 0]


def test_the_spending_figure_piles_them_up_to_the_budget(results):
    everything, paper = figure(results, "spending_s").axes
    assert bars(everything)["Solar"] == pytest.approx([0.05, 0.1])
    assert bars(paper)["Solar"] == [0, 0]
    assert [bar.get_y() + bar.get_height() for bar in everything.containers[-1]] == pytest.approx([0.5, 1])


def test_the_dispatch_has_sun_and_battery(results):
    patches = {patch.get_label(): patch.get_data() for patch in figure(results, "dispatch").axes[0].patches}
    ends_kw = {name: patch.values[0] for name, patch in patches.items()}
    expected = {"Conventional": 100, "Battery discharge": 140, "Wind": 440, "Solar": 640, "Curtailed": 640}
    assert ends_kw == pytest.approx(expected | {"Electrolysis": -50, "Battery charge": -120, "Load": 200})
    assert patches["Curtailed"].baseline[0] == pytest.approx(610)


def test_the_page_draws_the_upgraded_line(results, network, tmp_path):
    page = " ".join(contents(render(results, network, tmp_path))["s", "all", "1000000"]["slots"].values())
    expected = "143 kW of solar and 100 kW of battery at buses 2, 3 and 5, and 500 kVA of added rating"
    assert expected in words(page)
    assert "branch 2 (1 to 4) 500 kVA" in words(page)
    (x1, y1), (x4, y4) = (draw_network(network).points[bus] for bus in (1, 4))
    assert f'class="upgraded" stroke="#332288" d="M{x1} {y1} {x4} {y4}"' in page


def test_a_plan_of_lines_alone_is_a_plan(network, tmp_path):
    upgrades = [{"bus": 1, "technology": "line", "rating_mw": 0.25, "branch": f"branch {n}"} for n in (1, 2)]
    market = project_config()["studies"][:1]
    results = make_run(
        tmp_path, lambda cell: {"ratings": upgrades}, parameters=EVERYTHING, studies=market, budgets_eur=[1e5]
    )
    text = words(render(results, network, tmp_path))
    assert "500 kVA of added rating on branch 1 and branch 2, for 100,000 EUR" in text
    assert "It saves 36.0 EUR a day" in text
    ticks = figure(results, "figure_6_ratings").axes[0].get_yticklabels()
    assert [tick.get_text() for tick in ticks] == ["branch 2", "branch 1"]


def test_the_closing_words_give_the_mix(results, tmp_path):
    assert "wind 45%, hydrogen 25%, solar 10%, battery 10%, line 10%" in console(results, tmp_path)
    assert "100 kW battery at buses 2, 3 and 5; 500 kVA line upgrade of branch 2" in console(
        results, tmp_path
    )


def test_a_default_run_mentions_none_of_it(network, tmp_path):
    results = make_run(tmp_path, budgets_eur=[0, 1e6])
    assert [chart.name for chart in list_figures(results)] == ["study_base", "dispatch"]
    assert list(tables(results)) == ["best_budgets"]
    shown = words(render(results, network, tmp_path).split("<body>")[1].split('<section id="inputs"')[0])
    for text in (shown, console(results, tmp_path).replace(str(tmp_path), "")):
        assert not [
            word for word in ("solar", "battery", "upgrade", "cvar", "objective") if word in text.lower()
        ]
