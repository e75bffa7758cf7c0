"""How the results show circuits, taps and slack."""

import re
from dataclasses import replace

import pandapower as pp
import pytest
from cases import day, edited, two_buses
from reporting.looking import console, contents, figure, render, tables, words, words_of_plan
from reporting.made_up import make_run, risk
from store.plans import store_as_cell
from sunny_feeder import SUNNY_DAY, TRADE_ONLY, sunny_feeder

import h2grid
from h2grid.reporting.answer_text import answer_text
from h2grid.reporting.doubts import tap_doubts
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.results import collect_results
from h2grid.reporting.words import WEAK_BOUND
from h2grid.studies.cells import Run, expand_rows
from h2grid.studies.schema import Config

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

SPUR = {"branch": "=<b>spur", "from_bus": 2, "to_bus": 5, "x_ohm": 0.2, "rating_mva": 2, "capex_eur": 1000}
TWINS = {"technology": "circuit", "branch": "line 0", "count": 2}


def solved(folder, network, days, parameters, settings):
    """The results of these settings with no budget. Each cell gets its parameters as a job does."""
    studies = [{"name": "s", "settings": settings}]
    config = Config.parse({"parameters": TRADE_ONLY | parameters, "budgets_eur": [None], "studies": studies})
    cells = [row.cell for row in expand_rows(config, "n", "s")]
    for cell in cells:
        given = h2grid.Parameters.parse(cell.settings()["parameters"])
        store_as_cell(h2grid.plan(network, days, None, given), cell, folder / cell.id)
    return collect_results(Run(config, "n", "s"), [folder / cell.id / "result.json" for cell in cells])


def of_version_6(**fields):
    return {"format_version": 6, "findings": {}, "has_weak_bound": False} | fields


@pytest.fixture(scope="module")
def feeder():
    """It has a load that no line reaches."""
    net = sunny_feeder()
    pp.create_load(net, pp.create_bus(net, 20, min_vm_pu=0.95, max_vm_pu=1.05), 0.5)
    return h2grid.load_network(net)


@pytest.fixture(scope="module")
def reinforced(tmp_path_factory, feeder):
    parameters = {
        "taps": "optimised",
        "reinforcement": [SPUR],
        "required": [TWINS],
        "committed": [{"technology": "circuit", "branch": "line 2"}],
    }
    return solved(tmp_path_factory.mktemp("reinforced"), feeder, (SUNNY_DAY,), parameters, [])


def test_circuits_are_counted(reinforced, tmp_path):
    (row,) = reinforced.summary.itertuples()
    assert (row.circuit_count, row.circuit_invested_eur) == (3, pytest.approx(1000 + 2 * 7 * 278_000))
    assert tables(reinforced)["best_budgets"].circuit_count.tolist() == [3]
    assert "3 circuits on =<b>spur and line 0, for" in answer_text(reinforced)


def test_the_page_lists_circuits_and_tap_positions(reinforced, feeder, tmp_path):
    page = render(reinforced, feeder, tmp_path)
    text = words(page)
    assert "<b>spur" not in page
    assert "3 circuits on =<b>spur and line 0, for 3.89 MEUR" in text
    assert "part of this plan: 2 circuits on line 0." in text
    assert "no capital cost: 1 circuit on line 2." in text
    assert "some load has no supply until a circuit reaches it (bus 5)." in text
    assert "=<b>spur (2 to 5) 1 2 MVA" in text
    positions = reinforced.hourly(reinforced.summary.cell[0], "branches").tap_pos.dropna()
    assert f"In the file trafo 0 {positions.min():g} to {positions.max():g} -9 to 9 0" in text


def test_the_map_marks_the_plans_circuits_and_hides_no_branch(reinforced, feeder, tmp_path):
    page = render(reinforced, feeder, tmp_path)
    *_, plan = contents(page).values()
    paths = {key: path for key, _, path, _ in plan["maps"]["places"]}
    built = {
        key: dict(values)["Built"] for key, *_, values in plan["maps"]["places"] if "Built" in dict(values)
    }
    assert built == {"branch =<b>spur": "1 new circuit", "branch line 0 (new)": "2 new circuits"}
    assert sorted(re.findall(r'class="circuit"[^>]* d="(M\d.*?)"', page)) == sorted(map(paths.get, built))
    assert {"branch line 0", "branch line 2 (new)"} < set(paths)
    assert len(set(paths.values())) == len(paths)
    ((x, y),) = re.findall(r'class="reached"[^>]* cx="(\d+)" cy="(\d+)"', page)
    assert paths["bus 5"] == f"M{x} {y}h0"


