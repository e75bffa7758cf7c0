"""A finished run, as every table, figure and page reads it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import cast

import pandas as pd

from h2grid.config.inputs.sections import InputSections
from h2grid.model.parameters import Parameters
from h2grid.reporting.hosting import HostingResults, read_hosting
from h2grid.reporting.ranking import best_plan, grid_question, is_sound, rank_column, shown_served_pct
from h2grid.reporting.replay import Replay, read_replay
from h2grid.reporting.summary import summary_table
from h2grid.reporting.technologies import TECHNOLOGIES, allows_more_than_the_paper
from h2grid.store.cell import RECORD_NAME, is_in_order, read_cell, read_cells, read_hourly
from h2grid.store.records import Record
from h2grid.studies.cells import Run, analyses_baselines, baseline_cells, expand_rows
from h2grid.studies.schema import Config
from h2grid.studies.study import Setting


@dataclass(frozen=True, eq=False)
class Curve:
    """One setting, and its rows of the summary by rising budget. A row with no budget comes last."""

    setting: Setting
    rows: pd.DataFrame

    def at(self, budget_eur: float | None) -> pd.Series:
        """The row of this budget."""
        budgets = self.rows.budget_eur
        return self.rows[budgets.isna() if budget_eur is None else budgets == budget_eur].iloc[0]

    @cached_property
    def best(self) -> pd.Series:
        """The row of its best plan, which is the owner's choice if the owner ranks it."""
        chosen = self.rows.dropna(subset="owner_rank")
        return chosen.iloc[0] if len(chosen) else self.rows.loc[best_plan(self.rows)]

    @cached_property
    def grid(self) -> tuple[str, float]:
        """A key that is the same for settings whose baselines can differ only by their taps."""
        return grid_question(self.setting), self.setting.parameters.existing_curtailment_eur_per_mwh


