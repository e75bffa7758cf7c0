"""A dispatched plan's accounts: what it costs to build, what it saves, and whether to believe that."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.economics.business_case import appraise
from h2grid.model.economics.owner import OwnerAccount
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.operating_figures import operating_figures
from h2grid.planning.plan import Plan, StopReason
from h2grid.planning.plausibility import check_plausibility
from h2grid.planning.search.incumbent import objective_of
from h2grid.planning.settling import evaluate_given
from h2grid.solvers.backends import Solvers

# The attributes of a `Plan` that need no search and no proof.
ACCOUNTS = (
    *("invested_eur", "baseline_cost_eur_per_day", "business_case", "cashflow"),
    *("findings", "cvar_eur_per_day"),
    *("objective", "objective_eur_per_day", "baseline_objective_eur_per_day"),
)


def evaluate_baseline(instance: Instance, solvers: Solvers) -> Evaluation:
    """Dispatch the network with nothing built. No promise binds it."""
    exempt = replace(instance, promised_share=0.0)
    try:
        return evaluate_given(exempt, Decisions.nothing(instance.network), solvers)
    except SolveError as error:
        raise type(error)(
            f"{error}. Check that the network can run at this load: generators' minimum outputs, voltage "
            "limits and ramp_limit are the usual causes"
        ) from None


def with_accounts(
    instance: Instance, evaluation: Evaluation, nothing: Evaluation, status: StopReason
) -> Plan:
    """Add to a dispatched plan its business case, and the findings that cast doubt on it."""
    assert evaluation.decisions
    invested_eur = evaluation.decisions.invested_eur
    saving_eur = nothing.cost_eur_per_day - evaluation.cost_eur_per_day
    operating = operating_figures(instance, evaluation, nothing)
    ratings = evaluation.ratings.to_dict("records")
    owner = OwnerAccount.of(instance.parameters, invested_eur, ratings, evaluation.mean_day, nothing.mean_day)
    system = appraise(instance.parameters, invested_eur, saving_eur, operating, instance.has_whole_days)
    plan = Plan(
        **{each.name: getattr(evaluation, each.name) for each in fields(Evaluation)},
        baseline_cost_eur_per_day=nothing.cost_eur_per_day,
        status=status,
        cvar_eur_per_day=instance.risk.cvar(evaluation.days.cost_eur),
        objective=instance.describe_objective(),
        objective_eur_per_day=objective_of(instance, evaluation),
        baseline_objective_eur_per_day=objective_of(instance, nothing),
        invested_eur=invested_eur,
        business_case=system | owner.figures(instance.has_whole_days),
        cashflow=owner.table() if instance.has_whole_days else owner.table()[:0],
        baseline_day=nothing.mean_day,
    )
    return replace(plan, findings=check_plausibility(instance, plan, nothing))


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal(Evaluation):
    """An evaluation that has the `ACCOUNTS` of a plan too.

    They need the baseline, which takes time and may have no dispatch. So it is solved when one is first read.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in ACCOUNTS:
            raise AttributeError(f"an Evaluation has no attribute '{name}'")
        return getattr(self._plan, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *ACCOUNTS]

    @cached_property
    def _plan(self) -> Plan:
        assert self.instance
        nothing = evaluate_baseline(self.instance, Solvers()) if len(self.ratings) else self
        return with_accounts(self.instance, self, nothing, "converged")
