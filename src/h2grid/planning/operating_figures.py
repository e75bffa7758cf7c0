"""What a plan's dispatch shows of its emissions, its hydrogen and the use of its parts."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Floats
from h2grid.common.gaps import percent
from h2grid.model.capacities import part_ratings
from h2grid.model.economics.annuity import YEAR_DAYS
from h2grid.model.economics.business_case import RUNNING_PARTS, Figures
from h2grid.model.economics.owner import IDLE_HOURS
from h2grid.model.instance import Instance
from h2grid.model.technologies import RENEWABLES, TECHNOLOGIES
from h2grid.model.technologies.hydrogen.columns import ELECTROLYSIS
from h2grid.model.technologies.hydrogen.parts import ELECTROLYSER
from h2grid.opf.evaluate import Evaluation
from h2grid.scenarios.days import hour_weights


def operating_figures(instance: Instance, found: Evaluation, nothing: Evaluation) -> Figures:
    """Work out the `OPERATING_FIGURES` of a plan's dispatch, beside the dispatch with `nothing` built."""
    parameters = instance.parameters
    weights = hour_weights(instance.scenarios)
    running_mw = {part: _running_mw(found, part, weights) for part in RUNNING_PARTS}
    running_mwh = {part: float(weights @ power) for part, power in running_mw.items()}
    built_mw = part_ratings(found.ratings, parameters).groupby("technology").rating_mw.sum().to_dict()
    daily_hours = {part: running_mwh[part] / built_mw[part] for part in RUNNING_PARTS if built_mw.get(part)}

    electrolysis_mwh = 0.0
    if daily_hours.get(ELECTROLYSER.name, 0) > IDLE_HOURS:
        electrolysis_mwh = running_mwh[ELECTROLYSER.name]
    electrolysis_eur = _per_day(found.buses[ELECTROLYSIS] * found.buses.marginal_cost_eur_per_mwh, weights)
    renewable_mw = sum(running_mw[name] for name in RENEWABLES)
    matched_mw = np.minimum(running_mw[ELECTROLYSER.name], renewable_mw)
    made_mwh = electrolysis_mwh * parameters.electrolyser_efficiency
    trade = found.trade_per_day
    avoided_mwh = _generation_mwh(nothing, weights) - _generation_mwh(found, weights)
    figures = {
        "emissions_avoided_t_per_day": parameters.emission_intensity_t_per_mwh * avoided_mwh,
        "hydrogen_made_kg_per_day": made_mwh * parameters.kg_per_mwh,
        "hydrogen_shortfall_kg_per_day": trade["shortfall_kg"] if trade["demand_kg"] else None,
        "matched_share_pct": percent(float(weights @ matched_mw), electrolysis_mwh),
        "electrolysis_price_eur_per_mwh": electrolysis_eur / electrolysis_mwh if electrolysis_mwh else None,
    }
    for part in RUNNING_PARTS:
        figures[f"{part}_full_load_hours"] = YEAR_DAYS * daily_hours[part] if part in daily_hours else None
    return figures


def _running_mw(found: Evaluation, technology: str, weights: Floats) -> Floats:
    """What a technology produces in each hour, or what it takes if it produces nothing."""
    columns = TECHNOLOGIES[technology].columns
    signs: Mapping[str, int] = columns.production or {columns.intake: 1}
    total_mw = np.zeros(len(weights))
    for column, sign in signs.items():
        if column in found.buses:
            total_mw += sign * _hourly_total(found.buses[column], weights)
    return total_mw


def _generation_mwh(found: Evaluation, weights: Floats) -> float:
    """What the generators produce in a day. As in the emission tax, exports take nothing back."""
    return _per_day(found.generators.p_mw.clip(lower=0), weights)


def _per_day(column: ArrayLike, weights: Floats) -> float:
    """The expected daily sum of a column of an hourly table."""
    return float(weights @ _hourly_total(column, weights))


def _hourly_total(column: ArrayLike, weights: Floats) -> Floats:
    """The sum of a column over all buses or generators, for each hour of all scenarios."""
    return np.reshape(column, (len(weights), -1)).sum(axis=1).astype(float)
