"""The first stage: the paper's constraints (2)."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from h2grid.model.candidates import Candidates

Sizes = Mapping[int, Any]
"""One technology's capacity at each of its sites, by position of the bus or branch."""


def investment_model(sites: Candidates, budget_eur: float | None, max_sites: int | None) -> pyo.ConcreteModel:
    """State the first stage: whether each site is built, its capacity, its whole units, and the budget."""
    m = pyo.ConcreteModel()
    m.sites = pyo.Set(initialize=range(len(sites)))
    m.built = pyo.Var(m.sites, domain=pyo.Binary)
    m.rating = pyo.Var(m.sites, bounds=lambda m, k: (0, sites.max_pu[k]))
    m.site_eur = pyo.Expression(
        m.sites,
        rule=lambda m, k: sites.capex_eur_per_pu[k] * m.rating[k] + sites.fixed_capex_eur[k] * m.built[k],
    )
    m.invested_eur = pyo.Expression(expr=sum(m.site_eur.values()))
    m.investment = pyo.ConstraintList()
    if len(sites) and budget_eur is not None:
        scale_eur = budget_eur or 1.0
        m.investment.add(m.invested_eur / scale_eur <= budget_eur / scale_eur)
    # Nothing depends on whether a connection without a threshold counts as built.
    is_free = sites.is_connection & ~sites.has_threshold
    unlimited = [k for k in m.sites if math.isinf(sites.max_pu[k]) and not is_free[k]]
    m.unbuilt = pyo.Var(unlimited, bounds=(0, 1))
    for k in m.sites:
        m.investment.add(m.rating[k] >= sites.min_pu[k] * m.built[k])
        if k in m.unbuilt:
            m.investment.add(m.unbuilt[k] == 1 - m.built[k])
        elif not is_free[k]:
            m.investment.add(m.rating[k] <= sites.max_pu[k] * m.built[k])
    if unlimited:
        # With no largest size to multiply by, say that at most one of the two is above 0.
        m.either = pyo.SOSConstraint(unlimited, rule=lambda m, k: [m.rating[k], m.unbuilt[k]], sos=1)
    for dependent, host in zip(*sites.needs(), strict=True):
        m.investment.add(m.built[int(dependent)] <= m.built[int(host)])
    _add_users_terms(m, sites, max_sites)
    return m


def _add_users_terms(m: Any, sites: Candidates, max_sites: int | None) -> None:
    """Add what is required, the whole units, and the limit on the buses that are built at."""
    m.units = pyo.Var([k for k in m.sites if sites.in_units[k]], domain=pyo.NonNegativeIntegers)
    for k in m.sites:
        if sites.is_required[k]:
            m.investment.add(m.built[k] == 1)
        if k in m.units:
            m.investment.add(m.rating[k] == sites.unit_pu[k] * m.units[k])
    at_buses = [k for k in m.sites if sites.at_bus[k]]
    if max_sites is None or not at_buses:
        return
    m.occupied = pyo.Var(sorted({int(sites.bus[k]) for k in at_buses}), domain=pyo.Binary)
    for k in at_buses:
        m.investment.add(m.built[k] <= m.occupied[int(sites.bus[k])])
    m.investment.add(sum(m.occupied.values()) <= max_sites)
