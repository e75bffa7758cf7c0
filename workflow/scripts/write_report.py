"""Write provenance.json, and the page that shows it with everything else."""

from pathlib import Path
from typing import Any

from h2grid.files import write_json, write_text
from h2grid.jobs import job
from h2grid.network.record import read_network
from h2grid.reporting.page.render import render_report
from h2grid.reporting.provenance import describe_provenance
from h2grid.reporting.results import load_results

snakemake: Any = globals()["snakemake"]
inputs = snakemake.input

with job(snakemake.log[0]):
    results = load_results(snakemake.params.run, inputs.cells, inputs.replay)
    provenance = describe_provenance(results)
    page = render_report(results, read_network(inputs.network), Path(inputs.figures), provenance)
    write_json(snakemake.output.provenance, provenance)
    write_text(snakemake.output.page, page)
