"""What a plan's dispatch shows of its emissions, its hydrogen and the use of its parts."""

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Floats
from h2grid.common.gaps import percent
from h2grid.model.economics.annuity import YEAR_DAYS
from h2grid.model.economics.business_case import RUNNING_PARTS, Figures
from h2grid.model.instance import Instance
from h2grid.model.technologies.hydrogen.market import SHORTFALL_COST, demand_kg
from h2grid.model.technologies.hydrogen.parts import HYDROGEN, bundle_sizes
from h2grid.opf.evaluate import Evaluation
from h2grid.scenarios.days import hour_weights

# In hours a day. Less is what an interior-point solver leaves of a zero.
IDLE_HOURS = 1e-4


def operating_figures(instance: Instance, found: Evaluation, nothing: Evaluation) -> Figures:
    """The `OPERATING_FIGURES` of a plan, beside the dispatch with `nothing` built."""
    parameters, days = instance.parameters, instance.scenarios
    weights = hour_weights(days)

    def hourly(values: ArrayLike) -> Floats:
        """The sum over all buses or generators."""
        return np.reshape(values, (len(weights), -1)).sum(axis=1).astype(float)

    def total(column: str) -> Floats:
        return hourly(found.buses.get(column, 0 * weights))

    running_mw = {
        "wind": total("wind_available_mw") - total("curtailed_mw"),
        "solar": total("solar_available_mw") - total("solar_curtailed_mw"),
        "battery": total("battery_discharge_mw"),
        "electrolyser": total("electrolysis_mw"),
        "fuel_cell": total("fuel_cell_output_mw"),
    }
    built_mw = found.ratings.groupby("technology").rating_mw.sum().to_dict()
    for part, size in bundle_sizes(parameters).items():
        built_mw[part] = built_mw.get(part, 0) + size * built_mw.get(HYDROGEN.name, 0)
    run_mwh = {part: float(weights @ power) for part, power in running_mw.items()}
    hours = {part: run_mwh[part] / built_mw[part] for part in RUNNING_PARTS if built_mw.get(part)}

    electrolysis_mwh = run_mwh["electrolyser"] if hours.get("electrolyser", 0) > IDLE_HOURS else 0.0
    power_eur = float(weights @ hourly(found.buses.electrolysis_mw * found.buses.marginal_cost_eur_per_mwh))
    matched_mw = np.minimum(running_mw["electrolyser"], running_mw["wind"] + running_mw["solar"])
    kg_per_mwh = 1000 / parameters.hydrogen_kwh_per_kg
    wanted_kg = np.concatenate([demand_kg(day, parameters) for day in days])
    short_kg = (wanted_kg - kg_per_mwh * total("hydrogen_sold_mw")).clip(min=0)
    # Where the market pays more than a shortfall costs, the buyer goes short of hydrogen that is there.
    penalty_eur = found.components_eur_per_day.get(SHORTFALL_COST, 0.0)
    missed_kg = (
        penalty_eur / price if (price := parameters.hydrogen_shortfall_eur_per_kg) else weights @ short_kg
    )
    # As in the emission tax, exports take nothing back.
    before, after = (weights @ hourly(each.generators.p_mw.clip(lower=0)) for each in (nothing, found))
    return {
        "emissions_avoided_t_per_day": float(parameters.emission_intensity_t_per_mwh * (before - after)),
        "hydrogen_made_kg_per_day": electrolysis_mwh * parameters.electrolyser_efficiency * kg_per_mwh,
        "hydrogen_shortfall_kg_per_day": float(missed_kg) if wanted_kg.any() else None,
        "matched_share_pct": percent(float(weights @ matched_mw), electrolysis_mwh),
        "electrolysis_price_eur_per_mwh": power_eur / electrolysis_mwh if electrolysis_mwh else None,
        **{
            f"{part}_full_load_hours": YEAR_DAYS * hours[part] if part in hours else None
            for part in RUNNING_PARTS
        },
    }
