"""PyPSA with HiGHS plans under its linear physics. Its plan is then run under exact AC physics.

The days are weighted snapshots. What PyPSA has no attribute for is added to its linopy model.
"""

import logging
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pypsa

import h2grid
from benchmarks.days import HOURLY
from benchmarks.measure import Cell, Result
from h2grid.common.arrays import Floats
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_scenario
from h2grid.model.generator_costs import hourly_costs
from h2grid.model.offers import offers
from h2grid.model.physics.dc import add_dc
from h2grid.model.technologies import WIND
from h2grid.solvers.backends import Solvers

# The parameters that the PyPSA model honours. All others must be left unset.
HONOURED = {
    "candidate_buses",
    "hydrogen_price_eur_per_kg",
    "curtailment_cost_eur_per_mwh",
    "wind_min_mw",
    "hydrogen_min_mw",
}
NOTHING_MW = 1e-5


def run(cell: Cell) -> Result:
    logging.basicConfig(level=logging.ERROR)
    began_s = time.process_time()
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        ratings, objective_eur, status = plan(cell)
    planned_s = time.process_time()
    evaluation = h2grid.evaluate(cell.network, cell.days, ratings, cell.parameters)
    cpu_s = time.process_time() - began_s
    ours_eur = our_dc_cost_eur(cell, ratings)
    if not abs(ours_eur - objective_eur) <= cell.goal.tolerance_eur_per_day:
        raise ValueError(
            f"PyPSA's plan costs {objective_eur} in its own model, but {ours_eur} in our DC model"
        )
    note = f"planned in {planned_s - began_s:.1f} s, expecting {objective_eur:.2f} (our DC: {ours_eur:.2f})"
    return Result(status, cpu_s, unfinished=status != "optimal", note=note).with_plan(evaluation)


def run_year(cell: Cell, step_hours: int = 1) -> Result:
    """The same for a year in order, without the check against our DC model.

    PyPSA sees the means of `step_hours`. Its plan is run under AC on every hour.
    """
    (year,) = cell.days
    means = {name: getattr(year, name).reshape(-1, step_hours).mean(axis=1) for name in HOURLY}
    logging.basicConfig(level=logging.ERROR)
    began_s = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            ratings, objective_eur, status = plan(replace(cell, days=(replace(year, **means),)), step_hours)
    except ValueError as error:
        return Result("no plan", unfinished=True, note=str(error))
    if status != "optimal":
        return Result(status, unfinished=True)
    note = f"planned in {time.process_time() - began_s:.0f} s, expecting {objective_eur:.2f}"
    return Result(status, note=note).with_plan(
        h2grid.evaluate(cell.network, cell.days, ratings, cell.parameters)
    )


run_coarse_year = partial(run_year, step_hours=3)


def plan(cell: Cell, step_hours: int = 1) -> tuple[pd.DataFrame, float, str]:
    """The ratings, what PyPSA says that they cost a day, and how HiGHS ended."""
    _check(cell)
    spots = [offer.spot for offer in offers(cell.network, cell.parameters)]
    buses = pd.Index(
        [str(cell.network.buses.id[bus]) for name, bus, _ in spots if name == WIND.name],
        name="name",
    )
    n = _grid(cell)
    n.snapshot_weightings["stores"] = float(step_hours)
    _add_candidates(n, cell, buses)
    n.sanitize()
    model = n.optimize.create_model(include_objective_constant=False)
    _add_investment(model, cell, buses)
    options = {"threads": 1, "mip_abs_gap": cell.goal.tolerance_eur_per_day, "time_limit": cell.goal.limit_s}
    outcome, status = n.optimize.solve_model(
        solver_name="highs", solver_options=options, io_api="direct", log_to_console=False
    )
    if outcome != "ok":
        raise ValueError(f"PyPSA ended with {status}")
    sizes_mw = {
        "wind": n.generators.p_nom_opt[buses + " wind"],
        "hydrogen": n.links.p_nom_opt[buses + " electrolyser"],
    }
    rows = [
        (int(bus), technology, size_mw)
        for technology, by_bus in sizes_mw.items()
        for bus, size_mw in zip(buses, by_bus, strict=True)
        if size_mw > NOTHING_MW
    ]
    return pd.DataFrame(rows, columns=["bus", "technology", "rating_mw"]), n.objective, status


def our_dc_cost_eur(cell: Cell, ratings: pd.DataFrame) -> float:
    """With PyPSA's susceptance, 1 / (x tap), in place of our x / (r^2 + x^2)."""
    branches = cell.network.branches
    lossless = replace(branches, r_pu=0 * branches.r_pu, x_pu=branches.x_pu * branches.tap)
    network = replace(cell.network, branches=lossless)
    sites = Decisions.from_ratings(network, cell.parameters, ratings).sites
    cost_eur = 0.0
    for day in cell.days:
        operation = operate_scenario(network, day, cell.parameters, sites)
        add_dc(operation)
        fixed = operation.problem().fixed("capacity", sites.max_pu)
        cost_eur += day.probability * Solvers().conic(fixed).objective
    return cost_eur


def _check(cell: Cell) -> None:
    # Some defaults follow other keys, so the honoured keys are set before comparing.
    network, honoured = cell.network, h2grid.Parameters(**cell.parameters.model_dump(include=HONOURED))
    if changed := {key for key, value in cell.parameters if value != getattr(honoured, key)}:
        raise ValueError(f"the PyPSA model does not honour {', '.join(sorted(changed))}")
    units = network.generators
    unstated = (
        units.cost_quadratic,
        units.p_min_pu,
        network.cost_kinks.extra_slope,
        network.branches.shift_rad,
    )
    if any(values.any() for values in unstated):
        raise ValueError("the PyPSA model has no curved costs, minimum outputs or phase shifts")


