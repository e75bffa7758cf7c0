"""The semidefinite relaxation with cuts that tie each bus's current to the power that it can inject.

A relaxed point is a blend of voltage profiles. The nodal cuts keep the blend from swinging further than the
devices can, which is how it burns wind. The site cuts make it swing where a site is only partly built.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from h2grid.algebra.expression import concatenate
from h2grid.common.arrays import Bools, Floats
from h2grid.model.operation import Operation
from h2grid.model.physics.currents import add_current_caps, squared_currents
from h2grid.model.physics.flows import admittance_matrix
from h2grid.model.physics.partial_sites import built_supply, limit_partial_sites
from h2grid.model.physics.radial import add_radial_caps
from h2grid.model.physics.sdp import add_blocks
from h2grid.model.physics.soc import Lifted, lift


@dataclass(frozen=True, eq=False)
class InjectionBounds:
    """What no AC-feasible dispatch exceeds in the hours of surplus."""

    injection_pu: Floats
    losses_pu: float
    """In the branches and the shunts: the sum of all injections."""


def add_tight(operation: Operation, surplus_hours: Bools, bounds: InjectionBounds) -> Lifted:
    """Nodal cuts need large blocks, so only `surplus_hours` get them. Any choice of hours is valid."""
    lifted = lift(operation)
    add_blocks(operation, lifted, ~surplus_hours, [])
    for add_caps in (add_current_caps, add_radial_caps):
        add_caps(operation, lifted, np.ones(operation.hours, dtype=bool))
    most = _most_injection_pu(operation, surplus_hours, bounds)
    _add_nodal_cuts(operation, lifted, surplus_hours, most)
    limit_partial_sites(operation, most)
    _add_site_cuts(operation, lifted)
    return lifted


def _most_injection_pu(operation: Operation, surplus_hours: Bools, bounds: InjectionBounds) -> Floats:
    least, most = operation.active_injection_span()
    # What one bus injects, the others must draw or the network must lose.
    drawn_elsewhere = least - least.sum(axis=1, keepdims=True)
    ceiling = np.minimum(bounds.injection_pu, drawn_elsewhere + bounds.losses_pu)
    most = np.minimum(most, operation.strongest_network().outlet_pu())
    return np.where(surplus_hours[:, None], np.minimum(most, ceiling), most)


def _add_nodal_cuts(operation: Operation, lifted: Lifted, hours: Bools, p_max: Floats) -> None:
    """|I|^2 = (P^2 + Q^2) / |V|^2, and each square lies under its secant."""
    buses, admittance = operation.network.buses, admittance_matrix(operation.network)
    neighbourhoods = np.split(admittance.indices, admittance.indptr[1:-1])
    triples = [(i, *pair) for i, near in enumerate(neighbourhoods) for pair in product(near, near)]
    bus, j, k = np.array(triples).T
    matrix = add_blocks(operation, lifted, hours, zip(j[j < k].tolist(), k[j < k].tolist(), strict=True))
    current = operation.at_buses((matrix[j, k] * (admittance[bus, j] * admittance[bus, k].conj())).real, bus)

    p_min, (q_min, q_max) = operation.active_injection_span()[0], operation.span(operation.injection.imag)
    p, q = operation.injection.real, operation.injection.imag
    secants = p * (p_min + p_max) - p_min * p_max + q * (q_min + q_max) - q_min * q_max
    operation.nonnegative("nodal current", secants[hours] * (1 / buses.v_min_pu**2) - current)


def _add_site_cuts(operation: Operation, lifted: Lifted) -> None:
    """The power x built at a bus is 0 unless something is present, so x^2 = x^2 / presence.

    Take shares s that sum to 1 over a bus's branches, and let P be the sum of their active flows. Then
    sum |S|^2 / s = P^2 + sum |S - s P|^2 / s, and the cut puts the stronger x^2 / presence into that P^2.
    """
    buses, branches = operation.network.buses, operation.strongest_network().branches
    end_bus, resistance = np.append(branches.from_bus, branches.to_bus), np.tile(branches.r_pu, 2)
    lossless_nearby = np.isin(np.arange(len(buses.id)), end_bus[resistance <= 0])
    has_branch = np.isin(np.arange(len(buses.id)), end_bus)
    cut = np.flatnonzero(operation.has_minimum_size & ~lossless_nearby & has_branch)
    ends = np.flatnonzero(np.isin(end_bus, cut))
    at, conductance = end_bus[ends], 1 / resistance[ends]
    share = conductance / np.bincount(at, conductance)[at]

    flow = concatenate([lifted.flows.at_from, lifted.flows.at_to])[:, ends]
    current = concatenate(squared_currents(operation, lifted))[:, ends]
    sent = operation.injection.real - lifted.square * buses.shunt_g_pu
    uneven, square = 2 * (flow - sent[:, at] * share), lifted.square[:, at]
    # `spread` stands for |S - s P|^2 / |V|^2, which the identity keeps under s times the sum of |I|^2 / s.
    most = np.minimum(
        operation.span(current)[1].max(axis=0),
        ((branches.rating_pu * branches.carried_share(buses.v_min_pu)).ravel()[ends] / buses.v_min_pu[at])
        ** 2,
    )
    spread = operation.variable(uneven.shape, 0, share * np.bincount(at, most / share)[at], implied="both")
    operation.norm_at_most("uneven flow", [uneven.real, uneven.imag, spread - square], spread + square)

    built, presence = built_supply(operation)[:, cut], operation.presence[cut]
    strong = operation.variable(built.shape, 0, operation.span(built)[1] ** 2, implied="both")
    operation.norm_at_most("site perspective", [2 * built, strong - presence], strong + presence)
    least_other = operation.span(sent[:, cut] - built)[0]
    squared_sent = strong + sent[:, cut] * (2 * least_other) - least_other**2
    remainder = operation.at_buses((current - spread) * (1 / share), at)[:, cut]
    operation.nonnegative("site", remainder - squared_sent * (1 / buses.v_max_pu[cut] ** 2))
