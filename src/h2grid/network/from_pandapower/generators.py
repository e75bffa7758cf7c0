"""What pandapower can dispatch, with its limits and costs."""

import ast
from typing import Any

import numpy as np
import pandas as pd

from h2grid.errors import InputError
from h2grid.network.costs import Cost, piecewise_cost, polynomial_cost
from h2grid.network.from_pandapower.renewables import weather_of
from h2grid.network.from_pandapower.tables import (
    PLACEHOLDER_LIMIT_MW,
    Net,
    column,
    names,
    priced_names,
    series_names,
)
from h2grid.network.messages import refuse_where, warn_where

LIMITS = {"min_p_mw": -np.inf, "max_p_mw": np.inf, "min_q_mvar": -np.inf, "max_q_mvar": np.inf}


def dispatchable(net: Net, supplied_buses: pd.Index) -> pd.DataFrame:
    """One row a generator, by name: its bus, LIMITS, min_vm_pu, max_vm_pu, any set_vm_pu and `follows`."""
    _warn_fixed(net)
    units = pd.concat([_units(net, "ext_grid"), _gens(net), _sgens(net), _xwards(net)])
    units = units[units.bus.isin(supplied_buses)]
    _warn_of_zero_limits(units)
    units = _with_renewables_limited(units)
    is_missing = units[list(LIMITS)].isna() | (units[list(LIMITS)].abs() == PLACEHOLDER_LIMIT_MW)
    warn_where(
        is_missing.any(axis=1),
        units.index,
        "power limits are missing or placeholders",
        "Where a limit is missing, an external grid or slack may import and export any amount: set min_p_mw "
        "to limit exports. Other generators then run from 0 MW, with no maximum.",
    )
    defaults = LIMITS | {"min_p_mw": np.where(units.is_slack, -np.inf, 0)}
    return units.assign(**{name: units[name].mask(is_missing[name], defaults[name]) for name in LIMITS})


