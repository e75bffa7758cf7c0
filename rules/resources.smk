"""What each job asks for, and which jobs share a place in a cluster's queue."""

import csv
import json
import math
from functools import cache

from h2grid.runner.resources import SMALL_REQUEST, Size, replay_request, report_request, solve_request
from h2grid.validation.replay.sources import PARTS

SCENARIOS_FILE = f"{SCENARIOS_DIR}/scenarios.csv"


@cache
def problem_size():
    """From the stored inputs. Only grouping needs the size before they are built, and so reads the sources."""
    try:
        buses = json.loads(Path(NETWORK_FILE).read_bytes())["buses"]["id"]
        with open(SCENARIOS_FILE, encoding="utf-8", newline="") as file:
            names = [row["scenario"] for row in csv.DictReader(file)]
        return Size(len(buses), len(set(names)), len(names))
    except (FileNotFoundError, ValueError, LookupError):
        return size_of_sources()


def size_of_sources():
    buses = len(source_network().buses.id)
    if CONFIG.scenarios.method != "table":
        days = CONFIG.scenarios.days or 4
        return Size(buses, days, 24 * days)
    table = source_table()
    return Size(buses, len(table), sum(len(day.load_factor) for day in table))


def cell_request():
    return solve_request(problem_size(), CONFIG.solver)


def part_request():
    return replay_request(problem_size().buses, math.ceil(366 / PARTS))


def by_size(request):
    """A rule's resources. Snakemake calls a function that takes `input` only once the inputs exist."""
    return {
        "mem_mb": lambda wildcards, input, attempt: request().at(attempt).mem_mb,
        "runtime": lambda wildcards, input, attempt: request().at(attempt).minutes,
        # profiles/slurm grants each group one turn, so that its jobs run one after the other.
        "turns": 1,
    }


def group_if_short(name, request):
    """A rule's group. profiles/slurm says how many jobs of each name go together."""
    return lambda wildcards: name if workflow.non_local_exec and request().is_short else None


SMALL_JOB = by_size(lambda: SMALL_REQUEST)
REPORT_JOB = by_size(lambda: report_request(problem_size(), len(CELLS)))

# Snakemake does not pass the profile's grant on to the process that runs a group.
if workflow.remote_exec:
    workflow.register_resource("turns", 1)
