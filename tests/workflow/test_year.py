"""A whole year through the real Snakemake, checked from nothing but what it stores."""

import numpy as np
import pandas as pd
import pytest
from hourly import write_hours, year_of_hours
from workflow.folders import Folder

from h2grid import Parameters, evaluate, read_scenarios
from h2grid.store.network import read_network

NETWORK = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.05 0.95; 2 1 0.5 0.1 0 0 1 1 0 20 1 1.05 0.95];
mpc.gen = [1 0 0 1 -1 1 1 1 1 0];
mpc.branch = [1 2 0.02 0.05 0 0.8 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 30 0];
"""
PARAMETERS = {
    "candidate_buses": [2],
    "battery": True,
    "battery_capex_eur_per_mw": 4e5,
    "tank_hours": 100,
    "hydrogen_price_eur_per_kg": 5,
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = Folder.new(tmp_path_factory.mktemp("year"))
    (folder.path / "two.m").write_text(NETWORK)
    hours = pd.concat([year_of_hours(2020), year_of_hours(2021, seed=1)])[["load", "price", "wind"]]
    run = folder.h2grid(
        network={"source": "two.m", "power_scale": 1},
        data=write_hours(hours * [150, 1, 1], folder.path / "hours.csv") | {"year": 2020},
        scenarios={"method": "year"},
        parameters=PARAMETERS,
        budgets_eur=[2e6],
        studies=[{"name": "year"}],
        replay={"year": 2021},
    )
    assert run.returncode == 0, run.stderr
    return folder


pytestmark = pytest.mark.xdist_group("year")


def test_the_stored_tables_give_every_balance_every_level_and_the_cost(study):
    summary, days = study.table("summary.csv").iloc[0], study.table("scenarios.csv")
    cell = study.path / "results/cells" / summary.cell
    buses, generators, branches = (
        pd.read_parquet(cell / f"{name}.parquet") for name in ("buses", "generators", "branches")
    )
    assert list(generators.time_utc) == list(pd.date_range("2019-12-31 23:00Z", periods=8784, freq="h"))
    grid, site = (buses[buses.bus == bus].reset_index() for bus in (1, 2))

    start, end = (each.voltage_pu * np.exp(1j * np.radians(each.angle_deg)) for each in (grid, site))
    current = (start - end) / (0.02 + 0.05j)
    wind = site.wind_available_mw - site.curtailed_mw - site.electrolysis_mw + site.fuel_cell_output_mw
    active = wind + site.battery_discharge_mw - site.battery_charge_mw - site.load_mw + site.unsupplied_mw
    assert abs(generators.p_mw + 1j * generators.q_mvar - start * np.conj(current)).max() < 1e-6
    assert abs(active + 1j * (site.unsupplied_mvar - site.load_mvar) + end * np.conj(current)).max() < 1e-6
    assert (
        abs(branches.loading_pct - 100 * abs(current) * np.maximum(abs(start), abs(end)) / 0.8).max() < 1e-6
    )

    size_mw = study.table("plans.csv").set_index("technology").rating_mw
    gains = {
        "hydrogen": 0.7 * site.electrolysis_mw - site.fuel_cell_output_mw / 0.5 - site.hydrogen_sold_mw,
        "battery": 0.95 * site.battery_charge_mw - site.battery_discharge_mw / 0.95,
    }
    for (store, gain), hours in zip(gains.items(), (100, 4), strict=True):
        level = site[f"{store}_stock_mwh"]
        assert abs(level - np.roll(level, 1) - gain).max() < 1e-6
        assert -1e-6 < level.min() <= level.max() < hours * size_mw[store] + 1e-6
        assert np.ptp(level[23::24]) > 0.1
    assert abs(site.wind_available_mw - size_mw["wind"] * days.wind_factor).max() < 1e-6

    costs = (
        (days.price_eur_per_mwh + 15) * generators.p_mw + 40 * site.curtailed_mw + 3000 * site.unsupplied_mw
    )
    sales = 5000 / 33.33 * site.hydrogen_sold_mw
    assert (costs - sales).sum() / 366 == pytest.approx(summary.cost_eur_per_day, abs=1e-6)
    assert generators.p_mw.sum() / 366 == pytest.approx(summary.generation_mwh_per_day)
    assert 0 <= summary.gap_of_baseline_pct < 5


def test_the_plan_is_replayed_in_order_on_another_year(study):
    days, replay = study.table("replay_days.csv"), study.table("replay.csv").iloc[0]
    assert list(days.day) == list(pd.date_range("2021", periods=365).strftime("%F"))
    network = read_network(next(study.path.glob("results/inputs/network-*.json")))
    year = read_scenarios(next(study.path.glob("results/inputs/replay-*/days.csv")))
    direct = evaluate(network, year, study.table("plans.csv"), Parameters(**PARAMETERS))
    assert replay.replayed_eur_per_day == pytest.approx(direct.cost_eur_per_day, abs=1e-3)
    assert days.hydrogen_sold_kg[100] * 0.03333 == pytest.approx(
        direct.buses.hydrogen_sold_mw[4800:4848].sum(), abs=1e-2
    )


def test_the_report_shows_the_year(study):
    page = next(study.path.glob("results/*/report.html"))
    text = page.read_text(encoding="utf-8")
    for name in ("stores", "calendar", "durations", "hardest_week"):
        assert f'data-plot="year_{name}"' in text
        assert (page.parent / "figures" / f"year_{name}.pdf").exists()
    assert "knows the whole year ahead" in text
    assert page.stat().st_size < 10e6
