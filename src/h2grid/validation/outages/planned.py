"""A plan's dispatch with the grid intact, from which each outage starts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from h2grid.common.arrays import Bools, Floats
from h2grid.model.columns import EXISTING_PLANTS
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenario, Scenarios

# The columns of power that what is built could give to the grid, but does not.
SPILLED = [each.columns.curtailed for each in TECHNOLOGIES.values() if each.columns.curtailed]
STORED = [each.columns.intake for each in TECHNOLOGIES.values() if each.columns.intake]


class Planned:
    """Arrays are per unit, and have a row for each hour of all days."""

    def __init__(
        self,
        network: Network,
        days: Scenarios,
        decisions: Decisions,
        parameters: Parameters,
        tables: Mapping[str, pd.DataFrame],
    ) -> None:
        self._hours = [(day, hour) for day in days for hour in range(day.hours)]

        def column(table: str, name: str) -> Floats:
            rows = tables[table]
            values = rows[name].to_numpy(float) if name in rows else np.zeros(len(rows))
            return values.reshape(len(self._hours), -1)

        def power(name: str, table: str = "buses") -> Floats:
            return column(table, name) / network.base_mva

        sites = decisions.sites
        added_pu, built_pu = np.zeros(len(network.branches.id)), np.zeros(len(network.buses.id))
        np.add.at(added_pu, sites.branch[~sites.at_bus], decisions.capacity_pu[~sites.at_bus])
        np.add.at(built_pu, sites.bus[sites.connected], decisions.capacity_pu[sites.connected])
        self.network = network.reinforced(added_pu)
        """With its upgrades, and at full ratings: the margin of `security_factor` is kept for an outage."""
        self.inverter_reach = built_pu * np.tan(np.arccos(parameters.inverter_power_factor))

        angle_rad = np.radians(column("buses", "angle_deg"))
        self.voltage = np.asarray(column("buses", "voltage_pu") * np.exp(1j * angle_rad), complex)
        self.injection = power("net_injection_mw") + 1j * power("net_injection_mvar")
        self.generation = power("p_mw", "generators") + 1j * power("q_mvar", "generators")
        self.shed, self.curtailed = power("unsupplied_mw"), power(EXISTING_PLANTS.curtailed)
        self.served = (power("load_mw") - self.shed).clip(min=0)
        existing = power(EXISTING_PLANTS.available) - self.curtailed
        self.built = self.injection.real + power("load_mw") - self.shed - existing - power("dc_line_mw")
        """The net injection of all that the plan builds."""
        np.subtract.at(self.built.T, network.generators.bus, self.generation.real.T)
        self.built[:, built_pu == 0] = 0
        spilled, stored = (np.sum(list(map(power, columns)), axis=0) for columns in (SPILLED, STORED))
        self.withheld = spilled + stored
        self.output = existing.clip(min=0) + (self.built + stored).clip(min=0)
        """All that plants and stores give, also to a store at their own bus."""
        self._flow, self._loading_pct = power("p_from_mw", "branches"), column("branches", "loading_pct")

    def hour(self, row: int) -> tuple[Scenario, int]:
        """The day of a row, and its hour within that day."""
        return self._hours[row]

    def stressed_hours(self, branch: int, is_cut_off: Bools) -> list[int]:
        """The rows in which the loss of this branch is likely to do most harm."""
        flow = self._flow[:, branch]
        stresses = [flow, -flow, self._loading_pct.max(axis=1), self.served.sum(axis=1)]
        if is_cut_off.any():
            stresses += [self.served[:, is_cut_off].sum(axis=1), self.output[:, is_cut_off].sum(axis=1)]
        return sorted({int(stress.argmax()) for stress in stresses})
