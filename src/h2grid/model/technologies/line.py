"""A higher thermal rating for a branch. Its impedance stays the same."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import field_validator

from h2grid.common.arrays import Floats, Ints
from h2grid.config.section import Positive, Section
from h2grid.errors import InputError
from h2grid.model.key_use import Matters
from h2grid.model.technology import Switch, Technology
from h2grid.scenarios.days import Scenario

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation
    from h2grid.network.network import Network


class OnBranches(Section):
    """The keys that line upgrades and new circuits share."""

    candidate_branches: Annotated[Literal["all"] | tuple[str, ...], Matters.IF_BUILDING] = "all"
    """Where to allow upgrades and twins: `all` branches, or a list of ids such as `branch 7` or `line 3`."""

    @field_validator("candidate_branches", mode="before")
    @classmethod
    def _sort_branches(cls, branches: Any) -> Any:
        if branches == "all":
            return branches
        if isinstance(branches, list | tuple) and all(isinstance(branch, str) for branch in branches):
            return tuple(sorted(set(branches)))
        raise ValueError(f"should be 'all' or a list of branch ids such as 'branch 7', but is {branches!r}")


class Line(OnBranches):
    """The keys of line upgrades."""

    line_upgrades: Switch = False
    """Whether the thermal ratings of branches may be raised. Their impedances stay as they are."""
    line_capex_eur_per_mw_km: Annotated[Positive | None, Matters.IF_BUILDING] = None
    """Capital cost of one more MVA on a kilometre of line. If set, it prices branches that have a length."""


def _operate(
    operation: Operation, scenario: Scenario, parameters: Line, branches: Ints, capacity: Expression
) -> None:
    operation.raise_rating(branches, capacity)


def _capex_eur_per_mw(parameters: Any, network: Network) -> Floats:
    """Each branch's capital cost: by its length if it has one and that is priced, and else the flat price."""
    length_km = network.branches.length_km
    per_km = parameters.line_capex_eur_per_mw_km or 0
    if per_km and parameters.line_upgrades and not length_km.any():
        raise InputError(
            f"line_capex_eur_per_mw_km is set, but no branch of {network.name} has a length. "
            "Use line_capex_eur_per_mw instead"
        )
    by_length = per_km * length_km
    return np.where(by_length > 0, by_length, parameters.line_capex_eur_per_mw)


LINE = Technology(
    "line",
    _operate,
    Line,
    "one more MVA of rating, on a branch that is not priced by length. The default is a placeholder",
    capex_eur_per_mw=0.2e6,
    min_mw=0.01,
    switch="line_upgrades",
    on_branches=True,
    priced_by_place=_capex_eur_per_mw,
)
