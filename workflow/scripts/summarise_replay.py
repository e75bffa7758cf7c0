"""Collect the replay's parts into a table by cell and a table by day."""

from h2grid.common.files import write_text
from h2grid.common.safe_csv import to_csv
from h2grid.reporting.replay import read_replay
from h2grid.runner.jobs import kept_job
from h2grid.runner.streams import say
from h2grid.store.cell import read_cells

snakemake = globals()["snakemake"]

with kept_job(snakemake):
    replay = read_replay(read_cells(snakemake.input.cells), snakemake.input.parts)
    write_text(snakemake.output.cells, to_csv(replay.cells))
    write_text(snakemake.output.days, to_csv(replay.days))
    if replay.failure:
        say(f"warning: {replay.failure}")
