import os
import re
import subprocess
import sys

import numpy as np
import pandapower
import pypowsybl
import pytest
from cases import day
from network.cases import assert_same, edited, load
from network.other_tools import FILES, TOWN_RAW, grid_of, ratings_mva, shunts_mvar, taps
from network.referee import largest_difference_pu

import h2grid
from h2grid.errors import InputError


def number(bus):
    return int(bus.name[1:])


def load_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "town.txt").write_bytes(text.encode(encoding))
    return load(tmp_path / "town.txt")


@pytest.fixture(scope="module")
def town():
    return load(FILES / "town.raw")[0]


def test_the_power_flow_is_that_of_pypowsybl(town):
    assert largest_difference_pu(town, grid_of(TOWN_RAW), number) < 1e-11


def test_ratings_taps_and_shunts_are_those_in_the_file(town):
    lines = {"L-1-2-1": 400, "L-3-4-1": 120, "L-3-4-2": np.inf}
    windings = {f"T-2-4-5-1 winding {k}": mva for k, mva in ((1, 150), (2, 140), (3, 30))}
    assert ratings_mva(town) == pytest.approx(lines | {"T-1-3-1": 160, "T-1-2-P": 200} | windings)
    # The first record rates lines by their current, and transformers by their power.
    assert town.branches.rated_from_pu.tolist() == [1, 1, 1, 0, 0, 0, 0, 0]
    assert taps(town) == pytest.approx(
        {"T-1-3-1": 0.975, "T-2-4-5-1 winding 1": 1.01, "T-2-4-5-1 winding 3": 1.02}
    )
    assert np.degrees(town.branches.shift_rad[town.branches.id.index("T-1-2-P")]) == pytest.approx(2)
    # Bus 4 has 15 MVAr, and half of what the shunts at the ends of L-3-4-1 differ by.
    assert (shunts_mvar(town)[4], shunts_mvar(town)[5]) == pytest.approx((15 + 3.5, 4))


def test_buses_keep_their_numbers_names_and_voltage_limits(town):
    buses = town.buses
    assert buses.id[~buses.is_inner].tolist() == [1, 2, 3, 4, 5]
    assert (town.bus_names[3], town.kept_bus("MÜHLE, ALT"), town.bus_kv[3]) == ("MÜHLE, ALT", 3, 110)
    assert buses.v_min_pu[:5].tolist() == [0.92, 0.92, 0.95, 0.95, 0.9]
    assert buses.v_max_pu[:5].tolist() == [1.08, 1.08, 1.05, 1.05, 1.1]


@pytest.mark.parametrize(("ratio", "position"), [(0.975, 7), (0.98, 7.4)])
def test_a_regulating_winding_has_its_steps_and_its_band(tmp_path, ratio, position):
    network, _ = load_text(tmp_path, edited(TOWN_RAW, ("0.975,", f"{ratio},")))
    changer = network.tap_changers["T-1-3-1"]
    assert changer.position == pytest.approx(position)
    assert ratio * changer.ratio([changer.lowest, changer.highest]) == pytest.approx([0.9, 1.1])
    assert (changer.highest, changer.is_on_load, changer.controlled_bus) == (17, True, 3)
    assert changer.band_pu == pytest.approx((1.01, 1.03))


def test_each_assumption_is_said_once_and_its_key_changes_it():
    network, warned = load(FILES / "town.raw")
    for words in (
        "no rating (L-3-4-2)",
        "(1 in all: B2-GB)",
        "network.generator_power_factor",
        "at least 20 MW",
    ):
        assert warned.count(words) == 1
    assert network.generators.q_max_pu * 100 == pytest.approx([150, 80 * 0.328684])
    network, warned = load(FILES / "town.raw", generator_power_factor=0.8, keep_minimum_output=False)
    assert network.generators.q_max_pu * 100 == pytest.approx([150, 60])
    assert network.generators.p_min_pu.tolist() == [0, 0]
    assert "minimum output" not in warned


def test_a_dispatch_with_a_star_point_and_a_dc_line_goes_to_pandapower(town):
    found = h2grid.evaluate(town, (day(1, 50, 0.5),), [], h2grid.Parameters(generator_costs="market"))
    net = h2grid.to_pandapower(found, 0)
    assert net.bus.index.tolist() == [1, 2, 3, 4, 5, 6]
    pandapower.runpp(net, numba=False)
    assert net.res_bus.vm_pu.tolist() == pytest.approx(found.buses.voltage_pu.tolist(), abs=1e-6)


