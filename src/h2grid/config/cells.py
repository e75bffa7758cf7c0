"""Cells: the solves that a config asks for, each named by a hash of all that determines it."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from h2grid.config.parameters import Parameters
from h2grid.config.schema import Config
from h2grid.config.solver import SolverSettings
from h2grid.config.studies import Setting, spell

REPORTING_ONLY = {"lifetime_years", "discount_rate"}
OF_HYDROGEN = {
    *(key for key in Parameters.model_fields if key.startswith(("hydrogen_", "electrolyser_", "fuel_cell_"))),
    *("tank_hours", "initial_stock"),
}
OF_WIND = {
    *(key for key in Parameters.model_fields if key.startswith("wind_")),
    "curtailment_cost_eur_per_mwh",
}
DEFAULTS = Parameters().model_dump()


@dataclass(frozen=True)
class Cell:
    """`network` and `scenarios` are the fingerprints of those inputs."""

    network: str
    scenarios: str
    parameters: Parameters
    budget_eur: float
    solver: SolverSettings

    @cached_property
    def id(self) -> str:
        return fingerprint(self.settings())

    def settings(self) -> dict[str, Any]:
        sections = {name: getattr(self, name).model_dump(mode="json") for name in ("parameters", "solver")}
        return {
            "network": self.network,
            "scenarios": self.scenarios,
            "budget_eur": self.budget_eur,
            **sections,
        }

    def describe(self) -> str:
        changed = [f"{key}={spell(value)}" for key, value in self.parameters if value != DEFAULTS[key]]
        return f"budget {self.budget_eur:,.0f} EUR, {', '.join(changed) or 'default parameters'}"


@dataclass(frozen=True)
class Row:
    """One line of the summary. Several can share a cell."""

    setting: Setting
    cell: Cell


def expand_rows(config: Config, network: str, scenarios: str) -> list[Row]:
    # A DC plan has no bound, so only the time limit concerns it.
    solvers = {"ac": config.solver, "dc": SolverSettings(time_limit_s=config.solver.time_limit_s)}
    return [
        Row(
            setting,
            Cell(
                network,
                scenarios,
                _effective(setting.parameters, budget),
                budget,
                solvers[setting.parameters.formulation],
            ),
        )
        for setting in config.settings()
        for budget in config.budgets_eur
    ]


def fingerprint(values: Any) -> str:
    """Equal for equal values: 1 and 1.0 agree, and the order of keys does not count."""
    numbers_as_floats = json.loads(
        json.dumps(values), parse_int=float, parse_float=lambda text: float(text) + 0.0
    )
    return hashlib.sha256(json.dumps(numbers_as_floats, sort_keys=True).encode()).hexdigest()[:16]


def _effective(parameters: Parameters, budget_eur: float) -> Parameters:
    """Reset what cannot affect the solve, so that settings which differ only there share a cell."""
    idle = set(REPORTING_ONLY)
    if not parameters.storage or not budget_eur:
        idle |= OF_HYDROGEN
    if not budget_eur:
        idle |= OF_WIND | {"storage", "candidate_buses"}
    return parameters.model_copy(update={key: DEFAULTS[key] for key in idle})
