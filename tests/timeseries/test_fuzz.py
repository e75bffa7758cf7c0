"""Whatever is done to a file, reading it ends in a sound series or in an InputError."""

import random
import re

import numpy as np
import pytest
from timeseries.samples import PLAIN, TEXTS, archive, read, workbook
from timeseries.test_meters import EXPORTS, export

from h2grid.common.size_limits import unzip
from h2grid.errors import InputError
from h2grid.tables.loader import read_table

pytestmark = pytest.mark.filterwarnings("error", "ignore::h2grid.errors.InputWarning")

ROUNDS = 40
SPLINTERS = [
    *'\n\t ,;"#-+:./|<>[]{}&\0\u00b2\u0663\u017f\u0130',
    *["", "0", "24", "99", "-1", "0.5", "1e999", "9" * 30, "1900", "2149", "NaN", "null", "[]", "{}", "PT1M"],
    *["UTC+99", "(CET)", "Europe/", "2021-03-28 02:00", "00:00", "01.01.2021", "value", "Total", "sequence"],
]


def damaged(content, rng):
    """Delete, repeat, swap or replace a few characters, words or lines."""
    for _ in range(rng.randint(1, 3)):
        pieces = re.findall(rng.choice([r"(?s).", r"\w+|\W", r".*\n?", r"[^,<\n]+|[,<\n]"]), content) or [""]
        at, other = (int(len(pieces) * rng.random() ** 3) for _ in range(2))  # mostly near the header
        match rng.randrange(6):
            case 0:
                del pieces[at : rng.choice([at + 1, other, None])]
            case 1:
                pieces.insert(other, pieces[at])
            case 2:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case 3:
                splinter = rng.choice(SPLINTERS)
                pieces = [splinter if piece == pieces[at] else piece for piece in pieces]
            case _:
                pieces[at] = rng.choice(SPLINTERS)
        content = "".join(pieces)
    return content


def outcome(kind, content):
    """Whether the file was read as a sound series, or refused by name."""
    try:
        series = read(kind, content)
    except InputError as error:
        message = str(error)
    else:
        assert len(series) > 0
        assert np.isfinite(series).all()
        assert series.index.equals(series.index.floor("h").unique().sort_values())
        return "read"
    assert "sample" in message
    return "refused"


@pytest.mark.parametrize("form", TEXTS)
def test_damaged_text(form):
    kind, content = TEXTS[form]
    rng = random.Random(form)
    assert {outcome(kind, damaged(content, rng)) for _ in range(ROUNDS)} == {"read", "refused"}


@pytest.mark.parametrize("name", [name for name, (*_, advice) in EXPORTS.items() if not advice])
def test_damaged_meter_exports(name):
    content = "".join(export(name).splitlines(keepends=True)[:30])
    content = re.sub(r"(\d:\d\d)(?=[;,](?!CEST))", r"\1Z", content)
    rng = random.Random(name)
    outcomes = {outcome("load", damaged(content, rng)) for _ in range(ROUNDS)}
    assert outcomes == {"read", "refused"}


def test_damaged_workbook_members():
    members = unzip(workbook(data=PLAIN[:5]), "sample")
    rng = random.Random(1)
    outcomes = set()
    for name in rng.choices(sorted(name for name in members if "doc" not in name), k=2 * ROUNDS):
        outcomes.add(outcome("load", archive(members | {name: damaged(members[name].decode(), rng)})))
    assert outcomes == {"read", "refused"}


def test_damaged_bytes_of_an_archive():
    rng = random.Random(2)
    outcomes = set()
    for _ in range(5 * ROUNDS):
        raw = bytearray(archive({"a.csv": "time,value\n2021-01-01T00:00Z,1\n"}))
        for _ in range(rng.randint(1, 3)):
            raw[rng.randrange(len(raw))] = rng.randrange(256)
        outcomes.add(outcome("load", bytes(raw)))
    assert outcomes == {"read", "refused"}


def test_damaged_table_with_named_columns(tmp_path):
    path = tmp_path / "sample.csv"
    rng = random.Random(3)
    outcomes = set()
    for _ in range(5 * ROUNDS):
        path.write_text(damaged("Days\nname,share\na,0.25\nb,0.75\n", rng), encoding="utf-8")
        try:
            outcomes.add(read_table(path, ["name", "share"]).numbers("share").dtype.name)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"float64", "refused"}
