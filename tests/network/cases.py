"""Small networks that the tests edit, and a way to load them with their warnings."""

import warnings
from dataclasses import asdict

import numpy as np

from h2grid.network.load import load_network

THREE_BUSES = """\
function mpc = three
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
  30 3  0 0 0 0 1 1 0 0 1 1.05 0.95;
  10 1 40 5 1 2 1 1 0 0 1 1.06 0.94;
  20 2 10 0 0 0 1 1 0 0 1 1.07 0.93;
];
mpc.gen = [
  30 0 0 25 -15 1 100 1 100 5;
  20 0 0 Inf -Inf 1 100 1 60 0;
];
mpc.branch = [
  30 10 0.01 0.1 0.02 75 0 0 0 0 1 -30 20;
  10 20 0 0.2 0 0 0 0 1.04 -6 1 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.1 20 300;
  2 0 0 2 35 0 0;
];
"""
# Two feeders from bus 1, with an open tie between their ends.
RING = """\
function mpc = ring
mpc.baseMVA = 10;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 20 1 1.05 0.95;
  2 1 2 0 0 0 1 1 0 20 1 1.05 0.95;
  3 1 1 0 0 0 1 1 0 20 1 1.05 0.95;
];
mpc.gen = [1 0 0 20 -20 1 10 1 20 -20];
mpc.branch = [
  1 2 0.01 0.01 0 10 0 0 0 0 1;
  1 3 0.01 0.01 0 10 0 0 0 0 1;
  2 3 0.02 0.03 0.001 10 0 0 0 0 0;
];
mpc.gencost = [2 0 0 2 35 0];
"""


def edited(text, *edits):
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def load(source, **assumptions):
    """The network, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return load_network(source, **assumptions), "\n".join(str(warning.message) for warning in caught)


def assert_same(network, other, rtol=0):
    assert network.base_mva == other.base_mva
    for part in ("buses", "generators", "cost_kinks", "branches", "dc_lines", "loads", "plants"):
        expected = asdict(getattr(other, part))
        for name, column in asdict(getattr(network, part)).items():
            if isinstance(column, tuple):
                assert column == expected[name]
            else:
                assert column.dtype == expected[name].dtype, name
                if name == "id":
                    assert column.tolist() == expected[name].tolist()
                    continue
                np.testing.assert_allclose(column.astype(float), expected[name], rtol=rtol, err_msg=name)


def assert_sound(network):
    """What the equations rely on."""
    buses, generators, branches = network.buses, network.generators, network.branches
    assert buses.is_reference.any()
    assert len(set(buses.id)) == len(buses.id)
    assert ((buses.v_min_pu > 0) & (buses.v_min_pu <= buses.v_max_pu) & (buses.v_max_pu < np.inf)).all()
    assert np.isfinite([buses.load_p_pu, buses.load_q_pu, buses.shunt_g_pu, buses.shunt_b_pu]).all()
    assert np.isfinite(branches.admittances_pu()).all()
    assert (branches.rating_pu > 0).all()
    assert (generators.p_min_pu <= generators.p_max_pu).all()
    assert (generators.q_min_pu <= generators.q_max_pu).all()
    assert (generators.cost_quadratic >= 0).all()
    assert (network.cost_kinks.extra_slope > 0).all()
    assert set(np.concatenate([generators.bus, branches.from_bus, branches.to_bus])) <= set(
        range(len(buses.id))
    )


def cost_per_h(network, generator, output_mw):
    generators, kinks, output_pu = network.generators, network.cost_kinks, output_mw / network.base_mva
    terms = [generators.cost_quadratic, generators.cost_linear, generators.cost_fixed]
    above = kinks.extra_slope * np.maximum(output_pu - kinks.at_pu, 0)
    smooth = np.polyval([term[generator] for term in terms], output_pu)
    return network.base_mva * (smooth + above[kinks.generator == generator].sum())
