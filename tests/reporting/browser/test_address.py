"""The address holds the chosen plan."""

import pytest
from reporting.made_up import LABELS

pytestmark = pytest.mark.xdist_group("browser")

BEST = ["prices & more", LABELS[1], "1,000,000 EUR"]
OTHER = ["prices & more", LABELS[0], "no limit"]


def test_reload_back_and_forward_keep_the_plan(reader, report):
    reader.open(report.path)
    assert reader.chosen() == BEST
    best_words = reader.text("main")
    reader.choose(setting=OTHER[1], budget=OTHER[2])
    other_words = reader.text("main")
    assert other_words != best_words

    reader.page.reload()
    reader.wait()
    assert (reader.chosen(), reader.text("main")) == (OTHER, other_words)
    reader.page.go_back()
    reader.page.go_back()
    reader.wait()
    assert (reader.chosen(), reader.text("main")) == (BEST, best_words)
    reader.page.go_forward()
    reader.wait()
    assert reader.chosen() == [*OTHER[:2], BEST[2]]


def test_a_shared_link_gives_the_plan_the_hosting_menus_and_the_section(at_desk, on_phone, report):
    at_desk.open(report.path)
    at_desk.choose(setting=OTHER[1], budget=OTHER[2])
    at_desk.choose(technology="Load", curtailment="Up to 3%", show="What this plan adds")
    at_desk.follow("Hosting")
    assert at_desk.chosen() == OTHER

    on_phone.page.goto(at_desk.page.url)
    on_phone.wait()
    assert on_phone.chosen() == OTHER
    assert "changes the capacity for new load with 3% curtailed" in on_phone.text("#hosting .answer")
    assert on_phone.rows("#hosting table") == at_desk.rows("#hosting table")
    assert on_phone.is_in_view("#hosting h2")


def test_each_link_of_the_menu_leads_to_its_section_and_keeps_the_plan(reader, report):
    reader.open(report.path, "#study=wind&budget=none")
    chosen = reader.chosen()
    links = reader.page.locator("nav a").all_text_contents()
    assert {"Outages", "Hosting", "Replay"} < set(links)
    assert not {"Comparison", "Owner"} & set(links)
    for link in links:
        reader.follow(link)
        assert reader.is_in_view(f"[data-menu='{link}']"), link
        assert reader.chosen() == chosen


def test_a_row_of_the_comparison_leads_to_its_plan(reader, report):
    reader.open(report.path, "#comparison")
    reader.press(reader.page.locator(".ranking a").last)
    reader.wait()
    assert (
        reader.chosen()[1]
        == LABELS[0]
        == reader.page.locator(".ranking .current").get_attribute("data-setting")
    )
    assert reader.is_in_view("#answer")


def test_the_section_in_view_stays_there_when_the_plan_changes(reader, report):
    reader.open(report.path, "#hosting")
    top = reader.page.locator("#hosting").bounding_box()["y"]
    assert reader.is_in_view("#hosting")
    reader.choose(budget="0 EUR")
    assert reader.page.locator("#hosting").bounding_box()["y"] == pytest.approx(top, abs=2)


@pytest.mark.parametrize(
    ("address", "is_stale"),
    [
        ("#study=gone&setting=_first&budget=0", True),
        ("#study=prices+%26+more&setting=gone&budget=0", True),
        ("#budget=123", True),
        ("#%E0%A4%A=&&=#", False),
        ("#technology=coal&curtailment=x&section=<b>", False),
    ],
)
def test_a_stale_or_odd_address_gives_the_best_plan(at_desk, report, address, is_stale):
    at_desk.open(report.path, address)
    assert at_desk.chosen() == BEST
    assert at_desk.page.locator("#stale").is_visible() == is_stale
    assert "new solar with nothing curtailed" in at_desk.text("#hosting .answer")
