"""The checked config, the cells that it asks for, and each job's request. Nothing here loads a solver."""

import math
import pickle
import shutil
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

from h2grid.common.files import PROJECT_DIR, noting_checksums
from h2grid.config.file import read_config
from h2grid.errors import InputError
from h2grid.network.sources import network_identity
from h2grid.runner.recipes import Recipe
from h2grid.runner.resources import SMALL_REQUEST, Size, outages_request, read_size
from h2grid.runner.resources import replay_request, report_request, solve_request
from h2grid.runner.snakemake_patches import ONE_TURN, refusing
from h2grid.runner.streams import say
from h2grid.scenarios.sources import profiles_identity, scenario_identity
from h2grid.studies.cells import baseline_cells, expand_rows, fingerprint
from h2grid.studies.schema import Config
from h2grid.validation.replay.sources import PARTS

with refusing():
    # Snakemake has read these files, but takes a repeated key or a number such as 125,000 in silence.
    for path in workflow.config_settings.configfiles:
        read_config(path)
    CONFIG = Config.parse(config)
    with noting_checksums() as NETWORK_SOURCES:
        NETWORK_KEY = fingerprint(network_identity(CONFIG.network.source, CONFIG.network.power_scale))
    # The days depend on the network only if its loads and plants have series.
    PROFILED = CONFIG.network if CONFIG.network.has_profiles else None
    # Or if the places of its buses decide their weather.
    CANDIDATES = CONFIG.located_candidates()
    PLANS_ON_WEATHER = CONFIG.scenarios.method != "table" and CONFIG.data.needs_coordinates
    with noting_checksums() as DAYS_SOURCES:
        PROFILES = profiles_identity(PROFILED.source, PROFILED.profiles) if PROFILED else {}
        PLACES = {"candidates": [network_identity(CANDIDATES[0], 1), CANDIDATES[1]]} if CANDIDATES else {}
        DAYS_IDENTITY = scenario_identity(CONFIG.data, CONFIG.turbine, CONFIG.scenarios) | PROFILES
    SCENARIOS_KEY = fingerprint(DAYS_IDENTITY | (PLACES if PLANS_ON_WEATHER else {}))

for doubt in CONFIG.doubts() if workflow.is_main_process else ():
    say(f"warning: {doubt}")

NETWORK_FILE = f"results/inputs/network-{NETWORK_KEY}.json"
SCENARIOS_DIR = f"results/inputs/scenarios-{SCENARIOS_KEY}"
SCENARIOS_FILE = f"{SCENARIOS_DIR}/scenarios.csv"
RESULTS_DIR = f"results/{CONFIG.name}"
ROWS = expand_rows(CONFIG, NETWORK_KEY, SCENARIOS_KEY)
CELLS = {row.cell.id: row.cell for row in ROWS}
# The outage test sets each plan beside building nothing, whether or not 0 is one of the budgets.
BASELINES = baseline_cells(CONFIG, NETWORK_KEY, SCENARIOS_KEY) if CONFIG.outages else {}
SOLVED_CELLS = CELLS | {cell.id: cell for cell in BASELINES.values()}
# What `h2grid run` calls each cell: the first row that it serves.
CELL_NAMES = dict.fromkeys(SOLVED_CELLS, "nothing built") | {row.cell.id: row.describe() for row in ROWS[::-1]}
# A record is written after its cell's hourly tables, so it stands for them too.
CELL_RECORD = "results/cells/{cell}/result.json"
CELL_RECORDS = expand(CELL_RECORD, cell=CELLS)


def check_inputs():
    """In a process of its own. Cells cannot wait for a rule: ancient() would hide their other reasons to run."""
    # patch_workflow may have left a bare name, for which Windows would take the Python outside the environment.
    python = shutil.which(sys.executable)
    command = [python, "-W", "ignore", PROJECT_DIR / "workflow" / "scripts" / "check_inputs.py"]
    if (check := subprocess.run(command, input=pickle.dumps(CONFIG), capture_output=True)).returncode:
        with refusing():
            raise InputError(check.stderr.decode(errors="replace").strip())


def cell_description(wildcards):
    return SOLVED_CELLS[wildcards.cell].describe()


@cache
def problem_size():
    with refusing(), warnings.catch_warnings(action="ignore"):
        return read_size(CONFIG, Path(NETWORK_FILE), Path(SCENARIOS_FILE))


def cell_request():
    return solve_request(problem_size(), CONFIG.solver)


def part_request():
    if CONFIG.replays_in_order:
        scenario_hours = (366 * 24,)
    else:
        scenario_hours = (24,) * math.ceil(366 / PARTS)
    return replay_request(Size(problem_size().buses, scenario_hours))


def by_size(request):
    """A rule's resources. Snakemake calls a function that takes `input` only once the inputs exist."""
    return ONE_TURN | {
        "mem_mb": lambda wildcards, input, attempt: request().at(attempt).mem_mb,
        "runtime": lambda wildcards, input, attempt: request().at(attempt).minutes,
    }


def group_if_short(name, request):
    """A rule's group. profiles/slurm says how many jobs of each name go together."""
    return lambda wildcards: name if workflow.non_local_exec and request().is_short else None


SMALL_JOB = by_size(lambda: SMALL_REQUEST)
REPORT_JOB = by_size(lambda: report_request(problem_size(), len(CELLS)))
