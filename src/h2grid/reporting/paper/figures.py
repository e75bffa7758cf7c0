"""The figures of the paper. Each appears when the run holds what it needs."""

from dataclasses import replace
from math import nan

from h2grid.reporting.exhibits import Chart
from h2grid.reporting.figures.study import sweep_figure
from h2grid.reporting.figures.sweep import HYDROGEN_SHARE, OPERATING_COST, sweep_of
from h2grid.reporting.paper.capacities import capacity_figure
from h2grid.reporting.paper.experiments import FIGURES, is_of_the_paper, numbered_figure, published_points
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import can_build_hydrogen
from h2grid.reporting.words import file_stem


def paper_figures(results: Results) -> list[Chart]:
    """Figures 1 to 6, and then one for each of the studies behind the savings that the paper quotes."""
    numbered = {study: found for study in FIGURES if (found := numbered_figure(results, study))}
    others = [study for study in results.studies if is_of_the_paper(results, study) and study not in numbered]
    return [
        *(_figure(results, study, name, title) for study, (name, title) in numbered.items()),
        *capacity_figure(results),
        *(_figure(results, study, f"study_{file_stem(study)}", study) for study in others),
    ]


def _figure(results: Results, study: str, name: str, title: str) -> Chart:
    """The paper leaves out the capital cost, and so ranks no plans."""
    sweep = sweep_of(results, study)
    rows = sweep.rows.join(published_points(results, study)).assign(place=nan, is_best=False)
    has_storage = any(can_build_hydrogen(curve.setting.parameters) for curve in results.studies[study])
    measures = (OPERATING_COST, HYDROGEN_SHARE) if has_storage else (OPERATING_COST,)
    reference = "paper" if rows.paper_cost_eur_per_day.notna().any() else ""
    return sweep_figure(replace(sweep, rows=rows, measures=measures, reference=reference), name, title)
