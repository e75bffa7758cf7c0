"""One hour after an outage: a power flow with the set points held, and a redispatch if one is needed."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model import conventional
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.model.operation import Operation
from h2grid.model.taps import add_tie_transfers, moving_taps, with_moving_taps
from h2grid.model.weather import generator_series
from h2grid.network.network import Network
from h2grid.network.schedule import generator_limits_pu
from h2grid.opf.dispatch import Dispatch, cheapest_dispatch
from h2grid.opf.newton_raphson import run_power_flow
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU, PowerFlow
from h2grid.opf.tap_steps import TapSearch
from h2grid.validation.outages.planned import Planned

OUTCOMES = ("secure", "redispatched", "curtailed", "load_lost", "unmendable", "failed")
"""From best to worst."""
# They only rank the cures, since an outage is too rare for the market's prices to count.
SHEDDING_WEIGHT, CURTAILING_WEIGHT, RELEASING_WEIGHT, GENERATING_WEIGHT = 3000, 30, 2, 1
NEGLIGIBLE_PU = 10 * RESIDUAL_LIMIT_PU
NO_CAPACITY = np.empty(0)


@dataclass(frozen=True)
class Effect:
    """What an outage does in one hour. A figure that could not be found is NaN."""

    outcome: str
    load_lost_mw: float = np.nan
    extra_curtailment_mw: float = np.nan
    max_loading_pct: float = np.nan
    min_voltage_pu: float = np.nan
    max_voltage_pu: float = np.nan
    cause: str = ""


class Outage:
    """The `rest` of the planned network: without a branch, and without the buses that lost their supply."""

    def __init__(self, planned: Planned, rest: Network) -> None:
        self._planned, self._rest = planned, rest
        self.is_live = np.isin(planned.network.buses.id, rest.buses.id)
        self.is_cut_off = planned.has_supply & ~self.is_live

    def effect(self, row: int) -> Effect:
        """In this row of the planned dispatch."""
        planned, live, base_mva = self._planned, self.is_live, self._rest.base_mva
        lost = planned.served[row, self.is_cut_off].sum()
        curtailed = planned.output[row, self.is_cut_off].sum()
        flow = self._held(row)
        effect = _before_redispatch(flow)
        if planned.needs_slack[row] or not (flow and self._is_within_limits(row, flow)):
            try:
                after = self._redispatch(row).bus_columns
            except SolveError as error:
                outcome = "unmendable" if isinstance(error, InfeasibleError) else "failed"
                return replace(effect, outcome=outcome, cause=str(error))
            totals = {name: values.sum() / base_mva for name, values in after.items()}
            lost += max(totals["unsupplied_mw"] - planned.shed[row, live].sum(), 0)
            spilled = totals["held_back_mw"] + totals.get("existing_curtailed_mw", 0)
            curtailed += max(spilled - planned.curtailed[row, live].sum(), 0)
            effect = replace(effect, outcome="redispatched")
        lost, curtailed = (float(base_mva * each * (each > NEGLIGIBLE_PU)) for each in (lost, curtailed))
        outcome = "load_lost" if lost else "curtailed" if curtailed else effect.outcome
        return replace(effect, outcome=outcome, load_lost_mw=lost, extra_curtailment_mw=curtailed)

    def _held(self, row: int) -> PowerFlow | None:
        """Generators hold their output and voltage, and taps their steps. The references make up the rest."""
        planned, live, units = self._planned, self.is_live, self._rest.generators
        controlled = np.isin(np.arange(live.sum()), units.bus[units.q_min_pu < units.q_max_pu])
        network = self._at_planned_steps(row)
        return run_power_flow(network, planned.voltage[row, live], planned.injection[row, live], controlled)

    def _at_planned_steps(self, row: int) -> Network:
        positions = {name: hourly[[row]] for name, hourly in self._planned.tap_positions.items()}
        return replace(self._rest, tap_positions=positions)

    def _is_within_limits(self, row: int, flow: PowerFlow) -> bool:
        """Those of the network, and those of the generators that had to move."""
        planned, units, (day, hour) = self._planned, self._rest.generators, self._planned.hour(row)
        output = planned.generation[row, self.is_live[planned.network.generators.bus]]
        series = generator_series(planned.network, day.during(hour, hour + 1))
        least, most = generator_limits_pu(self._rest, 1, series)
        moved = flow.injection_pu[0] - planned.injection[row, self.is_live]

        def by_bus(values: Floats) -> Floats:
            return np.bincount(units.bus, values, len(moved)).astype(float)

        excesses = (
            by_bus(least[0] - output.real) - moved.real,
            moved.real - by_bus(most[0] - output.real),
            by_bus(units.q_min_pu - output.imag) - moved.imag,
            moved.imag - by_bus(units.q_max_pu - output.imag),
        )
        return max(flow.residual_pu(), np.max(excesses, initial=0)) <= RESIDUAL_LIMIT_PU

    def _redispatch(self, row: int) -> Dispatch:
        """Shed as little load as possible, and then curtail as little as possible."""
        operate = partial(self._operate, row)
        parameters = self._planned.parameters
        groups = moving_taps(self._rest, parameters)
        network = self._at_planned_steps(row)
        # A controller whose bus is cut off has no voltage to hold.
        if groups and all(group.changer.controlled_bus in network.buses.id for group in groups):
            network = TapSearch(self._rest, groups, operate, NO_CAPACITY, threads=1).steps(parameters.taps)
        return cheapest_dispatch(operate(network), NO_CAPACITY)

    def _operate(self, row: int, network: Network) -> Operation:
        """State the devices of a redispatch. The taps that move are free, unless the network holds them."""
        planned = self._planned
        live = self.is_live
        whole = planned.network
        day, hour = planned.hour(row)
        now = day.during(hour, hour + 1)
        operation = Operation(with_moving_taps(network, planned.parameters), hours=1)
        operation.variable((0,), 0, 0, name="capacity")
        load = total_load_pu(whole, now, planned.parameters)[:, live]
        conventional.add_load(operation, load)
        conventional.add_shedding(operation, load, SHEDDING_WEIGHT)
        available = plant_power_pu(whole, now, planned.parameters)[:, live[whole.plants.bus]]
        conventional.add_plants(operation, available, CURTAILING_WEIGHT)
        add_tie_transfers(operation)
        conventional.add_dc_lines(operation)
        _add_built(
            operation, planned.built[row, live], planned.withheld[row, live], planned.inverter_reach[live]
        )
        output = conventional.add_generators(operation, generator_series(whole, now))
        operation.charge("generation_cost", GENERATING_WEIGHT, output)
        return operation


def _before_redispatch(flow: PowerFlow | None) -> Effect:
    if flow is None:
        return Effect("failed", cause="the power flow with the set points held does not converge")
    loading_pct, voltage = flow.branch_table()["loading_pct"].max(initial=0), flow.magnitude_pu
    least, most = (voltage.min(), voltage.max()) if voltage.size else (np.nan, np.nan)
    return Effect("secure", max_loading_pct=loading_pct, min_voltage_pu=least, max_voltage_pu=most)


def _add_built(operation: Operation, injection: Floats, withheld: Floats, reach: Floats) -> None:
    """What is built can give less than planned, or stop spilling and storing. No store does any more."""
    buses, shape = np.arange(len(injection)), (1, len(injection))
    held_back, released = (
        operation.variable(shape, 0, most * (most > RESIDUAL_LIMIT_PU)) for most in (injection, withheld)
    )
    operation.inject(buses, injection - held_back + released + 1j * operation.variable(shape, -reach, reach))
    operation.charge("curtailment_cost", CURTAILING_WEIGHT, held_back)
    operation.charge("generation_cost", RELEASING_WEIGHT, released)
    operation.record("held_back_mw", buses, held_back)
