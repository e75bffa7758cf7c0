"""Turbines with a power curve."""

import numpy as np
import pytest

import h2grid
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import HUB_HEIGHTS_M, Turbine
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.sources import data_identity
from h2grid.scenarios.weather import wind_factor

SPEEDS = np.array([2, 3, 5.5, 8, 12, 24.9, 25, 30])


def factors(tmp_path, text, **more):
    (path := tmp_path / "curve.csv").write_text(text, encoding="utf-8")
    return wind_factor(SPEEDS, 80, Turbine(power_curve=path, hub_height_m=80, **more))


def test_a_modern_turbine_yields_twice_what_the_papers_does():
    """At a Rayleigh site with a mean of 5 m/s at 10 m, an independent sum gave 0.43 and 0.21."""
    speeds = 5 * np.sqrt(-4 / np.pi * np.log((np.arange(10_000) + 0.5) / 10_000))
    turbines = Turbine(power_curve="IEA 3.4 MW"), Turbine()
    assert [wind_factor(speeds, 10, each).mean() for each in turbines] == pytest.approx(
        [0.43, 0.21], abs=0.006
    )


@pytest.mark.parametrize("name", HUB_HEIGHTS_M)
def test_each_bundled_curve_is_full_at_12_m_per_s_and_keeps_a_given_height(name):
    turbine = Turbine(power_curve=name, hub_height_m=24, losses_pct=10)
    assert wind_factor(np.array([1, 12, 26]), 24, turbine) == pytest.approx([0, 0.9, 0], abs=2e-3)


@pytest.mark.parametrize(
    "text",
    [
        "wind_speed_m_per_s,power_kw\n3,0\n8,1000\n12,2000\n",
        "My turbine\n\nWind Speed [m/s];Power [MW];Cp [-]\n12;2,0;0,3\n8;1,0;0,4\n3;-0,01;0\n;;\n",
        ",wind_speed,value\n0,3,0\n1,5,\n2,8,0.5\n3,12,1\n",
        "v\tP\nm/s\tkW\n3\t0\n8\t50\n12\t100\n",
    ],
)
def test_a_table_is_interpolated_and_held_until_the_turbine_stops(tmp_path, text):
    assert factors(tmp_path, text) == pytest.approx([0, 0, 0.25, 0.5, 1, 1, 0, 0])


def test_a_curve_may_go_on_into_a_storm(tmp_path):
    assert factors(tmp_path, "speed,power\n3,0\n12,2\n25,2\n35,0\n")[-2:] == pytest.approx([1, 0.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("speed,thrust\n3,0\n9,1\n", "one column of wind speeds and one of power"),
        ("speed,power A,power B\n3,0,0\n9,1,2\n", "one column of wind speeds and one of power"),
        ("speed,power\n3,0\n900,1\n", "line 3: a wind speed must lie between"),
        ("speed,power\n3,0\n9,0\n", "a power above 0"),
        ("speed,power\n3,0\n9,full\n", "line 3: 'full'"),
    ],
)
def test_a_table_that_is_no_curve_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        factors(tmp_path, text)


def test_the_days_follow_the_curves_content_and_warn_of_the_papers_hub(tmp_path):
    path, identities = tmp_path / "curve.csv", []
    for rated in (10, 12):
        path.write_text(f"speed,power\n3,0\n{rated},1\n")
        identities.append(data_identity(DataConfig(), Turbine(power_curve=path)))
    assert identities[0] != identities[1]
    with pytest.warns(InputWarning, match="Set turbine.hub_height_m"):
        days = h2grid.seasonal_scenarios(power_curve=path)
    straight = h2grid.seasonal_scenarios(cut_in_m_per_s=3, rated_m_per_s=12)
    assert days[0].wind_factor == pytest.approx(straight[0].wind_factor)
    with pytest.raises(InputError, match=r"is none of iea_3\.4mw, .*cannot read iea_3mw"):
        h2grid.seasonal_scenarios(power_curve="iea_3mw")
