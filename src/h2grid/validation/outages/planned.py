"""A plan's dispatch with the grid intact, from which each outage starts."""

import copy
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from h2grid.common.arrays import Bools, Floats
from h2grid.model.columns import COMMITTED, EXISTING_PLANTS
from h2grid.model.committed import committed_fleets, upgraded_network
from h2grid.model.decisions import Decisions
from h2grid.model.dispatched_taps import at_dispatched_steps
from h2grid.model.parameters import Parameters
from h2grid.model.slack import REACTIVE_SLACK, SPILL
from h2grid.model.technologies import COMMITTED_AVAILABLE_COLUMNS, COMMITTED_CURTAILED_COLUMNS, TECHNOLOGIES
from h2grid.model.weather import generator_series
from h2grid.network.islands import has_supply
from h2grid.network.network import Network
from h2grid.network.schedule import generator_limits_pu
from h2grid.opf.slack_causes import TRACE_PU
from h2grid.scenarios.days import Scenario, Scenarios

# The columns of power that what is built could give to the grid, but does not.
SPILLED = [each.columns.curtailed for each in TECHNOLOGIES.values() if each.columns.curtailed]
STORED = [each.columns.intake for each in TECHNOLOGIES.values() if each.columns.intake]
# The attributes of `Planned` that have a row for each hour.
BY_HOUR = (
    *("voltage", "injection", "_slack", "needs_slack", "generation", "least_generation", "most_generation"),
    *("shed", "curtailed", "served", "built", "withheld", "output", "_flow", "_loading_pct"),
)


class Planned:
    """Arrays are per unit, and have a row for each hour of all days. Committed projects count as built."""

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

        def total(names: Iterable[str]) -> Floats:
            return np.sum([power(name) for name in names], axis=0).astype(float)

        self.parameters = parameters
        standing = [decisions, *(fleet.projects for fleet in committed_fleets(network, parameters))]
        self.network = upgraded_network(network, decisions, parameters)
        """With its circuits and upgrades, and at full ratings: `security_factor` keeps a margin for this."""
        self.tap_positions = at_dispatched_steps(self.network, parameters, tables["branches"]).tap_positions
        self.has_supply = has_supply(self.network)
        """False at a bus that waits for a circuit which the plan does not build."""
        self.inverter_reach = decisions.connected_pu(network) * parameters.reactive_share

        angle_rad = np.radians(column("buses", "angle_deg"))
        self.voltage = np.asarray(column("buses", "voltage_pu") * np.exp(1j * angle_rad), complex)
        slack = 1j * power(REACTIVE_SLACK) - power(SPILL)
        self.injection = power("net_injection_mw") + 1j * power("net_injection_mvar") - slack
        """Without spill and reactive slack, which no real device gives."""
        self._slack = np.abs(slack).max(axis=1)
        self.needs_slack = self._slack > TRACE_PU
        self.generation = power("p_mw", "generators") + 1j * power("q_mvar", "generators")
        limits = [generator_limits_pu(network, day.hours, generator_series(network, day)) for day in days]
        self.least_generation, self.most_generation = np.concatenate(limits, axis=1)
        self.shed = power("unsupplied_mw")
        self.curtailed = power(EXISTING_PLANTS.curtailed) - total(COMMITTED_CURTAILED_COLUMNS)
        self.served = (power("load_mw") - self.shed).clip(min=0)
        existing = power(EXISTING_PLANTS.available) - total(COMMITTED_AVAILABLE_COLUMNS) - self.curtailed
        self.built = self.injection.real + power("load_mw") - self.shed - existing - power("dc_line_mw")
        """The net injection of all that the plan builds."""
        np.subtract.at(self.built.T, network.generators.bus, self.generation.real.T)
        self.built[:, sum(each.connected_pu(network) for each in standing) == 0] = 0
        spilled = total([*SPILLED, *(COMMITTED + name for name in SPILLED)])
        stored = total([*STORED, *(COMMITTED + name for name in STORED)])
        self.withheld = spilled + stored
        self.output = existing.clip(min=0) + (self.built + stored).clip(min=0)
        """All that plants and stores give, also to a store at their own bus."""
        self._flow = power("p_from_mw", "branches")
        self._loading_pct = column("branches", "loading_pct").max(axis=1, initial=0)

    @staticmethod
    def joined(parts: Sequence["Planned"]) -> "Planned":
        """The hours of these dispatches of one plan, one after the other."""
        whole = copy.copy(parts[0])
        whole._hours = [hour for part in parts for hour in part._hours]
        for name in BY_HOUR:
            setattr(whole, name, np.concatenate([getattr(part, name) for part in parts]))
        whole.tap_positions = {
            name: np.concatenate([part.tap_positions[name] for part in parts]) for name in whole.tap_positions
        }
        return whole

    @property
    def hours(self) -> int:
        return len(self._hours)

    def hour(self, row: int) -> tuple[Scenario, int]:
        """The day of a row, and its hour within that day."""
        return self._hours[row]

    def stressed_hours(self, branch: int, is_cut_off: Bools) -> list[int]:
        """The rows in which the loss of this branch is likely to do most harm.

        They have its largest flow each way, the highest loading of any branch, the peak load, the most
        slack, and the largest load and output of the buses that it cuts off.
        """
        flow = self._flow[:, branch]
        stresses = [flow, -flow, self._loading_pct, self.served.sum(axis=1)]
        if self.needs_slack.any():
            stresses.append(self._slack)
        if is_cut_off.any():
            stresses += [self.served[:, is_cut_off].sum(axis=1), self.output[:, is_cut_off].sum(axis=1)]
        return sorted({int(stress.argmax()) for stress in stresses})
