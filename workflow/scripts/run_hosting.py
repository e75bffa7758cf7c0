"""Find what each bus can take with one cell's plan built."""

import math
import time
from typing import Any

from h2grid.common.input_warnings import noting_warnings
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import studied_network
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.table import read_scenarios
from h2grid.store.cell import read_cell
from h2grid.store.network import read_network
from h2grid.store.records import HOSTING, INPUTS, Record, describe_input
from h2grid.store.software import describe_software
from h2grid.validation.hosting.run import hosting_rows

snakemake: Any = globals()["snakemake"]
cell = snakemake.wildcards.cell
inputs = snakemake.input
hosting = snakemake.params.hosting


def capacities(planned: Record) -> Record:
    """The record of a plan's capacities, without the cell's id."""
    began_s = time.process_time()
    inverters = {"inverter_power_factor": hosting.inverter_power_factor}
    parameters = Parameters.parse(planned["settings"]["parameters"] | inverters)
    network = studied_network(read_network(inputs.network), parameters)
    decisions = Decisions.from_record(network, parameters, planned)
    days = read_scenarios(inputs.days)
    with noting_warnings() as warned:
        rows = hosting_rows(network, days, decisions, parameters, hosting.asked)
    return {
        "inputs": describe_input(inputs.days, INPUTS.read(inputs.sources)),
        "software": describe_software(),
        "seconds": time.process_time() - began_s,
        "hours": sum(day.hours for day in days),
        "warnings": warned,
        # Strict JSON has no infinity.
        "rows": [row | {"capacity_mw": None} if math.isinf(row["capacity_mw"]) else row for row in rows],
    }


with kept_job(snakemake, f"hosting capacity of cell {cell}"):
    planned = read_cell(inputs.cell)
    is_as_baseline = inputs.baseline and not planned["ratings"]
    record = HOSTING.read(inputs.baseline[0]) if is_as_baseline else capacities(planned)
    HOSTING.write(snakemake.output[0], record | {"cell": cell})
