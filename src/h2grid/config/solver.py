"""The solver's settings."""

from typing import Annotated, Literal

from pydantic import Field

from h2grid.config.section import NonNegative, Positive, Section, Whole


class SolverSettings(Section):
    """How hard to work on each cell."""

    bound: Literal["soc", "sdp", "tight"] = "sdp"
    """How the lower bound is proven. Each is stronger and slower than the one before."""
    backend: Literal["clarabel"] = "clarabel"
    """The solver of the relaxation."""
    tolerance_pct: NonNegative = 0.5
    """Benders stops once its two bounds are this close, in percent of the cost with nothing built."""
    target_gap_pct: NonNegative = 0.1
    """`sdp` and `tight` stop once cost and bound are this close, in the same percent."""
    stall_iterations: Annotated[Whole, Field(ge=1)] = 3
    """Benders also stops once this many iterations in a row close less than a tenth of its gap."""
    time_limit_s: Positive | None = None
    """Wall time after which a cell reports its best plan and bound so far. `null` is 600 for `tight`."""
