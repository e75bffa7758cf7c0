"""The answer with which the page opens, on made-up cells and on cases worked by hand."""

import json
from dataclasses import replace

import pytest
from matplotlib.lines import Line2D
from reporting.looking import console, contents, figure, render, words
from reporting.made_up import HOURLY, cost_eur_per_day, make_run, risk
from reporting.test_owner import with_accounts
from reporting.test_replay_page import INPUTS

from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.figures.style import BEST
from h2grid.reporting.replay import AMOUNTS, read_replay
from h2grid.reporting.sentences.answer import answer

NOTHING = {"ratings": [], "invested_eur": {}}
REQUESTS = [
    {"bus": 2, "technology": "solar", "rating_mw": 1},
    {"bus": 3, "technology": "load", "rating_mw": 1},
]
OPTIONS = [
    {"label": "all", "taps": "optimised", "battery": True},
    {"label": "curtail"},
    {"label": "regulate", "taps": "optimised"},
    {"label": "store", "battery": True},
]


def said(results, label=None, budget_eur=None):
    curves = {curve.setting.label: curve for curve in results.curves}
    curve = curves[label] if label else results.featured
    return answer(results, curve.best if budget_eur is None else curve.at(budget_eur))


def study(*settings):
    return [{"name": "s", "settings": list(settings)}]


@pytest.fixture(scope="module")
def two_settings(tmp_path_factory):
    """A MEUR costs 194.4 a day. It saves 200 without storage, and 280 with it."""
    settings = study({"label": "wind", "storage": False}, {"label": "both"})
    return make_run(tmp_path_factory.mktemp("two"), studies=settings, budgets_eur=[0, 5e5, 1e6])


def test_the_best_setting_comes_with_its_lead_its_plan_its_worth_and_its_gap(two_settings):
    assert said(two_settings).paragraphs == [
        "'both' is the best of 2 settings, by total cost. In total it costs 80.0 EUR a day less than the "
        "next, 'wind'.",
        "Build 625 kW of wind and 156 kW of hydrogen at buses 2 and 5, for 1 MEUR.",
        "It saves 280.0 EUR a day in operating cost. That covers its capital cost of 194.4, and leaves a net "
        "saving of 85.6 EUR a day.",
        "In this setting, no plan within this budget can do better by more than 6.0 EUR a day, which is 2.1% "
        "of the saving of 280.0.",
    ]


def test_any_other_plan_says_where_it_ranks_and_is_no_advice(two_settings):
    second = said(two_settings, "wind")
    assert second.standing == (
        "'wind' ranks 2 of 2 settings, by total cost. In total it costs 80.0 EUR a day more than the "
        "best, 'both'."
    )
    assert second.action.startswith("This plan builds 833 kW of wind at bus 5")
    assert said(two_settings, "wind", 5e5).standing == (
        "This setting ranks 2 with its plan for 1,000,000 EUR. In total the plan shown costs 82.8 EUR a day "
        "more than the best plan of 'both'."
    )


@pytest.mark.parametrize(("price", "is_close"), [(2.2, True), (2.4, False)])
def test_a_lead_within_the_gap_is_called_open(tmp_path, price, is_close):
    """Each euro on a kilogram saves 20 a day, and each gap is 6."""
    settings = study({"label": "a"}, {"label": "b", "hydrogen_price_eur_per_kg": price})
    results = make_run(tmp_path, studies=settings, budgets_eur=[1e6])
    assert ("Its lead is smaller than the gap of 'a'" in said(results).standing) == is_close
    assert ("That is less than its gap" in said(results, "a").standing) == is_close


def test_another_baseline_is_not_like_for_like(tmp_path):
    def scaled(cell):
        scale = cell.parameters.load_scale
        return risk(cell, 20 * scale) | {"baseline_cost_eur_per_day": 300 * scale}

    settings = study({"label": "more", "load_scale": 2}, {"label": "now"})
    standing = said(make_run(tmp_path, scaled, studies=settings, budgets_eur=[1e6])).standing
    assert standing.endswith("not like for like: with nothing built, they cost 300.0 and 600.0 EUR a day.")