@dataclass(frozen=True, eq=False)
class Results:
    """A finished run: its config, its summary, the record of each cell, and any analyses of its plans."""

    config: Config
    summary: pd.DataFrame
    records: dict[str, Record]
    cells_dir: Path
    baselines: dict[str, str]
    """For each cell, that of its setting in which nothing is built. It need not be among the `records`."""
    replay: Replay | None = None
    hosting: HostingResults | None = None

    @cached_property
    def studies(self) -> dict[str, list[Curve]]:
        """The curves of each study, in the order of the config."""
        studies: dict[str, list[Curve]] = {}
        length = len(self.config.budgets_eur)
        for place, setting in enumerate(self.config.settings()):
            rows = self.summary.iloc[place * length : (place + 1) * length]
            studies.setdefault(setting.study, []).append(Curve(setting, rows))
        return studies

    @property
    def curves(self) -> list[Curve]:
        """The curves of all studies."""
        return [curve for own in self.studies.values() for curve in own]

    @cached_property
    def parameters_by_cell(self) -> dict[str, Parameters]:
        """For each plan that the summary shows, the parameters of a setting that it serves."""
        return {cell: curve.setting.parameters for curve in self.curves for cell in curve.rows.cell}

    @cached_property
    def ranked(self) -> dict[str, list[Curve]]:
        """The curves of each study, the best first. The rank is the owner's if the study asks for that."""
        return {name: sorted(curves, key=_place) for name, curves in self.studies.items()}

    @property
    def featured(self) -> Curve:
        """What to show first: the best setting of the first study."""
        return next(iter(self.ranked.values()))[0]

    def curve_of(self, row: pd.Series) -> Curve:
        """The curve that a row of the summary belongs to."""
        return self.curves[cast(int, row.name) // len(self.config.budgets_eur)]

    def weighs_risk(self, study: str) -> bool:
        """Whether any setting of a study does, so that all of them give their CVaR."""
        return any(curve.setting.parameters.cvar_weight for curve in self.studies[study])

    def is_a_tie(self, study: str) -> bool:
        """Whether a study has several settings, and all of them share the first place."""
        curves = self.studies[study]
        column = rank_column(self.ranked[study][0].best)
        return len(curves) > 1 and all(curve.best[column] == 1 for curve in curves)

    def with_fixed_taps(self, curve: Curve) -> Curve | None:
        """For a setting whose taps move, one of its study that has the same grid with its taps fixed."""
        if curve.setting.parameters.taps == "fixed":
            return None
        fixed = (
            other for other in self.studies[curve.setting.study] if other.setting.parameters.taps == "fixed"
        )
        return next((other for other in fixed if other.grid == curve.grid), None)

    def keeps_inputs(self, curve: Curve) -> bool:
        """Whether a setting has the `data`, `turbine` and `scenarios` of the config's top level."""
        return curve.setting.sections == InputSections(
            self.config.data, self.config.turbine, self.config.scenarios
        )

    @cached_property
    def spending_studies(self) -> list[str]:
        """The studies with other technologies or no budget, where hydrogen's share does not tell it all."""
        unlimited = None in self.config.budgets_eur
        return [
            name
            for name, curves in self.studies.items()
            if unlimited or any(allows_more_than_the_paper(curve.setting.parameters) for curve in curves)
        ]

    def is_in_order(self, curve: Curve) -> bool:
        """Whether a setting was planned on years in order. Others of its study may be on days."""
        return is_in_order(self.records[curve.best.cell])

    def baseline_record(self, cell: str) -> Record | None:
        """The record of a plan's baseline. An earlier release may not have solved that as a cell."""
        path = self._folder(self.baselines[cell]) / RECORD_NAME
        return read_cell(path) if path.exists() else None

    def hourly(self, cell: str, table: str) -> pd.DataFrame:
        """An hourly table of a cell. `day` is the scenario's position in the record's `days`."""
        hourly = read_hourly(self._folder(cell), table)
        return hourly.assign(day=pd.factorize(hourly.scenario)[0])

    def _folder(self, cell: str) -> Path:
        """A baseline that only the report needs is stored apart from the cells."""
        is_a_cell = cell in self.records or analyses_baselines(self.config)
        return (self.cells_dir if is_a_cell else self.cells_dir.with_name("baselines")) / cell


def collect_results(
    run: Run,
    record_paths: Sequence[str],
    replay_paths: Sequence[str] = (),
    hosting_pairs: Sequence[Sequence[str]] = (),
) -> Results:
    """The results of a run, from its stored cells, the parts of its replay and its hosting capacities."""
    records = read_cells(record_paths)
    summary = summary_table(expand_rows(run.config, run.network, run.scenarios), records)
    replay = read_replay(records, replay_paths) if replay_paths else None
    hosting = read_hosting(run, hosting_pairs) if hosting_pairs else None
    baselines = {cell: own.id for cell, own in baseline_cells(run.config, run.network, run.scenarios).items()}
    return Results(run.config, summary, records, Path(record_paths[0]).parents[1], baselines, replay, hosting)


def cells_behind(rows: pd.DataFrame) -> list[str]:
    """The cells that gave these rows their plans and their bounds."""
    return sorted({*rows.cell, *rows.own_cell})


def as_records(rows: pd.DataFrame) -> list[Record]:
    """The rows of a table as a template reads them, with None for an empty field."""
    return list(rows.astype(object).where(rows.notna(), None).to_dict("records"))


def _place(curve: Curve) -> tuple[float, ...]:
    """Of equal settings, the one that offers least comes first, since its label says what was needed.

    Those without a rank come last, by falling share of the buyer's demand that they serve.
    """
    parameters = curve.setting.parameters
    ranks = curve.rows[["owner_rank", "setting_rank"]].min().fillna(math.inf)
    options = sum(map(parameters.may_build, TECHNOLOGIES)) + (parameters.taps != "fixed")
    served_pct = 0 if is_sound(curve.best) else shown_served_pct(curve.rows)[curve.best.name]
    return *ranks, -served_pct, options
