"""The first stage: the paper's constraints (2)."""

import pyomo.environ as pyo

from h2grid.model.sites import Sites


def investment_model(sites: Sites, budget_eur: float) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.sites = pyo.Set(initialize=range(len(sites)))
    m.built = pyo.Var(m.sites, domain=pyo.Binary)
    m.rating = pyo.Var(m.sites, bounds=lambda m, k: (0, sites.max_pu[k]))
    m.investment = pyo.ConstraintList()
    if len(sites):
        scale_eur = budget_eur or 1.0
        spent = sum(sites.capex_eur_per_pu[k] / scale_eur * m.rating[k] for k in m.sites)
        m.investment.add(spent <= budget_eur / scale_eur)
    for k in m.sites:
        m.investment.add(m.rating[k] >= sites.min_pu[k] * m.built[k])
        m.investment.add(m.rating[k] <= sites.max_pu[k] * m.built[k])
    for guest, host in zip(*sites.needs(), strict=True):
        m.investment.add(m.built[int(guest)] <= m.built[int(host)])
    return m
