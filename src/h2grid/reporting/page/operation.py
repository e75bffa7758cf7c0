"""How the grid runs under a plan: which limits it reaches, why it curtails, and its nodal prices."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.model.parameters import Parameters
from h2grid.model.slack import REACTIVE_SLACK, SLACK_CAUSE, SPILL
from h2grid.model.technologies import AVAILABLE_COLUMNS, CURTAILED_COLUMNS
from h2grid.network.network import Network
from h2grid.reporting.figures.dispatch import NEGLIGIBLE
from h2grid.reporting.page import meters
from h2grid.reporting.results import Results
from h2grid.store.cell import hour_weight
from h2grid.store.records import Record

CONGESTED_FROM_PCT = 99
AT_LIMIT_PU = 1e-4
# Nodal prices that differ by less may differ by the losses alone.
PRICE_STEP_EUR_PER_MWH = 1
PRICE = "marginal_cost_eur_per_mwh"


@dataclass(frozen=True, eq=False)
class Operation:
    """A plan's hourly tables in brief. Each hour counts by the probability of its day."""

    buses: pd.DataFrame
    """By id: the range of voltage and of price, the mean price, and the share of hours at each limit."""
    branches: pd.DataFrame
    """By id, the most congested first: `peak_pct` of the rating, and `congested_pct` of the hours."""
    congested_pct: float
    """The share of hours in which any branch is at its rating."""
    at_voltage_limit_pct: float
    available_mwh_per_day: float
    curtailed_mwh_per_day: dict[str, float]
    """By cause, the largest first: `meter`, `rating`, `voltage`, `other` or `surplus`."""
    can_export: bool
    """Whether the network's file lets any external grid or generator take power."""
    most_shed_at: BusId
    """The bus that loses most load, if any does."""
    exchange_mw: pd.Series
    """By bus, the most that passes a meter there in either direction."""
    taps: pd.DataFrame
    """By branch, for each tap that leaves its file's `position`: the `lowest` and the `highest` it takes."""
    slack: pd.DataFrame
    """By bus and cause, the most first: the peaks `spill_mw` and `slack_mvar`, and `hours_pct`."""

    @property
    def congested(self) -> pd.DataFrame:
        """The branches that reach their rating."""
        return self.branches[self.branches.congested_pct > 0]

    @property
    def at_upper_limit(self) -> pd.DataFrame:
        """The buses that reach their upper voltage limit, by falling share of hours."""
        return self.buses.query("at_upper_pct > 0").sort_values("at_upper_pct", ascending=False)

    @property
    def at_lower_limit(self) -> pd.DataFrame:
        """The same for the lower limit."""
        return self.buses.query("at_lower_pct > 0").sort_values("at_lower_pct", ascending=False)


def summarise_operation(results: Results, network: Network, cell: str) -> Operation:
    """Read a plan's hourly tables, and keep only what the page shows."""
    return _summarise(results, network, results.records[cell], results.parameters_by_cell[cell])


def summarise_baseline(results: Results, network: Network, cell: str) -> Operation | None:
    """The same with nothing built, in the setting of this plan. It is None if that was never solved."""
    record = results.baseline_record(cell)
    return _summarise(results, network, record, results.parameters_by_cell[cell]) if record else None


def _summarise(results: Results, network: Network, record: Record, parameters: Parameters) -> Operation:
    cell = record["cell"]
    weights = np.array([hour_weight(day) for day in record["days"]])
    bus_table = results.hourly(cell, "buses")
    # A name such as 12 comes back from a CSV file as a number.
    bus_table["bus"] = bus_table.bus.map({bus: network.kept_bus(bus) for bus in bus_table.bus.unique()})
    buses = _bus_hours(bus_table, network)
    flows = results.hourly(cell, "branches").reindex(
        columns=["day", "hour", "branch", "loading_pct", "tap_pos"]
    )
    flows = flows.assign(congested=flows.loading_pct >= CONGESTED_FROM_PCT)
    hours = _hours(buses, flows)
    weight = weights[hours.index.get_level_values("day")]
    shares = weights / weight.sum()
    # The grid is to blame only if the power that it curtails at one bus has a value at another.
    is_wanted = hours.price > hours.curtailing_price.clip(lower=0) + PRICE_STEP_EUR_PER_MWH
    if parameters.meter == "network":
        exports = meters.exports_of_network(results.hourly(cell, "generators"), network)
        is_held = meters.holds_back_network(exports, parameters, record["ratings"], is_wanted)
    else:
        exports = meters.exports_of_new_plant(bus_table)
        value = hours.curtailing_price - parameters.wind_variable_om_eur_per_mwh - PRICE_STEP_EUR_PER_MWH
        is_held = meters.holds_back_new_plant(value, parameters, is_wanted)
    causes = _causes(hours, is_held, is_wanted)
    curtailed = (weight * hours.curtailed_mw).groupby(causes).sum().sort_values(ascending=False)
    dust_mwh = NEGLIGIBLE * hours.load_mw.abs().max() * weight.sum()
    return Operation(
        buses=_by_bus(buses, shares[buses.day], network),
        branches=_by_branch(flows, shares[flows.day]),
        congested_pct=100 * np.average(hours.congested, weights=weight),
        at_voltage_limit_pct=100 * np.average(hours.at_upper | hours.at_lower, weights=weight),
        available_mwh_per_day=weight @ hours.available_mw,
        curtailed_mwh_per_day=curtailed[curtailed > dust_mwh].to_dict(),
        can_export=bool((network.generators.p_min_pu < 0).any()),
        most_shed_at=cast(BusId, (shares[buses.day] * buses.unsupplied_mw).groupby(buses.bus).sum().idxmax()),
        exchange_mw=exports.export_mw.abs().groupby(exports.bus).max(),
        taps=_moved_taps(flows, network),
        slack=_slack(bus_table, shares[bus_table.day]),
    )


