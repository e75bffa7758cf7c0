"""How the tables, the terminal and the page show the owner's account, on cases worked by hand."""

import re
from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, two_buses
from model.technologies.test_business_case import A_DAY, CHEAP_THEN_DEAR, HALVES, PLAIN
from reporting.looking import console, render, tables, words, words_of_plan
from reporting.made_up import make_run
from store.plans import store_as_cell

import h2grid
from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.model.decisions import Decisions
from h2grid.model.economics.owner import PAYMENTS
from h2grid.reporting.cashflow import cashflow_table
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.page.owner import cash_chart
from h2grid.reporting.replay import read_replay
from h2grid.reporting.replay_years import years_table
from h2grid.reporting.results import collect_results
from h2grid.reporting.sentences.answer import answer
from h2grid.reporting.summary import owner_account
from h2grid.store.records import REPLAY_PART
from h2grid.studies.cells import Run, expand_rows
from h2grid.studies.schema import Config
from h2grid.validation.replay.run import replay_plan

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

NETWORK = edited(two_buses(), generators={"is_external_grid": True, "p_min_pu": -2.0})
# The plan is an electrolyser of 1 MW and a tank of 4.8 MWh, for 248 EUR a day. Its power costs 240 more.
BUYER = PLAIN | {"electrolysis_supply": "grid", "candidate_buses": [20], "wind": False}
# A kilogram is worth less than it costs, so only the promise builds anything.
PROMISED = BUYER | {"hydrogen_shortfall_eur_per_kg": 1, "hydrogen_served_min_pct": 50}


def solved(folder, parameters, settings=(), budgets=(None,), days=CHEAP_THEN_DEAR, network=NETWORK):
    studies = [{"name": "s", "settings": list(settings)}]
    config = Config.parse({"parameters": parameters, "budgets_eur": budgets, "studies": studies})
    cells = list(dict.fromkeys(row.cell for row in expand_rows(config, "n", "s")))
    for cell in cells:
        given = h2grid.Parameters.parse(cell.settings()["parameters"])
        store_as_cell(h2grid.plan(network, days, cell.budget_eur, given), cell, folder / cell.id)
    return collect_results(Run(config, "n", "s"), [folder / cell.id / "result.json" for cell in cells])


def page_words(results, folder):
    return words(render(results, NETWORK, folder))


@pytest.fixture(scope="module")
def contract(tmp_path_factory):
    """The connection of 1 MW costs 10 EUR a day in capital and 5 in fees. Both settings share its cell."""
    connection = {"connection_capex_eur_per_mw": 10 * A_DAY, "connection_fee_eur_per_mw_year": 5 * 365}
    settings = [
        {"label": "open"},
        {"label": "=signed", "hydrogen_contract_eur_per_kg": 3, "project_years": 5},
    ]
    return solved(tmp_path_factory.mktemp("contract"), BUYER | connection, settings, [0, None])


@pytest.fixture(scope="module")
def promised(tmp_path_factory):
    settings = [{"label": "half"}, {"label": "too small", "electrolyser_max_mw": 0.1}]
    return solved(tmp_path_factory.mktemp("promised"), PROMISED, settings, [0, None])


def test_each_setting_has_the_cash_flows_of_its_own_terms(contract):
    table = cashflow_table(contract)
    assert list(table) == ["study", "setting", "cell", "year", *PAYMENTS, "net_eur"]
    assert table[list(PAYMENTS)].sum(axis=1).tolist() == pytest.approx(table.net_eur.tolist())
    blocks = [own.net_eur.tolist() for _, own in table.groupby(["setting", "cell"], sort=False)]
    invested_eur = 258 * A_DAY
    signed_eur = 365 * (3 * 240 - 245)
    assert blocks == [
        [0] * 11,
        pytest.approx([-invested_eur, *[-365 * 245] * 10], rel=1e-4),
        [0] * 6,
        pytest.approx([-invested_eur, *[signed_eur] * 4, signed_eur + invested_eur / 2], rel=1e-4),
    ]


def test_cells_of_earlier_versions_have_no_cash_flows_and_no_owner(tmp_path):
    results = make_run(tmp_path, parameters={"project_years": 20}, budgets_eur=[1e6])
    assert to_csv(cashflow_table(results)).splitlines() == [",".join(cashflow_table(results))]
    assert "owner" not in console(results, tmp_path).replace(str(tmp_path), "")


