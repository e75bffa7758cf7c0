import math
from dataclasses import replace

import numpy as np
import pytest
from cases import day
from network.cases import THREE_BUSES, assert_same, cost_per_h, edited, load

import h2grid
from h2grid.errors import InputError
from h2grid.network.network import NO_DC_LINES
from h2grid.opf.single_period import optimal_power_flow

LAST_BUS = "1.07 0.93;\n"
SECOND_COST = "2 0 0 2 35 0 0;"
DC_LINE = "mpc.dcline = [30 20 1 0 0 0 0 1 1 -10 20 -1 2 -Inf 4 0.5 0.03];"
IN_KW_AND_OHMS = """
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F T BR_R BR_X B RA RB RC TAP SHIFT ON PF QF PT QT MU_SF MU_ST LOW] = idx_brch;
mpc.bus(:, BASE_KV) = 20;
Vbase = mpc.bus(1, BASE_KV) * 1e3;  % in volts
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.branch(1, LOW) = -2^2 - 26;
pf = 40 / sqrt(40^2 + 5^2);
mpc.bus(2, QD) = mpc.bus(2, PD) .* tan(acos(pf));
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) ./ 1e3;
"""
# MATLAB would refuse these, or read them otherwise than Python, or they do more than convert.
NOT_CONVERSIONS = [
    *(
        "a = 2^3^2",
        "a = 2**3",
        "a = 7//2",
        "a = 1/0",
        "a = acos(2)",
        "a = b",
        "a = True",
        "pi = 3",
        "mpc = 1",
    ),
    *(
        "a = eval('1')",
        "a = __import__('os')",
        "a = mpc.bus(0, 1)",
        "a = mpc.bus(1.5, 1)",
        "a = mpc.bus(1:2, 1)",
    ),
    *("a = mpc.bus(1, [4 -1])", "a = other.bus(1, 1)", "other.bus(:, 3) = 1", "[a b] = size(mpc.bus)"),
    *(
        "mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4)",
        "mpc.bus(:, 3) = 1 / mpc.bus(:, 1)",
        "mpc.bus(4, 3) = 1",
    ),
    *("mpc.bus(:, [3 4]) = mpc.bus(:, 3)", "mpc.bus(2, :) = []", "mpc.gencost(1, 3) = mpc.version(1, 1)(1)"),
]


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


def test_statements_that_convert_units_give_the_same_network(read):
    in_other_units = ("10 1 40 5", "10 1 40e3 0"), ("20 2 10", "20 2 10e3"), ("0.01 0.1", "0.08 0.8")
    network, warned = read(
        *in_other_units, ("0 0.2 0", "0 1.6 0"), ("-30 20", "0 20"), appended(IN_KW_AND_OHMS)
    )
    assert_same(network, read()[0], rtol=1e-12)
    assert not warned


def test_a_published_feeder_in_kw_and_ohms_has_its_published_power_flow(shared):
    network = load(shared / "data" / "networks" / "case69.m")[0]
    found = h2grid.evaluate(network, (day(1, 50, 0),), [])
    figures = found.buses.load_mw.sum(), found.generators.p_mw.item(), found.buses.voltage_pu.min()
    assert figures == pytest.approx((3.8021, 4.027092, 0.909188), abs=2e-6)


def test_a_dc_line_supplies_an_island(read):
    network, warned = read(("-6 1 -360", "-6 0 -360"), ("100 1 60", "100 0 60"), appended(DC_LINE))
    assert (network.buses.is_reference.tolist(), warned) == ([True, False, True], "")
    name, *columns = vars(network.dc_lines).values()
    assert (name, np.ravel(columns).tolist()) == (
        ("dcline 1",),
        [0, 2, -0.2, 0.4, 0.01, 0.03, -0.02, 0.04, -np.inf, 0.08],
    )


def test_a_published_case_costs_less_with_its_dc_line_than_without(shared):
    network = load(shared / "data" / "networks" / "case_RTS_GMLC.m")[0]
    with_it, without = (
        optimal_power_flow(each, "ac") for each in (network, replace(network, dc_lines=NO_DC_LINES))
    )
    assert without["objective"] == pytest.approx(231536.19, rel=1e-6)
    assert with_it["objective"] < without["objective"] - 1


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
        (appended("mpc.dcline = [30 10 1];"), "0 or missing (dcline 1)"),
        (appended(DC_LINE + "mpc.dclinecost = [2 0 0 2 7 0];"), "DC lines are not modelled (dcline 1)"),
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
        *((appended(statement), "line 21") for statement in NOT_CONVERSIONS),
        (appended("a = 1;" * 101), "line 21"),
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
        (appended("mpc.dcline = [30 20 0; 30 11 1];"), r"lacks \(dcline 2\)"),
        (appended(DC_LINE.replace("-10 20", "0 Inf")), r"no limit on its power \(dcline 1\)"),
        (appended(DC_LINE.replace("0.03", "1.5")), r"losses .*\(dcline 1\)"),
        (appended(DC_LINE.replace("-10 20", "30 20")), r"minimum active power .*\(dcline 1\)"),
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
