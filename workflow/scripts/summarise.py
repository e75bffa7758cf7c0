"""Collect the cells into summary.csv, plans.csv and cashflow.csv, beside the scenarios that they used."""

from pathlib import Path

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.cashflow import cashflow_table
from h2grid.reporting.inputs import tables_by_setting
from h2grid.reporting.results import collect_results
from h2grid.reporting.summary import plans_table
from h2grid.runner.jobs import kept_job
from h2grid.scenarios.joined import join_tables

snakemake = globals()["snakemake"]

with kept_job(snakemake):
    results = collect_results(snakemake.params.run, snakemake.input.cells)
    write_text(snakemake.output.summary, to_csv(results.summary))
    write_text(snakemake.output.plans, to_csv(plans_table(results.records)))
    write_text(snakemake.output.cashflow, to_csv(cashflow_table(results)))
    tables = {Path(path).parent.name: Path(path) for path in snakemake.input.scenarios}
    if snakemake.output.tables:
        join_tables(tables, snakemake.output.scenarios)
        write_text(snakemake.output.tables, to_csv(tables_by_setting(results)))
    else:
        (table,) = tables.values()
        write_text(snakemake.output.scenarios, table.read_text(encoding="utf-8"))
