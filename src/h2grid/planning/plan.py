"""What planning returns."""

from dataclasses import dataclass, field

from h2grid.common.gaps import percent
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.bounds.benders import Step, StopReason
from h2grid.planning.bounds.gap_split import RelaxedRun


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """The best plan found, and how much better any other could be."""

    baseline_cost_eur_per_day: float
    """The AC cost with nothing built."""
    status: StopReason
    """Why the work stopped: `converged`, `stalled` or `time_limit`. The gap is honest under each."""
    cvar_eur_per_day: float
    objective: str
    """What was minimised, in words. The bound and the gaps refer to it."""
    objective_eur_per_day: float
    baseline_objective_eur_per_day: float
    lower_bound_eur_per_day: float | None = None
    """No plan within the budget has a lower objective. A plan made with the DC model has no bound."""
    history: tuple[Step, ...] = ()
    relaxation_statuses: dict[str, int] = field(default_factory=dict)
    relaxed_run: RelaxedRun | None = None

    @property
    def gap_eur_per_day(self) -> float | None:
        bound = self.lower_bound_eur_per_day
        return None if bound is None else self.objective_eur_per_day - bound

    @property
    def gap_pct(self) -> float | None:
        return percent(self.gap_eur_per_day, self.objective_eur_per_day)

    @property
    def gap_of_baseline_pct(self) -> float | None:
        return percent(self.gap_eur_per_day, self.baseline_objective_eur_per_day)
