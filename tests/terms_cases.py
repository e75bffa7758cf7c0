"""Small cases with all of a user's own terms at once, and each whole choice that they allow."""

from itertools import product

import numpy as np
from cases import edited, random_days, random_network

import h2grid
from h2grid import Parameters

UNITS_MW = {"wind": 0.06, "hydrogen": 0.03, "battery": 0.04}


def terms_case(seed, hours=3):
    """A network, its days, parameters and a budget. Every other seed has none, and cheaper plant."""
    rng = np.random.default_rng([seed, 4])
    network = random_network(seed)
    network = edited(network, branches={"rating_pu": 0.7 * network.branches.rating_pu})
    first, second, third = rng.permutation(network.buses.id[1:]).tolist()
    has_budget = seed % 2 == 0
    price = 1 if has_budget else 0.35 * hours / 24

    def site(bus, technology, units, eur_per_mw):
        return {
            "bus": bus,
            "technology": technology,
            "max_mw": units * UNITS_MW[technology],
            "capex_eur_per_mw": price * eur_per_mw * rng.uniform(0.7, 1.3),
            "fixed_capex_eur": price * rng.choice([0, rng.uniform(5e3, 4e4)]),
        }

    sites = [site(bus, "wind", 3, 1.2e6 / (1 if has_budget else 0.2)) for bus in (first, second, third)]
    sites += [site(first, "hydrogen", 2, 1.2e6), site(second, "battery", 1, 0.6e6)]
    parameters = Parameters(
        candidate_buses=[],
        sites=sites,
        max_sites=[2, 2, 1, None][seed // 2 % 4],
        committed=[
            {"bus": second, "technology": "wind", "rating_mw": rng.uniform(0.02, 0.1)},
            {
                "bus": third,
                "technology": "load",
                "rating_mw": rng.uniform(0.01, 0.04),
                "reactive_mvar": 0.005,
            },
            {"bus": first, "technology": "battery", "rating_mw": 0.01, "energy_mwh": 0.015},
        ],
        required=[{"bus": third, "technology": "battery", "rating_mw": 0.013}][: seed % 3 > 0],
        battery_capex_eur_per_mw=price * 0.6e6,
        battery_hours=1,
        tank_hours=2,
        wind_fixed_om_pct=0.3,
        hydrogen_price_eur_per_kg=rng.uniform(2, 8),
        existing_curtailment_cost_eur_per_mwh=rng.uniform(0, 80),
        **{f"{name}_unit_mw": size for name, size in UNITS_MW.items()},
        **{f"{name}_min_mw": 0 for name in UNITS_MW},
    )
    budget_eur = rng.uniform(2e5, 5e5) if has_budget else None
    return network, random_days(seed, hours=hours), budget_eur, parameters


def whole_plans(budget_eur, parameters):
    """Yield the rows and the investment by technology of each plan that the terms allow."""
    sites = parameters.sites
    required = [row.model_dump() for row in parameters.required]
    ranges = [range(round(site.max_mw / UNITS_MW[site.technology]) + 1) for site in sites]
    for counts in product(*ranges):
        rows = list(required)
        invested = dict.fromkeys(UNITS_MW, 0.0)
        invested["battery"] += sum(row["rating_mw"] for row in required) * parameters.battery_capex_eur_per_mw
        for site, count in zip(sites, counts, strict=True):
            if count:
                size_mw = count * UNITS_MW[site.technology]
                rows.append({"bus": site.bus, "technology": site.technology, "rating_mw": size_mw})
                invested[site.technology] += site.fixed_capex_eur + size_mw * site.capex_eur_per_mw
        buses = {name: {row["bus"] for row in rows if row["technology"] == name} for name in UNITS_MW}
        has_room = len(set.union(*buses.values())) <= (parameters.max_sites or np.inf)
        if (
            has_room
            and buses["hydrogen"] <= buses["wind"]
            and sum(invested.values()) <= (budget_eur or np.inf)
        ):
            yield rows, invested


def enumerated_eur(network, days, budget_eur, parameters):
    """The objective of each whole plan, with its rows."""
    found = []
    for rows, invested in whole_plans(budget_eur, parameters):
        cost_eur = h2grid.evaluate(network, days, rows, parameters).cost_eur_per_day
        capital_eur = parameters.daily_capital_cost_eur(invested) if budget_eur is None else 0
        found.append((cost_eur + capital_eur, rows))
    return found