def test_scenarios_that_are_no_whole_days_have_no_cash_flows(tmp_path):
    results = solved(tmp_path, BUYER, days=(day([1, 1], 20, 0),))
    assert cashflow_table(results).empty
    assert "served, %" in console(results, tmp_path)
    assert "Owner's" not in page_words(results, tmp_path)


def test_the_terminal_gives_the_owners_figures_and_not_the_systems_npv(contract, tmp_path):
    said = console(contract, tmp_path)
    assert re.search(r"open 941,70\d 100.0 2.10 -1,835,9\d\d -", said)
    assert re.search(r"=signed 941,70\d 100.0 2.10 396,0\d\d 10.3", said)
    assert "There is no IRR for open. No year brings in more than it costs." in said
    assert "value the buyer's hydrogen at the sale price" in said
    assert f"{contract.summary.npv_eur.max():,.0f}" not in said
    assert "1 MW electrolyser, 4.8 MWh tank at bus 20, with a connection of 1 MW" in said


def test_the_page_has_the_parts_of_a_kilogram_and_the_connection_is_no_plant(contract, tmp_path):
    page = page_words(contract, tmp_path)
    assert (
        "What a kilogram costs the owner EUR Electrolyser 0.83 Tank 0.20 Connection 0.04 Connection fee 0.02 "
        "Power bought 1.00 Total 2.10"
    ) in page
    assert "1 MW of electrolyser and 4.8 MWh of tank at bus 20" in page
    assert "It has a connection of 1 MW." in page
    assert tables(contract)["best_budgets"].sites[1] == "electrolyser at 20; tank at 20"


def test_the_chart_stacks_the_cash_flows_and_its_line_ends_at_the_npv(contract):
    curve = contract.curves[1]
    parameters = curve.setting.parameters.model_copy(update={"discount_rate": 0.1})
    account = owner_account(parameters, contract.records[curve.best.cell])
    chart = cash_chart(account)
    last_year = {kind: [1e6 * bottom[-1], 1e6 * top[-1]] for kind, (bottom, top) in chart.bars.items()}
    assert last_year == {
        "income": pytest.approx([0, 365 * 720], rel=1e-4),
        "costs": pytest.approx([-365 * 245, 0], rel=1e-4),
        "capital": pytest.approx([365 * 720, 365 * 720 + 129 * A_DAY], rel=1e-4),
    }
    assert 1e6 * chart.discounted[-1] == pytest.approx(account.figures()["owner_npv_eur"])
    assert 0 <= chart.from_top_pct(0.7) < chart.from_top_pct(-0.94) <= 100


def test_a_broken_promise_has_no_rank_and_building_nothing_does_not_stand_in(promised, tmp_path):
    assert promised.summary.setting_rank.fillna(0).tolist() == [0, 1, 0, 0]
    assert promised.summary.owner_rank.fillna(0).tolist() == [0, 1, 0, 0]
    said = console(promised, tmp_path)
    assert "too small (in doubt): not known. No sound plan was found that keeps the promise." in said
    assert "keeps all limits and any promise: too small." in said
    assert "too small promise 73,000 19.9" in said


def test_a_promise_that_costs_money_is_told_as_such(promised, tmp_path):
    assert re.search(r"to keep the promise \(.*?\), for a net loss of 100.0", console(promised, tmp_path))
    page = page_words(promised, tmp_path)
    assert "Building nothing costs the whole system less, but does not keep the promise." in page
    assert "no plan that stays within the size limits and keeps the promise, whatever its budget," in page
    assert "EUR a day better, capital cost included" not in page


@pytest.mark.parametrize(
    "price", [{"connection_fee_eur_per_mw_year": 365}, {"connection_capex_eur_per_mw": A_DAY}]
)
def test_the_connection_of_a_whole_site_stands_and_is_not_built(tmp_path, price):
    site = PLAIN | {"hydrogen_demand_kg_per_hour": 0, "storage": False, "wind": False, "meter": "network"}
    results = solved(tmp_path, site | price, [{"label": "a"}, {"label": "b", "project_years": 3}], [0, None])
    assert "nothing, with a connection of 1 MW" in console(results, tmp_path)
    page = page_words(results, tmp_path)
    assert "Build nothing. The network then has a connection of 1 MW." in page
    assert 'class="badge"' not in render(results, NETWORK, tmp_path)
    best = tables(results)["best_budgets"]
    assert (best.sites.tolist(), best.connection_mw.round(3).tolist()) == (["none"] * 2, [1, 1])


