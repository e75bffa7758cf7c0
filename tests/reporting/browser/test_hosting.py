"""The map of hosting capacity, with every kind of limit, a merged bus, and names that look like markup."""

import math

import pytest
from reporting.browser.reader import number
from reporting.looking import render
from reporting.made_up_hosting import BUSES, HOSTILE, HOSTILE_BUS, MERGED_BUS, hosted, renamed

pytestmark = pytest.mark.xdist_group("browser")

TITLES = {bus: f"bus {bus}" for bus in BUSES} | {2: f"bus {HOSTILE_BUS} (id 2)"}
LIMITS = {
    1: "none",
    2: f"upper voltage at {TITLES[2]}",
    3: "rating of branch 4",
    4: "output limit of all generators together",
    5: "reactive power of gen 1",
    MERGED_BUS: "voltage collapse",
}


def megawatts(text):
    return {"no limit": math.inf, "no change": 0}[text] if text.startswith("no") else number(text)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return hosted(tmp_path_factory.mktemp("hosting"))


@pytest.fixture(scope="module")
def path(results, network, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(render(results, renamed(network), path.parent), encoding="utf-8")
    return path


def test_the_figures_are_those_of_the_plan_shown_also_where_it_is_a_smaller_budgets(at_desk, results, path):
    assert results.summary.cell[2] == results.summary.cell[1] != results.summary.own_cell[2]
    table = results.hosting.table.set_index(["cell", "technology", "curtailment_pct", "bus"])
    for row in results.summary.itertuples():
        for technology, share_pct in (("load", 0), ("wind", 3)):
            at_desk.open(
                path, f"#budget={row.budget_eur:.0f}&technology={technology}&curtailment={share_pct}"
            )
            listed = {each["Bus"]: list(each.values())[1:] for each in at_desk.rows("#hosting table")}
            assert len(listed) == len(BUSES)
            for bus, title in TITLES.items():
                own = table.loc[row.cell, technology, share_pct, bus]
                *powers, limit, hour = listed[title]
                added_mw = own.capacity_mw - own.baseline_capacity_mw if bus in (2, 5) else 0
                expected_mw = [own.capacity_mw, own.baseline_capacity_mw, added_mw]
                assert list(map(megawatts, powers)) == pytest.approx(expected_mw, rel=0.005)
                assert limit == LIMITS[bus]
                assert hour == ("" if bus == 1 else f"{own.scenario}, hour {own.hour}")


def test_each_bus_has_the_colour_of_its_class(at_desk, path):
    drawn = at_desk.map("hosting")
    under_the_ring = """(figure) => {
        const { x, y, width, height } = figure.querySelector(".ring").getBoundingClientRect();
        const there = document.elementsFromPoint(x + width / 2, y + height / 2);
        const fill = there.find((each) => each.closest(".capacities")).closest("[fill]").getAttribute("fill");
        const mark = figure.querySelector(`.shades:not([hidden]) [fill="${fill}"]`);
        return mark.closest("span").textContent.trim();
    }"""

    def shade(bus):
        drawn.find(str(bus))
        return drawn.show().figure.evaluate(under_the_ring)

    at_desk.open(path)
    expected = ["no limit", "100 kW to 1 MW", "under 100 kW", "10 GW or more", "1 MW to 10 MW"]
    assert list(map(shade, range(1, 6))) == expected
    at_desk.choose(show="What this plan adds")
    assert [shade(bus).split()[0] for bus in range(1, 6)] == ["no", "adds", "no", "no", "removes"]
    assert "raises it at 1 bus, by up to 400 kW, and lowers it at 1 bus, by up to 2 MW" in at_desk.text(
        "#hosting"
    )


def test_another_press_reaches_a_bus_that_a_switch_merges_into_the_first(reader, path):
    reader.open(path)
    drawn = reader.map("hosting")
    drawn.find("3")
    place = drawn.show().ring()
    titles = []
    for _ in range(3):
        reader.press_at(*place)
        titles.append(drawn.title())
    assert titles == ["bus 3", f"bus {MERGED_BUS}", "bus 3"]


def test_a_picked_bus_shows_its_limit_and_names_stay_text(reader, path):
    reader.open(path)
    drawn = reader.map("hosting")
    drawn.find("2")
    assert drawn.title() == TITLES[2]
    assert list(drawn.values().values()) == ["400 kW", "0 kW", "+400 kW", LIMITS[2], f"{HOSTILE}, hour 2"]
    binding = drawn.canvas.locator(".binding").get_attribute("d")
    assert drawn.on_screen([binding])[0] == pytest.approx(drawn.ring(), abs=1)
    assert reader.text("#hosting .warning") == f"{HOSTILE} at 1000000"
    assert (reader.page.title(), reader.page.locator("img[src=x]").count()) == ("h2grid: paper", 0)
