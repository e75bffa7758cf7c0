"""PyPSA's generators: those that are dispatched, and the existing plants that can only be curtailed."""

import numpy as np
import pandas as pd

from h2grid.common.arrays import Ints
from h2grid.common.element_columns import series_name
from h2grid.network.assumptions import reactive_limit_mvar
from h2grid.network.costs import generators_pu, polynomial_cost
from h2grid.network.from_pypsa.grid import Grid
from h2grid.network.from_pypsa.schedules import filled
from h2grid.network.messages import assume_where, leave_out, refuse_where
from h2grid.network.names import distinct, element_ids
from h2grid.network.network import Generators
from h2grid.network.weather import weather_of

LOAD_SHEDDING = r"(?i)load([ _-]?shed\w*)?"
# Models give wind and sun a cost below this only to say which is curtailed first.
TOKEN_EUR_PER_MWH = 1.0


def generator_table(grid: Grid, island: Ints) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The generators with their roles and limits, and by snapshot the most MW of those that have a series."""
    units = grid.table("generators")
    sheds = units.carrier.str.fullmatch(LOAD_SHEDDING).astype(bool)
    reason = "they shed load, which h2grid does itself at parameters.unsupplied_cost_eur_per_mwh"
    leave_out(units.index[sheds], "generators", reason)
    units = units[~sheds].assign(control=lambda own: own.control.str.lower())
    refuse_where(units.sign == 0, units.index, "a generator has a sign of 0", "Correct it.")
    units["island"] = island[grid.position(units.bus)]
    units["follows"] = weather_of(units.carrier.mask(units.carrier == "", units.index.to_series()))
    units["is_external_grid"] = _is_external_grid(grid, units)

    set_points = grid.components.series("generators", "p_set", units.index)
    units["has_set_point"] = (units.p_set != 0) | units.index.isin(set_points.columns)
    units["is_fixed"] = (units["size"] == 0) & ~units.is_external_grid
    is_idle = units.is_fixed & ~units.has_set_point & (units.control != "pv")
    leave_out(units.index[is_idle], "generators", "they have no p_nom and no p_set")
    units = units[~is_idle].copy()
    units["is_plant"] = _is_plant(units)
    units["id"] = element_ids({"generator": units.index})["generator"]
    kinds = np.where(units.is_plant, "sgen", "gen")
    units["series"] = list(map(series_name, kinds.tolist(), distinct(units.index)))
    series_mw = _series_mw(grid, units, set_points)
    return _with_active_limits(units, series_mw), series_mw


def generators_of(grid: Grid, units: pd.DataFrame, base_mva: float, power_factor: float) -> Generators:
    """The rows of `generator_table` that are dispatched."""
    units = units[~units.is_plant]
    rating_mw = (units["size"] * units.sign).abs().replace(0, np.inf)
    is_missing = units[["q_min_pu", "q_max_pu"]].isna().any(axis="columns") & np.isfinite(rating_mw)
    assumed_mvar = reactive_limit_mvar(rating_mw.to_numpy(), is_missing.to_numpy(), units.id, power_factor)
    assumed = pd.Series(assumed_mvar, units.index).fillna(np.inf)
    least_mvar = (units.q_min_pu * rating_mw).fillna(-assumed)
    most_mvar = (units.q_max_pu * rating_mw).fillna(assumed)
    costs = [
        polynomial_cost(np.array([0, linear / sign, quadratic / sign / sign]), name)
        for name, linear, quadratic, sign in zip(
            units.id, units.marginal_cost, units.marginal_cost_quadratic, units.sign, strict=True
        )
    ]
    limits = [each.to_numpy(float) for each in (units.least_mw, units.most_mw, least_mvar, most_mvar)]
    is_grid = (units.is_external_grid & (units.marginal_cost == 0)).to_numpy(bool)
    return generators_pu(units.id, units.series, grid.position(units.bus), limits, costs, is_grid, base_mva)


def reference_buses(units: pd.DataFrame) -> pd.Series:
    """In each island, the bus of the first slack, or else that of the largest generator."""
    dispatched = units[~units.is_plant]
    rank = dispatched.most_mw.mask(dispatched.control == "slack", np.inf)
    return dispatched.bus[rank.groupby(dispatched.island).idxmax()]


def _is_external_grid(grid: Grid, units: pd.DataFrame) -> pd.Series:
    """A model for power flows gives its slack no size. If it names none, PyPSA takes the first generator."""
    by_island = units.assign(is_named=(units.control == "slack") | (units["size"] > 0)).groupby("island")
    is_first = (by_island.cumcount() == 0) & ~by_island.is_named.transform("any").astype(bool)
    is_slack = (units.control == "slack") | is_first
    # PyPSA also marks a slack when it optimises, and that one's size of 0 is meant.
    is_grid = is_slack & (units["size"] == 0) & (not grid.components.is_optimised)
    effect = "It counts as an external grid, which holds v_mag_pu_set and exchanges any power."
    assume_where(is_grid, units.index, "a slack generator has no p_nom", effect)
    return is_grid


def _is_plant(units: pd.DataFrame) -> pd.Series:
    """Wind and solar plants with nothing to dispatch but their curtailment, and set points without a size."""
    is_free = units.marginal_cost.abs() + units.marginal_cost_quadratic.abs() < TOKEN_EUR_PER_MWH
    is_renewable = (units.follows != "") & is_free & (units.p_min_pu == 0) & np.isfinite(units["size"])
    has_range = units.q_min_pu.notna() | units.q_max_pu.notna() | (units.control != "pq")
    is_plant = ((is_renewable & (units.sign > 0)) | units.is_fixed) & ~has_range
    # Something must hold each island's voltage.
    is_plant &= units.island.isin(units.island[~is_plant])
    assume_where(
        is_plant,
        units.index,
        "wind and solar generators, and those without a p_nom, count as existing plants",
        "Their power is free and can be curtailed, and their reactive power is their q_set. With the control "
        "PV, or with columns q_min_pu and q_max_pu, they are dispatched like the other generators.",
    )
    return is_plant


def _series_mw(grid: Grid, units: pd.DataFrame, set_points: pd.DataFrame) -> pd.DataFrame:
    """By snapshot, what each unit can give that follows the weather or has a series."""
    factors = grid.components.series("generators", "p_max_pu", units.index)
    has_factors = units.index.isin(factors.columns)
    size_mw = units["size"] * units.sign
    can_give = size_mw.between(0, np.inf, inclusive="neither")
    cause = "the p_max_pu varies of some generators that take power or have no finite size"
    assume_where(has_factors & ~can_give, units.index, cause, "That series is ignored.")

    is_scheduled = units.index.isin(set_points.columns) & (units.is_fixed | (units.is_plant & ~has_factors))
    scheduled = units.index[is_scheduled]
    limited = units.index[can_give & ~is_scheduled & (has_factors | (units.follows != ""))]
    limits_mw = filled(factors, units.p_max_pu[limited]) * size_mw[limited]
    return limits_mw.join(set_points[scheduled] * units.sign[scheduled])


def _with_active_limits(units: pd.DataFrame, series_mw: pd.DataFrame) -> pd.DataFrame:
    """Add `least_mw` and `most_mw`, which hold wherever the series are not used."""
    effect = "No unit is switched on or off, so they may run down to 0 MW, and starts cost nothing."
    assume_where(units.committable, units.index, "some generators are committable", effect)
    is_unused = units.has_set_point & ~(units.is_fixed | units.is_plant | units.is_external_grid)
    assume_where(is_unused, units.index, "some generators have a p_set", "They are dispatched anew.")
    least_pu = units.p_min_pu.mask(units.committable, units.p_min_pu.clip(upper=0))
    cause = "the p_min_pu of a generator is above its p_max_pu"
    refuse_where(least_pu > units.p_max_pu, units.index, cause, "Correct the limits.")

    size_mw = units["size"] * units.sign
    # A share of 0 of an infinite size is 0.
    limits_mw = pd.concat([least_pu * size_mw, units.p_max_pu * size_mw], axis="columns").fillna(0)
    most_mw = limits_mw.max(axis="columns").mask(units.is_fixed, units.p_set * units.sign)
    most_mw[series_mw.columns] = series_mw.max()
    # The weather multiplies the capacity.
    most_mw = most_mw.mask((units.follows != "") & (size_mw > most_mw), size_mw)
    least_mw = limits_mw.min(axis="columns").clip(upper=most_mw).mask(units.is_fixed, most_mw)
    return units.assign(
        least_mw=least_mw.mask(units.is_external_grid, -np.inf),
        most_mw=most_mw.mask(units.is_external_grid, np.inf),
    )