def costs_of(net: Net, units: pd.DataFrame) -> list[Cost]:
    """The cost of each dispatchable unit, which is zero where the net states none."""
    poly, pwl = _by_element(net.poly_cost), _by_element(net.pwl_cost)
    is_reactive = [*poly.filter(regex="^cq").any(axis=1), *(pwl.power_type != "p")]
    effect = "They are ignored."
    warn_where(is_reactive, [*poly.index, *pwl.index], "reactive power costs are not modelled", effect)
    pwl = pwl[pwl.power_type == "p"]
    priced = poly.index.append(pwl.index)
    refuse_where(priced.duplicated(), priced, "an element has several costs", "Keep one.")
    is_fixed = priced.isin([name for kind in ("load", "storage", "sgen") for name in names(net, kind)])
    warn_where(is_fixed & ~priced.isin(units.index), priced, "costs are set on fixed elements", effect)
    warn_where(priced.isin(names(net, "dcline")), priced, "costs of DC lines are not modelled", effect)
    is_free = ~units.index.isin(priced) & (units.max_p_mw > 0) & priced.isin(units.index).any()
    free = "Their energy is free under generator_costs: paper, and under own except for an external grid."
    warn_where(is_free, units.index, "only some generators have no cost", free)

    coefficients = poly.loc[poly.index.isin(units.index), ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"]]
    costs = {name: polynomial_cost(row.to_numpy(float), name) for name, row in coefficients.iterrows()}
    costs |= {name: _piecewise(points, name) for name, points in pwl.points.items() if name in units.index}
    return [costs.get(name, Cost()) for name in units.index]


def _units(net: Net, kind: str) -> pd.DataFrame:
    table = net[kind].set_axis(pd.Index(names(net, kind), dtype=object))
    optional = (*LIMITS, "min_vm_pu", "max_vm_pu", "vm_pu", "p_mw", "scaling")
    return pd.DataFrame({name: column(table, name) for name in optional}).assign(
        bus=table.bus.astype(np.int64),
        series=series_names(kind, net[kind]),
        is_external_grid=kind == "ext_grid",
        is_slack=column(table, "slack", kind == "ext_grid") > 0,
        follows=lambda units: weather_of(table).mask(units.is_slack, ""),
        is_controllable=column(table, "controllable", kind == "gen") > 0,
        set_vm_pu=lambda units: units.vm_pu.mask(units.is_controllable),
    )


def _gens(net: Net) -> pd.DataFrame:
    gens = _units(net, "gen")
    is_fixed, set_mw = ~gens.is_controllable & ~gens.is_slack, gens.p_mw * gens.scaling
    is_off = is_fixed & (gens.scaling == 0) & (gens.p_mw != 0)
    warn_where(is_off, gens.index, "some fixed generators have a scaling of 0", "They give no active power.")
    return gens.assign(**{name: gens[name].mask(is_fixed, set_mw) for name in ("min_p_mw", "max_p_mw")})


def _sgens(net: Net) -> pd.DataFrame:
    sgens = _units(net, "sgen")
    return sgens[sgens.is_controllable]


def _xwards(net: Net) -> pd.DataFrame:
    """Each holds the voltage of its inner node with reactive power alone. Theirs are the first such nodes."""
    limits = LIMITS | {"min_p_mw": 0.0, "max_p_mw": 0.0}
    return _units(net, "xward").assign(bus=-1 - np.arange(len(net.xward)), **limits)


def _with_renewables_limited(units: pd.DataFrame) -> pd.DataFrame:
    """The weather needs a capacity to multiply, so a set point stands in for a missing maximum."""
    is_renewable = units.follows != ""
    warn_where(
        is_renewable,
        units.index,
        "some generators have a type of wind or solar",
        "Their profile or the weather limits them, and the sun does so only if data.solar is set. But their "
        "energy is priced and taxed like any generator's, unlike that of an sgen that is not controllable.",
    )
    is_unlimited = is_renewable & ~(units.max_p_mw < PLACEHOLDER_LIMIT_MW)
    set_mw = np.fmax(units.p_mw * units.scaling, units.min_p_mw)
    return units.assign(max_p_mw=units.max_p_mw.mask(is_unlimited, set_mw))


def _warn_of_zero_limits(units: pd.DataFrame) -> None:
    """Converters write 0 for a limit that they lack, which `runpp` ignores."""
    grids = units[units.is_external_grid]
    cure = "If that is not meant, give its real limits, or leave them empty."
    cause = "an external grid has a max_p_mw of 0, so it supplies no power"
    warn_where(grids.max_p_mw == 0, grids.index, cause, cure)
    cause = "an external grid has a min_q_mvar and a max_q_mvar of 0, so it exchanges no reactive power"
    warn_where((grids.min_q_mvar == 0) & (grids.max_q_mvar == 0), grids.index, cause, cure)


def _warn_fixed(net: Net) -> None:
    effect = "They count as load at their set points, and follow the load profile."
    for kind in ("load", "storage"):
        is_controllable = column(net[kind], "controllable", False)
        warn_where(is_controllable, names(net, kind), "controllable consumers are not dispatched", effect)


def _by_element(costs: pd.DataFrame) -> pd.DataFrame:
    return costs.set_axis(pd.Index(priced_names(costs), dtype=object))


def _piecewise(points: Any, generator: str) -> Cost:
    """pandapower lists segments as [from MW, to MW, slope], and Excel holds that list as text."""
    unreadable = InputError(
        f"the piecewise cost of {generator} cannot be read. "
        "Give segments [from MW, to MW, cost per MWh], each starting where the last one ends."
    )
    try:
        segments = ast.literal_eval(points) if isinstance(points, str) else points
        start_mw, end_mw, slope = np.array(segments, float, ndmin=2).T
    except (ValueError, TypeError, SyntaxError) as error:
        raise unreadable from error
    if (start_mw[1:] != end_mw[:-1]).any():
        raise unreadable
    cost_per_h = np.cumsum([start_mw[0] * slope[0], *((end_mw - start_mw) * slope)])
    return piecewise_cost(np.append(start_mw[0], end_mw), cost_per_h, generator)
