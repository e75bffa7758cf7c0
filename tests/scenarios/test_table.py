import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2grid.common import size_limits
from h2grid.common.safe_csv import to_csv
from h2grid.errors import InputError
from h2grid.scenarios.days import Scenario
from h2grid.scenarios.table import read_scenarios, write_scenarios

TABLE = """\
scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor
calm,0.75,0,0.5,40.5,0
calm,0.75,1,1,80,0.1
storm,0.25,1,0.9,-12.25,1
storm,0.25,0,0.4,3,0.8
"""


def read(folder, text, encoding="utf-8"):
    (folder / "days.csv").write_bytes(text.encode(encoding))
    return read_scenarios(folder / "days.csv")


def plain(days):
    return [
        (day.name, day.probability, *map(list, (day.load_factor, day.price_eur_per_mwh, day.wind_factor)))
        for day in days
    ]


def named(*names):
    return tuple(
        Scenario(name, 1 / len(names), np.ones(2), np.array([-1.5, 20]), np.zeros(2)) for name in names
    )


def test_days_keep_their_order_and_hours_are_sorted(tmp_path):
    assert plain(read(tmp_path, TABLE)) == [
        ("calm", 0.75, [0.5, 1], [40.5, 80], [0, 0.1]),
        ("storm", 0.25, [0.4, 0.9], [3, -12.25], [0.8, 1]),
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (
            "My days\n\n" + TABLE.replace("load_factor", "Load Factor").replace("\nstorm", "\n\nstorm"),
            "utf-8",
        ),
    ],
)
def test_a_table_saved_another_way_reads_alike(tmp_path, text, encoding):
    assert plain(read(tmp_path, text, encoding)) == plain(read(tmp_path, TABLE))


def test_a_workbook_reads_alike(tmp_path):
    expected = plain(read(tmp_path, TABLE))
    pd.read_csv(tmp_path / "days.csv").to_excel(tmp_path / "days.xlsx", index=False)
    assert plain(read_scenarios(tmp_path / "days.xlsx")) == expected


def test_rounded_probabilities_are_normalised(tmp_path):
    rows = "".join(f"day {number},0.142857,0,1,50,0\n" for number in range(7))
    days = read(tmp_path, TABLE.splitlines(keepends=True)[0] + rows)
    assert [day.probability for day in days] == pytest.approx([1 / 7] * 7, abs=1e-15)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.74999", "sum to 0.99999, not 1"),
        ("0.25", "0", "line 4: probability must be above 0"),
        ("calm,0.75,1", "calm,0.7,1", "line 3: scenario 'calm' has another probability"),
        ("calm,0.75,1", "calm,0.75,0", "line 3: scenario 'calm' has hour 0 twice"),
        ("calm,0.75,1", "calm,0.75,2", "'calm' has no hour 1"),
        ("calm,0.75,1", "calm,0.75,0.5", "line 3: hour must be a whole number"),
        ("calm,0.75,1,1,80,0.1\n", "", "'storm' has 2 hours, but 'calm' has 1"),
        ("calm,0.75,1", ",0.75,1", "line 3: scenario must be a name"),
        ("0.9", "-0.9", "line 4: load_factor must be 0 or more"),
        ("80", "", "line 3: price_eur_per_mwh must be a number, but is empty"),
        ("80", "1e999", "line 3: '1e999' .* too large"),
        ("80", "high", "line 3: 'high'"),
        ("0.8\n", "80\n", "line 5: wind_factor must be between 0 and 1, but is 80"),
        ("load_factor", "load", "no column load_factor"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"days\.csv.*{message}"):
        read(tmp_path, TABLE.replace(old, new))


@pytest.mark.parametrize(
    "name",
    [
        "=1+1",
        "+31",
        "-5 C",
        "@home",
        "007",
        "1e5",
        "5-1-2021",
        "May 21",
        "21 May",
        "TRUE",
        "#1",
        "total",
        "'t Zand",
    ],
)
def test_a_name_that_would_not_stay_text_gets_an_apostrophe(tmp_path, name):
    write_scenarios(named(name), tmp_path / "days.csv")
    assert pd.read_csv(tmp_path / "days.csv")["scenario"][0] == f"'{name}"
    assert plain(read_scenarios(tmp_path / "days.csv")) == plain(named(name))


@pytest.mark.parametrize(
    "name", ["winter", "12", "1_winter", "2 calm", "(a)", "NA", "2021-01-05", "a;b", 'say "hi", twice', "été"]
)
def test_other_names_are_written_as_they_are(tmp_path, name):
    write_scenarios(named(name), tmp_path / "days.csv")
    assert pd.read_csv(tmp_path / "days.csv", dtype=str, keep_default_na=False)["scenario"][0] == name
    assert plain(read_scenarios(tmp_path / "days.csv")) == plain(named(name))


