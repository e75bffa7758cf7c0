import numpy as np
import pypowsybl
import pytest
from network.cases import assert_same, edited, load
from network.other_tools import FILES, VALLEY_UCTE, ratings_mva, shunts_mvar, taps
from network.referee import largest_difference_pu

from h2grid.errors import InputError


def difference_pu(network, text):
    grid = pypowsybl.network.load_from_string("grid.uct", text.replace("ü", "u"))
    return largest_difference_pu(network, grid, lambda bus: bus.name.strip())


def mva(kv, amperes):
    return np.sqrt(3) * kv * amperes / 1000


@pytest.fixture(scope="module")
def valley():
    return load(FILES / "valley.uct")[0]


def test_the_power_flow_is_that_of_pypowsybl(valley):
    """The file has an equivalent line, a series capacitor, a booster, a coupler and a blank reactive load."""
    assert difference_pu(valley, VALLEY_UCTE) < 1e-11


@pytest.mark.parametrize(
    "regulation",
    [
        f"{ends} {ratio:18} 1.500  {shifter}"
        for ends, ratio, shifter in (
            ("AMUEHL21 ANORD 11 1", "", "60.0 10   5       ASYM"),
            ("AMUEHL21 ANORD 11 1", "1.250 12  -2 400.0", "90.0 10   8       SYMM"),
            ("AOST  11 ASTADT21 1", "", "90.0 10   5       SYMM"),
        )
    ],
)
def test_phase_shifters_give_the_power_flow_of_pypowsybl(tmp_path, regulation):
    text = f"{VALLEY_UCTE.split('##R')[0]}##R\n{regulation}\n"
    (tmp_path / "valley.uct").write_text(text, "utf-8")
    network, _ = load(tmp_path / "valley.uct")
    assert network.branches.shift_rad.any()
    assert difference_pu(network, text) < 1e-11


def test_ratings_and_taps_are_those_in_the_file(valley):
    assert ratings_mva(valley) == pytest.approx(
        {
            "Nord-Süd": mva(380, 2000),
            "ANORD 11 AOST  11 1": mva(380, 1500),
            "Kondensator": mva(380, 1200),
            "AMUEHL21 ASTADT21 1": np.inf,
            "Mühle 1": mva(225, 700),
            "AOST  11 ASTADT21 1": 250,
            "Booster": mva(220, 250),
        }
    )
    assert taps(valley) == pytest.approx(
        {
            "Mühle 1": (400 * 0.975 / 380) / (225 / 220),
            "AOST  11 ASTADT21 1": (400 / 380) / (231 * 1.03 / 220),
            "Booster": 225 / 220,
        }
    )
    assert not valley.branches.length_km.any()
    changer = valley.tap_changers["Mühle 1"]
    assert (changer.position, changer.highest, changer.is_on_load) == (-2, 12, True)
    assert (changer.controlled_bus, np.mean(changer.band_pu)) == ("ANORD 11", pytest.approx(400 / 380))


def test_generators_have_their_limits(valley):
    units = valley.generators
    assert (units.id, valley.plants.id) == (("ANORD 11", "ASUED 11"), ("AOST  11",))
    limits_pu = np.array([units.p_min_pu, units.p_max_pu, units.q_min_pu, units.q_max_pu])
    assert limits_pu[:, 0] * valley.base_mva == pytest.approx([50, 900, -400, 400])


def test_nodes_go_by_their_codes_in_messages_too():
    network, warned = load(FILES / "valley.uct")
    assert (network.kept_bus("ASUED 12"), network.kept_bus("Mühle")) == ("ASUED 11", "AMUEHL21")
    assert "merged (bus ASUED 12 into bus ASUED 11)" in warned
    assert "placeholders (AMUEHL21 ASTADT21 1)" in warned


def test_another_encoding_and_empty_lines_change_nothing(valley, tmp_path):
    (tmp_path / "valley").write_bytes(VALLEY_UCTE.replace("\n", "\r\n\r\n").encode("cp1252"))
    assert_same(load(tmp_path / "valley")[0], valley)


def test_a_branch_to_a_missing_node_is_refused(tmp_path):
    (tmp_path / "valley.uct").write_text(edited(VALLEY_UCTE, ("ASUED 12 AOST ", "AWEST 12 AOST ")), "utf-8")
    with pytest.raises(InputError, match=r"a node that the file lacks \(AWEST 12\)"):
        load(tmp_path / "valley.uct")


def test_the_german_test_file_is_as_pypowsybl_has_it(shared):
    path = shared / "data/networks/others/test_ucte_DE.uct"
    network, _ = load(path)
    # The two tools put the magnetising current in different places.
    assert difference_pu(network, path.read_text()) < 4e-5
    expected = {"Line1_DE": mva(380, 1920), "Line2_DE": mva(380, 960), "trafo1_DE": mva(110, 840)}
    assert ratings_mva(network) == pytest.approx(expected)
    assert (taps(network), shunts_mvar(network)) == ({}, {})
    changer = network.tap_changers["trafo1_DE"]
    assert (changer.lowest, changer.position, changer.highest, changer.step) == (-9, 0, 9, 0.015)
    # Its slack gives 115 MW in the file, against a limit of 10.
    assert network.generators.is_external_grid.all()
