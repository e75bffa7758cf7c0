"""The figures on the page are those of the tables, for whichever plan is chosen."""

import re

import pytest
from reporting.browser.reader import number

from h2grid.reporting.page.choices import address
from h2grid.reporting.summary import plans_table

pytestmark = pytest.mark.xdist_group("browser")

THREE_DIGITS = 0.005


def each_plan(reader, report, places):
    """Opens the plans in these places of summary.csv, and gives their rows."""
    for _, row in report.results.summary.iloc[places].iterrows():
        reader.open(report.path, address(row))
        yield row


def test_the_money_is_that_of_the_summary(reader, report):
    reader.open(report.path)
    reader.press(reader.page.get_by_text("The daily costs"))
    for row in each_plan(reader, report, [1, 5, 7, 11]):
        text = reader.text("#costs")
        for name, column in {
            "Operating cost with nothing built": "baseline_cost_eur_per_day",
            "Operating cost with this plan": "cost_eur_per_day",
            "Net saving": "net_saving_eur_per_day",
        }.items():
            shown = re.findall(rf"{name} (-?[\d,.]+)", text)
            assert list(map(number, shown)) == pytest.approx([row[column]] * max(len(shown), 1), abs=0.05)
        assert f"Net saving {row.net_saving_eur_per_day:.1f} EUR" in reader.text("#answer")
        (current,) = reader.page.locator("#budgets .current").all_inner_texts()
        assert f"{row.net_saving_eur_per_day:.1f}" in current.split()


def test_what_is_built_at_each_bus_is_that_of_the_plans(reader, report):
    plans = plans_table(report.results.records)
    drawn = reader.map("plan")
    for row in each_plan(reader, report, [1, 5, 10]):
        built = plans[plans.cell == row.cell]
        assert set(drawn.canvas.locator(".badge text").all_text_contents()) == set(built.bus.astype(str))
        for site in built.itertuples():
            drawn.find(f"bus {site.bus}")
            (size,) = [part for part in drawn.values()["Built"].split(", ") if site.technology in part]
            assert number(size) == pytest.approx(site.rating_mw, rel=THREE_DIGITS)


def test_the_values_of_a_bus_and_a_branch_are_those_of_the_hourly_tables(reader, report):
    (row,) = each_plan(reader, report, [4])
    drawn = reader.map("plan")
    voltages = report.results.hourly(row.cell, "buses").query("bus == 40").voltage_pu
    drawn.find("bus 40")
    assert drawn.values()["Voltage"] == f"{voltages.min():.3f} to {voltages.max():.3f} p.u."
    loadings = report.results.hourly(row.cell, "branches").query("branch == 'line 40'").loading_pct
    drawn.find("line 40")
    assert number(drawn.values()["Highest loading"]) == pytest.approx(loadings.max(), abs=0.5)


def test_the_replay_and_the_dispatch_follow_the_plan(at_desk, report):
    replayed = report.results.replay.cells.set_index("cell").replayed_eur_per_day
    for row in each_plan(at_desk, report, [0, 1, 5]):
        assert f"On 9 real days it costs {replayed[row.cell]:.1f}" in at_desk.text("#replay")
        wind_mw = (
            report.results.hourly(row.cell, "buses").groupby(["day", "hour"]).wind_available_mw.sum().max()
        )
        assert ("Wind" in at_desk.text("[data-plot=dispatch] .legend")) == (wind_mw > 0)


def test_every_outage_is_listed_as_in_its_table(reader, report):
    for row in each_plan(reader, report, [1, 11]):
        table = report.outages[report.outages.cell == row.cell].set_index("branch")
        listed = reader.rows("#outages .mapped")
        assert sorted(each["Branch"] for each in listed) == sorted(report.network.branches.id)
        assert listed[0]["Branch"] == table.load_lost_mw.idxmax()
        for each in listed:
            own = table.loc[each["Branch"]]
            shown = [
                number(each[name]) for name in ("Load lost", "With nothing built", "Highest loading (%)")
            ]
            expected = [own.load_lost_mw, own.baseline_load_lost_mw, own.max_loading_pct]
            assert shown == pytest.approx(expected, rel=THREE_DIGITS)
            assert (each["Closed"], each["Cause"]) == (own.closed_switches, own.cause)


def test_every_hosting_capacity_is_listed_as_in_its_table(reader, report):
    for row in each_plan(reader, report, [1, 11]):
        reader.choose(technology="Wind", curtailment="Up to 3%")
        table = report.results.hosting.table.query("technology == 'wind' and curtailment_pct == 3")
        table = table[table.cell == row.cell].sort_values("bus")
        listed = sorted(reader.rows("#hosting table"), key=lambda each: number(each["Bus"]))
        for name, column in {
            "With this plan": "capacity_mw",
            "Nothing built": "baseline_capacity_mw",
        }.items():
            shown = [number(each[name]) for each in listed]
            assert shown == pytest.approx(table[column].tolist(), rel=THREE_DIGITS)