def test_an_owners_study_opens_on_the_owners_best(tmp_path):
    """The owner of b pays 10 EUR a day less for 100 kg, and the system 40 more."""
    results = with_accounts(tmp_path, {}, {"variable_om_cost": 90, "generation_cost": 50})
    assert results.featured.best.setting_rank == 2
    assert said(results).standing == (
        "'b' is the best of 2 settings, by what a kilogram costs its owner. It costs 0.10 EUR/kg less than "
        "the next, 'a'."
    )
    assert "The buyer gets 50.0% of its demand." in said(results).worth


def test_an_owners_settings_that_differ_by_noise_tie(tmp_path):
    """Their NPVs round to different euros."""
    results = with_accounts(tmp_path, {}, {"variable_om_cost": 100 - 2e-4}, hydrogen_contract_eur_per_kg=3)
    results.records[results.summary.cell[1]]["ratings"][0]["bus"] = 3
    assert said(results).standing.endswith("The 2 settings tie, by the owner's NPV. This is the plan of 'a'.")


def test_a_study_in_which_nothing_pays_says_so(tmp_path):
    results = make_run(tmp_path, budgets_eur=[0, 1e6], parameters={"lifetime_years": 5, "discount_rate": 0})
    found = said(results)
    assert found.standing.startswith("Building does not pay in this study")
    assert found.action.startswith("This plan builds 625 kW")
    assert "does not cover its capital cost of 547.9, and falls short by 267.9 EUR a day" in found.worth


def test_a_study_that_offers_nothing_does_not_say_that_nothing_pays(tmp_path):
    results = make_run(tmp_path, lambda cell: NOTHING, budgets_eur=[None], parameters={"candidate_buses": []})
    assert said(results).standing == ""


def test_a_plan_that_loses_its_owner_money_is_no_advice(tmp_path):
    """At 0.5 EUR/kg, the buyer pays half of the running costs alone."""
    found = said(with_accounts(tmp_path, {}, {"variable_om_cost": 110}, hydrogen_contract_eur_per_kg=0.5))
    assert found.standing.startswith("No plan of this study pays its owner")
    assert found.action.startswith("This plan builds")
    assert "The plan does not pay its owner" in found.worth


def test_different_plans_at_one_cost_tie(tmp_path):
    def elsewhere(cell):
        (bus,) = cell.parameters.candidate_buses
        return {"ratings": [{"bus": bus, "technology": "wind", "rating_mw": 1, "branch": None}]}

    worse = {"label": "c", "candidate_buses": [2], "storage": False}
    settings = study({"label": "a", "candidate_buses": [2]}, {"label": "b", "candidate_buses": [3]}, worse)
    results = make_run(tmp_path, elsewhere, studies=settings, budgets_eur=[1e6])
    assert "It ties with the next, 'b'." in said(results).standing


def test_time_that_ran_out_is_no_verdict(tmp_path):
    found = said(make_run(tmp_path, lambda cell: NOTHING | {"status": "time_limit"}, budgets_eur=[None]))
    assert "Raise solver.time_limit_s" in found.standing
    assert "Build nothing" not in found.action


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    """Moving the taps brings 300 EUR a day down to 220. A battery of 0.6 MEUR saves 130, and only without."""

    def change(cell):
        moves = cell.parameters.taps != "fixed"
        stores = cell.parameters.battery and cell.budget_eur != 0 and not moves
        baseline = 220.0 if moves else 300.0
        curtailed = 0 if moves else 1 if stores else 2
        battery = {"bus": 2, "technology": "battery", "rating_mw": 0.5, "branch": None, "energy_mwh": 2.0}
        plan = {"ratings": [battery], "invested_eur": {"battery": 6e5}} if stores else NOTHING
        energies = {"load": 20, "unsupplied": 0.05 * curtailed, "existing_available": 10}
        energies |= {"committed_solar_available": 4, "committed_solar_curtailed": curtailed}
        energies["existing_curtailed"] = 1.5 * curtailed
        costs = {"cost_eur_per_day": baseline - 130 * stores, "baseline_cost_eur_per_day": baseline}
        return plan | costs | {"energies_mwh_per_day": energies, "settings": cell.settings()}

    parameters = {"committed": REQUESTS, "wind": False, "storage": False}
    folder = tmp_path_factory.mktemp("options")
    return make_run(folder, change, parameters=parameters, studies=study(*OPTIONS), budgets_eur=[None])


