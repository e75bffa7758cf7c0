"""The choice of a reader, and what is refused before any reader sees it."""

import pytest
from network.cases import THREE_BUSES, assert_same, load
from network.other_tools import FILES, town_cgmes, write_cgmes, zipped

from h2grid.common.size_limits import MAX_XML_DEPTH
from h2grid.errors import InputError
from h2grid.network import readers, sources
from h2grid.network.sources import network_identity


def test_the_content_decides_whatever_the_ending_and_also_in_a_zip(tmp_path):
    (tmp_path / "three.m").write_text(THREE_BUSES)
    (tmp_path / "three.raw").write_text(THREE_BUSES)
    (tmp_path / "three.xlsx").write_bytes(zipped({"case/three.m": THREE_BUSES, "__MACOSX/._three.m": "x"}))
    for name in ("three.raw", "three.xlsx"):
        assert_same(load(tmp_path / name)[0], load(tmp_path / "three.m")[0])


def test_files_of_no_known_format_are_listed_with_the_formats(tmp_path):
    (tmp_path / "grid.zip").write_bytes(zipped({"grid.pfd": "a", "notes.txt": "b"}))
    with pytest.raises(
        InputError, match=r"CGMES, UCTE, PSS/E RAW.*It holds grid.zip/grid.pfd, grid.zip/notes"
    ):
        load(tmp_path / "grid.zip")


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setattr(readers, "find_spec", lambda module: None)
    with pytest.raises(InputError, match=r'needs pypowsybl.*pip install "h2grid\[psse\]"'):
        load(FILES / "town.raw")


def test_a_folder_counts_by_all_its_files(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(name)
    before = network_identity(str(tmp_path), 1)
    (tmp_path / "b").write_text("c")
    assert network_identity(str(tmp_path), 1) != before


def test_zips_that_are_too_large_together_or_too_deep_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_UNZIPPED_MB", 1)
    inner = zipped({"file.xml": bytes(600_000)})
    (tmp_path / "large.zip").write_bytes(zipped({"a.zip": inner, "b.zip": inner}))
    with pytest.raises(InputError, match="pass the limit of 1 MB"):
        load(tmp_path / "large.zip")
    (tmp_path / "deep.zip").write_bytes(zipped({"a.zip": zipped({"b.zip": inner})}))
    with pytest.raises(InputError, match="more than 2 deep"):
        load(tmp_path / "deep.zip")


def test_xml_with_entities_or_too_many_levels_is_refused(tmp_path):
    (tmp_path / "other.txt").write_text("not to be read")
    equipment = town_cgmes()["EQ"]
    doctype = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]><rdf:RDF'
    nested = "<a>" * MAX_XML_DEPTH + "</a>" * MAX_XML_DEPTH + "</rdf:RDF>"
    for old, new, cause in (("<rdf:RDF", doctype, "DOCTYPE"), ("</rdf:RDF>", nested, "nested deeper")):
        with pytest.raises(InputError, match=f"town_EQ.xml: .*{cause}"):
            load(write_cgmes(tmp_path / "town.zip", town_cgmes() | {"EQ": equipment.replace(old, new)}))


def test_no_member_of_a_zip_is_written_under_its_own_name(tmp_path):
    members = {f"{tmp_path}/{profile}.xml": text for profile, text in town_cgmes().items()}
    (tmp_path / "town.zip").write_bytes(zipped(members))
    assert load(tmp_path / "town.zip")[0].load_mw == pytest.approx(117)
    assert [path.name for path in tmp_path.iterdir()] == ["town.zip"]
