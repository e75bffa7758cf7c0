"""What an outage costs in one hour, in load and output, with a redispatch if one is needed."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model import conventional
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.model.operation import NO_CAPACITY, Operation
from h2grid.model.taps import add_tie_transfers, moving_taps, with_moving_taps
from h2grid.model.weather import generator_series
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch, cheapest_dispatch
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU
from h2grid.opf.tap_steps import TapSearch
from h2grid.validation.outages.outage import Outage

# They only rank the cures, since an outage is too rare for the market's prices to count.
SHEDDING_WEIGHT = 3000
CURTAILING_WEIGHT = 30
RELEASING_WEIGHT = 2
GENERATING_WEIGHT = 1
NEGLIGIBLE_PU = 10 * RESIDUAL_LIMIT_PU
NEEDS_SLACK = "the intact grid needs spill or reactive slack in this hour, and "


@dataclass(frozen=True)
class Effect:
    """What an outage does in one hour. A figure that could not be found is NaN."""

    outcome: str
    load_lost_mw: float = np.nan
    extra_curtailment_mw: float = np.nan
    cause: str = ""


def effect_in(outage: Outage, row: int, is_within_limits: bool) -> Effect:
    """The effect in a row of the planned dispatch, whose power flow may keep all limits as it is.

    A redispatch has no spill or reactive slack, so an hour that needs them is usually unmendable.
    """
    planned = outage.planned
    base_mva = outage.rest.base_mva
    lost = planned.served[row, outage.is_cut_off].sum()
    curtailed = planned.output[row, outage.is_cut_off].sum()
    outcome = "secure"
    if planned.needs_slack[row] or not is_within_limits:
        try:
            after = _redispatch(outage, row).bus_columns
        except SolveError as error:
            outcome = "unmendable" if isinstance(error, InfeasibleError) else "failed"
            return Effect(outcome, cause=f"{NEEDS_SLACK}{error}" if planned.needs_slack[row] else str(error))
        totals = {name: values.sum() / base_mva for name, values in after.items()}
        lost += max(totals["unsupplied_mw"] - planned.shed[row, outage.is_live].sum(), 0)
        spilled = totals["held_back_mw"] + totals.get("existing_curtailed_mw", 0)
        curtailed += max(spilled - planned.curtailed[row, outage.is_live].sum(), 0)
        outcome = "redispatched"
    lost_mw, curtailed_mw = (float(base_mva * each * (each > NEGLIGIBLE_PU)) for each in (lost, curtailed))
    outcome = "load_lost" if lost_mw else "curtailed" if curtailed_mw else outcome
    return Effect(outcome, lost_mw, curtailed_mw)


def _redispatch(outage: Outage, row: int) -> Dispatch:
    """Shed as little load as possible, and then curtail as little as possible."""
    operate = partial(_operate, outage, row)
    parameters = outage.planned.parameters
    groups = moving_taps(outage.rest, parameters)
    network = outage.at_planned_steps(np.array([row]))
    # A controller whose bus is cut off has no voltage to hold.
    if groups and all(group.changer.controlled_bus in network.buses.id for group in groups):
        network = TapSearch(outage.rest, groups, operate, NO_CAPACITY, threads=1).steps(parameters.taps)
    return cheapest_dispatch(operate(network), NO_CAPACITY)


def _operate(outage: Outage, row: int, network: Network) -> Operation:
    """State the devices of a redispatch. The taps that move are free, unless the network holds them."""
    planned = outage.planned
    live = outage.is_live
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
    _add_built(operation, planned.built[row, live], planned.withheld[row, live], planned.inverter_reach[live])
    output = conventional.add_generators(operation, generator_series(whole, now))
    operation.charge("generation_cost", GENERATING_WEIGHT, output)
    return operation


def _add_built(operation: Operation, injection: Floats, withheld: Floats, reach: Floats) -> None:
    """What is built can give less than planned, or stop spilling and storing. No store does any more."""
    buses = np.arange(len(injection))
    shape = (1, len(injection))
    held_back, released = (
        operation.variable(shape, 0, most * (most > RESIDUAL_LIMIT_PU)) for most in (injection, withheld)
    )
    operation.inject(buses, injection - held_back + released + 1j * operation.variable(shape, -reach, reach))
    operation.charge("curtailment_cost", CURTAILING_WEIGHT, held_back)
    operation.charge("generation_cost", RELEASING_WEIGHT, released)
    operation.record("held_back_mw", buses, held_back)
