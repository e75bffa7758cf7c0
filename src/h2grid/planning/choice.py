"""A choice of sites with a range for each capacity, and a proposal that has a capacity in each range."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.model.candidates import Candidates
from h2grid.model.instance import Instance

# Of what a plan spends. A site with no smallest size that costs less is what the solver leaves of a zero.
TRACE_SHARE = 1e-4


@dataclass(frozen=True, eq=False)
class Choice:
    """The sites that are built, and the range within which a sizing may move each capacity."""

    built: Bools
    least_pu: Floats
    most_pu: Floats

    @staticmethod
    def of(sites: Candidates, built: Bools) -> Choice:
        """These sites and the required ones, each from its smallest to its largest size."""
        built = built | sites.is_required | sites.is_standing
        return Choice(built, sites.min_pu * built, sites.max_pu * built)

    def with_counts(self, sites: Candidates, counts: Floats) -> Choice:
        """This choice, with so many units at each site that comes in units. The other counts are not used."""
        least_pu = np.where(sites.in_units, counts * sites.unit_pu, self.least_pu)
        most_pu = np.where(sites.in_units, counts * sites.unit_pu, self.most_pu)
        return Choice(self.built, least_pu, most_pu)

    @property
    def key(self) -> bytes:
        """The same for equal choices."""
        return np.array([self.built, self.least_pu, self.most_pu], dtype=np.float32).tobytes()

    @property
    def is_fixed(self) -> bool:
        """Whether it leaves nothing to size."""
        return bool((self.least_pu == self.most_pu).all())

    def least_eur(self, sites: Candidates) -> float:
        """What it costs at the least capacities."""
        return float(sites.capex_eur_per_pu @ self.least_pu + sites.fixed_capex_eur @ self.built)

    def is_affordable(self, instance: Instance) -> bool:
        return self.least_eur(instance.candidates) <= instance.budget_eur * (1 + 1e-12)

    def fitted(self, instance: Instance, capacity_pu: Floats) -> Floats:
        """Take a solver's rounding out of these capacities, so that ranges and budget hold exactly."""
        sites = instance.candidates
        extra_pu = capacity_pu.clip(self.least_pu, self.most_pu) - self.least_pu
        extra_pu[extra_pu < 1e-5 * sites.max_pu.clip(max=1)] = 0
        spent_eur = sites.capex_eur_per_pu * (self.least_pu + extra_pu)
        is_trace = (self.least_pu == 0) & (spent_eur < TRACE_SHARE * spent_eur.sum()) & ~sites.is_connection
        extra_pu[is_trace] = 0
        spare_eur = max(instance.budget_eur - self.least_eur(sites), 0)
        wanted_eur = sites.capex_eur_per_pu @ extra_pu
        if wanted_eur > spare_eur:
            extra_pu *= spare_eur / wanted_eur
        return self.least_pu + extra_pu


@dataclass(frozen=True, eq=False)
class Proposal:
    """A choice of sites and their capacities, which has no AC cost yet."""

    choice: Choice
    capacity_pu: Floats

    @staticmethod
    def of(instance: Instance, problem: Problem, x: Floats) -> Proposal:
        """Read it from a solution of a problem that has the variables of `siting_problem`."""
        sites = instance.candidates
        capacity_pu = x[problem.columns["capacity"]]
        choice = Choice.of(sites, x[problem.columns["built"]] > 0.5)
        choice = choice.with_counts(sites, sites.counts(capacity_pu).round())
        return Proposal(choice, choice.fitted(instance, capacity_pu))

    @property
    def built(self) -> Bools:
        return self.choice.built