def test_a_planners_study_opens_on_regulating(options):
    found = said(options)
    assert found.standing.endswith(
        "'regulate' is the best of 4 settings, by total cost. In total it costs 66.6 EUR a day less than the "
        "next, 'store'. The same plan comes out of 'all'."
    )
    assert found.action == "Regulate the voltage with the taps, and build nothing."
    assert found.worth == (
        "Moving the taps lowers the operating cost by 80.0 EUR a day, from 300.0 to 220.0. Of the committed "
        "plants' energy, none is curtailed, and no load is shed."
    )
    assert said(options, "curtail").action == "This plan builds nothing, and curtails 3 MWh a day."
    assert said(options, "store").action.startswith("This plan builds 500 kW (2 MWh) of battery at bus 2")


def test_each_option_shows_what_becomes_of_the_requests(options, network, tmp_path):
    text = words(render(options, network, tmp_path))
    assert "regulate ★ best 220.0 none none none" in text
    assert "store 286.6 (+66.6) 25% 1.5 MWh 50 kWh 170.0 600,000 EUR" in text
    assert "curtail 300.0 (+80.0) 50% 3 MWh 100 kWh" in text


def test_the_replay_says_what_the_taps_gain_on_real_days(options, tmp_path):
    """With fixed taps the two days cost 400 and 500, and with moving ones 100 and 300."""
    paths = []
    for curve in options.curves:
        costs = [400, 500] if curve.setting.parameters.taps == "fixed" else [100, 300]
        figures = {"status": "Solved", "residual_pu": 0, **dict.fromkeys(AMOUNTS, 0)}
        days = [{"day": f"2022-01-0{k + 1}", "cost_eur": cost, **figures} for k, cost in enumerate(costs)]
        for cell in (curve.best.cell, options.baselines[curve.best.cell]):
            paths.append(tmp_path / cell)
            part = {"format_version": 1, "cell": cell, "inputs": INPUTS, "seconds": 1, "days": days}
            paths[-1].write_text(json.dumps(part))
    assert said(replace(options, replay=read_replay(options.records, paths))).replay == (
        "On real days it costs 200.0 EUR a day to run, against 220.0 planned. On those days, moving the taps "
        "lowers the operating cost by 250.0 EUR a day, against 80.0 planned."
    )


def test_the_solvers_noise_decides_no_rank_and_sheds_no_load(tmp_path):
    """These are the figures of PGLib's case24 with a request that fits."""

    def noisy(cell):
        cost = 4_161_545.03 - 0.03 * cell.parameters.battery
        traces = {"components_eur_per_day": {"unsupplied_cost": 0.08}}
        traces["energies_mwh_per_day"] = {"load": 52_503, "unsupplied": 2.7e-5}
        return NOTHING | risk(cell, cost) | traces | {"baseline_cost_eur_per_day": cost}

    parameters = {"committed": REQUESTS, "wind": False, "storage": False}
    settings = study({"label": "store", "battery": True}, {"label": "curtail"})
    results = make_run(tmp_path, noisy, parameters=parameters, studies=settings, budgets_eur=[None])
    assert results.summary.setting_rank.tolist() == [1, 1]
    found = said(results)
    assert found.standing.endswith("The 2 settings tie, by total cost. This is the plan of 'curtail'.")
    assert "The committed projects fit the network as it is" in found.worth
    assert "no choice of what to build, no other dispatch can do better by more than 6.0" in found.gap


