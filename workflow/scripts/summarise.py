"""Collect the cells into summary.csv and plans.csv, beside the scenarios that they used."""

import json
from pathlib import Path
from typing import Any

from h2grid.config.cells import expand_rows
from h2grid.config.schema import Config
from h2grid.files import write_text
from h2grid.jobs import job
from h2grid.reporting.records import read_records
from h2grid.reporting.summary import plans_table, summary_table
from h2grid.spreadsheet import to_csv

snakemake: Any = globals()["snakemake"]

with job(snakemake.log[0]):
    rows = expand_rows(Config.parse(json.loads(snakemake.params.config)), *snakemake.params.fingerprints)
    records = read_records(snakemake.input.cells)
    write_text(snakemake.output.summary, to_csv(summary_table(rows, records)))
    write_text(snakemake.output.plans, to_csv(plans_table(records)))
    write_text(snakemake.output.scenarios, Path(snakemake.input.scenarios).read_text(encoding="utf-8"))
