"""The summary of a run, and the table of what its plans build."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from h2grid.common.findings import BROKEN_PROMISE, FINDING_COLUMNS
from h2grid.common.gaps import gaps, percent
from h2grid.model.columns import COMMITTED
from h2grid.model.economics.business_case import OPERATING_FIGURES, appraise
from h2grid.model.economics.owner import OWNER_FIGURES, OwnerAccount
from h2grid.model.parameters import Parameters
from h2grid.model.technologies.hydrogen.parts import HYDROGEN_PARTS
from h2grid.reporting.owner_ranking import OWNER_RANKING, rank_for_owner
from h2grid.reporting.ranking import has_duties, rank_settings
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, size_column, size_of
from h2grid.store.records import Record
from h2grid.studies.cells import Row
from h2grid.studies.study import spell

OBJECTIVE = "objective_eur_per_day"
OF_THE_BOUND = ("siting_gap_eur_per_day", "relaxation_gap_eur_per_day", "fictitious_losses_mwh_per_day")
PLAN_COLUMNS = ["cell", "bus", "technology", "rating_mw", "branch", "energy_mwh", "count"]
# No released column moves. So these two runs of parameters keep their places, and any other comes last.
FIRST_PARAMETERS = """hydrogen_price_eur_per_kg hydrogen_kwh_per_kg curtailment_cost_eur_per_mwh
emission_tax_eur_per_t emission_intensity_t_per_mwh unsupplied_cost_eur_per_mwh electrolyser_efficiency
fuel_cell_efficiency fuel_cell_ratio tank_hours wind_capex_eur_per_mw hydrogen_capex_eur_per_mw wind_min_mw
hydrogen_min_mw wind_max_mw hydrogen_max_mw candidate_buses storage initial_stock ramp_limit cvar_weight
cvar_level lifetime_years discount_rate solar solar_capex_eur_per_mw solar_min_mw solar_max_mw battery
battery_capex_eur_per_mw battery_min_mw battery_max_mw battery_hours battery_charge_efficiency
battery_discharge_efficiency line_upgrades line_capex_eur_per_mw line_min_mw line_max_mw candidate_branches"""
LATER_PARAMETERS = """costs inverter_power_factor security_factor hydrogen_demand_kg_per_hour
hydrogen_shortfall_eur_per_kg wind_variable_om_eur_per_mwh wind_lifetime_years wind_fixed_om_pct
solar_lifetime_years solar_fixed_om_pct hydrogen_sizing electrolysis_supply
electrolyser_variable_om_eur_per_mwh hydrogen_lifetime_years hydrogen_fixed_om_pct battery_lifetime_years
battery_fixed_om_pct line_capex_eur_per_mw_km line_lifetime_years line_fixed_om_pct
electrolyser_capex_eur_per_mw electrolyser_lifetime_years electrolyser_fixed_om_pct electrolyser_min_mw
electrolyser_max_mw tank_capex_eur_per_mwh tank_lifetime_years tank_fixed_om_pct tank_min_mwh tank_max_mwh
fuel_cell_capex_eur_per_mw fuel_cell_lifetime_years fuel_cell_fixed_om_pct fuel_cell_min_mw fuel_cell_max_mw
generator_costs"""
# These come last for the same reason, and not beside their like.
LATER_COLUMNS = [
    "circuit_invested_eur",
    "overload_finding",
    "unsound_finding",
    BROKEN_PROMISE,
    "connection_invested_eur",
    *OWNER_RANKING,
]


def summary_table(rows: Sequence[Row], records: Mapping[str, Record]) -> pd.DataFrame:
    """One line for each setting and budget. Where a smaller budget found a better plan, it takes over."""
    records = _with_the_same_parts(records)
    lines = []
    for _, rivals in groupby(rows, key=lambda row: _question(row, records[row.cell.id])):
        best: Record | None = None
        for row in rivals:
            own = records[row.cell.id]
            if best is None or own[OBJECTIVE] <= best[OBJECTIVE]:
                best = own
            lines.append(_line(row, own, best))
    summary = pd.DataFrame(lines)
    summary = summary.assign(**rank_settings(summary, [row.setting for row in rows]))
    accounts = [
        yearly_account(row.setting.parameters, records[cell])
        for row, cell in zip(rows, summary.cell, strict=True)
    ]
    summary = summary.assign(**rank_for_owner(summary, accounts))
    return summary[[*summary.columns.drop(LATER_COLUMNS), *LATER_COLUMNS]]


def plans_table(records: Mapping[str, Record]) -> pd.DataFrame:
    """The capacity that each cell builds, by place and technology."""
    lines = [{"cell": cell, **rating} for cell, record in records.items() for rating in record["ratings"]]
    return pd.DataFrame(lines, columns=PLAN_COLUMNS)


def technologies_in(rows: pd.DataFrame) -> list[str]:
    """The technologies that any of these rows of the summary builds."""
    return [technology for technology in TECHNOLOGIES if rows[technology + INVESTED].any()]


def _question(row: Row, record: Record) -> tuple[object, ...]:
    """What two rows must have in common for one to show the plan of the other."""
    counts_capital = row.cell.budget_eur is None
    # Budget 0 is exempt from the required rows and the promise, so its plan is open to no other budget.
    is_bound = has_duties(row.setting.parameters) and row.cell.budget_eur != 0
    # Nor is a plan that costs less because it serves less.
    breach = row.cell.id if "promise" in record["findings"] else None
    return row.setting.id, counts_capital, is_bound, breach


def _with_the_same_parts(records: Mapping[str, Record]) -> dict[str, Record]:
    """A cell leaves out the costs and energies of a technology that it lacks. They are zero."""
    zeros = {
        key: {name: 0.0 for record in records.values() for name in record[key]}
        for key in ("components_eur_per_day", "energies_mwh_per_day")
    }
    return {cell: own | {key: zeros[key] | own[key] for key in zeros} for cell, own in records.items()}


def _line(row: Row, own: Record, shown: Record) -> dict[str, Any]:
    """The plan and its cost come from `shown`. The bound holds for one budget, so it comes from `own`."""
    parameters = row.setting.parameters
    budget = row.cell.budget_eur
    cost = shown["cost_eur_per_day"]
    bound = own["lower_bound_eur_per_day"]
    baseline = own["baseline_cost_eur_per_day"]
    gap = gaps(shown[OBJECTIVE], own["baseline_objective_eur_per_day"], bound, own["target_gap_eur_per_day"])
    spent = {technology: shown["invested_eur"].get(technology, 0.0) for technology in TECHNOLOGIES}
    invested = sum(spent.values())
    capital = parameters.daily_capital_cost_eur(spent)
    on_hydrogen = sum(spent[part] for part in HYDROGEN_PARTS)
    operating = dict.fromkeys(OPERATING_FIGURES) | shown["operating_figures"]
    energies = {f"{name}_mwh_per_day": mwh for name, mwh in shown["energies_mwh_per_day"].items()}
    findings = shown["findings"]
    return {
        "study": row.setting.study,
        "setting": row.setting.label,
        "cell": shown["cell"],
        "budget_eur": math.nan if budget is None else budget,
        "formulation": parameters.formulation,
        "cost_eur_per_day": cost,
        "lower_bound_eur_per_day": bound,
        "gap_pct": gap["gap_pct"],
        "gap_of_baseline_pct": gap["gap_of_baseline_pct"],
        "storage_share_pct": percent(on_hydrogen, invested if budget is None else budget) or 0.0,
        "status": own["status"],
        "seconds": round(own["seconds"], 2),
        **dict.fromkeys(FIRST_PARAMETERS.split()),
        **{f"{name}_eur_per_day": value for name, value in sorted(shown["components_eur_per_day"].items())},
        "gap_eur_per_day": gap["gap_eur_per_day"],
        "baseline_cost_eur_per_day": baseline,
        "invested_eur": invested,
        "capital_cost_eur_per_day": capital,
        "saving_eur_per_day": baseline - cost,
        "net_saving_eur_per_day": baseline - cost - capital,
        **{column: mwh for column, mwh in energies.items() if not column.startswith(COMMITTED)},
        **{name: own["diagnostics"][name] for name in OF_THE_BOUND},
        "simultaneous_hours_per_day": shown["diagnostics"]["simultaneous_hours_per_day"],
        "residual_pu": max(day["residual_pu"] for day in shown["days"]),
        "own_cell": own["cell"],
        "from_smaller_budget": spell(shown is not own),
        "cvar_eur_per_day": shown["cvar_eur_per_day"],
        "objective": shown["objective"],
        OBJECTIVE: shown[OBJECTIVE],
        "baseline_objective_eur_per_day": own["baseline_objective_eur_per_day"],
        **{technology + INVESTED: value for technology, value in spent.items()},
        "within_target": None if bound is None else spell(gap["within_target"]),
        "gap_of_saving_pct": gap["gap_of_saving_pct"],
        "target_gap_eur_per_day": own["target_gap_eur_per_day"],
        **appraise(
            parameters, spent, baseline - cost, operating, has_whole_days="day_length" not in findings
        ),
        **dict.fromkeys(LATER_PARAMETERS.split()),
        **{column: findings.get(check, "") for check, column in FINDING_COLUMNS.items()},
        "total_cost_eur_per_day": cost + capital,
        **dict.fromkeys(["setting_rank", "baseline_differs"]),
        "weak_bound": spell(own["has_weak_bound"] and not gap["within_target"]),
        **{size_column(technology): _total_size(shown, technology) for technology in TECHNOLOGIES},
        **_owner_columns(parameters, shown),
        # A key that stands above keeps its place there.
        **energies,
        **{key: _as_field(value) for key, value in parameters},
        **{key: _as_field(value) for key, value in row.setting.inputs_changed.items()},
    }


def owner_account(parameters: Parameters, record: Record) -> OwnerAccount | None:
    """The owner's account of a cell's plan. A cell of an earlier version has none."""
    if not record["trade_per_day"]:
        return None
    day = record["trade_per_day"] | record["components_eur_per_day"]
    return OwnerAccount.of(parameters, record["invested_eur"], record["ratings"], day, record["baseline_day"])


def yearly_account(parameters: Parameters, record: Record) -> OwnerAccount | None:
    """The owner's account, unless the plan's scenarios are no whole days and so add up to no year."""
    return owner_account(parameters, record) if _has_whole_days(record) else None


def _has_whole_days(record: Record) -> bool:
    return "day_length" not in record["findings"]


def _owner_columns(parameters: Parameters, record: Record) -> dict[str, Any]:
    account = owner_account(parameters, record)
    figures = account.figures(_has_whole_days(record)) if account else dict.fromkeys(OWNER_FIGURES)
    return figures | {
        "owner_irr_note": account.why_no_irr if account else "",
        "promise_eur_per_kg": record["promise_eur_per_kg"],
    }


def _total_size(record: Record, technology: str) -> float:
    return math.fsum(size_of(rating) for rating in record["ratings"] if rating["technology"] == technology)


def _as_field(value: Any) -> float | str | None:
    return value if isinstance(value, float | None) else spell(value)
