"""Runs with made-up cells, whose costs are simple enough to work out by hand."""

import json

import yaml

from h2grid.common.files import PROJECT_DIR
from h2grid.reporting.results import collect_results
from h2grid.studies.cells import Run, expand_rows
from h2grid.studies.schema import Config

LABELS = [
    "</script><img src=x onerror=\"document.title='run'\">",
    r"$\alpha$ 50% & #1_{x} ~^",
    "=SUM(A1)",
    "_first",
    "[2] ../a\nb",
]
CHOSEN_EUR = 600_000  # What a plan with no budget spends.
OTHER_BUSES = {"solar": 3, "battery": 5, "line": 1}
EVERYTHING = {"solar": True, "battery": True, "line_upgrades": True}
DAYS = {"NA": 0.25, "=1": 0.75}
HOURLY = {
    "buses": (
        "bus,wind_available_mw,curtailed_mw,electrolysis_mw,fuel_cell_output_mw,hydrogen_stock_mwh,load_mw,"
        "marginal_cost_eur_per_mwh,voltage_pu,unsupplied_mw",
        lambda day, hour: [f"2,{0.3 * hour},{0.1 * hour},0.05,0.01,{hour},0.2,60,1,0"],
    ),
    "generators": ("generator,bus,p_mw", lambda day, hour: ["gen 1,1,0.1"]),
    # Two branches are full on the first day, and one of them in the first hour of the second.
    "branches": (
        "branch,from_bus,to_bus,loading_pct",
        lambda day, hour: [
            f"branch 1,1,2,{100 if day == 'NA' or hour == 0 else 50}",
            f"branch 2,1,4,{100 if day == 'NA' else 50}",
            "branch 4,2,3,98",
        ],
    ),
}


def project_config(name="config"):
    return yaml.safe_load((PROJECT_DIR / "config" / f"{name}.yaml").read_text())


def invested_eur(cell):
    return CHOSEN_EUR if cell.budget_eur is None else cell.budget_eur


def cost_eur_per_day(cell):
    """300 with nothing built. A MEUR saves 200, and storage, a hydrogen price and AC planning add to that."""
    given = cell.parameters
    per_meur = (
        200 + given.storage * (40 + 20 * given.hydrogen_price_eur_per_kg) - 50 * (given.formulation == "dc")
    )
    return 300 - (per_meur - 30 * given.cvar_weight) * invested_eur(cell) / 1e6


def risk(cell, cost, cvar=None):
    """A weight of 1 on risk costs 30 in expectation and saves 100 in CVaR, for each MEUR. The gap is 6."""
    given, invested = cell.parameters, invested_eur(cell)
    weight = given.cvar_weight
    cvar = 500 - (100 + 100 * weight) * invested / 1e6 if cvar is None else cvar
    capital = given.daily_capital_cost_eur(invested) if cell.budget_eur is None else 0
    objective = (1 - weight) * cost + weight * cvar + capital
    return {
        "cost_eur_per_day": cost,
        "cvar_eur_per_day": cvar,
        "objective": "a mix" if weight else "cost and capital" if capital else "expected operating cost",
        "objective_eur_per_day": objective,
        "baseline_objective_eur_per_day": 300 + 200 * weight,
        "lower_bound_eur_per_day": None if given.formulation == "dc" else objective - 6,
    }


def ratings(cell):
    """The whole budget goes to wind at bus 5, or a quarter of it to hydrogen there and a quarter to bus 2.

    Each other technology that is allowed then takes a tenth of the budget from the wind at bus 5.
    """
    given = cell.parameters
    shares = [(2, "wind", 0.25), (5, "hydrogen", 0.25)] if given.storage else []
    shares += [(bus, name, 0.1) for name, bus in OTHER_BUSES.items() if given.allows(name)]
    shares.append((5, "wind", 1 - sum(share for _, _, share in shares)))
    return [
        {
            "bus": bus,
            "technology": name,
            "rating_mw": spent / getattr(given, f"{name}_capex_eur_per_mw"),
            "branch": "branch 2" if name == "line" else None,
            "energy_mwh": None,
        }
        for bus, name, share in shares
        if (spent := share * invested_eur(cell))
    ]


def make_record(cell):
    cost = cost_eur_per_day(cell)
    coverage = {
        "hours_found": 8750,
        "hours_missing": 10,
        "gaps": [{"first": "2021-03-01 00:00", "hours": 10}],
    }
    days = {
        "config": {"scenarios": {"method": "table", "path": "<b>days.csv", "rescale": {"low": "<i>"}}},
        "files": [{"content": "load", "path": "<u>load.csv", "origin": "file", "sha256": "ab" * 32}],
        "coverage": {"load": coverage},
        "warnings": ["<b>a gap</b> in the load"],
    }
    return {
        "format_version": 4,
        "operating_figures": {},
        "cell": cell.id,
        "inputs": {
            "network": {"path": "network.json", "sha256": "0", "origin": {"name": "case", "warnings": []}},
            "scenarios": {"path": "scenarios.csv", "sha256": "1", "origin": days},
        },
        "software": {"h2grid": "0.1", "commit": None, "dirty": None},
        "solvers": {"ipopt": {"version": "3"}},
        "seconds": 1.0,
        "status": "converged",
        **risk(cell, cost),
        "baseline_cost_eur_per_day": 300.0,
        "target_gap_eur_per_day": 0.3,
        "components_eur_per_day": {"generation_cost": cost + 10, "hydrogen_sales": -10},
        "energies_mwh_per_day": {"solar_available": 2.0} if cell.parameters.solar else {},
        "diagnostics": {
            "siting_gap_eur_per_day": 1.25,
            "relaxation_gap_eur_per_day": 4.75,
            "fictitious_losses_mwh_per_day": None,
            "simultaneous_hours_per_day": 2.0,
        },
        "ratings": ratings(cell),
        "invested_eur": {
            name: getattr(cell.parameters, f"{name}_capex_eur_per_mw")
            * sum(site["rating_mw"] for site in ratings(cell) if site["technology"] == name)
            for name in {site["technology"] for site in ratings(cell)}
        },
        "days": [{"scenario": day, "probability": p, "residual_pu": 1e-9} for day, p in DAYS.items()],
    }


def make_run(folder, change=lambda cell: {}, hourly=HOURLY, **config):
    """`change` gives what to replace in a cell's record."""
    config = {"data": {"solar": "bundled"}} | config
    cells = {row.cell.id: row.cell for row in expand_rows(Config.parse(config), "n", "s")}
    for cell in cells.values():
        (folder / "cells" / cell.id).mkdir(parents=True, exist_ok=True)
        (folder / "cells" / cell.id / "result.json").write_text(json.dumps(make_record(cell) | change(cell)))
        for name, (header, lines) in hourly.items():
            rows = [f"{day},{hour},{line}" for day in DAYS for hour in range(3) for line in lines(day, hour)]
            (folder / "cells" / cell.id / f"{name}.csv").write_text(
                "\n".join([f"scenario,hour,{header}", *rows])
            )
    run = Run(Config.parse(config), "n", "s")
    return collect_results(run, [folder / "cells" / cell / "result.json" for cell in cells])


def labelled_study(name):
    return {"name": name, "settings": [{"label": text, "tank_hours": n} for n, text in enumerate(LABELS)]}
