"""Test one cell's plan against the loss of each branch."""

import time
from pathlib import Path
from typing import Any

from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import studied_network
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.table import read_scenarios
from h2grid.store.cell import HOURLY_TABLES, read_cell, read_hourly
from h2grid.store.network import read_network
from h2grid.store.records import OUTAGES
from h2grid.store.software import describe_software
from h2grid.validation.outages.planned import Planned
from h2grid.validation.outages.run import run_outages

snakemake: Any = globals()["snakemake"]
cell, inputs = snakemake.wildcards.cell, snakemake.input

with kept_job(snakemake, f"outages of cell {cell}"):
    began_s, record = time.process_time(), read_cell(inputs.cell)
    parameters = Parameters.parse(record["settings"]["parameters"])
    network = studied_network(read_network(inputs.network), parameters)
    planned = Planned(
        network,
        read_scenarios(inputs.scenarios),
        Decisions.from_ratings(network, parameters, record["ratings"]),
        parameters,
        {name: read_hourly(Path(inputs.cell).parent, name) for name in HOURLY_TABLES},
    )
    branches = run_outages(planned)
    header = {"cell": cell, "software": describe_software(), "seconds": time.process_time() - began_s}
    OUTAGES.write(snakemake.output[0], header | {"branches": branches})