def test_findings_come_first(tmp_path, network):
    doubted = {"format_version": 5, "findings": {"price": "Power is <b>too</b> dear."}}
    results = make_run(tmp_path, lambda cell: doubted, budgets_eur=[1e6])
    assert said(results).paragraphs[0] == "In doubt: Power is <b>too</b> dear."
    text = words(render(results, network, tmp_path))
    assert text.index("Power is <b>too</b> dear.") < text.index("Build 625 kW")


def test_of_settings_that_all_tie_none_is_the_best(tmp_path, network):
    settings = study({"label": "store", "battery": True}, {"label": "curtail"})
    results = make_run(tmp_path, lambda cell: NOTHING | risk(cell, 300), studies=settings, budgets_eur=[None])
    assert said(results, "store").standing.endswith("tie, by total cost. This is the plan of 'store'.")
    text = words(render(results, network, tmp_path))
    assert "All settings tie, so none is the best." in text
    assert "★" not in text


def test_what_the_taps_gain_on_a_large_grid_is_a_lead(tmp_path):
    def large(cell):
        cost = 4e6 - 300 * (cell.parameters.taps != "fixed")
        return NOTHING | risk(cell, cost) | {"baseline_cost_eur_per_day": cost}

    results = make_run(tmp_path, large, studies=study(*OPTIONS[1:3]), budgets_eur=[None])
    assert said(results).standing.endswith("it costs 300.0 EUR a day less than the next, 'curtail'.")


def test_plans_at_other_buses_are_not_the_same_plan(tmp_path):
    """Both read as 5 MW of wind at 5 buses."""

    def spread(cell):
        wind = {"technology": "wind", "rating_mw": 1, "branch": None}
        ratings = [wind | {"bus": bus} for bus in cell.parameters.candidate_buses]
        return risk(cell, 1e5 + cell.parameters.candidate_buses[0]) | {"ratings": ratings}

    near = {"label": "near", "candidate_buses": [1, 2, 3, 4, 5]}
    far = {"label": "far", "candidate_buses": [6, 7, 8, 9, 10]}
    results = make_run(tmp_path, spread, studies=study(near, far), budgets_eur=[1e6])
    assert "it costs 5.0 EUR a day less than the next, 'far'" in said(results).standing


def test_a_plan_that_needs_the_taps_says_so_although_they_gain_nothing_alone(tmp_path):
    hourly = HOURLY | {"branches": ("branch,loading_pct,tap_pos", lambda day, hour: ["branch 1,50,2"])}
    results = make_run(tmp_path, hourly=hourly, studies=study(*OPTIONS[1:3]), budgets_eur=[1e6])
    assert said(results, "regulate").action.endswith("It also regulates the voltage with the taps.")


def at_two_budgets(folder, *settings, **parameters):
    """A MEUR costs 194.4 a day, and serves 100 kg. The second MEUR serves none, but saves others 300."""

    def change(cell):
        cost = 300 - 300 * (cell.budget_eur == 2e6)
        trade = {"demand_kg": 100, "electrolysis_mwh": 1}
        trade |= dict.fromkeys(["shortfall_kg", "sold_kg", "sold_eur", "delivered_at_sale_price_eur"], 0)
        return risk(cell, cost) | {
            "format_version": 7,
            "ratings": [
                {"bus": 2, "technology": "hydrogen", "rating_mw": cell.budget_eur / 1e6, "branch": None}
            ],
            "invested_eur": {"hydrogen": cell.budget_eur},
            "findings": {},
            "has_weak_bound": False,
            "promise_eur_per_kg": 0,
            "components_eur_per_day": {"generation_cost": cost},
            "trade_per_day": trade,
            "baseline_day": {"generation_cost": 300},
        }

    return make_run(folder, change, parameters=parameters, studies=study(*settings), budgets_eur=[1e6, 2e6])


