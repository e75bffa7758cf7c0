"""Write provenance.json, and the page that shows it with everything else."""

from pathlib import Path
from typing import Any

from h2grid.common.files import write_text
from h2grid.reporting.answer_text import answer_text
from h2grid.reporting.doubts import tap_doubts
from h2grid.reporting.outages import outages_table
from h2grid.reporting.page.render import render_report
from h2grid.reporting.provenance import describe_provenance
from h2grid.reporting.results import collect_results
from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.store.network import read_network
from h2grid.store.records import PROVENANCE

snakemake: Any = globals()["snakemake"]
inputs = snakemake.input

with kept_job(snakemake):
    results = collect_results(
        snakemake.params.run, inputs.cells, inputs.replay, snakemake.params.hosting_pairs
    )
    provenance = describe_provenance(results)
    outages = outages_table(dict(snakemake.params.baselines), inputs.outages) if inputs.outages else None
    network = read_network(inputs.network)
    page = render_report(results, network, Path(inputs.figures), provenance, outages)
    PROVENANCE.write(snakemake.output.provenance, provenance)
    write_text(snakemake.output.page, page)
    write_text(snakemake.output.answer, answer_text(results, outages))
    for doubt in tap_doubts(results.config, network):
        say(f"warning: {doubt}")
