"""What must hold of every network, whatever it was read from."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.network.assumptions import PLACEHOLDER_V_MAX_PU
from h2grid.network.islands import supplied_part, with_references
from h2grid.network.messages import labels, refuse_where
from h2grid.network.network import Branches, Buses, DcLines, Generators, Network

Read = TypeVar("Read")

# The one infinite value that each limit may take.
UNLIMITED = {
    **dict.fromkeys(("p_min_pu", "q_min_pu", "q_from_min_pu", "q_to_min_pu", "angle_min_rad"), -np.inf),
    **dict.fromkeys(
        ("p_max_pu", "q_max_pu", "q_from_max_pu", "q_to_max_pu", "angle_max_rad", "rating_pu"), np.inf
    ),
}
RANGES = {
    "voltage": ("v_min_pu", "v_max_pu"),
    "active power": ("p_min_pu", "p_max_pu"),
    "reactive power": ("q_min_pu", "q_max_pu"),
    "reactive power at the from end": ("q_from_min_pu", "q_from_max_pu"),
    "reactive power at the to end": ("q_to_min_pu", "q_to_max_pu"),
    "angle": ("angle_min_rad", "angle_max_rad"),
}


def checked(network: Network, set_angle_deg: Floats) -> Network:
    """The supplied part of a network as read. `set_angle_deg`, by bus, matters at reference buses only."""
    whole = with_references(network, set_angle_deg)
    network = _sound(supplied_part(whole))
    if not network.has_costs:
        warn(
            "the network has no generator costs. By default, every generator pays the market price. "
            "The key parameters.generator_costs says what they pay."
        )
    if len(network.buses.id) == len(whole.buses.id):
        return network
    return replace(network, whole=if_sound(lambda: _sound(whole)))


def if_sound(read: Callable[[], Read]) -> Read | None:
    """Read parts that carry no power. Most studies leave them out, so no fault is reported."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        return read()
    return None


def check_branches(branches: Branches) -> None:
    """Refuse a branch that has a value which no real one can have."""
    names = list(branches.id)
    _check_numbers(branches, names)
    is_loop = branches.from_bus == branches.to_bus
    refuse_where(is_loop, names, "a branch starts and ends at the same bus", "Correct or remove it.")
    refuse_where(branches.tap <= 0, names, "a tap ratio is not positive", "Correct it.")
    refuse_where(branches.rating_pu <= 0, names, "a rating is not positive", "Correct it.")
    check_impedances(branches)


def check_impedances(branches: Branches) -> None:
    """Refuse a branch whose impedance is zero or undefined."""
    refuse_where(
        ~np.isfinite(sum(branches.admittances_pu())),
        branches.id,
        "the impedance of a branch is zero or undefined",
        "Correct its data, give it a small reactance, or merge its two buses.",
    )


def _sound(network: Network) -> Network:
    """Refuse a network with a fault. An upper voltage limit of 0 is none, and becomes the placeholder."""
    v_max_pu = network.buses.v_max_pu
    is_missing = (v_max_pu == 0) | (v_max_pu >= PLACEHOLDER_V_MAX_PU)
    buses = replace(
        network.buses,
        v_min_pu=network.buses.v_min_pu.clip(min=0),
        v_max_pu=np.where(is_missing, PLACEHOLDER_V_MAX_PU, v_max_pu),
    )
    _check_numbers(buses, labels("bus", buses.id))
    _check_numbers(network.generators, list(network.generators.id))
    check_branches(network.branches)
    _check_dc_lines(network.dc_lines)
    return replace(network, buses=buses)


def _check_numbers(part: Buses | Generators | Branches | DcLines, names: list[str]) -> None:
    columns = {
        name: values for name, values in vars(part).items() if isinstance(values, np.ndarray) and name != "id"
    }
    for column, values in columns.items():
        is_usable = np.isfinite(values) | (values == UNLIMITED.get(column, 0))
        quantity = column.removesuffix("_pu").removesuffix("_rad")
        refuse_where(~is_usable, names, f"{quantity} is missing or infinite", "Give it a finite value.")
    for quantity, (low, high) in RANGES.items():
        if low in columns:
            cause = f"the minimum {quantity} is above the maximum"
            refuse_where(columns[low] > columns[high], names, cause, "Correct the limits.")


def _check_dc_lines(lines: DcLines) -> None:
    _check_numbers(lines, list(lines.id))
    is_unlimited = np.isinf(lines.p_min_pu) | np.isinf(lines.p_max_pu)
    refuse_where(is_unlimited, lines.id, "a DC line has no limit on its power", "Give it its rating.")
    is_faulty = (lines.loss_pu < 0) | (lines.loss_share < 0) | (lines.loss_share >= 1)
    refuse_where(
        is_faulty, lines.id, "a DC line's losses are negative, or all that it carries", "Correct them."
    )
