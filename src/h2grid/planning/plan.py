"""What planning returns."""

from dataclasses import dataclass, field
from typing import Literal

from h2grid.common.gaps import gaps
from h2grid.opf.evaluate import Evaluation

StopReason = Literal["converged", "stalled", "time_limit"]


@dataclass(frozen=True)
class Step:
    """A moment in the proof. `relaxed_cost` is that of the best plan so far under the relaxation, not AC."""

    seconds: float
    lower_bound_eur_per_day: float
    relaxed_cost_eur_per_day: float
    relaxation: str = ""


@dataclass(frozen=True)
class RelaxedRun:
    """The plan as the last relaxation runs it. Its cost is the objective, as the bound is."""

    cost_eur_per_day: float
    fictitious_losses_mwh_per_day: float
    """Over the hours in which the relaxation loses more power than the AC dispatch, how much more."""


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """The best plan found, and how much better any other could be."""

    baseline_cost_eur_per_day: float
    """The AC cost with nothing built."""
    status: StopReason
    """Why the work stopped. It does not say how large the gap is: `within_target` does."""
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
    target_gap_eur_per_day: float = 0.0
    """The solver's `target_gap_pct`, in money."""
    invested_eur: dict[str, float] = field(default_factory=dict)
    """By technology that is built."""
    business_case: dict[str, float | None] = field(default_factory=dict)
    """`npv_eur`, `hydrogen_cost_eur_per_kg` and the other figures that decide, named as in the summary."""
    gap_eur_per_day: float | None = field(init=False)
    gap_pct: float | None = field(init=False)
    gap_of_baseline_pct: float | None = field(init=False)
    gap_of_saving_pct: float | None = field(init=False)
    """How much more another plan could take off the objective, in percent of what this one does."""
    within_target: bool | None = field(init=False)

    def __post_init__(self) -> None:
        objectives = self.objective_eur_per_day, self.baseline_objective_eur_per_day
        vars(self).update(gaps(*objectives, self.lower_bound_eur_per_day, self.target_gap_eur_per_day))
