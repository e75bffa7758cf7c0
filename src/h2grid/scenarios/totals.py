"""A whole network's load and plants on each of some days, in the MW of its file."""

from dataclasses import dataclass

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import columns_of
from h2grid.network.network import Network
from h2grid.network.schedule import load_pu, scheduled_pu, store_intake_pu
from h2grid.scenarios.days import Scenario, Scenarios, refuse_plants_without_wind
from h2grid.scenarios.outlook import Outlook


@dataclass(frozen=True, eq=False)
class Totals:
    """Active powers by day and hour, apart by how a setting scales them."""

    days: Scenarios
    network: Network | None
    loads_mw: Floats
    stores_mw: Floats
    """What the network's own stores take."""
    plants_mw: Floats
    generators_mw: Floats
    """What the generators that follow the wind or the sun can give."""

    @staticmethod
    def of(days: Scenarios, network: Network | None) -> "Totals":
        """Add up the network's elements. Without a network, there is a load of 1 MW and nothing else."""
        if network is None:
            load_factor = np.array([day.load_factor for day in days])
            return Totals(days, None, load_factor, *np.zeros((3, *load_factor.shape)))
        # A new circuit may reach the buses that have no supply yet.
        network = network.whole or network
        by_day = np.array([_totals_mw(network, day) for day in days])
        return Totals(days, network, *by_day.swapaxes(0, 1))

    def load_mw(self, outlook: Outlook) -> Floats:
        """What the loads and stores take in a setting."""
        return outlook.load_scale * self.loads_mw + self.stores_mw

    def feed_in_mw(self, outlook: Outlook) -> Floats:
        """What the existing and the committed plants can give in a setting."""
        total_mw = outlook.existing_plant_scale * self.plants_mw + self.generators_mw
        for plant in outlook.committed:
            assert self.network
            factors = [_factor(self.network, day, plant.technology, plant.bus) for day in self.days]
            total_mw += plant.rating_mw * np.array(factors)
        return total_mw


def _totals_mw(network: Network, day: Scenario) -> list[Floats]:
    """The four powers of `Totals` on one day."""
    refuse_plants_without_wind(network, day)
    mw_per_pu = network.base_mva / network.power_scale
    stores_pu = store_intake_pu(network, day.load_factor, day.series)
    loads_pu = load_pu(network, day.load_factor, day.series) - stores_pu
    plants = network.plants
    factors = np.zeros((day.hours, len(plants.id)))
    for k, (name, follows) in enumerate(zip(plants.series, plants.follows, strict=True)):
        if columns_of(name)[0] not in day.series:
            factors[:, k] = _factor(network, day, follows, network.buses.id[plants.bus[k]])
    plants_pu = scheduled_pu(network, plants, day.series, factors)
    elements_mw = [mw_per_pu * each.real.sum(axis=1) for each in (loads_pu, stores_pu, plants_pu)]
    return [*elements_mw, _generators_mw(network, day)]


def _generators_mw(network: Network, day: Scenario) -> Floats:
    """What the generators that follow the weather can give together."""
    units = network.generators
    total_mw = np.zeros(day.hours)
    for k in np.flatnonzero(units.follows):
        column = columns_of(units.series[k])[0]
        if column in day.series:
            total_mw += day.series[column]
        else:
            factor = _factor(network, day, units.follows[k], network.buses.id[units.bus[k]])
            total_mw += units.p_max_pu[k] * network.base_mva / network.power_scale * factor.clip(max=1)
    return total_mw


def _factor(network: Network, day: Scenario, follows: str, bus_id: BusId) -> Floats:
    """The factor of a plant without a series. One that has no weather to follow follows the load."""
    if follows == "wind":
        by_bus = {network.kept_bus(bus): factor for bus, factor in day.wind_factor_by_bus.items()}
        return by_bus.get(network.kept_bus(bus_id), day.needed_wind_factor())
    if follows == "solar" and day.solar_factor is not None:
        return day.solar_factor
    return day.load_factor