@pytest.mark.parametrize("column", ["scenario", "day", "worst_day"])
def test_every_table_spells_the_name_of_a_day_alike(tmp_path, column):
    names = ["2021-01-05", "'2021-01-05", "=x", "-5", "#1", "007", "7", "TRUE", "a;b", 'a" ,b', "total"]
    write_scenarios(named(*names), tmp_path / "days.csv")
    assert [day.name for day in read_scenarios(tmp_path / "days.csv")] == names
    days = pd.read_csv(tmp_path / "days.csv").query("hour == 0")
    result = pd.read_csv(io.StringIO(to_csv(pd.DataFrame({column: names, "cost_eur": range(len(names))}))))
    assert list(days.merge(result, left_on="scenario", right_on=column).cost_eur) == list(range(len(names)))


def test_a_label_that_names_no_day_is_guarded_only_as_a_formula():
    labels = pd.DataFrame({"setting": ["0.5", "-5", "true", "total", "=x"]})
    assert to_csv(labels).split() == ["setting", "0.5", "-5", "true", "total", "'=x"]


@pytest.mark.parametrize("name", ["2021-01-05", "1_winter", "(a)"])
def test_a_name_that_an_earlier_release_guarded_is_read_without_its_apostrophe(tmp_path, name):
    days = read(tmp_path, TABLE.replace("calm", f"'{name}").replace("storm", "'t Zand"))
    assert [day.name for day in days] == [name, "'t Zand"]


@given(st.text("aZ01 .,;|'\"=#-_", min_size=1, max_size=6).filter(lambda name: name == name.strip()))
def test_names_round_trip(tmp_path_factory, name):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    write_scenarios(named("first", name), path)
    assert plain(read_scenarios(path)) == plain(named("first", name))


def with_loads(count, start_utc=None):
    random = np.random.default_rng(0)
    return tuple(
        replace(day, start_utc=start_utc, series={f"load_{k}_mw": random.random(2) for k in range(count)})
        for day in named("2021-01-05", "=x")
    )


@pytest.mark.parametrize("start_utc", [None, np.datetime64("2021-01-01T00:00:00")])
def test_the_series_of_a_large_network_round_trip(tmp_path, start_utc):
    days = with_loads(1400, start_utc)
    write_scenarios(days, tmp_path / "days.csv")
    for read_day, day in zip(read_scenarios(tmp_path / "days.csv"), days, strict=True):
        assert (read_day.name, read_day.start_utc) == (day.name, start_utc)
        assert list(read_day.series) == list(day.series)
        np.testing.assert_allclose([*read_day.series.values()], [*day.series.values()], rtol=1e-9)


def test_a_table_is_written_only_if_it_can_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_CELLS", 5 * 26)  # the header and four hours, with 20 loads
    write_scenarios(with_loads(20), tmp_path / "days.csv")
    assert len(read_scenarios(tmp_path / "days.csv")[0].series) == 20
    with pytest.raises(InputError, match=r"4 hours of 27 columns.* limit of 130 cells\. Use fewer days"):
        write_scenarios(with_loads(21), tmp_path / "more.csv")
    assert not (tmp_path / "more.csv").exists()


def test_the_most_cells_fit_in_the_largest_file(tmp_path):
    longest = {f"load_{k}_mvar": np.full(24, -1 / 3e5) for k in range(100)}
    write_scenarios((Scenario("day", 1, *np.ones((3, 24)), series=longest),), tmp_path / "days.csv")
    cell_bytes = max(map(len, (tmp_path / "days.csv").read_text().splitlines()[1].split(","))) + len(",")
    assert cell_bytes * size_limits.MAX_CELLS < size_limits.MAX_TABLE_MB * 10**6


def test_a_rare_day_survives_writing(tmp_path):
    days = [Scenario(name, share, *np.ones((3, 1))) for name, share in [("rare", 1e-8), ("usual", 1 - 1e-8)]]
    write_scenarios(days, tmp_path / "days.csv")
    assert read_scenarios(tmp_path / "days.csv")[0].probability == pytest.approx(1e-8, rel=1e-9, abs=0)


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_a_damaged_table_gives_days_or_our_error(tmp_path):
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(200):
        text = list(TABLE)
        for position in random.integers(len(text), size=2):
            text[position] = random.choice(["", "9", ",", "\n", '"', "-", "e99", "nan", "#", "\0"])
        try:
            assert sum(day.probability for day in read(tmp_path, "".join(text))) == pytest.approx(1)
            outcomes.add("days")
        except InputError:
            outcomes.add("error")
    assert outcomes == {"days", "error"}


def test_reading_a_table_imports_nothing_heavier_than_pandas():
    code = "import sys, h2grid.scenarios.table; print({'scipy', 'requests', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
