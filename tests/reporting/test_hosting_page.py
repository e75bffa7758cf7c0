"""The map of hosting capacity, on made-up capacities."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from reporting.looking import render, words
from reporting.made_up_hosting import hosted, renamed

from h2grid.reporting.page.hosting_scales import capacity_shades, change_shades


def shade_of(shades, value_mw):
    return [shade for shade in shades if value_mw >= shade.from_mw][-1].text


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return hosted(tmp_path_factory.mktemp("hosting"))


@pytest.fixture(scope="module")
def page(results, network, tmp_path_factory):
    return render(results, renamed(network), tmp_path_factory.mktemp("page"))


def test_a_run_without_hosting_has_no_word_of_it(results, network, tmp_path):
    assert 'id="hosting"' not in render(replace(results, hosting=None), network, tmp_path)


def test_the_page_says_what_the_capacities_mean_without_its_script(page):
    text = words(page)
    assert "With this plan, a bus can take from 12.4 kW to 12.3 GW of new wind with nothing curtailed" in text
    assert "The median is 400 kW. There is no limit at 1 other bus." in text
    assert "The capacities of different buses do not add up." in text
    assert "The capacities rest on 96 hours." in text


def test_a_network_that_is_full_says_so_once(results, network, tmp_path):
    table = results.hosting.table
    full = table.assign(capacity_mw=table.capacity_mw.where(np.isinf(table.capacity_mw), 0))
    text = words(
        render(replace(results, hosting=replace(results.hosting, table=full)), renamed(network), tmp_path)
    )
    assert (
        "With this plan, there is no room at 5 buses for new wind with nothing curtailed. There is no limit "
        "at 1 other bus. The capacities"
    ) in text


def test_labels_stay_text(page):
    assert "<img src=x" not in page
    assert page.count("</script>") == 1
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))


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
