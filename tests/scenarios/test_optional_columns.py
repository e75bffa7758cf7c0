from dataclasses import replace

import numpy as np
import pytest

from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.days import Scenario
from h2grid.scenarios.table import read_scenarios, write_scenarios

HEADER = "scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor"
FULL = f"""\
{HEADER},hydrogen_price_eur_per_kg,hydrogen_sales_limit_kg,solar_factor,wind_factor_7,wind_factor_12
glut,0.5,0,1,50,0.5,1.5,0,0,0.25,1
glut,0.5,1,1,60,0.5,1.5,0,0.75,0.5,0
plain,0.5,0,1,70,0.5,,,0.5,,0.25
plain,0.5,1,1,80,0.5,,,0,,0.75
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "days.csv"


def read(path, text):
    path.write_text(text)
    return read_scenarios(path)


def test_each_column_reaches_its_day_and_a_blank_leaves_the_default(path):
    glut, plain = read(path, FULL)
    assert (glut.hydrogen_price_eur_per_kg, glut.hydrogen_sales_limit_kg) == (1.5, 0)
    assert (plain.hydrogen_price_eur_per_kg, plain.hydrogen_sales_limit_kg) == (None, None)
    assert (glut.solar_factor.tolist(), plain.solar_factor.tolist()) == ([0, 0.75], [0.5, 0])
    assert {bus: list(wind) for bus, wind in glut.wind_factor_by_bus.items()} == {7: [0.25, 0.5], 12: [1, 0]}
    assert list(plain.wind_factor_by_bus) == [12]


@pytest.mark.parametrize(
    "respell",
    [
        str,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("wind_factor_7", "Wind Factor (bus 7)").replace("solar_f", "Solar F"),
        lambda text: "\n".join(text.splitlines()[line] for line in (0, 2, 4, 1, 3)),
    ],
)
def test_any_spelling_is_written_back_alike(path, respell):
    write_scenarios(read(path, respell(FULL)), path)
    assert path.read_text() == FULL


def test_only_columns_that_some_day_has_are_written(path):
    day = Scenario("a", 1, np.array([1.0]), np.array([50.0]), np.array([0.5]))
    write_scenarios((day,), path)
    assert path.read_text() == f"{HEADER}\na,1,0,1,50,0.5\n"
    write_scenarios((replace(day, hydrogen_sales_limit_kg=0),), path)
    assert path.read_text() == f"{HEADER},hydrogen_sales_limit_kg\na,1,0,1,50,0.5,0\n"


def test_a_column_without_values_counts_as_absent(path):
    (day,) = read(path, f"{HEADER},solar_factor,hydrogen_price_eur_per_kg\na,1,0,1,50,0.5,,\n")
    assert (day.solar_factor, day.hydrogen_price_eur_per_kg) == (None, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("60,0.5,1.5", "60,0.5,2", "line 3: scenario 'glut' has another hydrogen_price_eur_per_kg"),
        ("60,0.5,1.5", "60,0.5,", "line 3: scenario 'glut' lacks hydrogen_price_eur_per_kg"),
        ("1.5,0,0,", "1.5,-1,0,", "line 2: hydrogen_sales_limit_kg must be 0 or more"),
        ("0,0.75,", "0,75,", "line 3: solar_factor must be between 0 and 1"),
        (",,0.75", ",,", "line 5: scenario 'plain' lacks wind_factor_12"),
        ("wind_factor_12", "wind_factor_07", "two columns are named wind_factor_7"),
    ],
)
def test_a_fault_is_named_with_its_line(path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(path, FULL.replace(old, new))


def test_a_near_miss_of_a_heading_is_not_passed_over_in_silence(path):
    with pytest.warns(InputWarning, match="'hydrogen_price' is not used"):
        glut, _ = read(path, FULL.replace("hydrogen_price_eur_per_kg", "hydrogen_price"))
    assert glut.hydrogen_price_eur_per_kg is None


@pytest.mark.parametrize("heading", ["load_factor_5", "price_eur_per_mwh_5", "solar_factor_5", "Notes", ""])
def test_each_column_that_is_not_used_is_named_in_a_warning(path, heading):
    with pytest.warns(InputWarning) as warned:
        read(path, f"{heading},{HEADER},other\n0.5,a,1,0,1,50,0.5,x\n")
    first, second = (str(warning.message) for warning in warned)
    assert f"column {repr(heading) if heading else 'without a heading'} is not used" in first
    assert "column 'other' is not used" in second


@pytest.mark.filterwarnings("error")
def test_a_title_beside_the_table_is_no_unused_column(path):
    read(path, "My days\n" + "".join(f",{line}\n" for line in FULL.splitlines()))
