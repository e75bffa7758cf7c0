"""The load, the existing plants and the market price of a scenario, as the parameters scale them."""

from h2grid.common.arrays import Complexes, Floats
from h2grid.model.committed import committed_load_pu
from h2grid.model.parameters import Parameters
from h2grid.model.weather import available_pu
from h2grid.network.network import Network
from h2grid.network.schedule import load_pu, store_intake_pu
from h2grid.scenarios.days import Scenario


def total_load_pu(network: Network, scenario: Scenario, parameters: Parameters) -> Complexes:
    """The network's load and the committed one, by hour and bus. The network's stores are not scaled."""
    load = load_pu(network, scenario.load_factor, scenario.series)
    if parameters.load_scale != 1:
        stored = store_intake_pu(network, scenario.load_factor, scenario.series)
        load = stored + parameters.load_scale * (load - stored)
    return load + committed_load_pu(network, parameters)


def plant_power_pu(network: Network, scenario: Scenario, parameters: Parameters) -> Complexes:
    """The power that each existing plant can give, by hour."""
    return available_pu(network, scenario) * float(parameters.existing_plant_scale)


def market_price_eur_per_mwh(scenario: Scenario, parameters: Parameters) -> Floats:
    """The price of power in each hour."""
    return scenario.price_eur_per_mwh * float(parameters.price_scale)
