"""The sets of costs, and the figures that rest on lifetimes."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2grid import Parameters, seasonal_scenarios
from h2grid.model.economics.annuity import annuity, years_with_annuity
from h2grid.model.economics.business_case import OPERATING_FIGURES, appraise
from h2grid.model.economics.cost_sets import TABLE
from h2grid.studies.cells import expand_rows
from h2grid.studies.schema import Config

NO_HYDROGEN = dict.fromkeys(OPERATING_FIGURES)
DC_PER_AC = 1.25  # the catalogue prices solar per MW AC, and a capacity here is that of the modules


@pytest.mark.parametrize(
    ("year", "technology", "capex_eur_per_kw", "yearly_eur_per_kw"),
    [
        (2025, "wind", 1439, 114),
        (2025, "solar", 595 / DC_PER_AC, 49 / DC_PER_AC),
        (2025, "battery", 1288, 113),
        (2025, "hydrogen", 4027, 430),
        (2030, "wind", 1383, 107),
        (2030, "solar", 482 / DC_PER_AC, 40 / DC_PER_AC),
        (2030, "battery", 973, 82),
        (2030, "hydrogen", 3454, 367),
    ],
)
def test_a_set_costs_what_the_catalogue_gives_at_five_percent(
    year, technology, capex_eur_per_kw, yearly_eur_per_kw
):
    """The figures were worked out apart from h2grid, from the catalogue's unrounded rows."""
    parameters = Parameters(costs=year)
    invested = {technology: parameters.terms(technology).capex_eur_per_mw / 1000}
    daily_eur = parameters.daily_capital_cost_eur(invested) + parameters.daily_fixed_om_eur(invested)
    assert invested[technology] == pytest.approx(capex_eur_per_kw, abs=1.5)
    assert 365 * daily_eur == pytest.approx(yearly_eur_per_kw, abs=0.7)


def test_each_figure_has_its_source_and_each_price_its_year():
    with TABLE.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert all(row["source"] and bool(row["price_year"]) == ("EUR" in row["unit"]) for row in rows)


def test_the_manual_states_the_solar_yield_beside_that_of_the_catalogue():
    def full_load_hours(**data):
        days = seasonal_scenarios(solar="bundled", **data)
        return 365 * sum(day.probability * day.solar_factor.sum() for day in days)

    assert full_load_hours() == pytest.approx(894, rel=0.01)
    assert full_load_hours(solar_performance_ratio=1.13) == pytest.approx(1484 / DC_PER_AC, rel=0.01)


@pytest.mark.parametrize("costs", ["paper", 2025, "2030"])
def test_a_bundle_costs_what_its_parts_do(costs):
    shape = {} if costs == "paper" else {"tank_hours": 100, "fuel_cell_ratio": 0.2, "discount_rate": 0.08}
    p = Parameters(costs=costs, **shape)
    parts = {
        "electrolyser": p.electrolyser_capex_eur_per_mw,
        "tank": p.tank_hours * p.tank_capex_eur_per_mwh,
        "fuel_cell": p.fuel_cell_ratio * p.fuel_cell_efficiency * p.fuel_cell_capex_eur_per_mw,
    }
    for measure in (lambda eur: sum(eur.values()), p.daily_capital_cost_eur, p.daily_fixed_om_eur):
        assert measure({"hydrogen": p.hydrogen_capex_eur_per_mw}) == pytest.approx(measure(parts))


def test_a_key_that_the_user_sets_wins_also_at_the_papers_value_and_across_a_study():
    config = Config.parse(
        {
            "parameters": {"costs": 2025, "wind_capex_eur_per_mw": 1.2e6, "hydrogen_min_mw": 0.5},
            "studies": [{"name": "years", "grid": {"costs": ["paper", 2025, 2030]}}],
        }
    )
    found = [setting.parameters for setting in config.settings()]
    assert {(p.wind_capex_eur_per_mw, p.electrolyser_min_mw) for p in found} == {(1.2e6, 0.5)}
    assert [p.electrolyser_efficiency for p in found] == [0.7, 0.587, 0.622]
    assert all(Parameters.parse(p.model_dump(mode="json")).model_dump() == p.model_dump() for p in found)
    short = Parameters(costs=2030, lifetime_years=15, solar_lifetime_years=20)
    assert [short.lifetime_years_of(name) for name in ("wind", "battery", "solar")] == [15, 15, 20]


