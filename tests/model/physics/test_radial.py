"""The caps on a feeder's currents. test_relaxations.py checks that they cut off no AC point."""

import numpy as np
import pytest
from cases import NO_KINKS, day, table

from h2grid import Parameters, SolverSettings, plan
from h2grid.algebra.box import Box
from h2grid.algebra.expression import Expression
from h2grid.network.network import Branches, Buses, Generators, Network


def test_the_bound_holds_up_on_a_feeder_at_its_upper_voltage_limit():
    limits = {"v_min_pu": [1, 0.95, 0.95], "v_max_pu": [1, 1.05, 1.05]}
    buses = table(Buses, np.arange(3), is_reference=[True, False, False], **limits)
    # A current that is not there would lower the voltage behind the transformer, and cost next to nothing.
    ends = {"from_bus": [0, 1], "to_bus": [1, 2]}
    branches = table(Branches, ("trafo", "line"), **ends, r_pu=[0.001, 0.1], x_pu=[0.1, 0.02], rating_pu=3)
    network = Network(
        "feeder", 1.0, buses, table(Generators, ("grid",), bus=0, p_min_pu=-5), NO_KINKS, branches
    )
    parameters = Parameters(candidate_buses=[2], storage=False, curtailment_cost_eur_per_mwh=0)
    sdp, soc = (
        plan(network, [day(1, 100, 1)], 1.2e6, parameters, SolverSettings(bound=name))
        for name in ("sdp", "soc")
    )
    assert sdp.buses.voltage_pu.max() == pytest.approx(1.05)
    assert sdp.gap_of_saving_pct < 15 < 50 < soc.gap_of_saving_pct


def test_boxes_hold_what_is_worked_out_from_their_members():
    rng = np.random.default_rng(0)
    least, size, factor, share = (rng.uniform(low, 1, (500, 2)) @ [1, 1j] for low in (-1, 0, -1, 0))
    box = Box.between(least, least + size)
    member = least + size.real * share.real + 1j * size.imag * share.imag
    image, number = (
        (box * factor + box.conj()).within(abs(member * factor + member.conj())),
        member * factor + member.conj(),
    )
    low, high = image.corners()
    assert min((number - low).view(float).min(), (high - number).view(float).min()) > -1e-12
    assert (abs(member) ** 2 <= box.secant(Expression.of(member)).offset).all()
    assert (box.secant(Expression.of(member)).offset <= box.largest_square()).all()
    assert box.secant(Expression.of(least)).offset == pytest.approx(abs(least) ** 2)
