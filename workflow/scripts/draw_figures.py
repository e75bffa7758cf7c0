"""Draw every figure of the run."""

from h2grid.reporting.figures.catalogue import write_figures
from h2grid.reporting.results import collect_results
from h2grid.runner.jobs import kept_folder

snakemake = globals()["snakemake"]

with kept_folder(snakemake) as folder:
    results = collect_results(snakemake.params.run, snakemake.input.cells, snakemake.input.replay)
    write_figures(results, folder)
