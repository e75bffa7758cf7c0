"""Run one cell's plan on one part of the year."""

import json
import time
from pathlib import Path
from typing import Any

from h2grid.common.files import checksum, write_json
from h2grid.model.parameters import Parameters
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.table import read_scenarios
from h2grid.store.network import read_network
from h2grid.store.software import describe_software
from h2grid.validation.replay.run import FORMAT_VERSION, replay_plan
from h2grid.validation.replay.sources import PARTS

snakemake: Any = globals()["snakemake"]
cell, part, inputs = snakemake.wildcards.cell, int(snakemake.wildcards.part), snakemake.input

with kept_job(snakemake, f"replay of cell {cell}, part {part}"):
    began_s = time.process_time()
    planned = json.loads(Path(inputs.cell).read_bytes())
    # Every part gets days of every season, so the parts take equally long.
    days = read_scenarios(inputs.days)[part - 1 :: PARTS]
    parameters = Parameters.parse(planned["settings"]["parameters"])
    outcomes = replay_plan(read_network(inputs.network), days, planned["ratings"], parameters)
    origin = json.loads(Path(inputs.sources).read_bytes())
    record = {
        "format_version": FORMAT_VERSION,
        "cell": cell,
        "inputs": {"path": inputs.days, "sha256": checksum(inputs.days), "origin": origin},
        "software": describe_software(),
        "seconds": time.process_time() - began_s,
        "days": outcomes,
    }
    write_json(snakemake.output[0], record)
