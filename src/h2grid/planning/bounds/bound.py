"""What a proof aims for, and what it gives."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from h2grid.config.solver import SolverSettings
from h2grid.planning.choice import Proposal
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import RelaxedRun, Step, StopReason

# This share of the turnover is taken off every bound, to cover floating-point error.
ROUNDING_MARGIN = 1e-7


@dataclass(frozen=True)
class Goal:
    """When a proof may stop. It turns the percentages of the solver's settings into EUR a day."""

    settings: SolverSettings
    scale_eur: float
    """The sum of which the percentages are shares. For a cell it is the turnover."""
    cost_eur: float = math.inf
    """The objective of the plan that is to be proven."""

    @staticmethod
    def reaching(needed_eur: float, cost_eur: float) -> "Goal":
        """The goal of a bound of `needed_eur`, on a problem that has a solution of `cost_eur`."""
        return Goal(SolverSettings(target_gap_pct=100), cost_eur - needed_eur, cost_eur)

    def to_the_target(self) -> "Goal":
        """The same goal, with a tolerance that is no wider than the target."""
        tolerance_pct = min(self.settings.tolerance_pct, self.settings.target_gap_pct)
        return replace(self, settings=self.settings.model_copy(update={"tolerance_pct": tolerance_pct}))

    @property
    def target_eur(self) -> float:
        return self.settings.target_gap_pct / 100 * self.scale_eur

    @property
    def tolerance_eur(self) -> float:
        tolerance_pct = 0 if self.settings.bound == "tight" else self.settings.tolerance_pct
        return max(tolerance_pct / 100, 10 * ROUNDING_MARGIN) * self.scale_eur

    @property
    def precision_eur(self) -> float:
        """An error that matters neither to the tolerance nor to the target."""
        return max(min(self.tolerance_eur, self.target_eur) / 100, ROUNDING_MARGIN * self.scale_eur)

    @property
    def enough_eur(self) -> float:
        """The least bound that meets the target."""
        return self.cost_eur - self.target_eur + ROUNDING_MARGIN * self.scale_eur

    def is_settled(self, lower_eur: float, upper_eur: float) -> bool:
        """Whether to stop, if a relaxation's optimum lies between these two.

        The tolerance ends no work that could still meet the target.
        """
        if lower_eur >= self.enough_eur and self.settings.bound != "soc":
            return True
        could_meet_target = lower_eur < self.enough_eur <= upper_eur
        return upper_eur - lower_eur <= self.tolerance_eur and not could_meet_target


@dataclass(frozen=True, eq=False)
class Bound:
    """A proven lower bound, with the steps that led to it."""

    history: tuple[Step, ...]
    status: StopReason
    statuses: Counter[str]
    """How often the conic solver ended in each way."""
    physics: Sequence[Physics] = ()
    """The last relaxation, for each scenario. It is empty where the places were solved alone."""
    relaxed_run: RelaxedRun | None = None
    proposals: tuple[Proposal, ...] = ()
    """Plans that may be better, since they cost less under the relaxation than the plan does under AC."""
    search_ran_out_of_time: bool = False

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


def has_stalled(gaps: Sequence[float], iterations: int) -> bool:
    """Whether the last `iterations` closed less than a tenth of the gap."""
    return len(gaps) > iterations and not gaps[-1] < 0.9 * gaps[-1 - iterations]
