import math

import numpy as np
import pytest
from network.cases import THREE_BUSES, assert_same, cost_per_h, edited, load

from h2grid.errors import InputError

LAST_BUS = "1.07 0.93;\n"
SECOND_COST = "2 0 0 2 35 0 0;"


def appended(code):
    return (SECOND_COST + "\n];\n", SECOND_COST + "\n];\n" + code)


@pytest.fixture
def read(tmp_path):
    def read_edited(*edits):
        (tmp_path / "three.m").write_text(edited(THREE_BUSES, *edits))
        return load(tmp_path / "three.m")

    return read_edited


def test_tables_become_per_unit_under_the_files_own_ids(read):
    network, warned = read()
    buses, generators, branches = network.buses, network.generators, network.branches
    assert (network.name, network.base_mva, warned) == ("three", 50, "")
    assert buses.id.tolist() == [30, 10, 20]
    assert buses.is_reference.tolist() == [True, False, False]
    assert (buses.load_p_pu[1], buses.load_q_pu[1]) == (0.8, 0.1)
    assert (buses.shunt_g_pu[1], buses.shunt_b_pu[1]) == (0.02, 0.04)
    assert (buses.v_min_pu[1], buses.v_max_pu[1]) == (0.94, 1.06)
    assert buses.id[generators.bus].tolist() == [30, 20]
    assert (generators.p_min_pu[0], generators.p_max_pu[0]) == (0.1, 2)
    assert (generators.q_min_pu.tolist(), generators.q_max_pu.tolist()) == ([-0.3, -np.inf], [0.5, np.inf])
    assert (branches.from_bus.tolist(), branches.to_bus.tolist()) == ([0, 1], [1, 2])
    assert branches.tap.tolist() == [1, 1.04]
    assert branches.shift_rad[1] == math.radians(-6)
    assert branches.rating_pu.tolist() == [1.5, np.inf]
    assert cost_per_h(network, 0, 40) == pytest.approx(0.1 * 40**2 + 20 * 40 + 300)
    assert cost_per_h(network, 1, 40) == pytest.approx(35 * 40)


@pytest.mark.parametrize(
    "edit",
    [
        ("function mpc = three", "% été\nfunction [mpc] = three()"),
        ("function mpc = three\n", ""),
        ("mpc.baseMVA = 50;", "% mpc.baseMVA = 1;\nmpc.baseMVA = 100 / 2 % mpc.baseMVA = 2;"),
        ("mpc.baseMVA = 50;", "mpc.baseMVA = 1; mpc.baseMVA = [50];"),
        ("mpc.bus = [", "mpc.bus = [ % it's ] here\n%{\n1 2 3;\n %{\n %}\n4 5 6;\n%}"),
        ("10 1 40 5 1 2", "10, 1, 80/2, sqrt(25), ... more\n 1e0, +2"),
        ("1.05 0.95;\n", "1.05 0.95; "),
        ("1.05 0.95;\n", "1.05 0.95\n"),
        appended("mpc.bus_name = {\n 'a % }';\n 'b''s = ]'; \"c\" };\nmpc.areas = [1 30];\nend\n"),
        appended("mpc.dcline = [30 20 0 0 0];"),
    ],
)
def test_matlab_spellings_give_the_same_network(read, edit):
    network, warned = read(edit)
    assert_same(network, read()[0])
    assert not warned


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", "\n")])
def test_encodings_give_the_same_network(read, tmp_path, encoding, newline):
    (tmp_path / "saved.txt").write_text("% réseau\n" + THREE_BUSES, encoding, newline=newline)
    assert_same(load(tmp_path / "saved.txt")[0], read()[0])


@pytest.mark.parametrize(
    ("written", "expected_deg"),
    [("-30 20", (-30, 20)), ("0 0", (-np.inf, np.inf)), ("0 360", (0, np.inf)), ("-400 0", (-np.inf, 0))],
)
def test_angle_limits(read, written, expected_deg):
    branches = read(("-30 20", written))[0].branches
    assert np.degrees([branches.angle_min_rad[0], branches.angle_max_rad[0]]) == pytest.approx(expected_deg)


