"""The tap changers that move in a study, and the network over which their ratios are free."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network
from h2grid.network.taps import TapGroup, at_steps, tap_groups, with_free_taps


def moving_taps(network: Network, parameters: Parameters) -> tuple[TapGroup, ...]:
    """The changers that `taps` and `tap_changers` set in motion."""
    if parameters.taps == "fixed":
        return ()
    chosen = _on_load(network) if parameters.tap_changers is None else parameters.tap_changers
    if unknown := [name for name in chosen if name not in network.tap_changers]:
        known = f"It has one at {listing(network.tap_changers)}" if network.tap_changers else "It has none"
        raise InputError(f"tap_changers: {network.name} has no tap changer at {listing(unknown)}. {known}")
    groups = tap_groups(network, chosen)
    unset = [group.branches[0] for group in groups if not group.changer.band_pu]
    if unset and parameters.taps == "regulated":
        raise InputError(
            f"taps is regulated, but {network.name} has no set point for {listing(unset)}. Give each a tap "
            "controller in the network, leave it out of tap_changers, or set taps to optimised"
        )
    return groups


def tap_doubt(network: Network, parameters: Parameters) -> str | None:
    """Say so if the network has changers that `taps` holds still, or none for it to move."""
    if parameters.taps != "fixed" and not moving_taps(network, parameters):
        return f"taps is {parameters.taps}, but no tap of {network.name} moves. Name some in tap_changers."
    if "taps" not in parameters.model_fields_set and _on_load(network):
        return (
            f"on-load tap changers are held still ({listing(_on_load(network))}), so a plan may curtail or "
            "shed more than the real network would. Set taps to regulated or optimised."
        )
    return None


def with_moving_taps(network: Network, parameters: Parameters) -> Network:
    """The network over which a solver may choose any ratio that `taps` allows. It holds every whole step."""
    groups = [
        each for each in moving_taps(network, parameters) if each.branches[0] not in network.tap_positions
    ]
    if not groups:
        return network
    if parameters.taps == "regulated":
        network = within_bands(network, groups, [_may_run_out(network, parameters, each) for each in groups])
    return with_free_taps(network, groups)


def within_bands(network: Network, groups: Sequence[TapGroup], runs_out: Sequence[Sequence[bool]]) -> Network:
    """The network with each controlled bus kept in its band.

    `runs_out` says for each group whether its changer may lack the steps to raise that voltage, and whether
    to lower it. The bus then keeps its own limit on that side.
    """
    least_pu = network.buses.v_min_pu.copy()
    most_pu = network.buses.v_max_pu.copy()
    for group, (may_sag, may_swell) in zip(groups, runs_out, strict=True):
        assert group.changer.band_pu
        low_pu, high_pu = group.changer.band_pu
        bus = controlled_position(network, group)
        if low_pu > most_pu[bus] or high_pu < least_pu[bus]:
            raise InputError(
                f"{group.branches[0]} is to hold bus {network.buses.id[bus]} at {low_pu:.4g} to "
                f"{high_pu:.4g} p.u., which its voltage limits forbid. Correct either, or optimise taps"
            )
        least_pu[bus] = least_pu[bus] if may_sag else max(least_pu[bus], low_pu)
        most_pu[bus] = most_pu[bus] if may_swell else min(most_pu[bus], high_pu)
    return replace(network, buses=replace(network.buses, v_min_pu=least_pu, v_max_pu=most_pu))


def controlled_position(network: Network, group: TapGroup) -> int:
    """Where the bus that a group's controller holds stands in the network's tables."""
    return int(np.flatnonzero(network.buses.id == group.changer.controlled_bus)[0])


def raising_direction(network: Network, group: TapGroup) -> int:
    """1 if a higher position raises the controlled voltage, and else -1."""
    changer = group.changer
    own_bus = network.branches.ends()[0][changer.end, network.branches.id.index(group.branches[0])]
    is_at_own_bus = own_bus == controlled_position(network, group)
    return 1 if is_at_own_bus == (changer.step > 0) else -1


def add_tie_transfers(operation: Operation) -> None:
    """Let any power pass through each tie, without loss.

    Each side has variables of its own, so that the AC solver finds a source at both buses.
    """
    ties = operation.network.ties
    if not ties.inner.size:
        return
    most_pu = operation.strongest_network().most_exchange_pu()[ties.inner]
    # The branches' own limits then bind first, and so have the prices.
    most_pu = 1.1 * most_pu
    shape = (operation.hours, len(ties.inner))
    for part, unit in (("active", 1), ("reactive", 1j)):
        taken = operation.variable(shape, -most_pu, most_pu)
        given = operation.variable(shape, -most_pu, most_pu)
        operation.zero(f"{part} power through taps", taken - given)
        operation.inject(ties.outer, -taken * unit)
        operation.inject(ties.inner, given * unit)


def _on_load(network: Network) -> list[str]:
    return [name for name, changer in network.tap_changers.items() if changer.is_on_load]


def _may_run_out(network: Network, parameters: Parameters, group: TapGroup) -> tuple[bool, bool]:
    """Whether the controlled voltage can be under its band at the last step up, and over it at the last down.

    It cannot if the other bus's limits and the drop at the rated current leave no room for that.
    """
    assert group.changer.band_pu
    branches = network.branches
    k = branches.id.index(group.branches[0])
    ends, rated_pu = (each[:, k] for each in branches.ends())
    bus = controlled_position(network, group)
    if bus not in ends or parameters.uses("line"):
        return True, True
    end = int(ends[1] == bus)
    other = ends[1 - end]
    last_steps = np.array([[group.changer.highest], [group.changer.lowest]])[
        :: raising_direction(network, group)
    ]
    y_ff, y_ft, y_tf, y_tt = np.abs(at_steps(network, [group], last_steps).admittances_pu())[..., k]
    own, mutual = (y_tt, y_tf) if end else (y_ff, y_ft)
    current_pu = branches.rating_pu[k] / (rated_pu[end] or network.buses.v_min_pu[bus])
    least_pu = (mutual[0] * network.buses.v_min_pu[other] - current_pu) / own[0]
    most_pu = (mutual[1] * network.buses.v_max_pu[other] + current_pu) / own[1]
    low_pu, high_pu = group.changer.band_pu
    return bool(least_pu < low_pu), bool(most_pu > high_pu)
