"""Fills the templates of report.html. fragments.py renders the parts that follow the chosen plan."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from h2grid.common.bus_ids import BusId
from h2grid.common.words import counted
from h2grid.model.economics.business_case import RUNNING_PARTS
from h2grid.network.network import Network
from h2grid.reporting import inputs, words
from h2grid.reporting.doubts import tap_doubts
from h2grid.reporting.exhibits import caption_of
from h2grid.reporting.page import maps, owner, plots
from h2grid.reporting.page.choices import address, opening_choices, packed_choices
from h2grid.reporting.page.drawing import Drawing, draw_network
from h2grid.reporting.page.fragments import Fragments
from h2grid.reporting.page.hosting import LEAST_CHANGE, HostingMap
from h2grid.reporting.page.plans import plan_details
from h2grid.reporting.page.replay import replay_details
from h2grid.reporting.page.wiring import planned_grid, wire
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import TECHNOLOGIES, colour, in_words
from h2grid.store.records import Record

TEMPLATES = Path(__file__).with_name("templates")
MOST_TABLE_ROWS = 500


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
    whole = network.whole or network
    names = maps.bus_names(whole)
    environment = _environment(drawing, names)
    wirings = {cell: wire(grid, drawing) for cell, grid in grids.items()}
    details = plan_details(results, wirings, outages)
    hosting = None
    if results.hosting and not results.hosting.table.empty:
        hosting = HostingMap(results.hosting, whole, drawing, names)
    fragments = Fragments(results, environment, drawing, names, details, hosting, figures_dir)
    studies = [fragments.of_study(name) for name in results.studies]
    featured = results.featured
    opening = opening_choices(results, studies)
    planned_on = inputs.scenario_tables(results)
    replayed_on = inputs.replay_tables(results)
    return environment.get_template("report.html").render(
        planned_on=planned_on,
        replayed_on=replayed_on,
        config=results.config,
        network=network,
        tap_doubts=tap_doubts(results.config, network),
        choices=packed_choices(results, studies),
        opening=opening,
        slots={name: html for level in opening for name, html in level["slots"].items()},
        record=results.records[featured.best.cell],
        replay=results.replay and replay_details(results, results.replay),
        hosting_warnings=results.hosting.warnings if results.hosting else [],
        style_sheets=sorted(sheet.name for sheet in TEMPLATES.glob("[!.]*.css")),
        paper=fragments.of_the_paper(),
        provenance=provenance,
        builds=Counter(map(_build, provenance["cells"].values())),
    )


def _environment(drawing: Drawing, names: dict[BusId, str]) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=words.amount,
        apparent_power=words.apparent_power,
        at_least=words.at_least,
        at_most=words.at_most,
        budget=words.budget_words,
        capacity_in_units=words.capacity_in_units,
        colour=colour,
        counted=counted,
        energy=words.energy,
        files=inputs.files_of,
        in_words=in_words,
        money=words.money,
        heading=words.heading,
        per_kg=words.per_kg,
        percent=words.percent,
        power=words.power,
        projects=words.projects,
        short=words.short,
        warnings=inputs.warnings_of,
    )
    environment.globals.update(
        address=address,
        caption_of=caption_of,
        plots=plots,
        other_baseline=words.OTHER_BASELINE,
        no_sound_plan=words.NO_SOUND_PLAN,
        drawing=drawing,
        names=names,
        id_of=partial(maps.id_beside_name, names),
        bus_title=partial(maps.bus_title, names),
        label_plan=partial(maps.label_plan, drawing, names),
        label_scales=maps.LABEL_SCALES,
        padding=maps.PADDING,
        shape_width=maps.SHAPE,
        loading=maps.LOADING,
        voltage_scale=maps.voltage_scale,
        price_scale=maps.price_scale,
        technologies=TECHNOLOGIES,
        running_parts=RUNNING_PARTS,
        no_budget=words.NO_BUDGET,
        whose_money=words.WHOSE_MONEY,
        no_contract_price=words.NO_CONTRACT_PRICE,
        days_left_out=words.DAYS_LEFT_OUT,
        cash_chart=owner.cash_chart,
        kilogram_parts=owner.kilogram_parts_eur,
        yearly_payments=owner.yearly_payments_eur,
        least_change=LEAST_CHANGE,
        most_table_rows=MOST_TABLE_ROWS,
    )
    return environment


def _build(cell: Record) -> tuple[Any, ...]:
    """What solved a cell. Cells kept from earlier runs can differ in this."""
    solvers = ", ".join(f"{name} {version}" for name, version in cell["solvers"].items())
    return *(cell["software"][key] for key in ("h2grid", "commit", "dirty")), solvers
