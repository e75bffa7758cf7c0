"""Write every table of the run, as CSV and LaTeX."""

from pathlib import Path

from h2grid.reporting.results import load_results
from h2grid.reporting.tables import write_tables
from h2grid.runner.jobs import job

snakemake = globals()["snakemake"]

with job(snakemake.log[0]):
    write_tables(load_results(snakemake.params.run, snakemake.input.cells), Path(snakemake.output[0]))
