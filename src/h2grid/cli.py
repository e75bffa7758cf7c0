"""The `h2grid` command. Each subcommand imports what it needs, so that `--help` answers at once."""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from h2grid.errors import H2gridError, InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `h2grid` command, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    # All that follows `run` is Snakemake's, and argparse cannot pass on an option that comes first.
    options = _parser().parse_args(words[:1] if words[:1] == ["run"] else words)
    options.snakemake = words[1:]
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"h2grid: warning: {text}", file=sys.stderr)
            return int(options.command(options) or 0)
    except H2gridError as error:
        print(f"h2grid: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it closes stdout.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _parser() -> argparse.ArgumentParser:
    description = "Plan wind, solar, storage and reinforcement on a power grid, under exact AC physics."
    parser = argparse.ArgumentParser(prog="h2grid", description=description)
    parser.add_argument("--version", action="version", version=f"h2grid {version('h2grid')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="start a study folder with a commented config")
    init.add_argument("folder", type=Path)
    start = init.add_mutually_exclusive_group()
    sources = "a network's file or folder, pglib:NAME, pandapower:NAME or simbench:CODE"
    start.add_argument("--network", metavar="SOURCE", help=f"fit the study to this network: {sources}")
    start.add_argument("--example", metavar="NAME", help="start from an example, such as risk")
    init.add_argument(
        "--question",
        choices=["invest", "connect", "project"],
        help="with --network, what to ask. invest: what to build for a budget (the default). connect: what "
        "fits, and whether to curtail, regulate, reinforce or store. project: which site makes the cheapest "
        "hydrogen",
    )
    init.set_defaults(command=_init)

    run = commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's options")
    run.set_defaults(command=_run)

    read = commands.add_parser("read", help="print a data file as an hourly UTC series")
    read.add_argument(
        "kind", choices=["load", "price", "wind", "solar", "wind-factor", "solar-factor", "hydrogen-demand"]
    )
    read.add_argument("file", type=Path)
    read.add_argument(
        "--select", metavar="X", help="the zone, station or column, where the file holds several"
    )
    read.add_argument("--column", metavar="NAME", help="the heading of the values")
    read.add_argument("--scale", metavar="FACTOR", help="multiplies the numbers, in place of any conversion")
    read.add_argument("--timezone", metavar="ZONE", help="the clock of the times, such as Europe/Copenhagen")
    read.add_argument("--stamp", choices=["start", "end"], help="what a time marks of its interval")
    rows = "read only the rows with this text in this column; may be repeated"
    read.add_argument("--where", metavar="COLUMN=TEXT", type=_condition, action="append", help=rows)
    read.set_defaults(command=_read)

    opf = commands.add_parser("opf", help="solve one period at the case's own costs, and print JSON")
    opf.add_argument("case", help="pglib:NAME, pandapower:NAME or a path")
    opf.add_argument("--formulation", choices=["ac", "soc", "sdp", "dc"], default="ac")
    opf.set_defaults(command=_opf)

    export = commands.add_parser("export", help="write a stored cell's whole problem for another solver")
    export.add_argument("cell", help="an id from own_cell in summary.csv, or the cell's folder")
    export.add_argument("file", type=Path, help="ends in .nl, .gms, .lp or .mps")
    forms = "the MISOCP (default), the MINLP, or the linear model"
    export.add_argument("--formulation", choices=["soc", "ac", "dc"], default="soc", help=forms)
    export.set_defaults(command=_export)

    check = commands.add_parser("check-downloads", help="fetch one day from each live service")
    check.set_defaults(command=_check_downloads)
    return parser


def _condition(text: str) -> tuple[str, str]:
    column, equals, label = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write it like OBIS=1.8.0, not {text!r}")
    return column.strip(), label.strip()


def _init(options: argparse.Namespace) -> None:
    from h2grid.starting.folder import init

    if options.question and options.network is None:
        raise InputError("--question needs a network. Add --network, such as --network pandapower:case33bw")
    config = init(options.folder, options.example, options.network, options.question or "invest")
    print(f"Wrote {config}. Read it, then run `h2grid run` in '{options.folder.resolve()}'.")


def _run(options: argparse.Namespace) -> None:
    from h2grid.runner.launch import run

    run(options.snakemake)


def _read(options: argparse.Namespace) -> None:
    from h2grid.config.inputs.source import Hints
    from h2grid.timeseries.readings import Request
    from h2grid.timeseries.series import format_series, read_hours

    where: dict[str, list[str]] = {}
    for column, label in options.where or ():
        where.setdefault(column, []).append(label)
    options.where = where or None
    hints = Hints(**{key: getattr(options, key) for key in Hints.model_fields})
    hours = read_hours(Request(options.kind, options.select, hints), [options.file])
    for read_as in hours["read_as"].unique():
        print(f"h2grid: {read_as}.", file=sys.stderr)
    print(format_series(hours["value"]), end="", flush=True)


def _opf(options: argparse.Namespace) -> None:
    from h2grid.network.load import load_network
    from h2grid.opf.single_period import optimal_power_flow

    found = optimal_power_flow(load_network(options.case), options.formulation)
    print(json.dumps({"case": options.case, "formulation": options.formulation, **found}, indent=1))


def _export(options: argparse.Namespace) -> None:
    from h2grid.reporting.export import export_cell

    print("Wrote", ", ".join(map(str, export_cell(options.cell, options.file, options.formulation))))


def _check_downloads(options: argparse.Namespace) -> int:
    from h2grid.timeseries.download.services import check_live

    failed = False
    for check in check_live():
        print(check, flush=True)
        failed |= not check.passed
    return int(failed)