def test_a_piecewise_cost_passes_through_its_points(read):
    network, _ = read((SECOND_COST, "1 0 0 4 10 150 20 350 30 550 60 1750;"))
    assert [cost_per_h(network, 1, mw) for mw in (10, 20, 30, 60)] == pytest.approx([150, 350, 550, 1750])
    assert (network.generators.cost_linear[1], len(network.cost_kinks.at_pu)) == (20, 1)


def test_parts_out_of_service_leave_the_others_their_row_numbers(read):
    network, warned = read(
        (LAST_BUS, LAST_BUS + "  5 4 9 0 0 0 1 1 0 0 1 1.1 0.9;\n"),
        ("mpc.gen = [", "mpc.gen = [5 0 0 1 1 1 1 1 1 0; 20 0 0 1 1 1 1 0 1 0; 20 0 0 1 0 1 1 1 8 0;"),
        ("mpc.gencost = [", "mpc.gencost = [2 0 0 4 1 1 1 1; 2 0 0 0; 2 0 0 2 11 0;"),
        ("mpc.branch = [", "mpc.branch = [5 10 0 1 0 0 0 0 0 0 1 0 0; 30 10 0 0 0 0 0 0 0 0 0 0 0;"),
        ("-360 360;", "-360 360; 20 10 0 0.3 0 0 0 0 0 0 1 0 0;"),
    )
    assert (network.buses.id.tolist(), warned) == ([30, 10, 20], "")
    assert network.generators.id == ("gen 3", "gen 4", "gen 5")
    assert network.generators.cost_linear.tolist() == [11, 20, 35]
    assert network.branches.id == ("branch 3", "branch 4", "branch 5")


def test_an_island_without_supply_is_left_out_by_name(read):
    network, warned = read(
        ("mpc.bus = [", "mpc.bus = [40 1 7 0 0 0 1 1 0 0 1 1.1 0.9;"),
        ("mpc.gen = [", "mpc.gen = [40 0 0 1 -1 1 1 1 0 0;"),
        ("mpc.gencost = [", "mpc.gencost = [1 0 0 3 0 0 1 1 2 4;"),
        (SECOND_COST, "1 0 0 3 0 0 10 100 20 400;"),
    )
    assert "(bus 40). They are left out, with their 7 MW" in warned
    assert network.buses.id[network.generators.bus].tolist() == [30, 20]
    assert network.cost_kinks.generator.tolist() == [1]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("-6 1 -360", "-6 0 -360"), [True, False, True]),
        (("30 3 ", "30 1 "), [True, False, False]),
        (("20 2 10", "20 3 10"), [True, False, True]),
        (("20 2 10 0 0 0 1 1 0", "20 3 10 0 0 0 1 1 5"), [True, False, False]),
    ],
)
def test_every_island_has_a_reference(read, edit, expected):
    assert read(edit)[0].buses.is_reference.tolist() == expected


