"""Power flows after an outage in many hours, which show the extremes and the hours that need a redispatch."""

from dataclasses import dataclass

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU, PowerFlow
from h2grid.validation.outages.outage import Outage

# Hours are solved in blocks of this size, so that a large network's year takes little memory.
BLOCK_BUS_HOURS = 100_000
# An hour stands for every limit that it breaks by this share of the most that any hour does.
NEARLY_WORST_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class Screening:
    """The power flows in some `rows` of a planned dispatch. One that does not converge has NaN figures."""

    rows: Ints
    max_loading_pct: Floats
    min_voltage_pu: Floats
    max_voltage_pu: Floats
    is_within_limits: Bools
    worst_rows: Ints
    """A few rows, among which each limit that is broken is at or near its worst."""

    @property
    def converged(self) -> Bools:
        return ~np.isnan(self.max_loading_pct)


def screen(outage: Outage, rows: Ints) -> Screening:
    """Run the power flow with the set points held, in these rows of the planned dispatch."""
    bus_hours = len(rows) * len(outage.is_live)
    count = min(len(rows), 1 + bus_hours // BLOCK_BUS_HOURS)
    blocks = [_screen_block(outage, block) for block in np.array_split(rows, count)]
    if len(blocks) == 1:
        return blocks[0]
    columns = {name: np.concatenate([vars(block)[name] for block in blocks]) for name in vars(blocks[0])}
    if columns["worst_rows"].size:
        columns["worst_rows"] = _screen_block(outage, columns["worst_rows"]).worst_rows
    return Screening(**columns)


def _screen_block(outage: Outage, rows: Ints) -> Screening:
    planned = outage.planned
    injection_pu = planned.injection[rows]
    flow = outage.held_flow(rows, injection_pu)
    loading_pct, excess_pu = _loading_and_excess(outage, rows, flow, injection_pu)
    is_within_limits = excess_pu.max(axis=1, initial=0) <= RESIDUAL_LIMIT_PU
    worst = _worst(excess_pu)

    # An electrolyser can make an hour the worst, and then just stop. So hours are ranked without it too.
    withheld_pu = planned.withheld[rows] + planned.curtailed[rows]
    can_ease = ~is_within_limits & (withheld_pu.max(axis=1) > RESIDUAL_LIMIT_PU)
    if can_ease.any():
        eased_pu = injection_pu[can_ease] + withheld_pu[can_ease]
        eased = outage.held_flow(rows[can_ease], eased_pu)
        _, left_pu = _loading_and_excess(outage, rows[can_ease], eased, eased_pu)
        excess_pu[can_ease] = np.fmin(excess_pu[can_ease], left_pu)
        worst += _worst(excess_pu)

    # With no bus left, there is no voltage.
    voltage_pu = flow.magnitude_pu if flow.magnitude_pu.size else np.full((len(rows), 1), np.nan)
    return Screening(
        rows=rows,
        max_loading_pct=loading_pct,
        min_voltage_pu=voltage_pu.min(axis=1),
        max_voltage_pu=voltage_pu.max(axis=1),
        is_within_limits=is_within_limits,
        worst_rows=rows[sorted(set(worst))],
    )


def _loading_and_excess(
    outage: Outage, rows: Ints, flow: PowerFlow, injection_pu: Complexes
) -> tuple[Floats, Floats]:
    """By row, the highest loading in percent, and by row and limit, how far that limit is broken.

    A rating is a limit in each direction, since too much load and too much feed-in have different cures.
    """
    buses = outage.rest.buses
    branches = outage.rest.branches
    flows_pu = flow.branch_flows_pu()
    used_pu = flow.rating_used_pu(flows_pu)
    is_forward = flows_pu[0].real > 0
    angle_rad = flow.angle_rad[:, branches.from_bus] - flow.angle_rad[:, branches.to_bus]
    excesses = [
        used_pu * is_forward - branches.rating_pu,
        used_pu * ~is_forward - branches.rating_pu,
        flow.magnitude_pu - buses.v_max_pu,
        buses.v_min_pu - flow.magnitude_pu,
        (angle_rad - branches.angle_max_rad)[:, np.isfinite(branches.angle_max_rad)],
        (branches.angle_min_rad - angle_rad)[:, np.isfinite(branches.angle_min_rad)],
        *_generator_excesses(outage, rows, flow.injection_pu - outage.on_rest(injection_pu)),
    ]
    return 100 * (used_pu / branches.rating_pu).max(axis=1, initial=0), np.hstack(excesses)


def _generator_excesses(outage: Outage, rows: Ints, moved_pu: Complexes) -> list[Floats]:
    """How far the generators of each bus are beyond their limits, once its injection has moved so much."""
    planned = outage.planned
    units = outage.rest.generators
    is_live = outage.is_live[planned.network.generators.bus]
    output = planned.generation[rows][:, is_live]
    least = planned.least_generation[rows][:, is_live]
    most = planned.most_generation[rows][:, is_live]
    if outage.is_split:
        least = least.clip(max=0)
    moving = np.union1d(units.bus, np.flatnonzero(outage.rest.buses.is_reference))
    moved = moved_pu[:, moving]

    def by_bus(room: Floats) -> Floats:
        total = np.zeros(moved.shape)
        np.add.at(total.T, np.searchsorted(moving, units.bus), room.T)
        return total

    return [
        by_bus(least - output.real) - moved.real,
        moved.real - by_bus(most - output.real),
        by_bus(units.q_min_pu - output.imag) - moved.imag,
        moved.imag - by_bus(units.q_max_pu - output.imag),
    ]


def _worst(excess_pu: Floats) -> list[int]:
    """The positions of a few rows, among which each limit that is broken is at or near its worst."""
    most_pu = np.fmax.reduce(excess_pu, axis=0)
    is_open = most_pu > RESIDUAL_LIMIT_PU
    chosen = []
    while is_open.any():
        limit = np.where(is_open, most_pu, 0).argmax()
        row = int(np.nanargmax(excess_pu[:, limit]))
        chosen.append(row)
        is_open &= excess_pu[row] < NEARLY_WORST_SHARE * most_pu
    return chosen