def test_a_battery_behind_the_meter_of_a_site_earns_what_it_takes_off_the_bill(tmp_path):
    """It shaves the one peak of 2 MW down to the mean load, at a fee of 100 EUR a day for each MW."""
    site = PLAIN | {"hydrogen_demand_kg_per_hour": 0, "storage": False, "wind": False, "meter": "network"}
    battery = {"battery": True, "battery_capex_eur_per_mw": 10 * A_DAY, "candidate_buses": [20]}
    battery |= {"battery_charge_efficiency": 1, "battery_discharge_efficiency": 1}
    load = np.r_[2, np.full(23, 22 / 23)]
    fee = {"connection_fee_eur_per_mw_year": 100 * 365}
    results = solved(tmp_path, site | battery | fee, days=(day(load, 50, 0),))
    page = page_words(results, tmp_path)
    assert re.search(r"Build 1 MW .* of battery at bus 20, for .* has a connection of 1 MW", page)
    assert re.search(r"In every year EUR Connection fee 36,[45]\d\d", page)
    assert "Each sum is the change from the site's bill with nothing built." in page
    assert "What a kilogram costs" not in page


def test_power_that_a_full_connection_holds_back_is_not_called_a_surplus(tmp_path):
    wind = {
        "storage": False,
        "candidate_buses": [20],
        "required": [{"bus": 20, "technology": "wind", "rating_mw": 1}],
    }
    results = solved(tmp_path, wind | {"connection_max_mw": 0.6}, days=(day(1, np.full(24, 50), 1),))
    assert "40% is curtailed , all of it behind a connection that is full" in page_words(results, tmp_path)


def test_a_full_branch_is_not_taken_for_the_export_fee(tmp_path):
    weak = edited(NETWORK, branches={"rating_pu": 0.25})
    wind = [{"bus": 20, "technology": "wind", "rating_mw": 2}]
    values = {"storage": False, "candidate_buses": [], "required": wind, "curtailment_cost_eur_per_mwh": 0}
    windy = (day(1, np.full(24, 50), 1),)
    results = solved(tmp_path, values | {"grid_export_fee_eur_per_mwh": 5}, days=windy, network=weak)
    assert "all of it behind a branch at its rating" in words(render(results, weak, tmp_path))


def with_accounts(folder, *plans, **parameters):
    """Settings a and b, with these changes to a plan that delivers 100 kg a day. Its cost is their sum."""

    def change(cell):
        own = plans[int(cell.parameters.tank_hours)]
        costs = dict.fromkeys(["generation_cost", "hydrogen_shortfall_cost", "unsupplied_cost"], 0)
        costs["variable_om_cost"] = 100
        trade = {"demand_kg": 200, "shortfall_kg": 100, "electrolysis_mwh": 1}
        trade |= dict.fromkeys(["sold_kg", "sold_eur", "delivered_at_sale_price_eur", "export_eur"], 0)
        return {
            "format_version": 7,
            "ratings": [{"bus": 2, "technology": "hydrogen", "rating_mw": 1, "branch": None}],
            "findings": {},
            "has_weak_bound": False,
            "promise_eur_per_kg": 0,
            "components_eur_per_day": {name: own.get(name, eur) for name, eur in costs.items()},
            "cost_eur_per_day": sum(own.get(name, eur) for name, eur in costs.items()),
            "trade_per_day": {name: own.get(name, value) for name, value in trade.items()},
            "baseline_day": {"generation_cost": own.get("baseline", 300)},
            "baseline_cost_eur_per_day": own.get("baseline", 300),
        }

    settings = [{"label": label, "tank_hours": k} for k, label in enumerate("ab")]
    studies = [{"name": "s", "settings": settings}]
    return make_run(folder, change, parameters=parameters, budgets_eur=[1e6], studies=studies)


@pytest.mark.parametrize(
    ("of_b", "price", "reason"),
    [
        # That b delivers more does not hide the load that it leaves to be shed.
        ({"unsupplied_cost": 50, "shortfall_kg": 90}, 2, "a spares the grid 50 EUR a day more in penalties"),
        ({"generation_cost": 50}, None, "a saves others 50 EUR a day more"),
        ({"generation_cost": 20, "hydrogen_shortfall_cost": 30}, 2, "b has 30 EUR a day more in penalties"),
        (
            {"generation_cost": 50, "baseline": 340},
            2,
            "the grid of a costs 40 EUR a day less with nothing built",
        ),
        ({"variable_om_cost": 110, "shortfall_kg": 80}, 2, "b earns 40 EUR a day more under its contract"),
        ({"variable_om_cost": 110, "shortfall_kg": 80}, None, "b spreads its costs over more kilograms"),
    ],
)
def test_where_the_ranks_differ_the_largest_reason_is_given(tmp_path, of_b, price, reason):
    results = with_accounts(tmp_path, {}, {"variable_om_cost": 90} | of_b, hydrogen_contract_eur_per_kg=price)
    summary = results.summary
    assert (summary.setting_rank.tolist(), summary.owner_rank.tolist()) == ([1, 2], [2, 1])
    assert set(summary.owner_ranked_by) == {"owner_npv_eur" if price else "owner_hydrogen_cost_eur_per_kg"}
    said = console(results, tmp_path)
    assert "owner's rank system's rank" in said
    assert f"The owner prefers b to a, and the system does not. The largest reason is that {reason}" in said


