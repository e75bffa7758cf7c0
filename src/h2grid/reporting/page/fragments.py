"""The parts of the page that follow the reader's choice of a study, a setting and a budget.

report.html has a slot for each part. A study, a setting and a plan each bring the HTML for some of them, as
`slots`. The page's script only swaps those in, so there is one rendering, and the first plan needs no script.
"""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment

from h2grid.common.bus_ids import BusId
from h2grid.reporting import words
from h2grid.reporting.exhibits import Chart
from h2grid.reporting.figures.catalogue import plan_plots, study_figures
from h2grid.reporting.figures.replay import replay_plot
from h2grid.reporting.figures.sweep import Sweep, sweep_of
from h2grid.reporting.page.choices import budget_name
from h2grid.reporting.page.comparison import compare
from h2grid.reporting.page.drawing import Drawing
from h2grid.reporting.page.hosting import HostingMap
from h2grid.reporting.page.places import list_places
from h2grid.reporting.page.plans import PlanDetails
from h2grid.reporting.page.replay import replay_of_plan
from h2grid.reporting.page.view import plan_view
from h2grid.reporting.paper.figures import paper_figures
from h2grid.reporting.paper.tables import paper_tables
from h2grid.reporting.results import Curve, Results, as_records
from h2grid.store.records import Record
from h2grid.studies.study import Setting, is_rows, spell

VALUE_CHARACTERS = 200


@dataclass(frozen=True, eq=False)
class Fragments:
    """Renders each study, setting and plan. Its `name` stands in the address, and its `label` in the menu."""

    results: Results
    environment: Environment
    drawing: Drawing
    names: dict[BusId, str]
    details: dict[str, PlanDetails]
    """By cell."""
    hosting: HostingMap | None
    figures_dir: Path

    def of_study(self, name: str) -> Record:
        """A study, with its settings."""
        curves = self.results.studies[name]
        sweep = sweep_of(self.results, name)
        charts = [chart for chart in study_figures(self.results, sweep) if chart.adds_to_page]
        slots = {
            "comparison": self._comparison(sweep),
            "figures": self._macros("exhibits").of_study(self._with_png(charts)),
        }
        settings = [self._of_setting(curve, sweep.brief_names[curve.setting.label]) for curve in curves]
        return {"name": name, "label": name, "slots": slots, "settings": settings}

    def of_the_paper(self) -> Any:
        """The section of the paper's figures and tables, if the run repeats any of its experiments."""
        charts = paper_figures(self.results)
        if not charts:
            return ""
        return self._macros("exhibits").of_the_paper(self._with_png(charts), paper_tables(self.results))

    def _comparison(self, sweep: Sweep) -> Any:
        has_rivals = len(sweep.order) > 1
        return self._macros("comparison").section(compare(self.results, sweep)) if has_rivals else ""

    def _with_png(self, charts: list[Chart]) -> list[tuple[Chart, str]]:
        """Each figure with its file in base64."""
        files = {chart: self.figures_dir / f"{chart.name}.png" for chart in charts}
        return [(chart, base64.b64encode(file.read_bytes()).decode()) for chart, file in files.items()]

    def _of_setting(self, curve: Curve, label: str) -> Record:
        setting = curve.setting
        weighs_risk = self.results.weighs_risk(setting.study)
        slots = {
            "parameters": self._macros("plan").parameters(_own_parameters(self.results, setting)),
            "curve": self._macros("curve").curve(as_records(curve.rows), curve.best, weighs_risk),
        }
        plans = [self._of_plan(row) for _, row in curve.rows.iterrows()]
        return {"name": setting.label, "label": label, "slots": slots, "plans": plans}

    def _of_plan(self, row: pd.Series) -> Record:
        view = plan_view(self.results, self.details, row)
        details = view.details
        capacities = self.hosting and self.hosting.plan(view.row, details.wiring)
        slots = {
            "answer": self._macros("answer").opening(view),
            "plan": self._macros("plan").plan(view),
            "costs": self._macros("plan").costs(view),
            "dispatch": self._macros("plots").dispatch(plan_plots(self.results, view.row)),
            "hosting": self._macros("hosting").section(self.hosting, capacities, details.wiring),
            "replay": self._replay(row),
        }
        return {
            "name": budget_name(row.budget_eur),
            "label": words.budget_words(row.budget_eur),
            "slots": slots,
            "maps": {"places": list_places(self.drawing, self.names, details), "hosting": capacities},
        }

    def _replay(self, row: pd.Series) -> Any:
        replay = self.results.replay
        if not replay:
            return ""
        days = self._macros("plots").figure(replay_plot(replay, row.to_dict()))
        return self._macros("replay").of_plan(replay_of_plan(self.results, replay, row)) + days

    def _macros(self, template: str) -> Any:
        return self.environment.get_template(f"{template}.html").module


def _own_parameters(results: Results, setting: Setting) -> dict[str, str]:
    """The given values that set it apart in its study, since a label such as `4` does not name them."""
    others = [curve.setting for curve in results.studies[setting.study]]
    given = [key for key, _ in setting.parameters if key in setting.parameters.model_fields_set]
    values = {key: setting.value(key) for key in [*given, *setting.inputs_changed]}
    return {
        key: words.one_line(_in_words(value), VALUE_CHARACTERS)
        for key, value in values.items()
        if any(other.value(key) != value for other in others)
    }


def _in_words(value: Any) -> str:
    """A parameter's value, with a list as `A5, B4`."""
    if isinstance(value, tuple) and not is_rows(value):
        return ", ".join(map(spell, value)) or "none"
    return spell(value)
