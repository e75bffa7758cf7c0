import json
import sys
import zipfile

import openpyxl
import pandapower as pp
import pytest
from network.cases import assert_same, load
from network.feeder import feeder

from h2grid.common import size_limits
from h2grid.errors import InputError


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    pp.to_json(feeder(), folder / "feeder.json")
    pp.to_excel(feeder(), folder / "feeder.xlsx")
    return folder


@pytest.fixture(scope="module")
def expected(saved):
    return load(saved / "feeder.json")[0]


def test_excel_and_json_agree(saved, expected):
    network, warned = load(saved / "feeder.xlsx")
    assert_same(network, expected, rtol=1e-12)
    assert not warned


def test_json_may_be_saved_again_as_utf16(saved, expected, tmp_path):
    (tmp_path / "feeder.txt").write_text((saved / "feeder.json").read_text(), "utf-16")
    assert_same(load(tmp_path / "feeder.txt")[0], expected)


def test_a_workbook_may_be_edited_by_hand(saved, expected, tmp_path):
    book = openpyxl.load_workbook(saved / "feeder.xlsx")
    sheet = book["load"]
    header = {cell.value: cell.column for cell in sheet[1]}
    sheet.cell(1, header["p_mw"], " P_MW ")
    sheet.cell(2, header["p_mw"], " 4.0")
    for name, value in {None: 8, "bus": 3, "p_mw": 99, "in_service": "FALSE"}.items():
        sheet.cell(6, header[name], value)
    sheet.insert_rows(1, 2)
    sheet["A1"], sheet.title = "Loads at the winter peak", "Load "
    book.save(tmp_path / "edited.xlsx")
    assert_same(load(tmp_path / "edited.xlsx")[0], expected, rtol=1e-12)


def test_no_module_that_a_file_names_is_imported(saved, expected, tmp_path, monkeypatch):
    (tmp_path / "named_by_a_file.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_by_a_file", "_class": "Thing", "_object": "{}"}
    document = json.loads((saved / "feeder.json").read_text())
    buses = json.loads(document["_object"]["bus"]["_object"])
    buses["data"][0][buses["columns"].index("name")] = thing
    document["_object"]["bus"] |= {"_module": "named_by_a_file", "_object": json.dumps(buses)}
    document["_object"]["extra"] = thing
    (tmp_path / "named.json").write_text(json.dumps(document))
    book = openpyxl.load_workbook(saved / "feeder.xlsx")
    book["bus"]["Z1"], book["bus"]["Z2"] = "object", json.dumps(thing)
    book.save(tmp_path / "named.xlsx")

    assert_same(load(tmp_path / "named.json")[0], expected)
    assert_same(load(tmp_path / "named.xlsx")[0], expected, rtol=1e-12)
    assert "named_by_a_file" not in sys.modules


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"bus": ', "broken or truncated JSON"),
        (" ", "is empty"),
        ('{"bus": []}', "not a pandapower network"),
        ('{"bus": ' + "[" * 100_000, "not a usable pandapower network"),
    ],
    ids=["truncated", "empty", "other", "deep"],
)
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(InputError, match=f"net.json: .*{message}"):
        load(tmp_path / "net.json")


def test_a_sheet_past_the_limit_on_cells_is_named(saved, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_CELLS", 600)
    with pytest.raises(InputError, match=r"feeder\.xlsx: the workbook, sheet 'bus': .* limit of 600 cells"):
        load(saved / "feeder.xlsx")


def test_another_workbook_is_refused(tmp_path):
    openpyxl.Workbook().save(tmp_path / "net.xlsx")
    with pytest.raises(InputError, match="sheet 'bus'"):
        load(tmp_path / "net.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<a>" * 100 + "</a>" * 100, "nested"),
        (" " * 2_000_000, "unzips to more"),
    ],
    ids=["entities", "nesting", "size"],
)
def test_a_workbook_past_a_limit_is_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(size_limits, "MAX_UNZIPPED_MB", 1)
    with zipfile.ZipFile(tmp_path / "net.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", content)
    with pytest.raises(InputError, match=f"net.xlsx: .*{message}"):
        load(tmp_path / "net.xlsx")