def test_an_overloaded_grid_is_named_and_only_a_sound_plan_has_a_rank(tmp_path):
    network = edited(two_buses(), buses={"load_p_pu": [5, -2]}, branches={"rating_pu": [1]})
    twin = [{"branch": "line", "capex_eur": 1e5, "max_count": 2}]
    settings = [{"label": "as it is"}, {"label": "twin", "reinforcement": twin}]
    results = solved(tmp_path, network, (day([1, 0.2], [50, 50], 0),), {}, settings)
    assert results.summary.setting_rank.fillna(0).tolist() == [0, 1]
    assert results.summary.overload_finding.all()
    assert tables(results)["best_budgets"].setting.tolist() == ["twin"]

    said = console(results, tmp_path)
    assert "as it is (in doubt): not known. The best plan found does not keep all limits." in said
    assert "no rank, since no plan was found that keeps all limits and any promise: as it is." in said
    text = words_of_plan(render(results, network, tmp_path), "s", "as it is", "none")
    assert "'as it is' has no rank" in text
    assert "With nothing built, the network cannot run within its limits." in text
    assert "Most slack Hours bus 20 the rating of line 2.02 MW 0 kVAr 50%" in text
    alone = solved(tmp_path, network, (day([1, 0.2], [50, 50], 0),), {}, settings[:1])
    assert "Spill" in [patch.get_label() for patch in figure(alone, "dispatch").axes[0].patches]


def test_a_sound_plan_stands_for_its_setting_even_if_it_is_dearer(tmp_path):
    def unsound_below_a_million(cell):
        findings = {"unsound": "It spills."} if cell.budget_eur < 1e6 else {}
        return of_version_6(findings=findings) | risk(cell, 300 - cell.budget_eur**0.3)

    summary = make_run(tmp_path, unsound_below_a_million, budgets_eur=[1e5, 1e6]).summary
    assert summary.net_saving_eur_per_day.idxmax() == 0
    assert summary.setting_rank.fillna(0).tolist() == [0, 1]


def test_a_run_without_any_sound_plan_names_no_best(tmp_path, network):
    studies = [{"name": "s", "settings": [{"label": "a"}, {"label": "b", "storage": False}]}]
    unsound = of_version_6(findings={"unsound": "It spills."})
    results = make_run(tmp_path, lambda cell: unsound, studies=studies, budgets_eur=[None])
    assert tables(results)["best_budgets"].empty
    assert "The best plan of each setting" not in console(results, tmp_path)
    assert "has no rank, since no plan was found that keeps all limits" in words(
        render(results, network, tmp_path)
    )
    assert "break the network's limits" in list_figures(results)[0].footnote


def test_moving_taps_is_an_option_and_a_higher_load_another_question(tmp_path):
    def baseline(cell):
        given = cell.parameters
        return {"baseline_cost_eur_per_day": 300 * given.load_scale - 20 * (given.taps != "fixed")}

    settings = [
        {"label": "both", "taps": "optimised", "reinforcement": "parallel"},
        {"label": "fixed"},
        {"label": "more load", "taps": "optimised", "load_scale": 2},
    ]
    results = make_run(tmp_path, baseline, studies=[{"name": "s", "settings": settings}], budgets_eur=[None])
    assert results.summary.baseline_differs.tolist() == ["false", "false", "true"]
    assert "gap taps builds" in console(results, tmp_path)


@pytest.mark.parametrize("is_weak", [True, False])
def test_a_weak_bound_is_called_so(tmp_path, network, is_weak):
    results = make_run(tmp_path, lambda cell: of_version_6(has_weak_bound=is_weak), budgets_eur=[1e6])
    text = words(render(results, network, tmp_path))
    assert (WEAK_BOUND in console(results, tmp_path)) == (WEAK_BOUND in text) == is_weak
    assert ("may narrow it" in text) != is_weak


def test_taps_that_stand_still_unasked_give_a_warning(feeder):
    def doubts(network, *settings):
        return tap_doubts(Config.parse({"studies": [{"name": "s", "settings": settings}]}), network)

    moving = {"label": "b", "taps": "optimised"}
    assert "are held still (trafo 0)" in doubts(feeder)[0]
    assert doubts(feeder, {"label": "a"}, moving) == []
    assert "no tap of" in doubts(replace(feeder, tap_changers={}), moving)[0]