def test_the_page_and_the_figure_say_that_the_owner_ranks_otherwise(tmp_path, network):
    results = with_accounts(tmp_path, {}, {"variable_om_cost": 90, "generation_cost": 50})
    page = words(render(results, network, tmp_path))
    assert "the owner gives this plan rank 1, and the system rank 2" in page
    assert "a saves others 50 EUR a day more" in page
    assert tables(results)["owner"].setting.tolist() == ["b", "a"]


def test_every_figure_is_drawn_with_a_connection_or_a_broken_promise(contract, promised):
    charts = [*list_figures(contract), *list_figures(promised)]
    assert all(chart.draw().axes for chart in charts)
    assert "break their promise" in "".join(chart.footnote for chart in charts)


def test_where_the_ranks_agree_only_one_is_shown(tmp_path):
    said = console(with_accounts(tmp_path, {}, {"variable_om_cost": 110}), tmp_path)
    assert "owner's rank setting" in said
    assert "prefers" not in said


def test_a_study_with_no_buyer_and_no_key_of_the_owner_does_not_ask(tmp_path):
    no_buyer = {"demand_kg": 0, "shortfall_kg": 0}
    assert "owner" not in tables(with_accounts(tmp_path, no_buyer, no_buyer))
    assert "owner" in tables(with_accounts(tmp_path, no_buyer, no_buyer, grid_import_fee_eur_per_mwh=1))


def replayed(results, folder, days, change=lambda record, outcomes: outcomes):
    """The results with a replay of these days, whose tables are written to `folder`."""
    origin = {"config": {"data": {"year": 2021}}, "files": [], "warnings": []}
    inputs = {"path": "days.csv", "sha256": "2", "origin": origin}
    paths = []
    for cell, record in results.records.items():
        record["inputs"]["scenarios"]["origin"]["config"]["scenarios"] = {"method": "cluster"}
        parameters = h2grid.Parameters.parse(record["settings"]["parameters"])
        outcomes = replay_plan(NETWORK, days, Decisions.from_record(NETWORK, parameters, record), parameters)
        paths.append(results.cells_dir / cell / "replay" / "part.json")
        part = {"cell": cell, "inputs": inputs, "seconds": 1, "days": change(record, outcomes)}
        REPLAY_PART.write(paths[-1], part)
    replay = read_replay(results.records, paths)
    years = years_table(results, replay)
    write_text(folder / "replay.csv", to_csv(replay.cells))
    write_text(folder / "replay_years.csv", to_csv(years))
    return replace(results, replay=replay), years.query("budget_eur != 0")


def real_day(date, cheap_eur_per_mwh):
    return day(1, 100 - (100 - cheap_eur_per_mwh) * HALVES, 0, date)


def test_each_real_year_has_its_own_figures(contract, tmp_path):
    days = [real_day("2021-12-30", 10), real_day("2021-12-31", 30), real_day("2022-01-01", 40)]
    results, years = replayed(contract, tmp_path, days)
    signed = years[years.setting == "=signed"]
    assert (signed.year.tolist(), signed.days.tolist()) == (["2021", "2022"], [2, 1])
    found = signed.filter(like="replayed_").to_numpy().tolist()
    assert found == [
        pytest.approx([7200 - 503, 100, 503 / 240, 5 * 365 * (720 - 503)], rel=1e-3),
        pytest.approx([7200 - 743, 100, 743 / 240, 5 * 365 * (720 - 743)], rel=1e-3),
    ]
    assert "open 2022 1 6,457 (6,697) 100.0 (100.0) 3.10 (2.10)" in console(results, tmp_path)
    page = render(results, NETWORK, tmp_path)
    assert (
        "On the real days of 2022 the hydrogen costs its owner 3.10 EUR/kg, against 2.10 EUR/kg planned. It "
        "still pays the whole system: its net saving is 6,457 EUR a day, against 6,697 planned."
    ) in words_of_plan(page, "s", "open", "none")
    assert "On the real days of" not in words_of_plan(page, "s", "open", "0")


