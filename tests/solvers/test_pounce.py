"""POUNCE, which stands in for Ipopt where that is not installed."""

import runpy
import sys
from importlib.metadata import version

import numpy as np
import pytest

import h2grid
from h2grid.algebra.builder import Builder
from h2grid.model.devices import operate_snapshot
from h2grid.opf.dispatch import IPOPT_STARTS, by_ipopt
from h2grid.solvers import ipopt
from h2grid.solvers.backends import Solvers
from h2grid.solvers.versions import describe_solvers


@pytest.fixture(autouse=True)
def without_ipopt(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    loaded = runpy.run_path(ipopt.__file__)
    for name in ("library", "NAME", "VERSION", "OPTIONS"):
        monkeypatch.setattr(ipopt, name, loaded[name])


def test_every_start_finds_the_cost_that_pglib_publishes():
    operation = operate_snapshot(h2grid.load_network("pglib:case5_pjm"))
    for found in by_ipopt(operation, np.empty(0), len(IPOPT_STARTS), Solvers()):
        assert (found.status, found.passed) == ("Solved", True)
        assert found.cost_eur == pytest.approx(17552, rel=5e-5)


def test_an_inequality_holds_and_has_its_price():
    builder = Builder()
    x = builder.variable((2,), 0, 10)
    builder.nonnegative("enough", x.sum() - 2.5)
    found = Solvers().nonlinear(builder.minimise(3 * x.sum()))
    assert (found.objective, found.duals[0].item()) == pytest.approx((7.5, 3), abs=1e-4)


def test_a_cell_names_the_solver_that_is_installed():
    solvers = describe_solvers("clarabel")
    assert "ipopt" not in solvers
    assert solvers["pounce"]["version"] == version("pounce-solver")
