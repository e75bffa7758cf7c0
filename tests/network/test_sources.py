import json
import subprocess
import sys

import numpy as np
import pandapower.networks
import pytest
from network.cases import THREE_BUSES, assert_same, assert_sound, edited, load

from h2grid.common.size_limits import MAX_FILE_MB
from h2grid.errors import InputError
from h2grid.network.load import load_network
from h2grid.network.sources import network_paths
from h2grid.store.network import read_network, read_provenance, write_network


@pytest.mark.parametrize(
    ("name", "bus_count"),
    [
        ("case30_ieee", 30),
        ("pglib_opf_case24_ieee_rts", 24),
        ("case14_ieee__api", 14),
        ("pglib_opf_case5_pjm__sad", 5),
        ("case500_goc", 500),
        ("case1354_pegase", 1354),
    ],
)
def test_pglib_cases_load_without_a_warning(name, bus_count):
    network, warned = load(f"pglib:{name}")
    assert (len(network.buses.id), warned) == (bus_count, "")
    assert_sound(network)


def test_power_scale_changes_only_the_base():
    whole, scaled = load_network("pglib:case30_ieee"), load_network("pglib:case30_ieee", 0.001)
    assert scaled.buses.load_p_pu.sum() * scaled.base_mva == pytest.approx(0.2834)
    assert np.array_equal(scaled.branches.rating_pu, whole.branches.rating_pu)


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf])
def test_power_scale_must_be_positive(scale):
    with pytest.raises(InputError, match="power_scale"):
        load_network("pglib:case5_pjm", scale)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("pglib:case30_iee", "nearest are case30_ieee,"),
        ("pglib:case14", "nearest are case14_ieee,"),
        ("absent.m", "absent.m: there is no such file"),
        ("absent*.zip", "no such file"),
        ("x" * 5000, "cannot be used"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_source_is_named(source, expected):
    with pytest.raises(InputError, match=expected):
        network_paths(source)


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "huge.m").open("wb") as file:
        file.truncate(MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(InputError, match=rf"huge\.m: larger than the limit of {MAX_FILE_MB} MB.*geodata"):
        load_network(tmp_path / "huge.m")


@pytest.mark.parametrize("name", ["case.mat", "case.m"])
def test_a_file_of_no_known_format_is_refused_with_the_formats(tmp_path, name):
    (tmp_path / name).write_bytes(b"MATLAB 5.0\0\0\1")
    with pytest.raises(InputError, match=r"none of the formats.*pandapower JSON.*MATPOWER"):
        load_network(tmp_path / name)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from h2grid.network.sources import *; assert not network_paths('pandapower:case9')", "numpy"),
        ("import h2grid.store.network", "scipy"),
        ("from h2grid.network.load import *; load_network('pglib:case5_pjm')", "pandas"),
    ],
)
def test_heavy_libraries_stay_unimported(code, unwanted):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    assert unwanted not in subprocess.check_output(command, text=True).split()


@pytest.mark.parametrize("cost", ["2 0 0 2 35 0 0", "1 0 0 3 0 0 10 100 20 400"])
def test_a_record_is_strict_json_and_gives_the_network_back(tmp_path, cost):
    (tmp_path / "three.m").write_text(edited(THREE_BUSES, ("2 0 0 2 35 0 0", cost)))
    network = load_network(tmp_path / "three.m", 1 / 3)
    write_network(network, tmp_path / "record.json", {"source": "three.m"})
    record = json.loads((tmp_path / "record.json").read_text(), parse_constant=pytest.fail)
    assert (record["format_version"], record["provenance"]) == (6, {"source": "three.m"})
    assert_same(read_network(tmp_path / "record.json"), network)
    assert read_provenance(tmp_path / "record.json") == {"source": "three.m"}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (('"format_version": 6', '"format_version": 7'), "has format version 7"),
        (('"gen 1",', ""), "is damaged .*differ in length.*Delete it"),
        (('"tap"', ""), "is damaged .*Delete it"),
    ],
)
def test_a_damaged_record_is_refused(tmp_path, edit, cause):
    path = tmp_path / "record.json"
    write_network(load_network("pglib:case5_pjm"), path, {})
    path.write_text(edited(path.read_text(), edit))
    with pytest.raises(InputError, match=rf"record\.json {cause}"):
        read_network(path)


