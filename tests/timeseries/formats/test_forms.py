"""Each form gives the same series, however it was saved again."""

import pytest
from timeseries.samples import EXPECTED, TABLES, TEXTS, archive, read, text, workbook

pytestmark = pytest.mark.filterwarnings("error")


def with_decimal_commas(rows):
    return [
        [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows
    ]


def as_sheet(rows):
    return [[cell if isinstance(cell, int | float) else str(cell) for cell in row] for row in rows]


RESAVED_TEXT = {
    "as it is": lambda content: content,
    "byte-order mark and CRLF": lambda content: content.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda content: content.encode("utf-16"),
    "zipped on a Mac": lambda content: archive({"a/data": content, "__MACOSX/a/._data": b"\0\5\26\7"}),
}
RESAVED_TABLE = {
    "quoted": lambda rows: text(rows, quote='"'),
    "quoted twice": lambda rows: text(
        [[line.replace('"', '""')] for line in text(rows, quote='"').splitlines()], quote='"'
    ),
    "whole lines beside empty cells": lambda rows: text(rows).replace("\n", ";;\n"),
    "semicolons and decimal commas": lambda rows: "sep=;\n" + text(with_decimal_commas(rows), ";"),
    "quotes and spaces": lambda rows: text(rows, " ; ", quote='"'),
    "tabs and spaces": lambda rows: text(rows, " \t "),
    "titles and blank rows": lambda rows: text(
        [["Export"], [], *rows[:9], ["", ""], *rows[9:], ["Total", 1]]
    ),
    "upper case": lambda rows: text(rows).upper(),
    "lower case": lambda rows: text(rows).lower(),
    "workbook with a margin": lambda rows: workbook(data=[[], *([None, *row] for row in as_sheet(rows))]),
}


@pytest.mark.parametrize("resave", RESAVED_TEXT)
@pytest.mark.parametrize("form", TEXTS)
def test_any_encoding_or_archive_gives_the_same_series(form, resave):
    kind, content = TEXTS[form]
    assert read(kind, RESAVED_TEXT[resave](content)).to_dict() == EXPECTED


@pytest.mark.parametrize("resave", RESAVED_TABLE)
@pytest.mark.parametrize("form", TABLES)
def test_any_layout_gives_the_same_series(form, resave):
    kind, rows = TABLES[form]
    assert read(kind, RESAVED_TABLE[resave](rows)).to_dict() == EXPECTED


@pytest.mark.parametrize(
    "form", ["plain", "old portal load", "new portal prices", "file library", "Ember", "KNMI"]
)
def test_the_order_of_rows_and_columns_and_a_repeated_download_change_nothing(form):
    kind, (header, *rows) = TABLES[form]
    assert read(kind, text([header, *reversed(rows)])).to_dict() == EXPECTED
    assert read(kind, text([row[::-1] for row in [header, *rows]])).to_dict() == EXPECTED
    assert read(kind, text([header, *rows, header, *rows])).to_dict() == EXPECTED