def _voltage_limits(network: Network) -> pd.DataFrame:
    """A bus that is held at a set point has none, since it would always seem to be at both."""
    buses = network.buses
    limits = pd.DataFrame({"lower_pu": buses.v_min_pu, "upper_pu": buses.v_max_pu}, buses.id)
    return limits.where(limits.upper_pu - limits.lower_pu > 2 * AT_LIMIT_PU)


def _bus_hours(table: pd.DataFrame, network: Network) -> pd.DataFrame:
    limits = _voltage_limits(network)
    curtailed_mw = table.filter(CURTAILED_COLUMNS).sum(axis=1)
    return table[["day", "hour", "bus", "voltage_pu", "load_mw", "unsupplied_mw"]].assign(
        price=table[PRICE],
        curtailing_price=table[PRICE].where(curtailed_mw > NEGLIGIBLE * table.load_mw.abs().max()),
        curtailed_mw=curtailed_mw,
        available_mw=table.filter(AVAILABLE_COLUMNS).sum(axis=1),
        at_upper=table.voltage_pu >= table.bus.map(limits.upper_pu) - AT_LIMIT_PU,
        at_lower=table.voltage_pu <= table.bus.map(limits.lower_pu) + AT_LIMIT_PU,
    )


def _hours(buses: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """The whole network in each hour."""
    sums = dict.fromkeys(("load_mw", "curtailed_mw", "available_mw"), "sum")
    extremes = {"price": "max", "curtailing_price": "min", "at_upper": "max", "at_lower": "max"}
    hours = buses.groupby(["day", "hour"]).agg(sums | extremes)
    congested = flows.groupby(["day", "hour"]).congested.any()
    return hours.assign(congested=congested.reindex(hours.index, fill_value=False).astype(bool))


def _causes(hours: pd.DataFrame, is_held: pd.Series, is_wanted: pd.Series) -> NDArray[np.str_]:
    """Why each hour curtails, given whether a meter holds its power back and whether any bus wants it.

    A rating comes before a voltage, since an optimal dispatch takes some voltage to a limit in most hours.
    """
    conditions = [is_held, ~is_wanted, hours.congested, hours.at_upper | hours.at_lower]
    return np.select(conditions, ["meter", "surplus", "rating", "voltage"], "other")


def _by_bus(buses: pd.DataFrame, share: Floats, network: Network) -> pd.DataFrame:
    weighed = buses.assign(
        mean_price=share * buses.price, upper=100 * share * buses.at_upper, lower=100 * share * buses.at_lower
    )
    table = weighed.groupby("bus").agg(
        lowest_pu=("voltage_pu", "min"),
        highest_pu=("voltage_pu", "max"),
        at_lower_pct=("lower", "sum"),
        at_upper_pct=("upper", "sum"),
        lowest_price=("price", "min"),
        mean_price=("mean_price", "sum"),
        highest_price=("price", "max"),
    )
    inner_nodes = network.buses.id[network.buses.is_inner]
    return table.drop(inner_nodes, errors="ignore").join(_voltage_limits(network))


def _moved_taps(flows: pd.DataFrame, network: Network) -> pd.DataFrame:
    table = (
        flows.dropna(subset="tap_pos").groupby("branch", sort=False).tap_pos.agg(lowest="min", highest="max")
    )
    table["position"] = [network.tap_changers[branch].position for branch in table.index]
    return table[(table.lowest != table.position) | (table.highest != table.position)]


def _slack(buses: pd.DataFrame, share: Floats) -> pd.DataFrame:
    """A dispatch that needs no slack lacks its columns."""
    table = buses.reindex(columns=["bus", SLACK_CAUSE, SPILL, REACTIVE_SLACK]).assign(hours_pct=100 * share)
    used = table[table[SLACK_CAUSE].fillna("") != ""].set_index(["bus", SLACK_CAUSE]).abs()
    peaks = used.groupby(["bus", SLACK_CAUSE]).agg({SPILL: "max", REACTIVE_SLACK: "max", "hours_pct": "sum"})
    return peaks.sort_values([SPILL, REACTIVE_SLACK], ascending=False).reset_index()


def _by_branch(flows: pd.DataFrame, share: Floats) -> pd.DataFrame:
    weighed = flows.assign(congested=100 * share * flows.congested).groupby("branch", sort=False)
    table = weighed.agg(congested_pct=("congested", "sum"), peak_pct=("loading_pct", "max"))
    return table.sort_values(["congested_pct", "peak_pct"], ascending=False)
