"""Write the network's record, with where it came from."""

import warnings

from h2grid.config.limits import check_buses
from h2grid.network.describe import describe_load
from h2grid.network.load import load_network
from h2grid.network.sources import network_identity
from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.store.network import write_network

snakemake = globals()["snakemake"]

with kept_job(snakemake):
    source = snakemake.params.source
    power_scale = snakemake.params.power_scale
    assumptions = snakemake.params.assumptions
    with warnings.catch_warnings(record=True) as caught:
        network = load_network(source, power_scale, **assumptions)
    check_buses(len(network.buses.id), source)
    notes = [str(warning.message) for warning in caught]
    provenance = network_identity(source, power_scale) | assumptions | {"source": source, "warnings": notes}
    write_network(network, snakemake.output[0], provenance)
    for note in notes:
        say(f"warning: {note}")
    say(describe_load(network, snakemake.params.profiles))
