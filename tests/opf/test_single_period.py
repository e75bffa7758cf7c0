"""One period, against the baseline of PGLib-OPF v23.07 (IEEE PES Task Force, CC BY 4.0)."""

from dataclasses import replace

import pytest
from cases import edited, elements, two_buses

import h2grid
from h2grid.errors import InputWarning, SolveError
from h2grid.opf.single_period import optimal_power_flow

# DC cost, AC cost, and SOC gap in percent. `api` cases are congested, and `sad` ones have small angle limits.
PUBLISHED = {
    "case3_lmbd": (5695.9, 5812.6, 1.32),
    "case5_pjm": (17480, 17552, 14.55),
    "case14_ieee": (2051.5, 2178.1, 0.11),
    "case30_ieee": (7472.8, 8208.5, 18.84),
    "case3_lmbd__api": (10444, 11242, 9.32),
    "case3_lmbd__sad": (5856.0, 5959.3, 3.75),
    "case24_ieee_rts__sad": (78122, 76918, 9.55),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_costs_and_gaps(name):
    network = h2grid.load_network(f"pglib:{name}")
    dc, ac, soc = (optimal_power_flow(network, physics)["objective"] for physics in ("dc", "ac", "soc"))
    *costs, gap_pct = PUBLISHED[name]
    assert [dc, ac] == pytest.approx(costs, rel=5e-5)
    assert 100 * (1 - soc / ac) == pytest.approx(gap_pct, abs=0.01)


def test_a_case_published_as_infeasible_is_an_error():
    with pytest.raises(SolveError, match="no dc solution"):
        optimal_power_flow(h2grid.load_network("pglib:case5_pjm__sad"), "dc")


@pytest.mark.parametrize("formulation", ["ac", "soc", "dc"])
def test_plants_are_curtailed_only_if_they_must_be(formulation):
    """The load takes 1 MW, and 0.5 MW can be exported at 20 per MWh."""
    grid = edited(two_buses(), generators={"p_min_pu": -0.25})
    fitting, too_large = (replace(grid, plants=elements("sgen", [1], size_pu)) for size_pu in (0.6, 1.0))
    found = optimal_power_flow(fitting, formulation)
    assert found["objective"] == pytest.approx(-0.2 * 20, abs=1e-4)
    assert "curtailed_mw" not in found
    with pytest.warns(InputWarning, match="0.5 MW of them are curtailed"):
        found = optimal_power_flow(too_large, formulation)
    assert (found["curtailed_mw"], found["objective"]) == pytest.approx((0.5, 0.5 * (40 - 20)), abs=1e-4)