def test_a_record_of_version_1_opens_with_its_limits_on_apparent_power(tmp_path):
    write_network(network := load_network("pglib:case5_pjm"), path := tmp_path / "record.json", {})
    record = json.loads(path.read_text()) | {"format_version": 1}
    del record["dc_lines"], record["loads"], record["plants"], record["power_scale"]
    del record["coordinates"], record["bus_names"]
    for added in ("rated_from_pu", "rated_to_pu", "length_km"):
        del record["branches"][added]
    path.write_text(json.dumps(record))
    assert_same(read_network(path), network)


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_a_record_keeps_names_and_coordinates_and_one_of_version_2_opens_without(tmp_path):
    net = pandapower.networks.create_cigre_network_mv()
    net.bus["name"] = [" Süd <b>\ud800 ", None, "", 7, *net.bus.name[4:]]
    write_network(network := load_network(net), path := tmp_path / "record.json", {})
    stored = read_network(path)
    assert stored.bus_names == {0: "Süd <b>?", 3: "7"} | {bus: f"Bus {bus}" for bus in range(4, 15)}
    assert stored.coordinates == (
        {bus: tuple(json.loads(geo)["coordinates"]) for bus, geo in net.bus.geo.items()},
        False,
    )

    record = json.loads(path.read_text(encoding="utf-8")) | {"format_version": 2}
    del record["coordinates"], record["bus_names"]
    path.write_text(json.dumps(record))
    assert_same(stored := read_network(path), network)
    assert (stored.bus_names, stored.coordinates.by_bus) == ({}, {})


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize(("source", "grids"), [("pandapower:case9", ["ext_grid 0"]), ("pglib:case5_pjm", [])])
def test_a_record_of_version_3_opens_with_its_external_grids(tmp_path, source, grids):
    write_network(load_network(source), path := tmp_path / "record.json", {})
    record = json.loads(path.read_text()) | {"format_version": 3}
    del record["generators"]["is_external_grid"], record["generators"]["follows"]
    del record["branches"]["circuits"], record["merged_buses"]
    path.write_text(json.dumps(record))
    units = read_network(path).generators
    assert [name for name, is_grid in zip(units.id, units.is_external_grid, strict=True) if is_grid] == grids


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_a_record_of_version_5_opens_with_its_stores_and_inner_nodes(tmp_path):
    net = pandapower.networks.example_multivoltage()
    pandapower.create_storage(net, 34, 0.1, 1)
    write_network(network := load_network(net), path := tmp_path / "record.json", {})
    record = json.loads(path.read_text()) | {"format_version": 5}
    del record["buses"]["is_inner"], record["generators"]["series"]
    for part in ("loads", "plants"):
        del record[part]["series"], record[part]["is_store"]
    path.write_text(json.dumps(record))
    assert_same(stored := read_network(path), network)
    assert (stored.buses.is_inner.sum(), stored.loads.is_store.sum()) == (3, 1)


@pytest.mark.parametrize(
    ("cells", "names"),
    [("'Süd % }; 1  ';\n 'b''s = ]'; \"\"", ["Süd % }; 1", "b's = ]"]), ("'one'; 'too few'", [])],
)
def test_matpower_names_its_buses_by_position(tmp_path, cells, names):
    (path := tmp_path / "three.m").write_text(f"{THREE_BUSES}\nmpc.bus_name = {{{cells}}};", encoding="utf-8")
    network = load_network(path)
    assert network.bus_names == dict(zip(network.buses.id.tolist(), names, strict=False))
