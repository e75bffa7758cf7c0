"""Buses and branches are picked by mouse, finger, keys, name and table row, on a map of 97 buses."""

import math

import pytest

pytestmark = pytest.mark.xdist_group("browser")


def test_the_pointer_hits_every_bus_and_branch(reader, report):
    assert set(report.paths) == {*(f"bus {bus}" for bus in range(97)), *report.network.branches.id}
    reader.open(report.path)
    drawn = reader.map("plan").show()
    # Asking the page after each press would take most of the time.
    drawn.figure.evaluate("""(figure) => {
        window.hits = [];
        figure.onpointerup = () => hits.push(figure.querySelector(".values strong")?.textContent);
    }""")
    for x, y in drawn.on_screen(list(report.paths.values())):
        reader.press_at(x, y)
    assert reader.page.evaluate("hits") == list(report.paths)


def test_pointing_shows_a_place_and_leaving_returns_to_the_picked_one(at_desk, report):
    at_desk.open(report.path)
    drawn = at_desk.map("voltage").show()
    picked, pointed = drawn.on_screen([report.paths["trafo 1"], report.paths["bus 96"]])
    at_desk.press_at(*picked)
    at_desk.page.mouse.move(pointed[0] + 2, pointed[1])
    assert drawn.title() == "bus 96"
    at_desk.page.mouse.move(1, 400)
    assert drawn.title() == "trafo 1"
    assert drawn.ring() == pytest.approx(picked, abs=1)


def test_the_keys_reach_every_bus_and_branch_from_one_stop_of_the_tab_key(at_desk, report):
    at_desk.open(report.path)
    drawn = at_desk.map("plan")
    keyboard = at_desk.page.keyboard
    drawn.figure.get_by_label("Show the whole network").focus()
    keyboard.press("Tab")
    seen = []
    for key in ["ArrowRight"] * 97 + ["ArrowDown"] * len(report.network.branches.id):
        keyboard.press(key)
        seen.append(drawn.title())
    assert seen == list(report.paths)
    keyboard.press("ArrowUp")
    assert drawn.title() == seen[-2]
    keyboard.press("Tab")
    assert drawn.figure.locator(":focus").count() == 0
    assert at_desk.page.locator("[tabindex]").count() < 20


def test_a_place_is_found_by_its_name_and_stays_picked_for_another_plan(reader, report):
    reader.open(report.path)
    drawn = reader.map("plan")
    drawn.find("5")
    assert (drawn.title(), "wind" in drawn.values()["Built"]) == ("bus 5", True)
    reader.choose(budget="0 EUR")
    assert (drawn.title(), "Built" in drawn.values()) == ("bus 5", False)
    drawn.find("TRAFO 1")
    assert drawn.values()["Between"] == "bus 0 and bus 1"
    assert drawn.values()["Rating"] == "25 MVA"
    drawn.find("<b>nowhere")
    assert "No bus or branch has “<b>nowhere”" in drawn.figure.inner_text()


def test_the_map_shows_the_grid_with_nothing_built_too(reader, report):
    reader.open(report.path)
    drawn = reader.map("plan")
    drawn.find("line 0")
    assert (drawn.values()["Highest loading"], drawn.values()["With nothing built"]) == ("100%", "50%")
    assert drawn.canvas.locator(".congested[d^=M]:visible, .badge:visible").count() == 3
    reader.press(drawn.figure.get_by_label("With nothing built"))
    assert drawn.canvas.locator(".congested[d^=M]:visible, .badge:visible").count() == 0
    assert drawn.canvas.locator(".before").is_visible()


def test_zoom_moves_the_marks_apart(reader, report):
    reader.open(report.path)
    drawn = reader.map("voltage").show()
    ends = [report.paths["bus 0"], report.paths["bus 1"]]
    distance = math.dist(*drawn.on_screen(ends))
    size = drawn.canvas.locator(".after .value").first.bounding_box()["width"]
    drawn.find("trafo 0")
    for _ in range(3):
        reader.press(drawn.figure.get_by_label("Zoom in"))
    assert math.dist(*drawn.on_screen(ends)) == pytest.approx(8 * distance, rel=0.01)
    assert size < drawn.canvas.locator(".after .value").first.bounding_box()["width"] < 2 * size
    reader.press_at(*drawn.show().on_screen(ends)[0])
    assert drawn.title() == "bus 0"
    reader.press(drawn.figure.get_by_label("Show the whole network"))
    assert math.dist(*drawn.on_screen(ends)) == pytest.approx(distance, rel=0.01)


def test_two_fingers_zoom_and_one_then_drags_without_picking(on_phone, report):
    on_phone.open(report.path)
    drawn = on_phone.map("plan").show()
    session = on_phone.page.context.new_cdp_session(on_phone.page)
    ends = [report.paths["bus 1"], report.paths["bus 96"]]
    (x, y), far = drawn.on_screen(ends)

    def swipe(start, end):
        for kind, offsets in (("touchStart", start), ("touchMove", end), ("touchEnd", [])):
            points = [{"x": x + offset, "y": y} for offset in offsets]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        on_phone.wait()

    swipe([-20, 20], [-60, 60])
    assert math.dist(*drawn.on_screen(ends)) == pytest.approx(3 * math.dist((x, y), far), rel=0.02)
    swipe([0], [40])
    assert drawn.on_screen(ends)[0] == pytest.approx([x + 40, y], abs=2)
    assert drawn.title() is None


@pytest.mark.parametrize(
    ("name", "section", "title"),
    [("plan", "#grid", "line 0"), ("outages", "#outages", "line 90"), ("hosting", "#hosting", "bus 77")],
)
def test_a_row_shows_its_place_on_the_map(reader, report, name, section, title):
    reader.open(report.path)
    key = title if title.startswith("bus") else f"branch {title}"
    reader.press(reader.page.locator(f"{section} tr[data-place='{key}'] td").first)
    drawn = reader.map(name)
    assert drawn.title() == title
    assert drawn.ring() == pytest.approx(drawn.on_screen([report.paths[title]])[0], abs=1)
    assert reader.is_in_view(f"[data-map={name}] .canvas")
    assert reader.is_in_view(f"[data-map={name}] .values")


def test_the_keys_pick_a_row(at_desk, report):
    at_desk.open(report.path)
    at_desk.page.locator("nav").get_by_text("Outages").press("Enter")
    at_desk.wait()
    # Past the field for a name, the three buttons and the map.
    for key in [*["Tab"] * 6, "ArrowDown", "ArrowDown", "Enter"]:
        at_desk.page.keyboard.press(key)
    row = at_desk.rows("#outages .mapped")[2]
    assert at_desk.map("outages").title() == row["Branch"]
    assert at_desk.map("outages").values()["Load lost"] == row["Load lost"]
