"""Fills the templates.

Each plan is rendered here, by the macro that also renders the plan shown first. The page's script only swaps
those fragments in, so there is one rendering, and it needs no script. Compressed, they stay small. Only the
map of hosting capacity is drawn by a script, for the reason that hosting.py gives.
"""

import base64
import gzip
import json
from collections import Counter
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from h2grid.common.findings import findings_in
from h2grid.common.words import counted
from h2grid.model.economics.business_case import RUNNING_PARTS
from h2grid.network.network import Network
from h2grid.reporting import inputs, words
from h2grid.reporting.doubts import tap_doubts
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.page import maps, owner
from h2grid.reporting.page.drawing import Drawing, draw_network
from h2grid.reporting.page.hosting import LEAST_CHANGE, HostingMap
from h2grid.reporting.page.plans import plan_details
from h2grid.reporting.page.wiring import planned_grid, wire
from h2grid.reporting.replay import Replay
from h2grid.reporting.replay_years import years_table
from h2grid.reporting.results import Curve, Results
from h2grid.reporting.summary import yearly_account
from h2grid.reporting.tables import list_tables
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, allows_more_than_the_paper, colour, in_words
from h2grid.store.records import Record
from h2grid.studies.study import Setting, spell

MOST_FIGURES = 30
MOST_TABLE_ROWS = 100
VALUE_CHARACTERS = 200
WORST_DAYS = 5
WORST_OUTAGES = 10


def render_report(
    results: Results,
    network: Network,
    figures_dir: Path,
    provenance: Record,
    outages: pd.DataFrame | None = None,
) -> str:
    """The text of report.html, with the figures of `figures_dir` embedded. `outages` is their table."""
    grids = {
        cell: planned_grid(network, parameters, results.records[cell]["ratings"])
        for cell, parameters in results.parameters_by_cell.items()
    }
    drawing = draw_network(network, *(grid.network for grid in grids.values()))
    environment = _environment(network.whole or network, drawing)
    macros: Any = environment.get_template("plan.html").module
    curve_macros: Any = environment.get_template("curve.html").module
    details = {cell: plan_details(results, wire(grids[cell], drawing), cell, outages) for cell in grids}
    hosting = _hosting_map(results, network.whole or network, drawing, environment)

    def fragments(curve: Curve) -> dict[str, Any]:
        table = curve.rows.assign(period="year" if results.is_in_order(curve) else "day")
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        weighs_risk = any(c.setting.parameters.cvar_weight for c in results.studies[curve.setting.study])
        parameters = curve.setting.parameters

        def plan(row: dict[str, Any]) -> str:
            cell = row["cell"]
            is_asked = row["owner_ranked_by"] and row["invested_eur"]
            account = yearly_account(parameters, results.records[cell]) if is_asked else None
            return cast(str, macros.plan(row, details[cell], parameters, weighs_risk, account))

        return {
            "label": curve.setting.label,
            "parameters": macros.parameters(_named_parameters(results, curve.setting)),
            "curve": curve_macros.curve(rows, parameters.required, weighs_risk),
            "plans": list(map(plan, rows)),
            "hosting": hosting and [hosting.plan(row, details[row["cell"]].wiring) for row in rows],
        }

    studies = [{"label": name, "settings": [*map(fragments, own)]} for name, own in results.studies.items()]
    featured, charts = results.featured, list_figures(results)
    of_the_plan = [chart for chart in charts if chart.name.startswith(("dispatch", "year_"))]
    embedded = [chart for chart in charts if chart not in of_the_plan][: MOST_FIGURES - len(of_the_plan)]
    embedded += of_the_plan
    planned_on = inputs.scenario_tables(results)
    replayed_on = inputs.replay_tables(results)
    return environment.get_template("report.html").render(
        planned_on=planned_on,
        replayed_on=replayed_on,
        config=results.config,
        beyond_the_paper=any(allows_more_than_the_paper(s.parameters) for s in results.config.settings()),
        network=network,
        tap_doubts=tap_doubts(results.config, network),
        studies=_base64(gzip.compress(json.dumps(studies).encode(), mtime=0)),
        first=fragments(featured),
        first_setting=results.studies[featured.setting.study].index(featured),
        first_budget=featured.rows.index.get_loc(featured.best.name),
        best=featured.best,
        record=results.records[featured.best.cell],
        figures=[(chart, _base64((figures_dir / f"{chart.name}.png").read_bytes())) for chart in embedded],
        figures_left_out=len(charts) - len(embedded),
        replay=results.replay and _replay_details(results, results.replay),
        hosting=hosting,
        tables=list_tables(results),
        provenance=provenance,
        builds=Counter(map(_build, provenance["cells"].values())),
    )