def test_only_what_affects_a_solve_sets_cells_apart():
    def cells(key, values, **parameters):
        studies = [{"name": "s", "grid": {key: values}}]
        config = Config.parse({"parameters": parameters, "budgets_eur": [0, 1e6, None], "studies": studies})
        rows = expand_rows(config, "network", "days")
        return [len({row.cell.id for row in rows[k::3]}) for k in range(3)]

    assert cells("costs", [2025, 2030]) == [1, 2, 2]
    assert cells("wind_lifetime_years", [20, 30], costs=2030) == [1, 1, 2]
    assert cells("wind_fixed_om_pct", [1, 2]) == [1, 2, 2]
    assert cells("hydrogen_demand_kg_per_hour", [0, 5], storage=False) == [2, 2, 2]
    assert cells("tank_hours", [5, 10], hydrogen_sizing="separate", costs=2030) == [1, 1, 1]
    assert cells("tank_capex_eur_per_mwh", [1e4, 2e4]) == [1, 1, 1]
    assert cells("tank_capex_eur_per_mwh", [1e4, 2e4], costs=2030) == [1, 2, 2]


@pytest.mark.parametrize(("costs", "released_id"), [(2025, "1666a525d119e3b9"), (2030, "5b7f91c039f854e0")])
def test_the_price_of_solar_changes_no_id_of_a_cell_without_solar(costs, released_id):
    config = Config.parse({"parameters": {"costs": costs}, "budgets_eur": [1e6], "studies": [{"name": "s"}]})
    assert expand_rows(config, "network", "days")[0].cell.id == released_id


def test_what_is_seldom_meant_gives_a_warning():
    other_sizing = {"studies": [{"name": "s", "grid": {"tank_capex_eur_per_mwh": [1e4, 2e4]}}]}
    assert "tank_capex_eur_per_mwh" in Config.parse(other_sizing).doubts()[0]
    assert len(Config.parse(other_sizing | {"parameters": {"hydrogen_sizing": "separate"}}).doubts()) == 0
    free = {"hydrogen_sizing": "separate", "initial_stock": 0.5}
    assert "initial_stock" in Config.parse({"parameters": free}).doubts()[0]
    modern = {"parameters": {"costs": 2030}}
    assert "turbine.power_curve" in Config.parse(modern).doubts()[0]
    assert (
        Config.parse(modern | {"turbine": {"power_curve": "iea_3.4mw"}}).doubts() == Config().doubts() == []
    )


def test_the_net_present_value_is_that_of_the_yearly_payments():
    parameters = Parameters(wind_lifetime_years=30, solar_lifetime_years=60)
    found = appraise(parameters, {"wind": 1e6, "solar": 0}, 400, NO_HYDROGEN)
    assert found["npv_eur"] == pytest.approx(sum(400 * 365 / 1.05**year for year in range(1, 31)) - 1e6)
    assert (found["horizon_years"], found["payback_years"]) == pytest.approx((30, 1e6 / 400 / 365))
    with_a_trace = appraise(parameters, {"wind": 1e6, "solar": 1}, 400, NO_HYDROGEN)
    assert with_a_trace["npv_eur"] == pytest.approx(found["npv_eur"], abs=2)
    assert appraise(parameters, {"wind": 1e6}, -1, NO_HYDROGEN)["payback_years"] is None


@given(st.sampled_from([0, 1e-9, 0.05, 0.3]), st.floats(1, 50))
def test_a_lifetime_follows_from_its_annuity(rate, years):
    assert years_with_annuity(rate, annuity(rate, years)) == pytest.approx(years)
