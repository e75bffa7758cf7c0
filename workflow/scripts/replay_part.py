"""Run one cell's plan on one part of the year."""

import time
from typing import Any

from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import studied_network
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.table import read_scenarios
from h2grid.store.cell import read_cell
from h2grid.store.network import read_network
from h2grid.store.records import INPUTS, REPLAY_PART, describe_input
from h2grid.store.software import describe_software
from h2grid.validation.replay.run import replay_plan

snakemake: Any = globals()["snakemake"]
cell, part, inputs = snakemake.wildcards.cell, int(snakemake.wildcards.part), snakemake.input

with kept_job(snakemake, f"replay of cell {cell}, part {part}"):
    began_s = time.process_time()
    planned = read_cell(inputs.cell)
    # Every part gets days of every season, so the parts take equally long.
    days = read_scenarios(inputs.days)[part - 1 :: snakemake.params.parts]
    parameters = Parameters.parse(planned["settings"]["parameters"])
    network = studied_network(read_network(inputs.network), parameters)
    decisions = Decisions.from_record(network, parameters, planned)
    outcomes = replay_plan(network, days, decisions, parameters)
    record = {
        "cell": cell,
        "inputs": describe_input(inputs.days, INPUTS.read(inputs.sources)),
        "software": describe_software(),
        "seconds": time.process_time() - began_s,
        "days": outcomes,
    }
    REPLAY_PART.write(snakemake.output[0], record)