def _environment(network: Network, drawing: Drawing) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=words.amount,
        at_least=words.at_least,
        at_most=words.at_most,
        budget=words.budget_words,
        capacity_in_units=words.capacity_in_units,
        colour=colour,
        counted=counted,
        files=inputs.files_of,
        findings=findings_in,
        in_words=in_words,
        money=words.money,
        heading=words.heading,
        percent=words.percent,
        power=words.power,
        projects=words.projects,
        short=words.short,
        warnings=inputs.warnings_of,
    )
    names = maps.bus_names(network)
    environment.globals.update(
        drawing=drawing,
        names=names,
        label_plan=partial(maps.label_plan, drawing, names),
        padding=maps.PADDING,
        shape_width=maps.SHAPE,
        loading=maps.LOADING,
        voltage_scale=maps.voltage_scale,
        price_scale=maps.price_scale,
        technologies=TECHNOLOGIES,
        invested=INVESTED,
        running_parts=RUNNING_PARTS,
        no_budget=words.NO_BUDGET,
        weak_bound=words.WEAK_BOUND,
        whose_money=words.WHOSE_MONEY,
        no_contract_price=words.NO_CONTRACT_PRICE,
        days_left_out=words.DAYS_LEFT_OUT,
        cash_chart=owner.cash_chart,
        kilogram_parts=owner.kilogram_parts_eur,
        yearly_payments=owner.yearly_payments_eur,
        least_change=LEAST_CHANGE,
        worst_outages=WORST_OUTAGES,
        most_table_rows=MOST_TABLE_ROWS,
    )
    return environment


def _hosting_map(
    results: Results, network: Network, drawing: Drawing, environment: Environment
) -> HostingMap | None:
    """None if the run has no hosting capacities. Its buses go by the same names as on the other maps."""
    if results.hosting is None or results.hosting.table.empty:
        return None
    macros: Any = environment.get_template("network.html").module
    return HostingMap(results.hosting, network, drawing, cache(lambda bus: macros.bus_title(bus).unescape()))


def _named_parameters(results: Results, setting: Setting) -> dict[str, str]:
    """Those that its study sets, since a label such as `4` does not say what it stands for."""
    study = next(study for study in results.config.studies if study.name == setting.study)
    keys = set(study.parameters).union(study.grid, *study.settings)
    values = dict(setting.parameters) | setting.inputs_changed
    return {
        key: words.one_line(spell(value), VALUE_CHARACTERS) for key, value in values.items() if key in keys
    }


def _replay_details(results: Results, replay: Replay) -> dict[str, Any]:
    """The featured plan comes with its worst days, and every row of the summary with its cell's figures."""
    plans = results.summary[["study", "setting", "budget_eur", "cell"]]
    rows = plans.join(replay.cells.set_index("cell"), "cell")
    featured = rows.loc[results.featured.best.name]
    tables = inputs.replay_tables(results)
    years = np.hstack([table.origin["config"]["data"]["year"] for table in tables])
    by_year = years_table(results, replay).join(results.summary.owner_ranked_by).query("budget_eur != 0")
    by_year = by_year.astype(object).where(by_year.notna(), None)
    return {
        "by_year": by_year.to_dict("records"),
        "featured_by_year": by_year[by_year.index == featured.name].to_dict("records"),
        "years": np.unique(years).tolist(),
        "warnings": inputs.warnings_of(tables),
        "scenarios": [setting.sections.scenarios for table in tables for setting in table.settings],
        "failure": replay.failure,
        "rows": rows.to_dict("records"),
        "featured": featured.to_dict(),
        "worst": replay.solved(featured.cell).nlargest(WORST_DAYS, "cost_eur").to_dict("records"),
    }


def _build(cell: Record) -> tuple[Any, ...]:
    """What solved a cell. Cells kept from earlier runs can differ in this."""
    solvers = ", ".join(f"{name} {version}" for name, version in cell["solvers"].items())
    return *(cell["software"][key] for key in ("h2grid", "commit", "dirty")), solvers


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
