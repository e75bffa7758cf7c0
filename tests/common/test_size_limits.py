import pytest
from timeseries.samples import PLAIN, archive, period, price_series, price_xml, read, text, workbook

from h2grid.common import size_limits
from h2grid.errors import InputError
from h2grid.timeseries.series import read_series

ENTITY = '<!DOCTYPE a [<!ENTITY b "text">]>'


def edited_workbook(old, new):
    members = size_limits.unzip(workbook(data=PLAIN), "sample")
    sheet = "xl/worksheets/sheet1.xml"
    return archive(members | {sheet: members[sheet].decode().replace(old, new)})


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = tmp_path / "sparse.csv"
    with path.open("wb") as file:
        file.truncate(size_limits.MAX_FILE_MB * 10**6 + 1)
    with pytest.raises(InputError, match=f"limit of {size_limits.MAX_FILE_MB} MB"):
        read_series("load", [path])


@pytest.mark.parametrize("member", ["data.csv", "xl/workbook.xml"])
def test_the_unzipped_size_counts_all_members(monkeypatch, member):
    monkeypatch.setattr(size_limits, "MAX_UNZIPPED_MB", 1)
    with pytest.raises(InputError, match="unzips to more than the limit of 1 MB"):
        read("load", archive({member: " " * 600_000, "other": " " * 600_000}))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<a>" * (size_limits.MAX_XML_DEPTH + 1), "nested deeper"),
        (f"{ENTITY}<a>&b;</a>", "entities"),
        (edited_workbook("<worksheet", f"{ENTITY}<worksheet"), "entities"),
        ("[" * 100_000, "broken or truncated JSON"),
        (
            price_xml(price_series(period({1: 5}, hours=100_000, resolution="PT1M"))),
            "limit of 5,000,000 values",
        ),
        (edited_workbook('<row r="50"', '<row r="2000000000"'), "limit of 40,000,000 cells"),
        (text(PLAIN * 20) + "1" + "," * 50_000, "limit of 40,000,000 cells"),
        ("2021-01-01T00:00Z," * 1001 + "\n" + "1," * 1001, "limit of 1,000 columns .* one time on each row"),
        ("1," * 100_001, "limit of 100,000 columns"),
    ],
    ids=[
        "depth",
        "entity",
        "workbook entity",
        "JSON depth",
        "long period",
        "far row",
        "wide row",
        "transposed",
        "columns",
    ],
)
def test_a_small_file_that_would_grow_large_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read("price", content)
