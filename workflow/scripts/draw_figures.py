"""Draw every figure of the run."""

from pathlib import Path

from h2grid.reporting.figures.catalogue import write_figures
from h2grid.reporting.results import load_results
from h2grid.runner.jobs import job

snakemake = globals()["snakemake"]

with job(snakemake.log[0]):
    results = load_results(snakemake.params.run, snakemake.input.cells, snakemake.input.replay)
    write_figures(results, Path(snakemake.output[0]))