def test_an_owners_setting_stands_at_the_budget_with_the_highest_npv(tmp_path, network):
    """At 3 EUR/kg, the first MEUR earns its owner 105.6 EUR a day and the second loses 194.4."""
    results = at_two_budgets(tmp_path, hydrogen_contract_eur_per_kg=3)
    assert results.summary.setting_rank.fillna(0).tolist() == [0, 1]
    assert results.summary.owner_rank.fillna(0).tolist() == [1, 0]
    found = said(results)
    assert found.standing == "Of 2 budgets, the plan for 1,000,000 EUR gives its owner the highest NPV."
    assert found.action == "Build 1 MW of hydrogen at bus 2, for 1 MEUR."
    assert "has an NPV 1 MEUR lower than that one" in said(results, budget_eur=2e6).standing
    text = words(render(results, network, tmp_path))
    assert "★ marks the plan that gives its owner the highest NPV" in text
    assert "★ 1,000,000 543,287 EUR" in text, "109,500 EUR a year for 25 years at 5%, less 1 MEUR"


def test_an_owners_settings_are_compared_at_their_own_best_budgets(tmp_path, network):
    """At 5 EUR/kg, the plan earns 200 EUR a day more."""
    prices = [{"label": label, "hydrogen_contract_eur_per_kg": eur} for label, eur in (("a", 3), ("b", 5))]
    results = at_two_budgets(tmp_path, *prices)
    assert results.summary.owner_rank.fillna(0).tolist() == [2, 0, 1, 0]
    assert said(results).standing.startswith("'b' is the best of 2 settings, by the owner's NPV.")
    assert "It has an NPV 1.03 MEUR higher than the next, 'a'." in said(results).standing
    assert "whose plan has the highest NPV" in words(render(results, network, tmp_path))
    assert "1 - b 1,000,000" in console(results, tmp_path)
    ranking = next(chart for chart in list_figures(results) if chart.name == "ranking_s").draw()
    assert len(ranking.axes[0].get_yticks()) == 2


def test_the_line_of_parameters_has_only_what_sets_a_setting_apart(tmp_path, network):
    settings = [{"label": "a"}, {"label": "b", "tank_hours": 2, "max_sites": 1}]
    studies = [{"name": "s", "parameters": {"load_scale": 2}, "settings": settings}]
    page = render(make_run(tmp_path, studies=studies, budgets_eur=[1e6]), network, tmp_path)
    assert words(contents(page)["s", "a"]["slots"]["parameters"]) == ""
    assert words(contents(page)["s", "b"]["slots"]["parameters"]) == "Max sites: 1 · Tank hours: 2"


def test_the_tile_on_co2_says_that_exports_earn_no_credit(tmp_path, network):
    figures = {"operating_figures": {"emissions_avoided_t_per_day": 0.005}}
    page = render(make_run(tmp_path, lambda cell: figures, budgets_eur=[1e6]), network, tmp_path)
    assert "0.005 t a day in this grid's supply alone, with no credit for exports" in words(page)


@pytest.mark.parametrize(("cvar_eur", "opening"), [(300, "Build"), (310, "This plan builds")])
def test_a_plan_against_risk_is_advice_only_if_that_is_worth_its_capital(tmp_path, cvar_eur, opening):
    """With nothing built the CVaR is 500 EUR a day, and the MEUR costs 194.4."""
    parameters = {"cvar_weight": 1}
    results = make_run(
        tmp_path, lambda cell: risk(cell, 290, cvar_eur), parameters=parameters, budgets_eur=[1e6]
    )
    assert said(results).action.startswith(opening)


def out_of_reach(folder, served_kg, budgets_eur):
    """No plan keeps the promise of 90 of 100 kg. `served_kg` is by setting and budget."""

    def change(cell):
        own = int(cell.parameters.tank_hours)
        cost = 300 + cell.budget_eur / 1e5
        trade = {
            "demand_kg": 100,
            "shortfall_kg": 100 - served_kg[own][cell.budget_eur],
            "electrolysis_mwh": 1,
        }
        trade |= dict.fromkeys(["sold_kg", "sold_eur", "delivered_at_sale_price_eur"], 0)
        return risk(cell, cost) | {
            "format_version": 7,
            "findings": {"promise": "The promise cannot be kept."},
            "has_weak_bound": False,
            "promise_eur_per_kg": 0,
            "trade_per_day": trade,
            "baseline_day": {"generation_cost": 300 + own},
            "baseline_cost_eur_per_day": 300 + own,
        }

    parameters = {"hydrogen_demand_kg_per_hour": 100 / 24, "hydrogen_served_min_pct": 90}
    settings = study({"label": "inland", "tank_hours": 0}, {"label": "coast", "tank_hours": 1})
    return make_run(folder, change, parameters=parameters, studies=settings, budgets_eur=budgets_eur)


