"""What a plan changes about the grid itself: the circuits that it builds, and the steps of its taps.

Both are choices among constant factors, so they are linear and exact under any physics.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from h2grid.model.candidates import Candidates
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import built_network
from h2grid.model.taps import controlled_position, moving_taps, raising_direction
from h2grid.network.circuits import circuit_at, with_circuits
from h2grid.network.network import Network
from h2grid.network.taps import TapGroup

Choices = Sequence[tuple[Any, float]]
"""Binary expressions of which exactly one is 1, each with the factor that then holds."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A network with a further branch for each circuit that a plan may build."""

    network: Network
    is_built: dict[int, Any]
    """By position, the binary variable of each such branch."""
    taps: tuple[TapGroup, ...]
    is_regulated: bool

    @staticmethod
    def of(m: Any, network: Network, parameters: Parameters, sites: Candidates) -> "Grid":
        """The grid of the first stage `m`, at the ratings that a dispatch may use."""
        standing = built_network(network, parameters, sites.circuit_counts(sites.required_pu))
        optional = [k for k in m.sites if sites.is_optional_circuit[k]]
        circuits = [circuit_at(network, sites.branch[k]) for k in optional]
        fullest = with_circuits(standing, circuits, [1] * len(circuits))
        return Grid(
            fullest.derated(parameters.security_factor),
            dict(enumerate((m.built[k] for k in optional), start=len(standing.branches.id))),
            moving_taps(fullest, parameters),
            parameters.taps == "regulated",
        )


def add_steps(h: Any, grid: Grid) -> None:
    """Put each group of changers at one whole position, and keep a regulated bus within its band."""
    h.at_step = pyo.Var(
        [(g, step) for g, group in enumerate(grid.taps) for step in _steps(group)], domain=pyo.Binary
    )
    for g, group in enumerate(grid.taps):
        h.physics.add(sum(h.at_step[g, step] for step in _steps(group)) == 1)
        if grid.is_regulated:
            _keep_band(h, grid.network, group, [h.at_step[g, step] for step in _steps(group)])


def behind_taps(h: Any, grid: Grid, k: int) -> tuple[list[Any], Any, Any]:
    """The c_ii of each end of branch `k`, and the c and s of its pair, as it sees them behind its changer."""
    branches = grid.network.branches
    ends = [int(branches.from_bus[k]), int(branches.to_bus[k])]
    squares = [h.c[i, i] for i in ends]
    c = h.c[min(ends), max(ends)]
    s = h.s[min(ends), max(ends)]
    for g, group in enumerate(grid.taps):
        if branches.id[k] in group.branches:
            changer = grid.network.tap_changers[branches.id[k]]
            once = [(h.at_step[g, step], 1 / float(changer.ratio(step))) for step in _steps(group)]
            twice = [(is_chosen, factor**2) for is_chosen, factor in once]
            squares[changer.end] = _times(h, squares[changer.end], twice)
            c = _times(h, c, once)
            s = _times(h, s, once)
    return squares, c, s


def if_built(h: Any, grid: Grid, k: int, flow: Any) -> Any:
    """This flow of branch `k`, which is 0 if the branch is not built."""
    if k not in grid.is_built:
        return flow
    return _times(h, flow, [(grid.is_built[k], 1), (1 - grid.is_built[k], 0)])


def _times(h: Any, value: Any, choices: Choices) -> Any:
    """A bounded value times the chosen factor. Each choice has a part of it, which is all or nothing."""
    least, most = compute_bounds_on_expr(value)
    parts = [h.parts.add() for _ in choices]
    for part, (is_chosen, _) in zip(parts, choices, strict=True):
        part.bounds = min(least, 0), max(most, 0)
        h.physics.add(part >= least * is_chosen)
        h.physics.add(part <= most * is_chosen)
    h.physics.add(sum(parts) == value)
    return sum(factor * part for part, (_, factor) in zip(parts, choices, strict=True))


def _keep_band(h: Any, network: Network, group: TapGroup, at_step: list[Any]) -> None:
    """The voltage may leave its band only on the side on which the changer has run out of steps."""
    assert group.changer.band_pu
    low_pu, high_pu = group.changer.band_pu
    i = controlled_position(network, group)
    cannot_lower, cannot_raise = [at_step[0], at_step[-1]][:: raising_direction(network, group)]
    square = h.c[i, i]
    h.physics.add(square >= low_pu**2 + (square.lb - low_pu**2) * cannot_raise)
    h.physics.add(square <= high_pu**2 + (square.ub - high_pu**2) * cannot_lower)


def _steps(group: TapGroup) -> range:
    return range(group.changer.lowest, group.changer.highest + 1)
