"""The figures that decide on a plan, under their names in the summary. One without a meaning is None."""

from collections.abc import Mapping

from h2grid.model.economics.annuity import YEAR_DAYS, years_with_annuity
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.hydrogen.parts import HYDROGEN_PARTS

Figures = dict[str, float | None]

# The technologies that give or take power, and so have full-load hours.
RUNNING_PARTS = tuple(name for name, technology in TECHNOLOGIES.items() if technology.columns.injection)
# What a dispatch shows. No lifetime enters, so settings that differ only in one can share a cell.
OPERATING_FIGURES = (
    *("emissions_avoided_t_per_day", "hydrogen_made_kg_per_day", "hydrogen_shortfall_kg_per_day"),
    *("matched_share_pct", "electrolysis_price_eur_per_mwh"),
    *(f"{part}_full_load_hours" for part in RUNNING_PARTS),
)
# What a kilogram's cost is made of.
KILOGRAM_PARTS = (*(f"{part}_capital" for part in HYDROGEN_PARTS), "om", "power")
# These take 365 of the scenarios' days for a year.
YEARLY_FIGURES = (
    *("npv_eur", "payback_years", "hydrogen_cost_eur_per_kg"),
    *(f"{part}_cost_eur_per_kg" for part in KILOGRAM_PARTS),
    *(f"{part}_full_load_hours" for part in RUNNING_PARTS),
)


def appraise(
    parameters: Parameters,
    invested_eur: Mapping[str, float],
    saving_eur_per_day: float,
    operating: Figures,
    has_whole_days: bool = True,
) -> Figures:
    """Work out a plan's business case: the figures that rest on capital, and then the `operating` ones.

    `invested_eur` is by technology. Without `has_whole_days`, the `YEARLY_FIGURES` are None.
    """
    total_eur = sum(invested_eur.values())
    yearly_saving_eur = YEAR_DAYS * saving_eur_per_day
    npv_eur = 0.0
    payback_years = None
    horizon_years = None
    if total_eur:
        # The plan counts as one whole, whose lifetime gives the same annuity as those of its parts.
        annuity = YEAR_DAYS * parameters.daily_capital_cost_eur(invested_eur) / total_eur
        horizon_years = round(years_with_annuity(parameters.discount_rate, annuity), 6)
        npv_eur = yearly_saving_eur / annuity - total_eur
        if yearly_saving_eur > 0:
            payback_years = total_eur / yearly_saving_eur
    eur_per_kg = _hydrogen_costs_eur_per_kg(parameters, invested_eur, operating)
    figures = {
        "npv_eur": npv_eur,
        "payback_years": payback_years,
        "hydrogen_cost_eur_per_kg": sum(eur_per_kg.values()) if eur_per_kg else None,
        "horizon_years": horizon_years,
        **{f"{part}_cost_eur_per_kg": eur_per_kg.get(part) for part in KILOGRAM_PARTS},
        **operating,
    }
    if not has_whole_days:
        figures |= dict.fromkeys(YEARLY_FIGURES)
    return figures


def _hydrogen_costs_eur_per_kg(
    parameters: Parameters, invested_eur: Mapping[str, float], operating: Figures
) -> dict[str, float]:
    """The levelised cost of hydrogen, in its `KILOGRAM_PARTS`. It is empty if none is made."""
    made_kg = operating["hydrogen_made_kg_per_day"]
    if not made_kg:
        return {}
    electrolysis_mwh = made_kg * parameters.hydrogen_kwh_per_kg / 1000 / parameters.electrolyser_efficiency
    built_eur = {part: invested_eur[part] for part in HYDROGEN_PARTS if invested_eur.get(part)}
    daily_eur = {}
    for part, eur in built_eur.items():
        daily_eur[f"{part}_capital"] = parameters.daily_capital_cost_eur({part: eur})
    variable_om_eur = electrolysis_mwh * parameters.electrolyser_variable_om_eur_per_mwh
    daily_eur["om"] = parameters.daily_fixed_om_eur(built_eur) + variable_om_eur
    daily_eur["power"] = electrolysis_mwh * (operating["electrolysis_price_eur_per_mwh"] or 0)
    return {part: eur / made_kg for part, eur in daily_eur.items()}
