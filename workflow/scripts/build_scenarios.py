"""Write the scenario table, and the record of what went into it."""

from typing import Any

from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.scenarios.build import build_scenarios
from h2grid.scenarios.network_inputs import at_candidates, load_own_series
from h2grid.scenarios.table import write_scenarios
from h2grid.store.records import INPUTS

snakemake: Any = globals()["snakemake"]

with kept_job(snakemake):
    params = snakemake.params
    own = params.network and load_own_series(params.network.source, params.network.profiles)
    data = at_candidates(params.data, params.candidates)
    scenarios, record = build_scenarios(data, params.turbine, params.scenarios, own)
    write_scenarios(scenarios, snakemake.output.scenarios)
    INPUTS.write(snakemake.output.record, record)
    for warning in record["warnings"]:
        say(f"warning: {warning}")
