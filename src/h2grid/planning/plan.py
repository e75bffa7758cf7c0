"""What planning returns."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from h2grid.common.gaps import gaps
from h2grid.common.words import significant
from h2grid.opf.evaluate import Evaluation

StopReason = Literal["converged", "stalled", "time_limit"]
# The names of the relaxation over all choices of circuits. In a mesh it knows no ranges of flow, and is weak.
HULL = "hull"
MESHED_HULL = "meshed hull"


@dataclass(frozen=True)
class Step:
    """A moment in the proof. `relaxed_cost` is that of the best plan so far under the relaxation, not AC."""

    seconds: float
    lower_bound_eur_per_day: float
    relaxed_cost_eur_per_day: float
    relaxation: str = ""
    """`prices`, `places`, `soc` or a hull. Cells of earlier releases also have `sdp`, `tight` and `year`."""


@dataclass(frozen=True)
class RelaxedRun:
    """The plan as the last relaxation runs it. Its cost is the objective, as the bound is."""

    cost_eur_per_day: float
    fictitious_losses_mwh_per_day: float
    """Over the hours in which the relaxation loses more power than the AC dispatch, how much more."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Evaluation):
    """What `plan` returns: the best plan found, and how much better any other could be.

    It has all the attributes of an `Evaluation`, and those below. A plan that was made with
    `formulation="dc"` has no lower bound, so its bound, its gaps and `within_target` are `None`.
    """

    baseline_cost_eur_per_day: float
    """The operating cost with nothing built."""
    status: StopReason
    """Why the work stopped. It does not say whether the gap is small: `within_target` does."""
    cvar_eur_per_day: float
    """The conditional value at risk (CVaR), which is the mean operating cost of the costliest scenarios."""
    objective: str
    """What was minimised, in words. The lower bound and the gaps refer to it."""
    objective_eur_per_day: float
    """The value of the objective. With a budget and no `cvar_weight`, it equals the operating cost."""
    baseline_objective_eur_per_day: float
    """The value of the objective with nothing built."""
    lower_bound_eur_per_day: float | None = None
    """No plan within the budget has a lower objective than this."""
    history: tuple[Step, ...] = ()
    relaxation_statuses: dict[str, int] = field(default_factory=dict)
    relaxed_run: RelaxedRun | None = None
    target_gap_eur_per_day: float = 0.0  # the solver's `target_gap_pct`, in money
    invested_eur: dict[str, float] = field(default_factory=dict)  # by technology that is built
    business_case: dict[str, float | None] = field(default_factory=dict)
    """Figures such as `npv_eur`, `payback_years` and `hydrogen_cost_eur_per_kg`, under their names in
    `summary.csv`. One that does not apply is `None`."""
    findings: dict[str, str] = field(default_factory=dict)
    """Why not to believe these figures, by the name of the [check](results.md#findings) that failed. Each
    is also given as a warning. It is empty where all is plausible."""
    cashflow: pd.DataFrame = field(default_factory=pd.DataFrame)
    """[The owner's cash](owner.md#the-owners-cash), with a row for each `year`, as in `cashflow.csv`."""
    baseline_day: dict[str, float] = field(default_factory=dict)  # the `mean_day` with nothing built
    gap_eur_per_day: float | None = field(init=False)
    """The objective less the lower bound, which is the most by which another plan could be better."""
    gap_pct: float | None = field(init=False)
    """The gap in percent of the objective."""
    gap_of_baseline_pct: float | None = field(init=False)
    """The gap in percent of the objective with nothing built."""
    gap_of_saving_pct: float | None = field(init=False)
    """The gap in percent of what the plan takes off the objective. It is `None` if that is nothing."""
    within_target: bool | None = field(init=False)
    """Whether the gap meets the solver's `target_gap_pct`."""

    _kind = "Plan"

    def __post_init__(self) -> None:
        objectives = self.objective_eur_per_day, self.baseline_objective_eur_per_day
        vars(self).update(gaps(*objectives, self.lower_bound_eur_per_day, self.target_gap_eur_per_day))

    @property
    def has_weak_bound(self) -> bool:
        # Whether the gap misses its target under the weak relaxation of circuits in a mesh.
        return not self.within_target and any(step.relaxation == MESHED_HULL for step in self.history)

    def _figures(self) -> dict[str, str]:
        figures = {
            **{f"In doubt ({check})": finding for check, finding in self.findings.items()},
            "Investment": f"{significant(sum(self.invested_eur.values()))} EUR",
            **super()._figures(),
            "With nothing built": f"{significant(self.baseline_cost_eur_per_day)} EUR a day",
            **self._balance(),
            "Objective": f"{significant(self.objective_eur_per_day)} EUR a day ({self.objective})",
        }
        if self.lower_bound_eur_per_day is None or self.gap_eur_per_day is None:
            return figures | {"Lower bound": "none, since the plan was made with the DC model"}
        share = "" if self.gap_of_saving_pct is None else f" ({self.gap_of_saving_pct:.1f}% of the saving)"
        remark = " (weak for circuits in a meshed grid)" if self.has_weak_bound else ""
        return figures | {
            "Lower bound": f"{significant(self.lower_bound_eur_per_day)} EUR a day{remark}",
            "Gap": f"{significant(round(self.gap_eur_per_day, 2))} EUR a day{share}",
        }

    def _balance(self) -> dict[str, str]:
        if self.instance is None:
            return {}
        capital_eur = self.instance.parameters.daily_capital_cost_eur(self.invested_eur)
        net_eur = self.baseline_cost_eur_per_day - self.cost_eur_per_day - capital_eur
        return {
            "Capital cost": f"{significant(capital_eur)} EUR a day",
            "Net saving": f"{significant(round(net_eur, 2) + 0.0)} EUR a day",
        }
