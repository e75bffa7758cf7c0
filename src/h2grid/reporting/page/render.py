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
from typing import Any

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
from h2grid.reporting.page.fragments import Fragments, is_of_a_plan
from h2grid.reporting.page.hosting import LEAST_CHANGE, HostingMap
from h2grid.reporting.page.plans import plan_details
from h2grid.reporting.page.replay import replay_details
from h2grid.reporting.page.wiring import planned_grid, wire
from h2grid.reporting.results import Results
from h2grid.reporting.tables import list_tables
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, allows_more_than_the_paper, colour, in_words
from h2grid.store.records import Record

MOST_FIGURES = 30
MOST_TABLE_ROWS = 100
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
    wirings = {cell: wire(grid, drawing) for cell, grid in grids.items()}
    details = {cell: plan_details(results, wiring, cell, outages) for cell, wiring in wirings.items()}
    hosting = _hosting_map(results, network.whole or network, drawing, environment)
    fragments = Fragments(results, environment, details, hosting, figures_dir)
    studies = [fragments.of_study(name) for name in results.studies]
    featured = results.featured
    study = list(results.studies).index(featured.setting.study)
    setting = results.studies[featured.setting.study].index(featured)
    budget = featured.rows.index.get_loc(featured.best.name)
    opening = [studies[study], studies[study]["settings"][setting]]
    opening.append(opening[-1]["plans"][budget])
    charts = [chart for chart in list_figures(results) if not is_of_a_plan(chart)]
    embedded = charts[:MOST_FIGURES]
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
        opening=opening,
        opening_places=[study, setting, budget],
        slots={name: html for level in opening for name, html in level["slots"].items()},
        best=featured.best,
        record=results.records[featured.best.cell],
        figures=[(chart, fragments.png(chart)) for chart in embedded],
        figures_left_out=len(charts) - len(embedded),
        replay=results.replay and replay_details(results, results.replay),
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


def _build(cell: Record) -> tuple[Any, ...]:
    """What solved a cell. Cells kept from earlier runs can differ in this."""
    solvers = ", ".join(f"{name} {version}" for name, version in cell["solvers"].items())
    return *(cell["software"][key] for key in ("h2grid", "commit", "dirty")), solvers


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