def test_the_replay_says_when_a_contract_no_longer_pays_its_owner(tmp_path):
    """The buyer pays 720 EUR a day. The plan costs 488, and 728 once its power is twice as dear."""
    results = solved(tmp_path, BUYER | {"hydrogen_contract_eur_per_kg": 3}, budgets=(0, None))
    results, _ = replayed(results, tmp_path, [real_day("2022-01-01", 40)])
    said = answer(results, results.featured.best).replay
    npv = re.search(r"no longer pays its owner: such years give an NPV of (\S+) EUR, against (\S+) EUR", said)
    found_eur = [float(text.replace(",", "")) for text in npv.groups()]
    assert found_eur == pytest.approx([-8 * 3650, 232 * 3650], abs=300)


def test_a_day_that_fails_with_nothing_built_is_left_out(contract, tmp_path):
    def fail(record, outcomes):
        failed = {"day": "2021-01-02", "status": "failed", "cause": "?", "failure": "solver"}
        return outcomes if record["ratings"] else [outcomes[0], failed]

    results, years = replayed(
        contract, tmp_path, [real_day("2021-01-01", 20), real_day("2021-01-02", 90)], fail
    )
    assert years.replayed_net_saving_eur_per_day.tolist() == pytest.approx([7200 - 503] * 2, rel=1e-3)
    assert years.days_left_out.tolist() == [1, 1]
    for text in (console(results, tmp_path), page_words(results, tmp_path)):
        assert "only on the days that were solved both with the plan and with nothing built" in text


def test_a_site_pays_once_a_year_for_its_real_peak_and_sheds_nothing(tmp_path):
    """Its fee is 100 EUR a day for each MW. It plans on a peak of 2 MW, and the real ones are 2.5 and 3."""
    site = PLAIN | {"hydrogen_demand_kg_per_hour": 0, "storage": False, "wind": False, "meter": "network"}
    site |= {"connection_fee_eur_per_mw_year": 100 * 365}

    def with_peak(peak_mw, name, probability):
        return day(np.r_[peak_mw, np.ones(23)], 0, 0, name, probability)

    results = solved(tmp_path, site, days=(with_peak(2, "planned", 1),))
    real = [with_peak(peak_mw, f"2021-01-0{k + 1}", 1 / 365) for k, peak_mw in enumerate((1, 2.5, 3))]
    days = replayed(results, tmp_path, real)[0].replay.days
    assert days.cost_eur.tolist() == pytest.approx([300] * len(days), rel=1e-4)
    assert days.unsupplied_mwh.max() < 1e-6


def test_a_replay_of_version_3_gives_only_the_net_saving(contract, tmp_path):
    def without_trade(record, outcomes):
        return [{key: value for key, value in each.items() if key != "trade"} for each in outcomes]

    results, _ = replayed(contract, tmp_path, [real_day("2021-01-01", 40)], without_trade)
    assert "open 2021 1 6,457 (6,697) - (100.0) - (2.10)" in console(results, tmp_path)


def test_the_terminal_warns_of_the_year_in_which_a_promise_breaks(promised, tmp_path):
    # At the price of the promise, power is worth using on the first day, and never on the second.
    days = [day(1, 0, 0, "2021-01-01"), day(1, 100, 0, "2022-01-01")]
    said = console(replayed(promised, tmp_path, days)[0], tmp_path)
    assert "half, the plan with no budget: It breaks its promise of 50% of the buyer's demand" in said
    assert "and serves 0.0% in 2022." in said
    assert "prices are high, raise hydrogen_shortfall_eur_per_kg" in said
    assert "raise hydrogen_served_min_pct for a margin" in said


def test_the_answer_says_what_surplus_power_takes_off_a_kilogram(tmp_path):
    """1 MW of wind sells 24 MWh at 50 EUR, less the 12 MWh that make the buyer's 240 kg."""
    wind = {"wind": True, "required": [{"bus": 20, "technology": "wind", "rating_mw": 1}], "wind_max_mw": 1}
    days = (day([0.5] * 24, [50] * 24, 1),)
    results = solved(tmp_path, BUYER | wind, days=days)
    assert "That is after 2.50 EUR/kg from selling" in answer(results, results.featured.best).worth
