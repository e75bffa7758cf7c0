"""The map of hosting capacity, and the closing words about it, on made-up capacities."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from reporting.looking import browse, console, render, words
from reporting.made_up import LABELS, make_run

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.hosting import read_hosting
from h2grid.reporting.page.hosting_scales import capacity_shades, change_shades
from h2grid.store.records import HOSTING
from h2grid.studies.cells import Run, baseline_cells, expand_rows

HOSTILE = LABELS[0]
HOSTILE_BUS = "<img src=x onerror=alert(1)>"
BUDGETS_EUR = [5e5, 1e6, 2e6]
MERGED_BUS = 9
# By bus: firm capacity for wind with nothing built, what a MEUR adds to it, and the limit with its element.
BUSES = {
    1: (math.inf, 0, "none", ""),
    2: (0, 0.4, "upper voltage", "bus 2"),
    3: (0.0123456, 0.00001, "rating", "branch 4"),
    4: (12_345, 0, "generation", ""),
    5: (8, -2, "reactive power", "gen 1"),
    MERGED_BUS: (0.0123456, 0.00001, "collapse", ""),
}
LIMITS = {
    1: "none",
    2: f"upper voltage at bus {HOSTILE_BUS} (id 2)",
    3: "rating of branch 4",
    4: "output limit of all generators together",
    5: "reactive power of gen 1",
    MERGED_BUS: "voltage collapse",
}
MW = {"kW": 1e-3, "MW": 1, "GW": 1e3}
# Goes through every choice, and then picks buses in each way.
READER = """<script>
ready.then(() => {
  const part = (name) => document.getElementById(`hosting-${name}`);
  const choose = (menu, index) => {
    menu.selectedIndex = index;
    menu.dispatchEvent(new Event("change"));
  };
  const texts = (parent, selector) => [...parent.querySelectorAll(selector)].map((each) => each.textContent);
  const legend = (mark) =>
    part("map").querySelector(`.shades:not([hidden]) [fill="${mark.getAttribute("fill")}"]`).closest("span");
  const pick = (id) => {
    choose(part("bus"), [...part("bus").options].findIndex((option) => option.value === id));
    return legend(part("front").firstChild).textContent.trim();
  };
  const views = {};
  for (const budget of [0, 2, 1]) for (const technology of [1, 0]) for (const share of [1, 0]) {
    choose(document.getElementById("budget"), budget);
    choose(part("technology"), technology);
    choose(part("share"), share);
    views[[budget, technology, share]] = [...part("table").querySelectorAll("tbody tr")].map((row) => {
      row.click();
      return [part("bus").value, ...texts(row, "td")];
    });
  }
  const ids = ["1", "2", "3", "4", "5"];
  const shades = ids.map(pick);
  choose(part("measure"), 1);
  const changes = ids.map(pick);

  const canvas = part("map").querySelector(".canvas");
  const point = (type, id) => {
    const place = part("bus").querySelector(`[value="${id}"]`).dataset.point.split(" ").map(Number);
    const { x, y } = new DOMPoint(...place).matrixTransform(canvas.getScreenCTM());
    canvas.dispatchEvent(new PointerEvent(type, { clientX: x + 12, clientY: y }));
    return part("bus").value;
  };
  const press = (key) => {
    part("map").dispatchEvent(new KeyboardEvent("keydown", { key }));
    return part("bus").value;
  };
  document.title = JSON.stringify({
    title: document.title,
    views,
    shades,
    changes,
    answer: part("answer").textContent,
    notes: [part("plan").textContent, ...texts(part("warnings"), "p")],
    images: document.querySelectorAll("#hosting img").length,
    hovered: [point("pointermove", 4), point("pointerleave", 4)],
    tapped: [point("click", 3), point("click", 3), point("click", 3), point("click", 2)],
    chosen: texts(part("chosen"), "td"),
    marked: [part("binding").getAttribute("d"), part("bus").selectedOptions[0].dataset.point],
    keyed: [press("ArrowLeft"), press("ArrowRight")],
  });
});
</script>"""


def capacities(budget_eur, shares_pct):
    """Load has twice the room of wind, and each per cent of curtailment adds a tenth."""
    for bus, (firm_mw, per_meur, limit, element) in BUSES.items():
        for technology, factor in (("wind", 1), ("load", 2)):
            for share_pct in shares_pct:
                row = {"bus": bus, "technology": technology, "curtailment_pct": share_pct, "limit": limit}
                size_mw = (firm_mw + per_meur * budget_eur / 1e6) * factor * (1 + share_pct / 10)
                binds = {"capacity_mw": size_mw, "element": element, "scenario": HOSTILE, "hour": bus}
                yield row | ({"capacity_mw": None} if limit == "none" else binds)


def hosted(folder, shares_pct=(0, 3), labels=(HOSTILE,)):
    """A run in which the largest budget finds a worse plan, and so shows that of 1 MEUR."""
    settings = [{"label": label, "tank_hours": hours} for hours, label in enumerate(labels, 1)]
    results = make_run(
        folder,
        lambda cell: {"objective_eur_per_day": 299.0} if cell.budget_eur == 2e6 else {},
        budgets_eur=BUDGETS_EUR,
        studies=[{"name": "sites", "settings": settings}],
    )
    baselines = baseline_cells(results.config, "n", "s")
    pairs = [(row.cell, baselines[row.cell.id]) for row in expand_rows(results.config, "n", "s")]
    for cell in {cell.id: cell for pair in pairs for cell in pair}.values():
        record = {"cell": cell.id, "inputs": {"path": "days.csv", "sha256": "2", "origin": {}}, "hours": 96}
        record["warnings"] = [f"{HOSTILE} at {cell.budget_eur:.0f}"]
        record["rows"] = list(capacities(cell.budget_eur, shares_pct))
        HOSTING.write(folder / f"{cell.id}.json", record)
    paths = [[str(folder / f"{cell.id}.json") for cell in pair] for pair in pairs]
    return replace(results, hosting=read_hosting(Run(results.config, "n", "s"), paths))


def megawatts(text):
    if text in ("no limit", "no change"):
        return math.inf if text == "no limit" else 0
    number, unit = text.replace(",", "").replace("\N{MINUS SIGN}", "-").split()
    return float(number) * MW[unit]


def shade_of(shades, value_mw):
    return [shade for shade in shades if value_mw >= shade.from_mw][-1].text


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return hosted(tmp_path_factory.mktemp("hosting"))


@pytest.fixture(scope="module")
def page(results, network, tmp_path_factory):
    named = replace(network, bus_names={2: HOSTILE_BUS}, merged_buses={MERGED_BUS: 3})
    return render(results, named, tmp_path_factory.mktemp("page"))


@pytest.fixture(scope="module")
def seen(page, tmp_path_factory):
    return browse(page, READER, tmp_path_factory.mktemp("browser"))


def test_a_run_without_hosting_has_no_word_of_it(results, network, tmp_path):
    assert 'id="hosting' not in render(replace(results, hosting=None), network, tmp_path)
    assert "osting capacity" not in console(results, tmp_path)


def test_the_page_says_what_the_capacities_mean_without_its_script(page):
    text = words(page)
    assert "With this plan, a bus can take from 12.4 kW to 12.3 GW of new wind with nothing curtailed" in text
    assert "The median is 400 kW. That leaves out 1 bus with no limit." in text
    assert "The capacities of different buses do not add up." in text
    assert "The capacities rest on 96 hours." in text


def test_the_figures_on_the_page_are_those_of_the_table_for_the_plan_shown(results, seen):
    assert results.summary.cell[2] == results.summary.cell[1] != results.summary.own_cell[2]
    table = results.hosting.table.set_index(["cell", "technology", "curtailment_pct", "bus"])
    assert len(seen["views"]) == 12
    for choice, rows in seen["views"].items():
        budget, technology, share = map(int, choice.split(","))
        layer = results.summary.cell[budget], ("wind", "load")[technology], (0, 3)[share]
        assert sorted(int(row[0]) for row in rows) == sorted(BUSES)
        for bus, _, capacity, baseline, added, limit, hour in rows:
            own = table.loc[*layer, int(bus)]
            added_mw = own.capacity_mw - own.baseline_capacity_mw if bus in ("2", "5") else 0
            expected_mw = [own.capacity_mw, own.baseline_capacity_mw, added_mw]
            assert list(map(megawatts, [capacity, baseline, added])) == pytest.approx(expected_mw, rel=0.005)
            assert limit == LIMITS[int(bus)]
            assert hour == ("" if bus == "1" else f"{own.scenario}, hour {own.hour}")


def test_each_bus_has_the_colour_of_its_class(seen):
    assert seen["shades"] == ["no limit", "100 kW to 1 MW", "under 100 kW", "10 GW or more", "1 MW to 10 MW"]
    assert [text.split()[0] for text in seen["changes"]] == ["no", "adds", "no", "no", "removes"]
    assert "raises it at 1 bus, by up to 400 kW, and lowers it at 1 bus, by up to 2 MW" in seen["answer"]


def test_pointer_and_keys_reach_each_bus_even_where_one_hides_another(seen):
    assert seen["hovered"] == ["4", "5"]
    assert seen["tapped"] == ["3", str(MERGED_BUS), "3", "2"]
    assert seen["chosen"] == ["400 kW", "0 kW", "+400 kW", LIMITS[2], f"{HOSTILE}, hour 2"]
    path, point = seen["marked"]
    assert path == f"M{point}h0"
    assert seen["keyed"] == ["5", "2"]


def test_labels_stay_text(page, seen):
    assert "<img src=x" not in page
    assert page.count("</script>") == 1
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert (seen["title"], seen["images"]) == ("h2grid: paper", 0)
    plan, warning = seen["notes"]
    assert HOSTILE in plan
    assert warning == f"{HOSTILE} at 1000000"


@pytest.mark.parametrize(
    "sizes_mw", [[0], [math.inf], [4.2], [1, 1], [0.002, 0.003, 0.04], np.geomspace(1e-6, 1e6, 50)]
)
def test_classes_rise_and_have_their_own_colours_for_any_capacities(sizes_mw):
    for shades in (capacity_shades(np.array(sizes_mw, float)), change_shades(np.array(sizes_mw, float))):
        starts_mw = [shade.from_mw for shade in shades]
        assert starts_mw == sorted(set(starts_mw))
        assert len({shade.colour for shade in shades}) == len(shades)


def test_a_change_on_an_edge_belongs_to_the_larger_class_either_way():
    shades = change_shades(np.array([-0.05, 0.3, 4]))
    texts = {value_mw: shade_of(shades, value_mw) for value_mw in (-math.inf, -1, -0.99, -1e-6, 0, 1e-6, 1)}
    assert texts == {
        -math.inf: "removes 1 MW or more",
        -1: "removes 1 MW or more",
        -0.99: "removes 100 kW to 1 MW",
        -1e-6: "removes under 100 kW",
        0: "no change",
        1e-6: "adds under 100 kW",
        1: "adds 1 MW or more",
    }


def test_the_closing_words_give_firm_capacity_with_nothing_built(results, tmp_path):
    write_text(tmp_path / "hosting.csv", to_csv(results.hosting.table))
    assert (
        "Hosting capacity of a bus, firm, with nothing built: "
        "wind: 0 kW to 12.3 GW, with a median of 12.3 kW. Nothing fits at 1 bus. "
        "load: 0 kW to 24.7 GW, with a median of 24.7 kW. Nothing fits at 1 bus. "
        "The capacities of different buses do not add up. hosting.csv has each"
    ) in console(results, tmp_path)


def test_the_closing_words_name_the_share_and_the_setting_where_they_must(tmp_path):
    results = hosted(tmp_path, shares_pct=(10, 5), labels=("first", "second"))
    write_text(tmp_path / "hosting.csv", to_csv(results.hosting.table))
    expected = "with 5% of it curtailed, with nothing built (sites, first): wind: 0 kW to 18.5 GW"
    assert expected in console(results, tmp_path)
