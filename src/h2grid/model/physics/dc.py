"""The lossless DC approximation, with each branch's series susceptance, as in PGLib's baseline."""

import numpy as np

from h2grid.model.operation import ACTIVE_BALANCE, Operation
from h2grid.model.physics.ac import add_angles


def add_dc(operation: Operation) -> None:
    """The DC power flow: no losses, no reactive power, and flows in proportion to angles."""
    buses = operation.network.buses
    branches = operation.network.branches
    angle = add_angles(operation)
    difference = angle[:, branches.from_bus] - angle[:, branches.to_bus]
    # A branch without reactance would carry nothing, so its resistance stands in.
    reactance = np.where(branches.x_pu == 0, np.abs(branches.r_pu), branches.x_pu)
    flow = (difference - branches.shift_rad) * (reactance / (branches.r_pu**2 + branches.x_pu**2))
    share = branches.carried_share(np.ones(len(buses.id))).min(axis=0)
    sent = operation.at_buses(flow, branches.from_bus) - operation.at_buses(flow, branches.to_bus)
    operation.zero(ACTIVE_BALANCE, operation.injection.real - buses.shunt_g_pu - sent)
    for name, value, least, most, more in (
        ("flow", flow * (1 / share), -branches.rating_pu, branches.rating_pu, operation.added_rating),
        ("angle", difference, branches.angle_min_rad, branches.angle_max_rad, 0.0),
    ):
        low = np.isfinite(least)
        high = np.isfinite(most)
        operation.nonnegative(f"least {name}", (value + more)[:, low] - least[low], lazy=True)
        operation.nonnegative(f"greatest {name}", most[high] - (value - more)[:, high], lazy=True)
