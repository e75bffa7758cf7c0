"""The device layer of one scenario: everything but the network's physics."""

from functools import lru_cache

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.model import conventional
from h2grid.model.candidates import Candidates, capex_eur_per_mw
from h2grid.model.generator_costs import hourly_costs
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.hydrogen.plant import operate_hydrogen
from h2grid.model.weather import available_pu, generator_series
from h2grid.network.network import Network
from h2grid.network.schedule import load_pu
from h2grid.scenarios.days import Scenario

# Every dispatch starts with the paper's columns, whatever may be built.
STANDING_COLUMNS = (
    *("wind_available_mw", "curtailed_mw"),
    *("electrolysis_mw", "fuel_cell_output_mw", "hydrogen_sold_mw", "hydrogen_stock_mwh"),
    *("load_mw", "load_mvar", "unsupplied_mw", "unsupplied_mvar"),
)
STANDING_COSTS = ("curtailment_cost", "hydrogen_sales")
FIXED_OM = "fixed_om_cost"


def operate_sites(network: Network, day: Scenario, parameters: Parameters, sites: Candidates) -> Operation:
    """The day of only what is built. Each site has a variable named `capacity`."""
    operation = Operation(_secured(network, parameters.security_factor), day.hours, day.days)
    everywhere, nothing = np.arange(len(network.buses.id)), operation.injection
    for column in STANDING_COLUMNS:
        operation.record(column, everywhere, nothing)
    operation.costs_eur = dict.fromkeys(STANDING_COSTS, Expression.of(np.zeros(day.hours)))
    capacity = operation.variable((len(sites),), 0, sites.max_pu, name="capacity")
    for technology in TECHNOLOGIES.values():
        own = sites.technology == technology.name
        if not (own.any() or parameters.allows(technology.name)):
            continue
        places = (sites.branch if technology.on_branches else sites.bus)[own]
        if technology.operate:
            technology.operate(operation, day, parameters, places, capacity[own])
        # Fixed O&M is part of each day's cost, so it counts in every objective and every bound.
        if per_eur := parameters.daily_fixed_om_eur({technology.name: day.days / day.hours}):
            eur_per_mwh = per_eur * capex_eur_per_mw(network, parameters, technology)[places]
            operation.charge(FIXED_OM, eur_per_mwh, capacity[own].broadcast_to((day.hours, len(places))))
    operate_hydrogen(operation, day, parameters, sites, capacity)
    # Without this, a bus could "curtail" or electrolyse power from the grid.
    operation.nonnegative("renewable power", operation.renewable[:, np.unique(sites.bus[sites.at_bus])])
    operation.added_rating *= parameters.security_factor
    if parameters.inverter_power_factor < 1:
        _add_inverters(operation, sites, capacity, parameters.inverter_power_factor)
    operation.built_power = operation.injection
    _note_presence(operation, sites, capacity)
    return operation


def operate_scenario(network: Network, day: Scenario, parameters: Parameters, sites: Candidates) -> Operation:
    """The day of what is built, the loads and the generators, at the market's prices."""
    operation = operate_sites(network, day, parameters, sites)
    load = load_pu(network, day.load_factor, day.series)
    conventional.add_load(operation, load)
    conventional.add_shedding(operation, load, parameters.unsupplied_cost_eur_per_mwh)
    conventional.add_plants(operation, available_pu(network, day), parameters.curtailment_cost_eur_per_mwh)
    conventional.add_dc_lines(operation)
    p = conventional.add_generators(operation, generator_series(network, day))
    slope, curve_scale = hourly_costs(network.generators, parameters.generator_costs, day.price_eur_per_mwh)
    conventional.charge_generation(operation, p, slope, curve_scale)
    conventional.charge_emissions(operation, p, parameters.emission_cost_eur_per_mwh)
    if parameters.ramp_limit is not None:
        conventional.limit_ramps(operation, p, parameters.ramp_limit)
    return operation


def operate_snapshot(network: Network, curtailment_eur_per_mwh: float | None = None) -> Operation:
    """The classic optimal power flow: one period, the case's own costs, and nothing shed.

    The existing plants may be curtailed only if that is given a cost.
    """
    operation, units, plants = Operation(network, hours=1), network.generators, network.plants
    operation.variable((0,), 0, 0, name="capacity")
    conventional.add_load(operation, load_pu(network, np.ones(1), {}))
    if curtailment_eur_per_mwh is None:
        operation.inject(plants.bus, Expression.of(plants.power_pu[None]))
    else:
        conventional.add_plants(operation, plants.power_pu[None], curtailment_eur_per_mwh)
    conventional.add_dc_lines(operation)
    p = conventional.add_generators(operation, {})
    conventional.charge_generation(operation, p, units.cost_linear, np.ones(p.shape))
    operation.charge("generation_cost", 1.0, Expression.of(units.cost_fixed[None]))
    return operation


@lru_cache(maxsize=2)
def _secured(network: Network, security_factor: float) -> Network:
    """The same object for each day, since the solvers keep what they derive from a network."""
    return network.derated(security_factor)


def _add_inverters(
    operation: Operation, sites: Candidates, capacity: Expression, power_factor: float
) -> None:
    """In any hour, a site can give or take the reactive power that its capacity has at this power factor."""
    buses = np.unique(sites.bus[sites.connected])
    built = operation.at_buses(capacity[sites.connected], sites.bus[sites.connected])[buses]
    reach = built * np.tan(np.arccos(power_factor))
    # Counted from its least value, it is fixed at 0 by presolving where nothing is built.
    raised = operation.variable(
        (operation.hours, len(buses)), 0, 2 * operation.span(reach)[1], implied="upper"
    )
    operation.nonnegative("inverter capacity", 2 * reach - raised)
    operation.inject(buses, 1j * (raised - reach))
    operation.record("inverter_mvar", buses, raised - reach)


def _note_presence(operation: Operation, sites: Candidates, capacity: Expression) -> None:
    """A site that needs another stands only beside it, so it need not be counted."""
    counted = sites.at_bus & ~np.isin(np.arange(len(sites)), sites.needs()[0])
    sized = counted & (sites.min_pu > 0)
    operation.presence = operation.at_buses(capacity[sized] * (1 / sites.min_pu[sized]), sites.bus[sized])
    operation.has_minimum_size[sites.bus[sized]] = True
    operation.has_minimum_size[sites.bus[counted & ~sized]] = False
