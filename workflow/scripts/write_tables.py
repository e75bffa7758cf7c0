"""Write every table of the run, as CSV and LaTeX."""

from h2grid.reporting.results import collect_results
from h2grid.reporting.tables import write_tables
from h2grid.runner.jobs import kept_folder

snakemake = globals()["snakemake"]

with kept_folder(snakemake) as folder:
    write_tables(collect_results(snakemake.params.run, snakemake.input.cells), folder)
