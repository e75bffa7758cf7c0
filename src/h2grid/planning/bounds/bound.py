"""What a proof aims for, and what it gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from h2grid.config.solver import SolverSettings
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import RelaxedRun, Step, StopReason

# Of the cost scale. It is taken off every bound, to cover floating-point error.
ROUNDING = 1e-7
# What the bound may forgo in the hours that get no cone programme: shares of the target, and of a wide gap.
FORGONE_OF_TARGET, FORGONE_OF_GAP = 0.1, 0.02
# In targets. So with a target of 0, every hour gets one.
MOST_FORGONE = 10


@dataclass(frozen=True)
class Goal:
    """The solver's settings, with their percentages in EUR a day."""

    settings: SolverSettings
    scale_eur: float

    @property
    def tolerance_eur(self) -> float:
        return max(self.settings.tolerance_pct / 100, 10 * ROUNDING) * self.scale_eur

    @property
    def target_eur(self) -> float:
        return self.settings.target_gap_pct / 100 * self.scale_eur

    def forgone_eur(self, gap_eur: float) -> float:
        """What may stay unproven in the hours that get no cone programme, beside a gap of this size."""
        least, most = FORGONE_OF_TARGET * self.target_eur, MOST_FORGONE * self.target_eur
        return max(least, min(FORGONE_OF_GAP * gap_eur, most))


@dataclass(frozen=True, eq=False)
class Bound:
    """A proven lower bound, with the steps that led to it."""

    history: tuple[Step, ...]
    status: StopReason
    statuses: Counter[str]
    """How often the conic solver ended in each way."""
    physics: Sequence[Physics]
    """The last relaxation, for each day."""
    relaxed_run: RelaxedRun | None

    @property
    def lower_eur(self) -> float:
        return self.history[-1].lower_bound_eur_per_day

    def followed_by(self, later: "Bound") -> "Bound":
        """The stronger of the two, with the history of both."""
        steps = (
            replace(step, lower_bound_eur_per_day=max(step.lower_bound_eur_per_day, self.lower_eur))
            for step in later.history
        )
        return replace(later, history=(*self.history, *steps), statuses=self.statuses + later.statuses)
