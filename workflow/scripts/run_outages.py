"""Test one cell's plan against the loss of each branch."""

import time
from pathlib import Path
from typing import Any

from h2grid.config.outages import OutagesConfig
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import studied_network
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.table import read_scenarios
from h2grid.store.cell import HOURLY_TABLES, read_cell, read_hourly
from h2grid.store.network import read_network
from h2grid.store.outages import SCENARIOS, STRESSED_HOURS, YEAR
from h2grid.store.records import OUTAGES, Record
from h2grid.store.software import describe_software
from h2grid.validation.outages.planned import Planned
from h2grid.validation.outages.run import run_outages
from h2grid.validation.outages.year import dispatch_days

snakemake: Any = globals()["snakemake"]
cell = snakemake.wildcards.cell
inputs = snakemake.input
config = snakemake.params.outages
every_hour = isinstance(config, OutagesConfig)


def outages(plan: Record) -> Record:
    """The record of a plan's test, without the cell's id."""
    began_s = time.process_time()
    parameters = Parameters.parse(plan["settings"]["parameters"])
    network = studied_network(read_network(inputs.network), parameters)
    decisions = Decisions.from_record(network, parameters, plan)
    days = read_scenarios(inputs.days)
    if snakemake.params.dispatches_year:
        planned, failed_days = dispatch_days(network, days, decisions, parameters)
    else:
        tables = {name: read_hourly(Path(inputs.cell).parent, name) for name in HOURLY_TABLES}
        planned = Planned(network, days, decisions, parameters, tables)
        failed_days = []
    branches = run_outages(planned, every_hour, close_switches=every_hour and config.close_switches)

    is_year = snakemake.params.dispatches_year or days[0].has_time_stamps
    return {
        "software": describe_software(),
        "seconds": time.process_time() - began_s,
        "tested_on": (YEAR if is_year else SCENARIOS) if every_hour else STRESSED_HOURS,
        "hours": planned.hours if every_hour else None,
        "failed_days": failed_days,
        "branches": branches,
    }


with kept_job(snakemake, f"outages of cell {cell}"):
    plan = read_cell(inputs.cell)
    is_as_baseline = inputs.baseline and not plan["ratings"]
    record = OUTAGES.read(inputs.baseline[0]) if is_as_baseline else outages(plan)
    OUTAGES.write(snakemake.output[0], record | {"cell": cell})