def _hourly(cell: Cell, name: str) -> Floats:
    return np.concatenate([getattr(day, name) for day in cell.days])


def _grid(cell: Cell) -> pypsa.Network:
    p, base_mva = cell.parameters, cell.network.base_mva
    buses, branches, units = cell.network.buses, cell.network.branches, cell.network.generators
    names, load_factor = buses.id.astype(str), _hourly(cell, "load_factor")[:, None]
    n = pypsa.Network()
    n.set_snapshots(range(len(load_factor)))
    n.snapshot_weightings["objective"] = [
        day.probability / day.days for day in cell.days for _ in day.load_factor
    ]
    n.add("Bus", names)
    n.add(
        "Line",
        list(branches.id),
        bus0=names[branches.from_bus],
        bus1=names[branches.to_bus],
        x=branches.x_pu * branches.tap,
        s_nom=branches.rating_pu * base_mva,
    )
    n.add("Load", names, bus=names, p_set=(load_factor * buses.load_p_pu + buses.shunt_g_pu) * base_mva)
    loaded, running = buses.load_p_pu > 0, units.p_max_pu > 0
    n.add(
        "Generator",
        names[loaded],
        suffix=" shedding",
        bus=names[loaded],
        p_nom=buses.load_p_pu[loaded] * base_mva,
        p_max_pu=np.tile(load_factor, loaded.sum()),
        marginal_cost=p.unsupplied_cost_eur_per_mwh,
    )
    fuel_eur_per_mwh, _ = hourly_costs(units, p.generator_costs, _hourly(cell, "price_eur_per_mwh"))
    n.add(
        "Generator",
        np.array(units.id)[running],
        bus=names[units.bus[running]],
        p_nom=units.p_max_pu[running] * base_mva,
        marginal_cost=fuel_eur_per_mwh[:, running] + p.emission_cost_eur_per_mwh,
    )
    return n


def _add_candidates(n: pypsa.Network, cell: Cell, buses: pd.Index) -> None:
    p, wind_factor = cell.parameters, _hourly(cell, "wind_factor")
    grid, tanks = buses.to_numpy(), (buses + " H2").to_numpy()
    # Curtailment is what is available less what is used, so the first is charged and the second credited.
    n.add(
        "Generator",
        buses + " wind",
        bus=grid,
        p_nom_extendable=True,
        p_max_pu=np.tile(wind_factor[:, None], len(buses)),
        capital_cost=p.curtailment_cost_eur_per_mwh * (n.snapshot_weightings["objective"] @ wind_factor),
        marginal_cost=-p.curtailment_cost_eur_per_mwh,
    )
    n.add("Bus", tanks, carrier="H2")
    for name, start, end, efficiency in (
        (" electrolyser", grid, tanks, p.electrolyser_efficiency),
        (" fuel cell", tanks, grid, p.fuel_cell_efficiency),
    ):
        n.add("Link", buses + name, bus0=start, bus1=end, efficiency=efficiency, p_nom_extendable=True)
    # Each day starts with an empty tank. Ending with one costs nothing, since any rest can be sold.
    in_order = cell.days[0].in_order
    open_hours = np.concatenate([[*np.ones(day.hours - 1), in_order] for day in cell.days])
    n.add(
        "Store",
        buses + " tank",
        bus=tanks,
        e_nom_extendable=True,
        e_cyclic=in_order,
        e_max_pu=np.tile(open_hours[:, None], len(buses)),
    )
    n.add(
        "Generator",
        buses + " sales",
        bus=tanks,
        sign=-1,
        p_nom=(p.tank_hours + 1) * cell.budget_eur / p.hydrogen_capex_eur_per_mw,
        marginal_cost=-1000 * p.hydrogen_price_eur_per_kg / p.hydrogen_kwh_per_kg,
    )


def _add_investment(model: Any, cell: Cell, buses: pd.Index) -> None:
    p = cell.parameters

    def by_bus(variable: str, kind: str) -> Any:
        return model[variable].sel(name=list(buses + f" {kind}")).assign_coords(name=buses)

    wind, hydrogen = by_bus("Generator-p_nom", "wind"), by_bus("Link-p_nom", "electrolyser")
    model.add_constraints(by_bus("Link-p_nom", "fuel cell") == p.fuel_cell_ratio * hydrogen)
    model.add_constraints(by_bus("Store-e_nom", "tank") == p.tank_hours * hydrogen)
    model.add_constraints(by_bus("Link-p", "electrolyser") <= by_bus("Generator-p", "wind"))
    sizes = {"wind": wind, "hydrogen": hydrogen}
    model.add_constraints(
        sum(p.terms(name).capex_eur_per_mw / cell.budget_eur * size.sum() for name, size in sizes.items())
        <= 1
    )
    if not (p.wind_min_mw or p.hydrogen_min_mw):
        return
    for technology, rating in sizes.items():
        capex_eur_per_mw = p.terms(technology).capex_eur_per_mw
        least_mw = p.terms(technology).min_mw
        built = model.add_variables(coords=[buses], binary=True, name=f"{technology} built")
        model.add_constraints(rating >= least_mw * built)
        model.add_constraints(rating <= cell.budget_eur / capex_eur_per_mw * built)
    model.add_constraints(model["hydrogen built"] <= model["wind built"])
