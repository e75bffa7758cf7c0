"""A stored cell's whole problem as a file that another solver reads.

The optimum of `ac` lies between the cell's lower bound and its objective, and that of `dc` gives the plan of
`formulation: dc`. That of `soc` is at least the bound of `bound: soc`, unless circuits are on offer: the
cell's bound then comes from another relaxation.

Taps take whole steps. A cell with neither a budget nor largest sizes needs special ordered sets, which HiGHS
does not solve. Each format spells the brackets of names in its own way.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import pyomo.environ as pyo

from h2grid.common.files import checksum, write_text
from h2grid.errors import InputError
from h2grid.model.parameters import Parameters
from h2grid.model.pyomo.full import full_model
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.table import read_scenarios
from h2grid.store.cell import RECORD_NAME, read_cell
from h2grid.store.network import read_network
from h2grid.store.records import Record

Formulation = Literal["ac", "soc", "dc"]
FORMS = (".nl", ".gms", ".lp", ".mps")
WITH_COSINES = (".nl", ".gms")
CELLS_DIR = Path("results", "cells")


def export_cell(cell: str, path: Path, formulation: Formulation) -> list[Path]:
    """Write the problem of a cell, given by id or folder, and return the files: `.nl` has two of names."""
    form = _form(path, formulation)
    model = _stated(_folder(cell), formulation)
    if form == ".gms" and any(model.component_data_objects(pyo.SOSConstraint)):
        raise InputError(
            f"{path}: a .gms file cannot hold the SOS1 sets of sites with no largest size. "
            "Use .nl, or give the cell a budget"
        )
    try:
        texts = {path if end == form else path.with_suffix(end): text for end, text in _texts(model, form)}
        for target, text in texts.items():
            write_text(target, text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Name another file") from None
    return list(texts)


def _texts(model: Any, form: str) -> Iterator[tuple[str, str]]:
    """The ending and the text of each file that Pyomo writes."""
    with TemporaryDirectory() as scratch:
        model.write(str(Path(scratch, f"model{form}")), io_options={"symbolic_solver_labels": True})
        for file in sorted(Path(scratch).iterdir()):
            yield file.suffix, _mended(file.read_text(encoding="utf-8"), form)


def _mended(text: str, form: str) -> str:
    """Pyomo writes a space in each square and a heading over each SOS set, and SCIP reads neither."""
    if form == ".mps":
        before, heading, sets = text.partition("\nSOS\n")
        return before + heading + sets.replace("\nSOS\n", "\n")
    return text.replace(" ^ 2\n", " ^2\n") if form == ".lp" else text


def _form(path: Path, formulation: Formulation) -> str:
    form = path.suffix.lower()
    if form not in FORMS:
        raise InputError(f"{path}: the name's ending chooses the form. Use one of {', '.join(FORMS)}")
    if formulation == "ac" and form not in WITH_COSINES:
        raise InputError(
            f"{path}: a {form} file cannot hold the sines and cosines of the AC model. "
            f"Use {' or '.join(WITH_COSINES)}, or --formulation soc"
        )
    return form


def _folder(cell: str) -> Path:
    for folder in (Path(cell), CELLS_DIR / cell):
        if (folder / RECORD_NAME).is_file():
            return folder
    raise InputError(
        f"there is no stored cell '{cell}'. In the study's folder, give an id from the `own_cell` column "
        f"of summary.csv. Elsewhere, give the path of {CELLS_DIR}/ID"
    )


def _stated(folder: Path, formulation: Formulation) -> Any:
    record = read_cell(folder / RECORD_NAME)
    settings = record["settings"]
    days = _with_slack(read_scenarios(_input(folder, record, "scenarios")), record)
    model = full_model(
        read_network(_input(folder, record, "network")),
        _plainly_named(days),
        settings["budget_eur"],
        Parameters.parse(settings["parameters"]),
        formulation,
    )
    model.name = "h2grid"
    # A file keeps no named expressions, so the plan in the user's terms needs variables.
    sites = list(model.rating_mw)
    model.plan_mw = pyo.Var(sites)
    model.plan = pyo.Constraint(sites, rule=lambda m, *site: m.plan_mw[site] == m.rating_mw[site])
    return model


def _input(folder: Path, record: Record, name: str) -> Path:
    """The record's paths start from the study's folder, which holds results/cells/."""
    stored = record["inputs"][name]
    path = (folder / ".." / ".." / ".." / stored["path"]).resolve()
    if not path.is_file() or checksum(path) != stored["sha256"]:
        raise InputError(
            f"{path}, the {name} of cell {record['cell']}, is missing or has changed. Run the study again"
        )
    return path


def _with_slack(days: Scenarios, record: Record) -> Scenarios:
    """The days, with spill and reactive slack on those that had them when the cell was solved."""
    solved = zip(days, record["days"], strict=True)
    return tuple(replace(day, has_slack=own.get("has_slack", False)) for day, own in solved)


def _plainly_named(days: Scenarios) -> Scenarios:
    """Names that every form takes. The number keeps apart those that differ only in other characters."""
    return tuple(
        replace(day, name=f"{number}_{re.sub('[^A-Za-z0-9]+', '_', day.name)[:16]}")
        for number, day in enumerate(days, start=1)
    )
