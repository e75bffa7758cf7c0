"""The page's comparison of a study's settings, against the summary."""

from itertools import product
from urllib.parse import parse_qs

import pytest
from lxml import html
from reporting.looking import contents, figure, points, render, words
from reporting.made_up import LABELS, labelled_study, make_run
from reporting.test_owner import with_accounts

from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.tables import list_tables
from h2grid.reporting.words import own_labels

PRICE = "hydrogen_price_eur_per_kg"
LIFE = "lifetime_years"
TAX = "emission_tax_eur_per_t"
LONG = (
    "a label so long that it cannot stand whole, for the park at bus {} with its circuit beside the old line"
)


def comparison(results, network, folder, study="s"):
    return html.fromstring(contents(render(results, network, folder))[study,]["slots"]["comparison"])


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def number(element):
    return float(text(element).strip("★ ").split()[0].replace(",", ""))


def linked_row(results, element):
    """The row of the summary to which an element links."""
    names = parse_qs(element.find(".//a").get("href")[1:])
    curve = next(each for each in results.curves if each.setting.id == (*names["study"], *names["setting"]))
    return curve.at(None if names["budget"] == ["none"] else float(*names["budget"]))


def ranked(section):
    return section.xpath('.//table[@class="ranking"]/tr')


def heat(section):
    """Each cell of the grid, by the text of its row and that of its column."""
    (table,) = section.find_class("heat")
    columns = list(map(text, table.xpath('.//th[@scope="col"]')))
    return {
        (text(line[0]), column): cell
        for line in table.findall("tr")
        for column, cell in zip(columns, line[1:], strict=True)
    }


def test_the_best_stands_first_and_each_row_links_to_the_plan_with_its_figures(tmp_path, network):
    settings = [{"label": "short life", PRICE: 3, LIFE: 10}, {"label": "plain"}, {"label": "dear", PRICE: 0}]
    results = make_run(tmp_path, studies=[{"name": "s", "settings": settings}], budgets_eur=[5e5, 1e6])
    lines = ranked(comparison(results, network, tmp_path))
    rows = [linked_row(results, line) for line in lines]
    assert [(row.setting, row.budget_eur) for row in rows] == [
        ("plain", 1e6),
        ("dear", 1e6),
        ("short life", 5e5),
    ]
    assert [number(line[1]) for line in lines] == [round(row.total_cost_eur_per_day, 1) for row in rows]
    assert [number(line[2]) for line in lines] == [row.cost_eur_per_day for row in rows]
    marks = [list(map(text, line.iter("mark"))) for line in lines]
    assert marks == [["★ best"], [], ["does not pay"]]
    # The costs are 214.4, 254.4 and 327.4.
    assert [bar.get("style") for line in lines for bar in line.iter("i")] == ["width:35%", "width:100%"]


def test_an_owners_study_is_ranked_by_the_owners_cash(tmp_path, network):
    results = with_accounts(tmp_path, {}, {"variable_om_cost": 90, "generation_cost": 50})
    summary = results.summary.set_index("setting")
    assert summary.setting_rank.to_dict() == {"a": 1, "b": 2}
    costs = summary.owner_hydrogen_cost_eur_per_kg[["b", "a"]].tolist()
    lines = ranked(comparison(results, network, tmp_path))
    assert [text(line[0]) for line in lines] == ["1 b ★ best", "2 a"]
    assert [number(line[1]) for line in lines] == pytest.approx(costs, abs=0.005)
    names, ranking = figure(results, "study_s").axes
    assert [label.get_text() for label in names.get_yticklabels()] == ["b", "a"]
    assert points(ranking) == [[[costs[0], 0], [costs[1], 1]], [[costs[0], 0]]]


def test_another_baseline_and_a_finding_are_flagged_and_an_unsound_plan_has_no_rank(tmp_path, network):
    def change(cell):
        own = {1: {"unsound": "It spills."}, 2: {"payback": "Too soon."}}.get(cell.parameters.tank_hours, {})
        return {
            "format_version": 7,
            "findings": own | {"shed_load": "It sheds."},
            "has_weak_bound": False,
            "promise_eur_per_kg": 0,
            "trade_per_day": {},
            "baseline_cost_eur_per_day": 270.0 + getattr(cell.parameters, TAX),
        }

    settings = [
        {"label": "spills", "tank_hours": 1, PRICE: 9},
        {"label": "quick", "tank_hours": 2, PRICE: 3},
        {"label": "taxed", TAX: 50},
    ]
    results = make_run(tmp_path, change, studies=[{"name": "s", "settings": settings}], budgets_eur=[1e6])
    section = comparison(results, network, tmp_path)
    assert [text(line[0]) for line in ranked(section)] == [
        "1 quick ★ best doubtful payback",
        "2 taxed * other baseline",
        "\N{EN DASH} spills breaks the grid's limits",
    ]
    assert "Findings of all settings: load is shed." in text(section)


