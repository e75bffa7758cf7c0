"""A damaged file gives a sound network or an InputError, and nothing else."""

import json
import random
import re

import openpyxl
import pandapower as pp
import pytest
from network.cases import THREE_BUSES, assert_sound, load
from network.feeder import feeder
from network.other_tools import TOWN_RAW, VALLEY_UCTE, town_cgmes, write_cgmes

from h2grid.errors import InputError

NUMBERS = ["0", "-1", "1", "2", "3", "4", "10", "0.5", "1e308", "-1e308", "1e-320", "NaN", "Inf", "-Inf"]
SYNTAX = [*"[]{}();,'\"%=.\n -/é\0", "", "...", "\n%{\n", "mpc.", "end", "sqrt(", "[]", "9" * 400]
CELLS = [None, 0, -1, 7, 0.5, 1e308, 2**70, True, False, "", "x", "inf", "[[1]]"]


def outcomes(path, damage, count):
    seen = set()
    for seed in range(count):
        damage(random.Random(seed))
        try:
            assert_sound(load(path)[0])
            seen.add("read")
        except InputError:
            seen.add("refused")
    return seen


def test_matpower(tmp_path):
    def damage(rng):
        tokens = re.findall(r"[-\d.]+|\w+|\W", THREE_BUSES)
        numbers = [place for place, token in enumerate(tokens) if token[-1].isdigit()]
        places, pool = rng.choice([(numbers, NUMBERS), (range(len(tokens)), SYNTAX)])
        for place in rng.sample(places, rng.randint(1, 3)):
            tokens[place] = rng.choice(pool)
        (tmp_path / "case.m").write_text("".join(tokens), "utf-8")

    assert outcomes(tmp_path / "case.m", damage, 2000) == {"read", "refused"}


def test_json(tmp_path):
    text = pp.to_json(feeder())

    def damage(rng):
        document = json.loads(text)
        wrapped = document["_object"][rng.choice(["bus", "line", "trafo", "gen", "ext_grid", "pwl_cost"])]
        table = json.loads(wrapped["_object"])
        for cells in rng.sample([table["index"], table["columns"], *table["data"] * 8], 2):
            cells[rng.randrange(len(cells))] = rng.choice([*CELLS, [], {}])
        wrapped["_object"] = json.dumps(table)
        (tmp_path / "net.json").write_text(json.dumps(document))

    assert outcomes(tmp_path / "net.json", damage, 25) == {"read", "refused"}


def test_excel(tmp_path):
    pp.to_excel(feeder(), tmp_path / "whole.xlsx")

    def damage(rng):
        book = openpyxl.load_workbook(tmp_path / "whole.xlsx")
        for name in rng.sample(["bus", "line", "load", "trafo", "poly_cost", "parameters"], 2):
            rng.choice(rng.choice(list(book[name].rows))).value = rng.choice(CELLS)
        book.save(tmp_path / "net.xlsx")

    assert outcomes(tmp_path / "net.xlsx", damage, 10) == {"read", "refused"}


def damaged(text, rng):
    """The text with up to three of its numbers replaced, a line lost or repeated, or its end cut off."""
    lines = text.splitlines(keepends=True)
    place = rng.randrange(len(lines))
    if rng.random() < 0.3:
        rest = rng.choice([lines[place + 1 :], lines[place - 1 :], []])
        return "".join(lines[:place] + rest)
    tokens = re.split(r"((?<=[ ,>])-?[\d.]+(?=[ ,<\n]))", text)
    for place in rng.sample(range(1, len(tokens), 2), rng.randint(1, 3)):
        tokens[place] = rng.choice([*NUMBERS, "", "x"]).rjust(len(tokens[place]))
    return "".join(tokens)


@pytest.mark.parametrize(("text", "count"), [(TOWN_RAW, 30), (VALLEY_UCTE, 8)], ids=["RAW", "UCTE"])
def test_other_tools(tmp_path, text, count):
    def damage(rng):
        (tmp_path / "grid").write_text(damaged(text, rng), "utf-8")

    assert outcomes(tmp_path / "grid", damage, count) == {"read", "refused"}


def test_cgmes(tmp_path):
    def damage(rng):
        profile = rng.choice(["EQ", "SSH"])
        write_cgmes(tmp_path / "town.zip", town_cgmes() | {profile: damaged(town_cgmes()[profile], rng)})

    assert outcomes(tmp_path / "town.zip", damage, 4) == {"read", "refused"}
