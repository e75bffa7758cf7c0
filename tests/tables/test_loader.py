import numpy as np
import pandas as pd
import pytest
from timeseries.samples import workbook

from h2grid.common.encoding import decode
from h2grid.errors import InputError
from h2grid.tables.loader import read_table
from h2grid.tables.numbers import parse_numbers


def numbers(*cells, decimal_point=True):
    return parse_numbers(pd.Series(cells, name="x"), "sample", decimal_point).tolist()


def table_of(folder, content):
    path = folder / "table"
    path.write_bytes(content)
    return read_table(path, ["name", "load_factor"])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_text_is_decoded_with_plain_line_ends(encoding):
    assert decode("prijs: 5 €\r\né\r".encode(encoding), "sample") == "prijs: 5 €\né\n"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize(
    "text", ["budget: 5\xa0000 \n", "time,ßµ°\n1,2\n", "# ±§\n{}[]||||\n", "t;Zähler€\n"]
)
def test_short_text_is_not_taken_for_another_encoding(text, encoding):
    assert decode(text.encode(encoding), "sample") == text


def test_truncated_wide_text_is_refused():
    with pytest.raises(InputError, match=r"sample: .*broken text"):
        decode("text".encode("utf-16")[:-1], "sample")


@pytest.mark.parametrize(
    "cell",
    ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "-1 234,5", "-1'234.5", "\u22121234.5", "-1.2345E+03"],
)
def test_spellings_of_one_number(cell):
    assert numbers(cell) == [-1234.5]


def test_the_rest_of_a_column_settles_an_ambiguous_mark():
    assert numbers("1,234", "0,125") == [1.234, 0.125]
    assert numbers("1,234", "12.5") == [1234, 12.5]
    assert numbers("1.234", "12,5") == [1234, 12.5]
    assert numbers("1.234", "12") == [1.234, 12]


def test_words_for_no_value_are_not_zero():
    assert np.isnan(numbers("", "-", "N/A", "n/e", "NaN")).all()


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["12", "1,234"], "ambiguous"),
        (["12", "1.234"], "ambiguous"),
        (["1.5", "2,5"], "another decimal mark"),
        (["1", "#DIV/0!"], "not a number"),
        (["1", "inf"], "not a number"),
        (["1", "1e999"], "too large"),
    ],
)
def test_a_doubtful_number_is_refused_with_its_line(cells, cause):
    with pytest.raises(InputError, match=f"sample, line 1: .* in 'x' .*{cause}"):
        numbers(*cells, decimal_point=False)


@pytest.mark.parametrize(
    "content",
    [
        b"name,load_factor\na,0.5\nb,1\n",
        "My days\n\nLoad Factor;note;NAME\n[-];;\n0,5;x, y;a\n;;\n# not this\n1;;b\n1,5;;Total\n".encode(
            "utf-16"
        ),
        workbook(
            notes=[["Read me"]], days=[[], [None, "name", "load_factor"], [None, "a", 0.5], [None, "b", 1]]
        ),
    ],
    ids=["plain", "untidy", "workbook"],
)
def test_named_columns_are_found(tmp_path, content):
    table = table_of(tmp_path, content)
    assert table.cells["name"].tolist() == ["a", "b"]
    assert table.numbers("load_factor").tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"name,load\na,1\n", "no column load_factor"),
        (b"name,load_factor\n", "no rows"),
        (b"name,load_factor,Load Factor\na,1,2\n", "two columns are named load_factor"),
        (workbook(a=[["name", "load_factor"]], b=[["name", "load_factor"]]), "several sheets"),
    ],
    ids=["missing", "empty", "twice", "sheets"],
)
def test_a_table_without_one_clear_header_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        table_of(tmp_path, content)
