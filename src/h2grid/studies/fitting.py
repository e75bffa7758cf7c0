"""A first config for a user's network, with sizes, budgets and candidate buses in proportion to it."""

import json
from string import Template

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from h2grid.common.bus_ids import BusId, in_order
from h2grid.common.files import PROJECT_DIR
from h2grid.common.words import counted
from h2grid.errors import InputError
from h2grid.model.generator_costs import Rule, cheap_supply, cost_fault
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network

CANDIDATES = 8
LEAST_FUEL_EUR_PER_MWH = 20.0  # a cost below this is more likely a rank than a price
LARGEST_SITE_MW = 1000.0  # few wind farms are larger, however large the grid
LARGE_TURBINE_MW = 3.4
LARGE_TURBINE = "iea_3.4mw", "A modern onshore turbine."
SMALL_TURBINE = (
    "nrel_100kw",
    "A small turbine for a small grid. It costs more per kW than the catalogue says.",
)


def fitted_config(network: Network, source: str) -> str:
    """The text of a commented config. `source` is how it names the network."""
    plants_mw = network.plants.p_pu.clip(min=0).sum() * network.base_mva
    # A MATPOWER case may give its plants as negative loads.
    fed_in_mw = -network.buses.load_p_pu.clip(max=0).sum() * network.base_mva
    if not (size_mw := max(network.load_mw, plants_mw + fed_in_mw)):
        raise InputError(
            f"{source} has neither loads nor plants, so nothing says how large to plan. "
            "Add its loads, or run `h2grid init` without --network and set the sizes yourself"
        )
    size_mw = min(size_mw, CANDIDATES * LARGEST_SITE_MW)
    budget_eur = float(_plain(size_mw * Parameters(costs=2025).terms("wind").capex_eur_per_mw, 2))
    curve, note = LARGE_TURBINE if size_mw >= LARGE_TURBINE_MW else SMALL_TURBINE
    has_solar = "solar" in network.plants.follows + network.generators.follows
    has_taps = any(changer.is_on_load for changer in network.tap_changers.values())
    return Template((PROJECT_DIR / "config" / "fitted.yaml.in").read_text(encoding="utf-8")).substitute(
        source=json.dumps(source, ensure_ascii=False),
        buses=counted(int(np.sum(~network.buses.is_inner)), "bus", "buses"),
        load_mw=_plain(network.load_mw, 3),
        plants_mw=_plain(plants_mw, 3),
        size_mw=_plain(size_mw, 2),
        half_mw=_plain(size_mw / 2, 2),
        power_curve=curve,
        turbine_note=note,
        unless_solar="" if has_solar and not network.has_yearly_profiles else "# ",
        generator_costs=generator_costs(network),
        candidate_buses=json.dumps(candidate_buses(network), ensure_ascii=False),
        taps="optimised" if has_taps else "fixed",
        plant_min_mw=_plain(size_mw / 20, 1),
        store_min_mw=_plain(size_mw / 100, 1),
        demand_kg_per_hour=_plain(3 * size_mw, 1),
        budgets_eur=f"[0, {budget_eur / 2:.0f}, {budget_eur:.0f}, null]",
    )


def generator_costs(network: Network) -> Rule:
    """The rule that suits the network's file."""
    units = network.generators
    grids_pu = units.p_max_pu[units.is_external_grid].sum()
    others_pu = units.p_max_pu[~units.is_external_grid].clip(min=0).sum()
    if not (network.has_costs and others_pu):
        return "market"
    # PyPSA's costs are real ones, by which the user's own model dispatches.
    if network.pypsa_rows and not cost_fault(network, "own"):
        return "own"
    # Where the external grid is the main supply, it is the market, and the other units compete with it.
    if grids_pu > others_pu:
        return "market" if cheap_supply(network, LEAST_FUEL_EUR_PER_MWH) else "own"
    return "market" if cost_fault(network, "paper") else "paper"


def candidate_buses(network: Network) -> list[BusId]:
    """The network is cut into zones by impedance, and each gives the bus whose branches can carry most."""
    buses, branches, units = network.buses, network.branches, network.generators
    power_pu = np.abs(buses.load_p_pu)
    np.add.at(power_pu, network.plants.bus, np.abs(network.plants.p_pu))
    # The admittances of parallel branches add up.
    entries = 1 / np.hypot(branches.r_pu, branches.x_pu), np.sort(branches.ends()[0], axis=0)
    impedances = csr_array(entries, shape=(len(power_pu),) * 2)
    impedances.data **= -1
    # Each zone grows from the bus with the most power that is farthest from the zones so far.
    distances = np.full((1, len(power_pu)), impedances.sum() + 1)
    while len(distances) <= CANDIDATES and (need := power_pu * distances.min(axis=0)).any():
        distances = np.vstack([distances, dijkstra(impedances, directed=False, indices=need.argmax())])
    # A plant at the external grid's own bus would never use the network.
    is_upstream = buses.is_reference & np.isin(np.arange(len(power_pu)), units.bus[units.p_min_pu < 0])
    best_first = np.lexsort((-power_pu, -network.outlet_pu(), is_upstream))
    best_first = best_first[~buses.is_inner[best_first]]
    _, first = np.unique(distances[1:].argmin(axis=0)[best_first], return_index=True)
    return in_order(buses.id[best_first[first]].tolist())


def _plain(value: float, digits: int) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")
