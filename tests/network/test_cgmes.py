import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pypowsybl
import pytest
from network.cases import assert_same, edited, load
from network.other_tools import (
    PLAIN_TOWN_RAW,
    grid_of,
    ratings_mva,
    shunts_mvar,
    taps,
    town_cgmes,
    write_cgmes,
    zipped,
)
from network.referee import largest_difference_pu, power_flow

from h2grid.errors import InputError


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return load(write_cgmes(tmp_path_factory.mktemp("cgmes") / "town.zip", town_cgmes()))[0]


def changed(tmp_path, profile, pattern, new, version="16"):
    """Load the town with the first match in one of its files replaced."""
    profiles = town_cgmes(version)
    text, count = re.subn(pattern, new, profiles[profile], count=1, flags=re.DOTALL)
    assert count
    return load(write_cgmes(tmp_path / "town.zip", profiles | {profile: text}))


@pytest.mark.parametrize("version", ["16", "100"])
def test_the_town_has_its_power_flow_ratings_taps_and_shunts(tmp_path, version):
    network, warned = load(write_cgmes(tmp_path / "town.zip", town_cgmes(version)))
    # The two tools put the magnetising current in different places.
    assert largest_difference_pu(network, grid_of(PLAIN_TOWN_RAW), lambda bus: bus["name"].strip()) < 1.5e-4
    assert "stored voltages" not in warned
    lines = {"NORTH_SOUTH_1": 400, "MÜHLE, ALT_TOWN_1": 120, "MÜHLE, ALT_TOWN_2": np.inf}
    windings = {"T-2-4-5-1 hv": 150, "T-2-4-5-1 mv": 140, "T-2-4-5-1 lv": 30}
    assert ratings_mva(network) == pytest.approx(lines | {"T-1-3-1": 160, "T-1-2-P": 200} | windings)
    assert taps(network) == pytest.approx({"T-1-3-1": 0.975, "T-2-4-5-1 hv": 1.01})
    assert shunts_mvar(network) == pytest.approx({"TOWN": 15, "WORKS": 4})
    assert not network.branches.length_km.any()
    assert network.buses.id[network.buses.is_inner].tolist() == ["T-2-4-5-1 (inner node)"]


def test_a_folder_several_zips_and_a_zip_of_zips_give_the_same(town, tmp_path):
    zips = {f"{profile}.zip": zipped({"file.xml": text}) for profile, text in town_cgmes().items()}
    (tmp_path / "zips").mkdir()
    for name, content in zips.items():
        (tmp_path / "zips" / name).write_bytes(content)
    (tmp_path / "zips" / "notes.txt").write_text("From the planning department")
    (tmp_path / "nested").write_bytes(zipped(zips))
    for source in (
        tmp_path / "zips",
        list(tmp_path.glob("zips/*.zip")),
        tmp_path / "zips/*.zip",
        tmp_path / "nested",
    ):
        assert_same(load(source)[0], town)


def test_a_tap_changer_that_is_lost_is_named_and_shows_in_the_stored_voltages(tmp_path):
    raw = edited(PLAIN_TOWN_RAW, ("1.0,0.0,0.0,30.0", "1.02,0.0,0.0,30.0"))
    _, warned = load(write_cgmes(tmp_path / "town.zip", town_cgmes(raw=raw)))
    assert "more tap changers than pandapower converts (T-2-4-5-1)" in warned
    assert "by up to 0.02 per unit (bus WORKS)" in warned


def test_the_limits_of_a_voltage_level_hold_at_its_buses(tmp_path):
    limits = "".join(
        f"<cim:VoltageLevel.{side}VoltageLimit>{kv}</cim:VoltageLevel.{side}VoltageLimit>"
        for side, kv in (("low", 209), ("high", 242))
    )
    network, _ = changed(tmp_path, "EQ", r"(?=</cim:VoltageLevel>)", limits)
    assert network.buses.v_min_pu[:3] == pytest.approx([0.95, 0.95, 0.9])


def test_version_3_takes_equipment_out_of_service(tmp_path):
    flag = "<cim:Equipment.inService>false</cim:Equipment.inService>"
    line = re.search(r'ACLineSegment rdf:ID="([^"]+)', town_cgmes("100")["EQ"])[1]
    network, _ = changed(
        tmp_path,
        "SSH",
        r"(?=</rdf:RDF>)",
        f'<cim:Equipment rdf:about="#{line}">{flag}</cim:Equipment>',
        "100",
    )
    assert "NORTH_SOUTH_1" not in network.branches.id


