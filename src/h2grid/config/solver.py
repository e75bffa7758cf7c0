"""The solver's settings."""

import math
from typing import Annotated, Literal

from pydantic import Field

from h2grid.config.section import NonNegative, Positive, Section, Whole


class SolverSettings(Section):
    """How hard to work on a plan and its lower bound.

    The keywords are the keys of `solver` in [the config](config.md), as in
    `SolverSettings(bound="soc", time_limit_s=60)`.
    """

    bound: Literal["soc", "sdp", "tight"] = "sdp"
    """How [the lower bound](bounds.md) is proven: `soc`, `sdp`, or `tight`, which is `sdp` for longer."""
    backend: Literal["clarabel", "gurobi"] = "clarabel"
    """The solver for the bound: `clarabel` or [`gurobi`](running.md#gurobi)."""
    tolerance_pct: NonNegative = 0.5
    """The accuracy of a bound that misses the target, in percent of the [turnover](glossary.md#turnover)."""
    target_gap_pct: NonNegative = 0.1
    """The gap that counts as `within_target`, in percent of the turnover. `sdp` and `tight` stop there."""
    stall_iterations: Annotated[Whole, Field(ge=1)] = 3
    """A stage of the proof stops once this many iterations in a row close under a tenth of its gap."""
    time_limit_s: Positive | None = None
    """Wall time after which a cell reports its best so far. `null` is no limit."""
    threads: Annotated[Whole, Field(ge=1, le=256)] = 1
    """Cores that one cell may use, at most 256. The result does not depend on it."""

    @property
    def allowed_s(self) -> float:
        return self.time_limit_s or math.inf
