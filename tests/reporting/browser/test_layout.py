"""The page can be read at a desk, on a phone and on paper, and needs no network."""

import pytest
from reporting.browser.reader import HEIGHT, PHONE

pytestmark = pytest.mark.xdist_group("browser")

A4_PIXELS = 718
LEAST_FONT_PIXELS = 11
# The texts that are shown, with their size on the screen. That of a drawing shrinks with it.
FONT_SIZES = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const sizes = [];
    while (walker.nextNode()) {
        const { data, parentElement: parent } = walker.currentNode;
        if (!data.trim() || !parent.getBoundingClientRect().width) continue;
        const { a, b } = parent.getScreenCTM?.() ?? { a: 1, b: 0 };
        sizes.push([parseFloat(getComputedStyle(parent).fontSize) * Math.hypot(a, b), data.trim()]);
    }
    return sizes;
}"""
IS_CUT = "(box) => box.scrollHeight > box.clientHeight + 1"


def test_all_text_is_legible_and_nothing_is_wider_than_the_screen(reader, report):
    reader.open(report.path)
    sizes = reader.page.evaluate(FONT_SIZES)
    assert len(sizes) > 1000
    assert [each for each in sizes if each[0] < LEAST_FONT_PIXELS] == []
    assert reader.page.evaluate("document.documentElement.scrollWidth") == reader.page.viewport_size["width"]
    assert [url for url in reader.requests if not url.startswith("data:")] == [report.path.as_uri()]


def test_the_menus_and_the_names_of_rows_stay_in_sight_on_a_phone(on_phone, report):
    on_phone.open(report.path, "#outages")
    box = on_phone.page.locator("#outages .scroll:has(.mapped)")
    box.locator("tbody td").last.scroll_into_view_if_needed()
    assert box.evaluate("(box) => box.scrollLeft") > 100
    name = box.locator("tbody tr").last.locator("td").first.bounding_box()
    assert name["x"] == pytest.approx(box.bounding_box()["x"], abs=1)
    for menu in on_phone.page.locator("#menus select").all():
        place = menu.bounding_box()
        assert 0 <= place["y"] < HEIGHT / 8
        assert place["x"] + place["width"] <= PHONE


def test_a_long_table_can_be_seen_whole(reader, report):
    reader.open(report.path, "#outages")
    box = reader.page.locator("#outages .scroll:has(.mapped)")
    box.scroll_into_view_if_needed()
    reader.wait()
    assert box.evaluate(IS_CUT)
    reader.press(
        reader.page.locator("#outages").get_by_text(f"Show all {len(report.network.branches.id)} rows")
    )
    assert not box.evaluate(IS_CUT)


def test_on_paper_every_table_is_whole_and_fits_and_no_control_shows(at_desk, report):
    at_desk.open(report.path, "#study=wind")
    at_desk.page.set_viewport_size({"width": A4_PIXELS, "height": HEIGHT})
    at_desk.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    at_desk.page.emulate_media(media="print")
    assert at_desk.page.locator("#costs table").first.is_visible()
    assert not any(box.evaluate(IS_CUT) for box in at_desk.page.locator(".scroll").all())
    assert at_desk.page.evaluate("document.documentElement.scrollWidth") == A4_PIXELS
    assert at_desk.page.locator("button:visible, input:visible, nav:visible").count() == 0
    assert at_desk.page.locator("#menus select:visible").count() == 3


def test_the_count_of_warnings_leads_to_them_all(reader, report):
    reader.open(report.path)
    reader.press(reader.page.locator("header").get_by_text("2 warnings"))
    reader.wait()
    assert reader.is_in_view("#inputs")
    warnings = reader.page.locator("#inputs .warning").all_inner_texts()
    assert warnings == ["<b>a gap</b> in the load", "These rest on few hours."]