def test_if_no_plan_keeps_its_promise_the_one_that_serves_most_comes_first(tmp_path):
    results = out_of_reach(tmp_path, [{1e6: 50, 2e6: 67.1}, {1e6: 60, 2e6: 87.1}], [1e6, 2e6])
    assert (results.featured.best.setting, results.featured.best.budget_eur) == ("coast", 2e6)
    found = said(results)
    assert found.standing.endswith(
        "The buyer gets 87.1% of its demand, against 67.1% with the next, 'inland'."
    )
    assert "none serves the buyer more" not in said(results, "inland").standing
    assert "no plan within this budget that serves as much can do better" in found.gap
    assert "promise" not in found.worth + found.gap
    assert "A setting marked * differs" in console(results, tmp_path)


def test_another_baseline_does_not_concern_an_owner(tmp_path):
    results = with_accounts(
        tmp_path, {}, {"baseline": 301, "variable_om_cost": 90}, hydrogen_contract_eur_per_kg=3
    )
    assert results.summary.baseline_differs.tolist() == ["true", "true"]
    assert said(results).standing.endswith("higher than the next, 'a'.")
    assert "like for like" not in said(results, "a").standing


def test_a_negative_cost_of_a_kilogram_comes_with_its_cost_before_the_sales(tmp_path):
    """The 100 kg cost 194.4 EUR a day in capital and 100 to run, and the power sells for 400."""
    plan = {"export_eur": 400}
    assert (
        "costs its owner -1.06 EUR/kg. That is after 4.00 EUR/kg from selling surplus power. Before those "
        "sales it costs 2.94 EUR/kg."
    ) in said(with_accounts(tmp_path, plan, plan)).worth


def test_the_terminal_rounds_a_gap_up_as_the_answer_does(tmp_path):
    def change(cell):
        return {"lower_bound_eur_per_day": cost_eur_per_day(cell) - 10.41}

    settings = study({"label": "wind", "storage": False}, {"label": "both"})
    results = make_run(tmp_path, change, studies=settings, budgets_eur=[1e6])
    assert "by more than 10.5 EUR a day" in said(results).gap
    assert "85.61 10.5 625 kW wind" in console(results, tmp_path)


@pytest.mark.parametrize(
    "grid", [{"tank_hours": [1, 2]}, {"tank_hours": list(range(1, 12)), "max_sites": [2, 3]}]
)
@pytest.mark.parametrize("step_eur", [0, 1])
def test_the_figures_have_a_star_unless_all_settings_tie(tmp_path, grid, step_eur):
    def change(cell):
        return risk(cell, 20 + step_eur * cell.parameters.tank_hours)

    results = make_run(tmp_path, change, studies=[{"name": "s", "grid": grid}], budgets_eur=[1e6])
    for name in ("study_s", "ranking_s"):
        lines = figure(results, name).findobj(Line2D)
        assert any(line.get_marker() == BEST["marker"] for line in lines) == bool(step_eur)


def test_the_line_of_parameters_spells_out_a_list(tmp_path, network):
    settings = study({"label": "a", "candidate_buses": []}, {"label": "b", "candidate_buses": ["A5", "B4"]})
    page = render(make_run(tmp_path, studies=settings, budgets_eur=[1e6]), network, tmp_path)
    assert words(contents(page)["s", "a"]["slots"]["parameters"]) == "Candidate buses: none"
    assert words(contents(page)["s", "b"]["slots"]["parameters"]) == "Candidate buses: A5, B4"
