import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from reporting.looking import contents, render, words
from reporting.made_up import LABELS, make_run

from h2grid.network.network import Branches, Coordinates
from h2grid.reporting.page.drawing import draw_network
from h2grid.reporting.page.labels import Labeller

# At 60 degrees N, a degree of longitude is half as long as one of latitude. This square is 11.1 km wide.
SQUARE = {1: (10.0, 59.95), 2: (10.2, 59.95), 3: (10.2, 60.05), 4: (10.0, 60.05), 5: (10.1, 60.0)}


@pytest.mark.parametrize("kept", [slice(None), slice(1), slice(0)], ids=["meshed", "islands", "no lines"])
def test_every_bus_has_its_own_place_in_the_drawing(network, kept):
    branches = Branches(**{name: column[kept] for name, column in vars(network.branches).items()})
    drawing = draw_network(cut := replace(network, branches=branches))
    places = np.array(list(drawing.points.values()))
    assert (np.linalg.norm(places[:, None] - places, axis=2)[np.triu_indices(5, 1)] > 24).all()
    assert ((places > 0) & (places < [drawing.width, drawing.height])).all()
    assert drawing == draw_network(cut)
    assert len(Labeller(drawing).place(dict.fromkeys(drawing.points, (7, 12)), (9,))) == 5


def test_a_map_has_north_up_and_one_scale_both_ways(network):
    drawing = draw_network(replace(network, coordinates=Coordinates(SQUARE, True)))
    south_west, north_east = np.array([drawing.points[1], drawing.points[3]])
    km, pixels = drawing.scale_bar
    assert (north_east - south_west) * km / pixels == pytest.approx([11.1, -11.1], rel=0.01)


def test_a_sketch_keeps_its_proportions_and_a_bus_without_a_place_stands_amid_its_neighbours(network):
    drawing = draw_network(
        replace(network, coordinates=Coordinates({bus: SQUARE[bus] for bus in range(1, 5)}, False))
    )
    points = {bus: np.array(point) for bus, point in drawing.points.items()}
    assert (drawing.layout, drawing.guessed, drawing.scale_bar) == ("sketch", 1, None)
    assert points[2][0] - points[1][0] == pytest.approx(2 * (points[1][1] - points[4][1]), abs=2)
    assert points[5] == pytest.approx((points[1] + points[4]) / 2, abs=1)


@pytest.mark.parametrize(
    "places",
    [{1: SQUARE[1], 2: SQUARE[2]}, dict.fromkeys(SQUARE, (0.0, 0.0)), SQUARE | {5: (-9e3, 0.0)}],
    ids=["too few", "all at one point", "a stray point"],
)
def test_coordinates_that_would_not_show_the_network_are_not_used(network, places):
    assert draw_network(replace(network, coordinates=Coordinates(places, False))) == draw_network(network)


def test_labels_stay_inside_the_drawing_and_apart_even_when_grown(network):
    drawing = draw_network(replace(network, coordinates=Coordinates(SQUARE, True)))
    labels = Labeller(drawing, 1.2).place(dict.fromkeys(SQUARE, (180, 100)), (7, 40))
    boxes = [np.array([[a.x - 108, a.y - 60], [a.x + 108, a.y + 60]]) for a in labels]
    assert len(boxes) >= 3
    assert all(((box >= 0) & (box <= [drawing.width, drawing.height])).all() for box in boxes)
    assert all(((a[1] <= b[0]) | (b[1] <= a[0])).any() for a, b in combinations(boxes, 2))


def test_the_page_names_the_buses_and_the_names_stay_text(tmp_path, network):
    names = {1: "<u>Nord", 2: "<i>Süd & Co", 4: LABELS[0], 5: "Feeder A 5"}
    named = replace(network, bus_names=names, coordinates=Coordinates(SQUARE, True))
    page = render(make_run(tmp_path, budgets_eur=[1e6]), named, tmp_path)
    text = words(page)
    assert "<i>Süd & Co (id 2) 208 kW Feeder A 5 417 kW" in text
    assert "branch 1 (<u>Nord to <i>Süd & Co) rating" in text
    assert "2 km" in text
    assert [markup for markup in ("<u>", "<i>S", "</script><i") if markup in page] == []


def test_buses_at_one_point_are_moved_apart_and_the_others_stay(network):
    apart = draw_network(replace(network, coordinates=Coordinates(SQUARE, True)))
    drawing = draw_network(replace(network, coordinates=Coordinates(SQUARE | {5: SQUARE[4]}, True)))
    assert (drawing.is_spread, apart.is_spread) == (True, False)
    assert 6 < math.dist(drawing.points[4], drawing.points[5]) < 12
    assert [drawing.points[bus] for bus in (1, 2, 3)] == [apart.points[bus] for bus in (1, 2, 3)]


def test_the_map_marks_a_committed_project_at_its_bus(tmp_path, network):
    committed = [{"bus": 3, "technology": "load", "rating_mw": 0.2}]
    page = render(
        make_run(tmp_path, budgets_eur=[1e6], parameters={"committed": committed}), network, tmp_path
    )
    places = contents(page)["base", "base", "1000000"]["maps"]["places"]
    assert [key for key, *_, values in places if ["Committed", "200 kW of load"] in values] == ["bus 3"]
    x, y = draw_network(network).points[3]
    assert f'class="committed" d="M{x} {y - 11}l' in page
