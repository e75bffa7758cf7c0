"""Cells: the solves that a config asks for, each named by a hash of all that determines it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import Any

from h2grid.common.files import checksum
from h2grid.common.fingerprint import fingerprint
from h2grid.common.words import counted
from h2grid.config.hosting import HostingConfig
from h2grid.config.solver import SolverSettings
from h2grid.model.economics import circuit_costs
from h2grid.model.general_keys import Owner
from h2grid.model.idle_keys import idle_parameters
from h2grid.model.parameters import Parameters
from h2grid.network.sources import may_have_plants
from h2grid.studies.schema import Config
from h2grid.studies.study import Setting, SettingId, is_rows, spell

ScenarioKeys = str | Mapping[SettingId, str]
"""The fingerprint of the scenario table of each setting, or one for all."""

# Released ids hold these prices of solar, which are per MW AC, also where no solar may be built.
_IDLE_SOLAR_CAPEX_EUR_PER_MW: dict[Any, float] = {2025: 595_000, 2030: 482_000}


@cache
def _defaults(costs: Any = "paper") -> dict[str, Any]:
    return Parameters(costs=costs).model_dump()


def _budget(budget_eur: float | None) -> str:
    return "no budget" if budget_eur is None else f"budget {budget_eur:,.0f} EUR"


def _in_brief(value: Any) -> str:
    """A table may have hundreds of rows, so they are only counted."""
    return counted(len(value), "row") if is_rows(value) else spell(value)


@dataclass(frozen=True)
class Cell:
    """`network` and `scenarios` are the fingerprints of those inputs."""

    network: str
    scenarios: str
    parameters: Parameters
    budget_eur: float | None
    solver: SolverSettings

    @cached_property
    def id(self) -> str:
        """Parameters at their default are left out, so that a new one changes no id."""
        keys = set(self._changed(_defaults())) - set(Owner.model_fields)
        if not self.prices_circuits:
            # A cost set gives these a value, which released ids lack.
            keys -= {"circuit_lifetime_years", "circuit_fixed_om_pct"}
        changed = self.parameters.model_dump(mode="json", include=keys)
        if self.parameters.costs != "paper" and not self.parameters.may_build("solar"):
            changed["solar_capex_eur_per_mw"] = _IDLE_SOLAR_CAPEX_EUR_PER_MW[self.parameters.costs]
        return fingerprint(self.settings() | {"parameters": changed})

    @property
    def prices_circuits(self) -> bool:
        """Whether its plan may build a circuit, and so may read the table of their prices."""
        return self.budget_eur != 0 and self.parameters.may_build("circuit")

    def settings(self) -> dict[str, Any]:
        return {
            "network": self.network,
            "scenarios": self.scenarios,
            "budget_eur": self.budget_eur,
            "parameters": self.parameters.model_dump(mode="json"),
            # Threads change no result.
            "solver": self.solver.model_dump(mode="json", exclude={"threads"}),
            **({"circuit_costs": checksum(circuit_costs.TABLE)} if self.prices_circuits else {}),
        }

    def describe(self) -> str:
        of_the_set = _defaults(self.parameters.costs) | {"costs": "paper"}
        changed = [f"{key}={_in_brief(value)}" for key, value in self._changed(of_the_set).items()]
        return f"{_budget(self.budget_eur)}, {', '.join(changed) or 'default parameters'}"

    def _changed(self, defaults: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in self.parameters if value != defaults[key]}


@dataclass(frozen=True)
class Row:
    """One line of the summary. Several can share a cell."""

    setting: Setting
    cell: Cell

    def describe(self) -> str:
        return " ".join(
            f"{self.setting.study}, {self.setting.label}, {_budget(self.cell.budget_eur)}".split()
        )


@dataclass(frozen=True)
class Run:
    """What the reporting jobs are told: a config, with the fingerprints of its network and scenarios."""

    # `snakemake --report` copies the text of a job's params into a script unescaped, and this holds labels.
    config: Config = field(repr=False)
    network: str
    scenarios: ScenarioKeys = field(repr=False)


@dataclass(frozen=True)
class HostingJob:
    """All that determines a cell's hosting capacities, apart from the cell."""

    asked: HostingConfig
    inverter_power_factor: float
    table: str
    """The path of the table of hours."""

    @property
    def key(self) -> str:
        return fingerprint([self.asked.model_dump(mode="json"), self.inverter_power_factor, self.table])


def expand_rows(config: Config, network: str, scenarios: ScenarioKeys) -> list[Row]:
    """Each setting at each budget, with the cell that solves it on the inputs of these fingerprints."""
    # A DC plan has no bound, so most settings do not concern it.
    dc_solver = SolverSettings(
        bound="soc", backend=config.solver.backend, time_limit_s=config.solver.time_limit_s
    )
    # Existing plants can be curtailed, whatever is built.
    used = {"curtailment_cost_eur_per_mwh"} if may_have_plants(config.network.source) else set()
    rows = []
    for setting, budget in product(config.settings(), config.budgets_eur):
        # Without what cannot affect the solve, settings that differ only there share a cell.
        idle = idle_parameters(setting.parameters, budget) - used
        defaults = _defaults("paper" if "costs" in idle else setting.parameters.costs)
        parameters = setting.parameters.model_copy(update={key: defaults[key] for key in idle})
        solver = config.solver if parameters.formulation == "ac" else dc_solver
        table = scenarios if isinstance(scenarios, str) else scenarios[setting.id]
        rows.append(Row(setting, Cell(network, table, parameters, budget, solver)))
    return rows


def baseline_cells(config: Config, network: str, scenarios: ScenarioKeys) -> dict[str, Cell]:
    """For the id of each cell, the cell of its setting in which nothing is built."""
    nothing = expand_rows(config.model_copy(update={"budgets_eur": (0.0,)}), network, scenarios)
    rows = enumerate(expand_rows(config, network, scenarios))
    return {row.cell.id: nothing[k // len(config.budgets_eur)].cell for k, row in rows}


def analyses_baselines(config: Config) -> bool:
    """Whether an analysis runs on each baseline, which is then stored among the cells."""
    return bool(config.replay or config.outages or config.hosting)


def idle_inputs(settings: Iterable[Setting], scenarios: Mapping[SettingId, str]) -> list[str]:
    """A warning for each study that changes an input to no effect on the fingerprint of its `scenarios`."""
    firsts: dict[tuple[str, str, Parameters], Setting] = {}
    warnings: dict[str, str] = {}
    for setting in settings:
        first = firsts.setdefault((setting.study, scenarios[setting.id], setting.parameters), setting)
        if keys := [key for key, value in setting.inputs_changed.items() if value != first.value(key)]:
            warnings.setdefault(
                setting.study,
                f"{setting.name}: changing {', '.join(keys)} has no effect, so it plans on the same "
                f"scenarios as the setting '{first.label}'.",
            )
    return list(warnings.values())
