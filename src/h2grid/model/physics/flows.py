"""The AC network equations, which are linear in the products of voltages.

The exact model and its relaxations differ only in how those products are tied to each other.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.operation import ACTIVE_BALANCE, Operation
from h2grid.network.network import Branches, Network


@dataclass(frozen=True, eq=False)
class Pairs:
    """The pairs of buses that branches join, lowest first. Parallel branches share a pair."""

    low: Ints
    high: Ints
    of_branch: Ints
    reversed: Bools
    angle_min_rad: Floats
    angle_max_rad: Floats

    @staticmethod
    def of(branches: Branches) -> "Pairs":
        ends = np.sort([branches.from_bus, branches.to_bus], axis=0)
        (low, high), of_branch = np.unique(ends, axis=1, return_inverse=True)
        backwards = branches.from_bus > branches.to_bus
        least = np.full(len(low), -np.inf)
        most = np.full(len(low), np.inf)
        np.maximum.at(least, of_branch, np.where(backwards, -branches.angle_max_rad, branches.angle_min_rad))
        np.minimum.at(most, of_branch, np.where(backwards, -branches.angle_min_rad, branches.angle_max_rad))
        return Pairs(low, high, of_branch, backwards, least, most)

    @property
    def narrow(self) -> Bools:
        """Whether the angle's range is at most half a turn. Only then is it a convex limit on the product."""
        return self.angle_max_rad - self.angle_min_rad <= np.pi

    def along_branches(self, product: Expression) -> Expression:
        """V_from conj(V_to) for each branch, from the products of the pairs."""
        own = product[:, self.of_branch]
        return own.real + own.imag * np.where(self.reversed, -1j, 1j)


@dataclass(frozen=True, eq=False)
class Flows:
    """Complex power into each branch at its two ends."""

    at_from: Expression
    at_to: Expression


def admittance_matrix(network: Network) -> sparse.csr_array:
    """It gives the current that each bus injects from the voltages. Taps may have steps for one hour."""
    buses = network.buses
    start = network.branches.from_bus
    end = network.branches.to_bus
    own = np.arange(len(buses.id))
    values = np.append(network.admittances_pu(), buses.shunt_g_pu + 1j * buses.shunt_b_pu)
    rows = np.r_[start, start, end, end, own]
    columns = np.r_[start, end, start, end, own]
    return sparse.csr_array((values, (rows, columns)))


def add_flows(operation: Operation, pairs: Pairs, square: Expression, product: Expression) -> Flows:
    """`square` is |V|^2 at each bus, and `product` is V_low conj(V_high) for each pair."""
    branches = operation.network.branches
    y_ff, y_ft, y_tf, y_tt = np.conj(operation.network.admittances_pu())
    along = pairs.along_branches(product)
    flows = Flows(
        at_from=square[:, branches.from_bus] * y_ff + along * y_ft,
        at_to=square[:, branches.to_bus] * y_tt + along.conj() * y_tf,
    )
    sent = operation.at_buses(flows.at_from, branches.from_bus) + operation.at_buses(
        flows.at_to, branches.to_bus
    )
    add_buses(operation, square, sent)
    _limit_flows(operation, flows, square)
    for name, limit, sign in (("least", pairs.angle_min_rad, 1), ("greatest", pairs.angle_max_rad, -1)):
        turned = product[:, pairs.narrow] * np.exp(-1j * limit[pairs.narrow])
        operation.nonnegative(f"{name} angle", sign * turned.imag, lazy=True)
    return flows


def add_buses(operation: Operation, square: Expression, sent: Expression) -> None:
    """Balance each bus with the power `sent` into its branches, and keep each tie within its range."""
    buses = operation.network.buses
    surplus = operation.injection - square * (buses.shunt_g_pu - 1j * buses.shunt_b_pu) - sent
    operation.zero(ACTIVE_BALANCE, surplus.real)
    operation.zero("reactive balance", surplus.imag)
    ties = operation.network.ties
    if ties.inner.size:
        outer = square[:, ties.outer]
        inner = square[:, ties.inner]
        operation.nonnegative("least ratio", outer - inner * ties.least_ratio**2)
        operation.nonnegative("greatest ratio", inner * ties.most_ratio**2 - outer)


def _limit_flows(operation: Operation, flows: Flows, square: Expression) -> None:
    """The limit on a current is |S|^2 <= R^2 |V|^2, at a rated voltage of 1. That is a rotated cone.

    An upgrade counts in it as at the highest voltage, which is a relaxation.
    """
    buses = operation.network.buses
    branches = operation.network.branches
    rated = np.isfinite(branches.rating_pu)
    per_rating = 1 / branches.rating_pu
    growth = operation.added_rating * per_rating
    for end, flow, bus, rated_pu in zip(("from", "to"), vars(flows).values(), *branches.ends(), strict=True):
        if (own := rated & (rated_pu == 0)).any():
            loading = flow[:, own] * per_rating[own]
            parts = [loading.real, loading.imag]
            most = 1 + growth[own]
            operation.norm_at_most(f"thermal limit, {end} end", parts, most, lazy=True)
        if (own := rated & (rated_pu > 0)).any():
            loading = flow[:, own] * (rated_pu * per_rating)[own]
            half = 0.5 * square[:, bus[own]]
            parts = [loading.real, loading.imag, half - 0.5]
            most = half + 0.5 + (growth * buses.v_max_pu[bus])[own]
            operation.norm_at_most(f"current limit, {end} end", parts, most, lazy=True)
