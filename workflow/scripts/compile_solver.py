"""Compile the AC solver by using it once, so that the cells only load it."""

from contextlib import suppress
from typing import Any

from h2grid.opf.hourly.compiled import cache_folder
from h2grid.runner.jobs import job

snakemake: Any = globals()["snakemake"]

with job(snakemake.log[0], "compiling the AC solver"):
    if (folder := cache_folder()) and not (folder / "complete").exists():
        # Most runs find the work done, and are spared these imports.
        from h2grid.network.load import load_network
        from h2grid.opf.single_period import compile_solver

        compile_solver(load_network("pglib:case5_pjm"))
        # A cache that is full or read-only has been warned of.
        with suppress(OSError):
            (folder / "complete").touch()