def test_an_element_that_is_not_converted_is_counted_and_named(tmp_path):
    pattern = r"cim:EnergyConsumer( rdf.*?)</cim:EnergyConsumer>"
    _, warned = changed(
        tmp_path, "EQ", pattern, r"cim:PowerElectronicsConnection\1</cim:PowerElectronicsConnection>"
    )
    assert re.search(r"class PowerElectronicsConnection are left out.*\(1 in all: B3-L1\)", warned)


@pytest.mark.parametrize("kind", ["SeriesCompensator", "EquivalentBranch"])
@pytest.mark.parametrize("version", ["16", "100"])
def test_a_series_impedance_has_its_own_rating(town, tmp_path, kind, version):
    profiles = town_cgmes(version)
    line = re.search(r"(?s)<cim:ACLineSegment .*?</cim:ACLineSegment>", profiles["EQ"])[0]
    series = re.sub(r".*\.[bg]ch>.*", "", line).replace("ACLineSegment", kind)
    profiles = profiles | {"EQ": profiles["EQ"].replace(line, series)}
    network, _ = load(write_cgmes(tmp_path / "town.zip", profiles))
    assert ratings_mva(network) == pytest.approx(ratings_mva(town))
    row = network.branches.id.index("NORTH_SOUTH_1")
    assert (network.branches.x_pu[row], network.branches.b_pu[row]) == pytest.approx((0.04, 0))


def test_a_line_between_two_nominal_voltages_is_no_transformer(tmp_path):
    grid = pypowsybl.network.create_ieee9()
    levels_kv = grid.get_voltage_levels().nominal_v
    grid.update_voltage_levels(id="VL5", nominal_v=1.05 * levels_kv["VL5"])
    (tmp_path / "nine.zip").write_bytes(grid.save_to_binary_buffer("CGMES").getvalue())
    network, _ = load(tmp_path / "nine.zip")
    assert largest_difference_pu(network, grid, lambda bus: bus["name"].strip()) < 1e-7


def test_a_limit_on_power_rates_a_branch(tmp_path):
    grid = pypowsybl.network.create_eurostag_tutorial_example1_with_power_limits_network()
    saved = grid.save_to_binary_buffer("CGMES", {"iidm.export.cgmes.cim-version": "100"})
    (tmp_path / "grid.zip").write_bytes(saved.getvalue())
    assert ratings_mva(load(tmp_path / "grid.zip")[0])["NHV1_NHV2_1"] == pytest.approx(500)


def test_the_limits_of_a_whole_line_rate_it(town, tmp_path):
    equipment = town_cgmes()["EQ"]
    hosts = dict(
        re.findall(r'(?s)Terminal rdf:ID="([^"]+).*?ConductingEquipment rdf:resource="#([^"]+)', equipment)
    )
    equipment, count = re.subn(
        r'LimitSet.Terminal rdf:resource="#([^"]+)',
        lambda found: f'LimitSet.Equipment rdf:resource="#{hosts[found[1]]}',
        equipment,
    )
    assert count
    network, _ = load(write_cgmes(tmp_path / "town.zip", town_cgmes() | {"EQ": equipment}))
    assert ratings_mva(network)["NORTH_SOUTH_1"] == pytest.approx(400)


def test_what_a_grid_lacks_is_named(tmp_path):
    with pytest.raises(InputError, match=r"lacks these profiles: steady state.*, topology.*town_EQ.xml"):
        load(write_cgmes(tmp_path / "town.zip", {"EQ": town_cgmes()["EQ"]}))
    with pytest.raises(InputError, match=r"nodes that are in none of the files \(.*boundary set"):
        changed(tmp_path, "TP", r"<cim:TopologicalNode .*?</cim:TopologicalNode>", "")
    with pytest.raises(InputError, match="several states"):
        load(write_cgmes(tmp_path / "town.zip", town_cgmes() | {"later": town_cgmes()["SSH"] + "\n"}))


