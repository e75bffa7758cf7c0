"""Spill and reactive slack: the last resorts of a grid that has no dispatch even if it sheds load."""

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.model.general_keys import General
from h2grid.model.operation import Operation

SPILL = "spill_mw"
REACTIVE_SLACK = "slack_mvar"
SLACK_CAUSE = "slack_cause"
SLACK_COST = "slack_cost"
# Slack costs this many times as much as shed load, so that shedding comes first.
DEARER_THAN_SHEDDING = 10


def slack_eur_per_mwh(parameters: General) -> float:
    """The price of a MWh of spill or a MVArh of slack. A low value of lost load does not lower it."""
    usual_eur_per_mwh = General.model_fields["unsupplied_cost_eur_per_mwh"].default
    return DEARER_THAN_SHEDDING * float(max(parameters.unsupplied_cost_eur_per_mwh, usual_eur_per_mwh))


def add_slack(operation: Operation, load: Complexes, least_output_pu: Floats, eur_per_mwh: float) -> None:
    """Let each bus spill the power that is forced into it, and give or take any reactive power."""
    network = operation.network
    buses = np.arange(load.shape[1])
    forced_pu = -load.real.clip(max=0)
    np.add.at(forced_pu.T, network.generators.bus, least_output_pu.clip(min=0).T)
    np.add.at(forced_pu.T, network.dc_lines.to_bus, network.dc_lines.p_min_pu.clip(min=0)[:, None])
    np.add.at(forced_pu.T, network.dc_lines.from_bus, -network.dc_lines.p_max_pu.clip(max=0)[:, None])
    spill = operation.variable(load.shape, 0, forced_pu, last_resort=True)

    # No more is of use than the bus's own devices and shunt can give, and its branches can carry.
    own_pu = np.abs(load.imag) + np.abs(network.buses.shunt_b_pu * network.buses.v_max_pu**2)[buses]
    units = network.generators
    np.add.at(own_pu.T, units.bus, np.abs(np.clip(0, units.q_min_pu, units.q_max_pu))[:, None])
    most_pu = own_pu + network.most_exchange_pu()[buses]
    # An inner node, such as the star point of a transformer, is no place for a device.
    most_pu[:, network.buses.is_inner[buses]] = 0
    given = operation.variable(load.shape, 0, most_pu, last_resort=True)
    taken = operation.variable(load.shape, 0, most_pu, last_resort=True)

    operation.inject(buses, 1j * (given - taken) - spill)
    operation.charge(SLACK_COST, eur_per_mwh, spill + given + taken)
    operation.record(SPILL, buses, spill)
    operation.record(REACTIVE_SLACK, buses, given - taken)