def test_placeholder_voltage_limits_give_way_to_the_default_band(read):
    network, warned = read(("1.06 0.94", "Inf 0"), ("1.07 0.93", "1.07 0"))
    assert network.buses.v_min_pu.tolist() == [0.95, 0.9, 0.9]
    assert network.buses.v_max_pu.tolist() == [1.05, 1.1, 1.07]
    assert "(bus 10, bus 20)" in warned


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            (SECOND_COST, SECOND_COST + "2 0 0 2 0 0; 2 0 0 2 4 0;"),
            "reactive power costs are not modelled (gen 2)",
        ),
        (appended("mpc.gencost = [];"), "no generator costs"),
        (appended("mpc.reserves.req = 5;"), "(mpc.reserves.req)"),
        (("Inf -Inf 1 100 1 60 0", "0 -5 1 100 1 0 -9"), "power factor (gen 2)"),
        (
            appended("mpc.gen = [30 0 0 1 0 1 1 1 9 0 0 0; 20 0 0 1 0 1 1 1 9 0 0 9];"),
            "curves are not modelled (gen 2)",
        ),
        (("20 2 10 0 0 0 1 1 0", "20 3 10 0 0 0 1 1 5"), "different angles (bus 20)"),
    ],
)
def test_what_is_not_honoured_is_warned_of_by_name(read, edit, expected):
    warned = read(edit)[1]
    assert expected in warned
    assert "three.m: " in warned


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (appended("mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;"), "line 21 .*mpc.bus.:, 3"),
        (appended("mpc.areas = [1 ...\n 2];\nif 0\nend"), "line 23 .*if 0"),
        (appended("other.baseMVA = 1;"), "line 21"),
        (appended("mpc.gen = mpc.gen * 2;"), "mpc.gen holds"),
        ((LAST_BUS + "];", LAST_BUS + "] / 1000;"), "line 4"),
        ((LAST_BUS + "];", LAST_BUS + "]';"), "line 4"),
        ((LAST_BUS + "];", LAST_BUS), "line 4"),
        (("10 1 40", "10 1 system('x')"), "row 2 of mpc.bus holds"),
        (("10 1 40", "10 1 41 - 1"), "row 2 of mpc.bus holds '-'"),
        (("10 1 40", "10 1 1/0"), "row 2 of mpc.bus holds"),
        (("10 1 40", "10 1 40,5"), r"mpc.bus has rows .*\(row 2\)"),
        (("1 60 0;", "1 60 0,5;"), "mpc.gen has rows"),
        (("10 1 40", "10 1 NaN"), r"load_p is missing or infinite \(bus 10\)"),
        (("1 60 0;", "1 NaN 0;"), r"p_max is missing or infinite \(gen 2\)"),
        (("10 1 40", "20 1 40"), r"repeats ids \(bus 20\)"),
        (("10 1 40", "1.5 1 40"), r"whole numbers .*\(row 2\)"),
        (("10 1 40", "10 7 40"), "unknown types"),
        (("'2'", "'1'"), "version"),
        (("= 50;", "= 0;"), "baseMVA"),
        (("mpc.branch", "mpc.lines"), r"missing \(mpc.branch\)"),
        (appended("mpc.dcline = [30 20 0; 30 10 1];"), r"DC lines .*\(dcline 2\)"),
        (("30 10 0.01", "30 11 0.01"), r"lacks \(branch 1\)"),
        (("30 10 0.01", "10 10 0.01"), r"same bus \(branch 1\)"),
        (("0 0.2 0", "0 0 0"), r"impedance .*\(branch 2\)"),
        (("1.04", "-1"), r"tap .*\(branch 2\)"),
        (("0.02 75", "0.02 -75"), r"rating .*\(branch 1\)"),
        (("-30 20", "30 20"), r"minimum angle .*\(branch 1\)"),
        (("1.06 0.94", "0.94 1.06"), r"minimum voltage .*\(bus 10\)"),
        (("1 60 0;", "1 60 61;"), r"minimum active power .*\(gen 2\)"),
        (("25 -15", "-15 25"), r"minimum reactive power .*\(gen 1\)"),
        (appended("mpc.gen = []; mpc.gencost = [];"), "no generator in service"),
        ((SECOND_COST, ""), "gencost has 1 rows and mpc.gen has 2"),
        ((SECOND_COST, "2 0 0 4 1 0 35 0;"), "gen 2 is cubic"),
        ((SECOND_COST, "2 0 0 3 -1 35 0;"), "gen 2 is not convex"),
        ((SECOND_COST, "1 0 0 3 0 0 10 400 20 500;"), "gen 2 is not convex"),
        ((SECOND_COST, "1 0 0 2 10 0 10 400;"), "gen 2 has no clear segments"),
        ((SECOND_COST, "2 0 0 5 35 0;"), "row of gen 2 cannot be read"),
        ((SECOND_COST, "2 0 0 2 NaN 0;"), "gen 2 has a missing"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(read, edit, expected):
    with pytest.raises(InputError, match=f"three.m: .*{expected}"):
        read(edit)
