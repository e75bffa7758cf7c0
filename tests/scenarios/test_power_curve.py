"""A power curve in rows or in a .wtg file. `test_weather.py` has those in columns."""

import random

import numpy as np
import pytest
from timeseries.test_fuzz import damaged

from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.power_curve import read_power_curve

pytestmark = pytest.mark.filterwarnings("error")


def performance(density, powers=(0, 1e6, 2e6, 2e6)):
    points = (
        f'<DataPoint WindSpeed="{speed}" PowerOutput="{power}" ThrustCoEfficient="0.8"/>'
        for speed, power in zip((3, 8, 13, 25), powers, strict=True)
    )
    table = f"<DataTable>{''.join(points)}</DataTable>"
    return f'<PerformanceTable AirDensity="{density}">{table}</PerformanceTable>'


def wtg(*tables):
    return f'<?xml version="1.0"?>\n<WindTurbineGenerator>{"".join(tables)}</WindTurbineGenerator>'


CURVES = {
    "a turbine's row": "turbine_type,3,8,13,25\nT1,0,1000,2000,2000\n",
    "rows with gaps": "Curves\ntype;3;5;8;13;25\nT1;0;;1000,0;2000;2000\n",
    "named rows": "power (kW),0,1000,2000,2000\nCt,0.9,0.8,0.4,0.1\nwind speed (km/h),10.8,28.8,46.8,90\n",
    "a row of units": "speed,power\nkm/h,kW\n10.8,0\n28.8,1\n46.8,2\n90,2\n",
    "wtg": wtg(performance(1.225)),
}


@pytest.fixture
def read(tmp_path):
    def run(content):
        (path := tmp_path / "curve").write_text(content, encoding="utf-8")
        return np.array(read_power_curve(path))

    return run


EXPECTED = pytest.approx(np.array([[3, 8, 13, 25], [0, 0.5, 1, 1]]))


@pytest.mark.parametrize("form", CURVES)
def test_each_form_gives_the_same_curve(read, form):
    assert read(CURVES[form]) == EXPECTED


def test_of_several_curves_that_for_standard_air_is_used(read):
    with pytest.warns(InputWarning, match="2 curves.*1.225"):
        assert read(wtg(performance(1.0, (0, 1, 5, 5)), performance(1.225))) == EXPECTED


def test_a_curve_of_coefficients_gives_a_warning(read):
    with pytest.warns(InputWarning, match="no coefficient"):
        read("type,3,8,16,25\nT1,0.1,0.47,0.15,0.04\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CURVES["a turbine's row"] + "T2,0,900,1800,1800\n", "a row of speeds above one of power"),
        ("<Grid/>", "no PerformanceTable"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ("<a>" * 100 + "</a>" * 100, "nested deeper"),
    ],
    ids=["two turbines", "other XML", "entity", "deep"],
)
def test_a_file_without_one_curve_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_file_past_the_limit_on_size_is_refused(read, monkeypatch):
    monkeypatch.setattr("h2grid.common.size_limits.MAX_FILE_MB", 1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(" " * 10**6 + CURVES["wtg"])


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize("form", CURVES)
def test_a_damaged_curve_is_sound_or_refused(read, form):
    rng = random.Random(form)
    outcomes = set()
    for _ in range(60):
        try:
            outcomes.add(bool(np.isfinite(read(damaged(CURVES[form], rng))).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