def test_a_swing_bus_with_the_default_limits_is_an_external_grid(tmp_path):
    network, warned = load_text(tmp_path, edited(TOWN_RAW, ("250.0,20.0", "9999.0,-9999.0")))
    assert network.generators.is_external_grid.tolist() == [True, False]
    assert "no usable limit on its power (B1-G1)" in warned


def test_an_inductive_admittance_has_a_negative_yq(tmp_path):
    network, warned = load_text(tmp_path, edited(TOWN_RAW, ("3.0,1.0,2.0,0.0", "3.0,1.0,2.0,-4.0")))
    assert network.loads.power_pu[1] * 100 == pytest.approx(60 + 3 + 2 + (20 + 1 + 4) * 1j)
    assert "depend on the voltage (B4-L1)" in warned


@pytest.mark.parametrize("edit", [("1.01,17,", "1.01,1000001,"), ("4.0,3,2.0", "4.0,1000001,2.0")])
def test_countless_steps_are_refused(tmp_path, edit):
    with pytest.raises(InputError, match="limit of 1,000,000 steps"):
        load_text(tmp_path, edited(TOWN_RAW, edit))


def test_a_section_that_is_not_modelled_is_counted_without_its_comment(tmp_path):
    device = "'SVC',4,0,1,0.0,0.0,1.0,50.0,0.0,0.9,1.1,1.0,0.0,0.05,100.0,1,0.0,0.0,0,0,''\n"
    text = edited(TOWN_RAW, ("0 / END OF FACTS", f"{device}0 / END OF FACTS"))
    _, warned = load_text(tmp_path, re.sub("/ END.*", "", text))
    assert "FACTS devices are left out, since h2grid does not model them (lines in the file: 1)" in warned


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_any_encoding_and_line_end_give_the_same_network(town, tmp_path, encoding):
    network, _ = load_text(tmp_path, TOWN_RAW.replace("\n", "\r\n"), encoding)
    assert_same(network, town)
    assert network.bus_names == town.bus_names


def test_version_35_is_read(tmp_path):
    pypowsybl.network.create_ieee14().save(tmp_path / "ieee14", "PSS/E")
    network, warned = load(tmp_path / "ieee14.raw")
    assert largest_difference_pu(network, pypowsybl.network.load(tmp_path / "ieee14.raw"), number) < 1e-11
    assert "voltage limits" not in warned


def test_a_version_that_is_not_read_is_refused_with_those_that_are(tmp_path):
    with pytest.raises(InputError, match=r"not a usable RAW file.*version 33 or 35"):
        load_text(tmp_path, edited(TOWN_RAW, ("100.00, 33", "100.00, 30")))


def test_rts_gmlc_is_as_its_file_and_pypowsybl_have_it(shared):
    path = shared / "data/networks/others/RTS-GMLC.RAW"
    network, _ = load(path)
    text = path.read_text()
    assert largest_difference_pu(network, grid_of(text), number) < 6e-12

    lines = [row.split(",") for row in text.split("BEGIN BRANCH DATA\n")[1].split("\n0 /")[0].splitlines()]
    rows = [
        row.split(",") for row in text.split("BEGIN TRANSFORMER DATA\n")[1].split("\n0 /")[0].splitlines()
    ]
    windings = rows[2::4]
    stated_mva = [float(line[6]) for line in lines] + [float(winding[3]) for winding in windings]
    assert list(ratings_mva(network).values()) == pytest.approx(stated_mva)
    assert network.branches.tap[len(lines) :] == pytest.approx([float(winding[0]) for winding in windings])
    assert shunts_mvar(network) == pytest.approx({106: -100, 206: -100, 306: -100})
    assert (set(network.buses.v_min_pu), set(network.buses.v_max_pu)) == ({0.9}, {1.1})


def test_reading_a_file_leaves_the_locale_as_it_was():
    script = (
        "import h2grid, locale, sys; h2grid.load_network(sys.argv[1]); "
        "print(locale.setlocale(locale.LC_NUMERIC))"
    )
    command = [sys.executable, "-c", script, FILES / "town.raw"]
    assert subprocess.check_output(command, env=os.environ | {"LC_ALL": "C.UTF-8"}, text=True) == "C\n"