def test_substations_of_switches_become_buses_and_each_island_keeps_its_generators(tmp_path):
    grid = pypowsybl.network.create_four_substations_node_breaker_network()
    (tmp_path / "four.zip").write_bytes(grid.save_to_binary_buffer("CGMES").getvalue())
    network, warned = load(tmp_path / "four.zip")
    assert sorted(network.buses.id) == sorted(grid.get_buses().index)
    assert network.load_mw == pytest.approx(grid.get_loads().p0.sum())
    curves = grid.get_reactive_capability_curve_points().groupby("id")
    most_mvar = dict(zip(network.generators.id, network.generators.q_max_pu * network.base_mva, strict=True))
    assert most_mvar["GH1"] == pytest.approx(curves.max_q.min()["GH1"])
    assert warned.count("capability curve") == 1
    # The thyristors of HVDC2 take 80 MW at a power factor of 0.6.
    link = network.dc_lines
    assert [link.q_from_min_pu[1], link.q_from_max_pu[1]] == pytest.approx([-0.8 * 4 / 3] * 2)


def objects(path, profile, kind):
    """The attributes of each object of a class, by its id, read without pandapower."""
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(
            archive.read(next(name for name in archive.namelist() if profile in name))
        )
    return {
        next(iter(each.attrib.values())).lstrip("#"): {
            part.tag.split(".")[-1]: part.text or next(iter(part.attrib.values())).lstrip("#")
            for part in each
        }
        for each in root.iterfind(f"{{*}}{kind}")
    }


def test_the_small_grid_is_as_its_files_have_it(shared):
    base, boundary = sorted(shared.glob("data/networks/others/CGMES*SmallGrid*.zip"))
    network, warned = load([base, boundary])
    assert "stored voltages" not in warned
    nodes = objects(base, "_TP_", "TopologicalNode") | objects(boundary, "_TP_", "TopologicalNode")
    bus_of = {node: each["name"] for node, each in nodes.items()}
    terminals = objects(base, "_EQ_", "Terminal")
    node_of = {name: each["TopologicalNode"] for name, each in objects(base, "_TP_", "Terminal").items()}
    host = {each["ConductingEquipment"]: bus_of[node_of[name]] for name, each in terminals.items()}

    stored = {}
    for state in objects(base, "_SV_", "SvVoltage").values():
        bus = bus_of[state["TopologicalNode"]]
        stored[bus] = float(state["v"]) / network.bus_kv[bus] * np.exp(1j * np.radians(float(state["angle"])))
    given_mw = {
        host[name]: -float(each["p"]) for name, each in objects(base, "_SSH_", "SynchronousMachine").items()
    }
    ours = power_flow(network, given_mw, {bus: abs(stored[bus]) for bus in given_mw})
    assert len(stored) == 118
    assert max(abs(abs(ours[bus]) - abs(voltage)) for bus, voltage in stored.items()) < 1.5e-4

    types = objects(base, "_EQ_", "OperationalLimitType")
    sets = objects(base, "_EQ_", "OperationalLimitSet")
    names = objects(base, "_EQ_", "ACLineSegment") | objects(base, "_EQ_", "PowerTransformer")
    stated_mva = {}
    for limit in objects(base, "_EQ_", "CurrentLimit").values():
        terminal = sets[limit["OperationalLimitSet"]]["Terminal"]
        element = terminals[terminal]["ConductingEquipment"]
        if types[limit["OperationalLimitType"]]["name"] == "PATL":
            mva = np.sqrt(3) * float(limit["value"]) * network.bus_kv[bus_of[node_of[terminal]]] / 1000
            stated_mva[element] = min(mva, stated_mva.get(element, np.inf))
    assert stated_mva.keys() == names.keys()
    assert sorted(ratings_mva(network).values()) == pytest.approx(sorted(stated_mva.values()))

    steps = objects(base, "_SSH_", "RatioTapChanger")
    for name, changer in objects(base, "_EQ_", "RatioTapChanger").items():
        moved = float(steps[name]["step"]) - float(changer["neutralStep"])
        ratio = 1 + moved * float(changer["stepVoltageIncrement"]) / 100
        assert taps(network).get(changer["name"], 1) == pytest.approx(ratio)

    sections = objects(base, "_SSH_", "LinearShuntCompensator")
    stated_mvar = {
        host[name]: float(each["bPerSection"]) * float(sections[name]["sections"]) * float(each["nomU"]) ** 2
        for name, each in objects(base, "_EQ_", "LinearShuntCompensator").items()
    }
    assert shunts_mvar(network) == pytest.approx(stated_mvar)