def test_two_parameters_make_a_grid_with_the_best_cell_marked(tmp_path, network):
    study = {"name": "s", "grid": {LIFE: [10, 25], PRICE: [0, 6, 3]}}
    results = make_run(tmp_path, studies=[study], budgets_eur=[None])
    cells = heat(comparison(results, network, tmp_path))
    assert set(cells) == set(product(["0", "6", "3"], ["10", "25"]))
    for (price, life), cell in cells.items():
        row = linked_row(results, cell)
        assert (row[PRICE], row[LIFE]) == (float(price), float(life))
        assert number(cell) == round(row.total_cost_eur_per_day, 1)
    assert [place for place, cell in cells.items() if "★" in text(cell)] == [("6", "25")]
    assert (cells["6", "25"].get("style"), cells["0", "10"].get("style")) == ("--good:1.0", "--good:0.0")


def test_further_dimensions_run_down_the_same_grid(tmp_path, network):
    settings = [{"label": "with storage"}, {"label": "without any", "storage": False}]
    study = {
        "name": "s",
        "settings": settings,
        "grid": {LIFE: [10, 25], "candidate_buses": [[2, 3, 5], [2, 4, 5]]},
    }
    results = make_run(tmp_path, studies=[study], budgets_eur=[1e6])
    cells = heat(comparison(results, network, tmp_path))
    assert len(cells) == 8
    for (line, life), cell in cells.items():
        label, buses = line.split(" · ")
        assert linked_row(results, cell).setting == f"{label}, {LIFE}={life}, candidate_buses={buses}"


def test_one_parameter_makes_a_grid_with_the_budgets(tmp_path, network):
    results = make_run(tmp_path, studies=[{"name": "s", "grid": {PRICE: [0, 6]}}], budgets_eur=[0, 1e6, None])
    cells = heat(comparison(results, network, tmp_path))
    totals = [number(cells[budget, price]) for price in "06" for budget in ("0", "1", "no limit")]
    assert totals == results.summary.total_cost_eur_per_day.round(1).tolist()
    assert [place for place, cell in cells.items() if "★" in text(cell)] == [("1", "6")]


def test_a_single_setting_is_compared_with_nothing(tmp_path, network):
    page = render(make_run(tmp_path, budgets_eur=[1e6]), network, tmp_path)
    assert contents(page)["base",]["slots"] == {"comparison": "", "figures": ""}


def test_labels_stay_text(tmp_path, network):
    results = make_run(tmp_path, studies=[labelled_study("s")], budgets_eur=[0, 1e6])
    section = comparison(results, network, tmp_path)
    assert not section.findall(".//img")
    assert sorted(linked_row(results, line).setting for line in ranked(section)) == sorted(LABELS)
    assert LABELS[0] in text(section)


@pytest.mark.parametrize(
    "study",
    [
        {"settings": [{"label": LONG.format(bus), "tank_hours": bus} for bus in range(6)]},
        {
            "grid": {
                "electrolyser_variable_om_eur_per_mwh": [0, 5, 15],
                "curtailment_cost_eur_per_mwh": [0, 40],
            }
        },
        {"grid": {"candidate_buses": [[*range(1, 30), bus, *range(50, 80)] for bus in range(30, 36)]}},
    ],
    ids=["long labels", "long keys", "long lists"],
)
def test_each_setting_has_a_label_of_its_own_in_every_figure(tmp_path, study):
    results = make_run(tmp_path, studies=[{"name": "s", **study}], budgets_eur=[None])
    drawn = {chart.name: chart.draw().axes[0] for chart in list_figures(results)}
    ranking = drawn.get("ranking_s", drawn["study_s"])
    for labels in (ranking.get_yticklabels(), drawn["spending_s"].get_xticklabels()):
        assert len({label.get_text() for label in labels}) == 6


@pytest.mark.parametrize(
    ("texts", "labels"),
    [
        (["bus 3", "bus 11"], ["bus 3", "bus 11"]),
        ([LONG.format(3), LONG.format(31)], ["…at bus 3 with its…", "…at bus 31 with its…"]),
        (["a\nb", "a  b"], ["(1) a b", "(2) a b"]),
        (["x" * 20 + each + "x" * 20 for each in "ab"], [f"({k}) {'x' * 12}…{'x' * 11}" for k in (1, 2)]),
    ],
)
def test_a_cut_label_keeps_what_sets_it_apart(texts, labels):
    assert own_labels(texts, 24) == labels


def test_the_papers_exhibits_stand_closed_in_a_section_of_their_own(tmp_path, network):
    studies = [{"name": "emission_tax", "grid": {TAX: [0, 30, 75, 125]}}]
    results = make_run(tmp_path, studies=studies, budgets_eur=[0, 1e6], published_points=True)
    page = html.fromstring(render(results, network, tmp_path))
    paper = page.get_element_by_id("paper")
    assert [image.get("alt") for image in page.iter("img")] == ["Figure 3. Emission tax"]
    assert len(paper.xpath(".//details[not(@open)]//img")) == 1
    titles = [table.title for table in list_tables(results)[1:]]
    assert list(map(text, paper.iter("summary"))) == ["1 figure", *titles]


def test_a_study_that_only_shares_a_name_with_the_papers_is_ranked_like_any_other(tmp_path, network):
    studies = [{"name": "emission_tax", "grid": {TAX: [0, 50]}}]
    results = make_run(tmp_path, studies=studies, budgets_eur=[0, 1e6], network={"source": "pglib:case5_pjm"})
    names = [chart.name for chart in list_figures(results)]
    assert names == ["study_emission_tax", "ranking_emission_tax", "dispatch"]
    assert "The paper's" not in words(render(results, network, tmp_path))
