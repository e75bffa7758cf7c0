"""Write a scenario table, and the record of what went into it."""

from typing import Any

from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.scenarios.build import build_scenarios
from h2grid.scenarios.network_inputs import at_candidates, load_own_series, quiet_network
from h2grid.scenarios.table import write_scenarios
from h2grid.store.records import INPUTS

snakemake: Any = globals()["snakemake"]
inputs = snakemake.params.inputs

with kept_job(snakemake, inputs.name):
    own = load_own_series(inputs.network_source, inputs.profiles, inputs.scenarios.method)
    data = at_candidates(inputs.data, inputs.candidates if inputs.plans_on_weather else None)
    network = quiet_network(inputs.network_source) if inputs.outlooks else None
    scenarios, record = build_scenarios(data, inputs.turbine, inputs.scenarios, own, network, inputs.outlooks)
    write_scenarios(scenarios, snakemake.output.scenarios)
    INPUTS.write(snakemake.output.record, record)
    for warning in record["warnings"]:
        say(": ".join(filter(None, ["warning", inputs.name, warning])))
