"""The trail from each result file to its cells, and from each cell to the raw files."""

from pathlib import Path

from h2grid.common.files import PROJECT_DIR, checksum
from h2grid.model.economics import circuit_costs, cost_sets
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.reporting.figures.catalogue import FORMATS, list_figures
from h2grid.reporting.results import Results
from h2grid.reporting.tables import list_tables
from h2grid.store.cell import RECORD_NAME
from h2grid.store.records import Record
from h2grid.store.software import describe_software

OF_EVERY_RUN = ("summary.csv", "plans.csv", "cashflow.csv")


def describe_provenance(results: Results) -> Record:
    """The content of provenance.json. It holds no times, so the same code and inputs give the same bytes."""
    used = [used for record in results.records.values() for used in _inputs(results, record).values()]
    settings = [setting.parameters for setting in results.config.settings()]
    uses_a_cost_set = any(parameters.costs != "paper" for parameters in settings)
    prices_circuits = any(parameters.may_build(CIRCUIT.name) for parameters in settings)
    return {
        "software": describe_software(),
        "config": results.config.model_dump(mode="json", exclude={"data": {"services"}}),
        "outputs": _cells_by_output(results),
        "cells": {cell: _describe_cell(results, record) for cell, record in results.records.items()},
        "inputs": {each["path"]: {"sha256": each["sha256"], "origin": each["origin"]} for each in used},
        "cost_table": _bundled(cost_sets.TABLE) if uses_a_cost_set else None,
        "circuit_cost_table": _bundled(circuit_costs.TABLE) if prices_circuits else None,
    }


def _inputs(results: Results, record: Record) -> Record:
    """The stored inputs of a cell: its network, its scenarios, and the days of its analyses."""
    replay = {"replay": results.replay.inputs[record["cell"]]} if results.replay else {}
    hostings = results.hosting.records if results.hosting else []
    own = [each["inputs"] for each in hostings if each["cell"] == record["cell"]]
    hosting = {"hosting": own[0]} if own else {}
    return dict(record["inputs"]) | replay | hosting


def _bundled(table: Path) -> Record:
    return {"path": table.relative_to(PROJECT_DIR).as_posix(), "sha256": checksum(table)}


def _cells_by_output(results: Results) -> dict[str, list[str]]:
    wanted = {
        "replay.csv": results.replay,
        "replay_days.csv": results.replay,
        "replay_years.csv": results.replay,
        "outages.csv": results.config.outages,
        "hosting.csv": results.hosting,
    }
    tests = [name for name, is_wanted in wanted.items() if is_wanted]
    return {
        **{name: sorted(results.records) for name in (*OF_EVERY_RUN, *tests, "report.html", "answer.txt")},
        **{f"figures/{f.name}.{suffix}": f.cells for f in list_figures(results) for suffix in FORMATS},
        **{f"tables/{t.name}.{suffix}": t.cells for t in list_tables(results) for suffix in ("csv", "tex")},
    }


def _describe_cell(results: Results, record: Record) -> Record:
    return {
        "record": (results.cells_dir / record["cell"] / RECORD_NAME).as_posix(),
        "inputs": {name: used["path"] for name, used in _inputs(results, record).items()},
        "software": record["software"],
        "solvers": {name: solver["version"] for name, solver in record["solvers"].items()},
        "status": record["status"],
        "residual_pu": max(day["residual_pu"] for day in record["days"]),
    }
