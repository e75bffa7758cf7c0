"""The checked config, the cells that it asks for, and each job's request. Nothing here loads a solver."""

import pickle
import shutil
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

from h2grid.common.files import PROJECT_DIR, noting_checksums
from h2grid.common.fingerprint import fingerprint
from h2grid.config.file import read_config
from h2grid.errors import InputError
from h2grid.runner.existing_wind import needed_inputs
from h2grid.runner.recipes import Recipe
from h2grid.runner.resources import SMALL_REQUEST, Size, outages_request, read_size
from h2grid.runner.resources import replay_request, report_request, solve_request
from h2grid.runner.snakemake_patches import ONE_TURN, refusing
from h2grid.runner.streams import say
from h2grid.studies.cells import analyses_baselines, baseline_cells, expand_rows, idle_inputs
from h2grid.studies.schema import Config
from h2grid.studies.study import naming

with refusing():
    # Snakemake has read these files, but takes a repeated key or a number such as 125,000 in silence.
    for path in workflow.config_settings.configfiles:
        read_config(path)
    CONFIG = Config.parse(config)
    with noting_checksums() as NETWORK_SOURCES:
        NETWORK_KEY = fingerprint(CONFIG.network.identity)
    # The inputs of each setting, and those of each distinct scenario table by its key.
    INPUTS = needed_inputs(CONFIG)
    TABLES = {}
    with noting_checksums() as DAYS_SOURCES:
        for inputs in INPUTS.values():
            with naming(inputs.name):
                TABLES.setdefault(inputs.key, inputs)

TABLE_KEYS = {setting: inputs.key for setting, inputs in INPUTS.items()}

if workflow.is_main_process:
    for doubt in CONFIG.doubts() + idle_inputs(CONFIG.settings(), TABLE_KEYS):
        say(f"warning: {doubt}")

NETWORK_FILE = f"results/inputs/network-{NETWORK_KEY}.json"
RESULTS_DIR = f"results/{CONFIG.name}"
ROWS = expand_rows(CONFIG, NETWORK_KEY, TABLE_KEYS)
with noting_checksums() as CELL_SOURCES:
    CELLS = {row.cell.id: row.cell for row in ROWS}
# The report and the analyses set each plan beside building nothing, whether or not 0 is one of the budgets.
BASELINES = baseline_cells(CONFIG, NETWORK_KEY, TABLE_KEYS)
KNOWN_CELLS = CELLS | {cell.id: cell for cell in BASELINES.values()}
SOLVED_CELLS = KNOWN_CELLS if analyses_baselines(CONFIG) else CELLS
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
    check = subprocess.run(command, input=pickle.dumps((CONFIG, INPUTS)), capture_output=True)
    if check.returncode:
        with refusing():
            raise InputError(check.stderr.decode(errors="replace").strip())


def at_hand(paths, rule_name):
    """Those that exist or may be made. Earlier releases stored fewer baselines, and are reported without."""
    allowed = workflow.dag_settings.allowed_rules
    return [path for path in paths if not allowed or rule_name in allowed or Path(path).exists()]


def numbered(rule_name, items):
    """Each item with a name for its rule: `rule_name`, `rule_name_2` and so on.

    One rule with a wildcard would do, but could not be named as a target.
    """
    return [(f"{rule_name}_{k}" if k > 1 else rule_name, item) for k, item in enumerate(items, start=1)]


def cell_description(wildcards):
    return KNOWN_CELLS[wildcards.cell].describe()


def other_baseline(cell):
    """A list with the id of a cell's baseline, unless it is one. A plan of nothing shares that one's analyses."""
    return [BASELINES[cell].id] if SOLVED_CELLS[cell].budget_eur != 0 else []


def inputs_of(cell):
    return TABLES[KNOWN_CELLS[cell].scenarios]


def hourly_tables(suffix, cell="{cell}", folder="cells"):
    return [f"results/{folder}/{cell}/{table}{suffix}" for table in ("buses", "generators", "branches")]


def hourly_tables_of(cell):
    return hourly_tables(inputs_of(cell).hourly_suffix, cell)


@cache
def problem_size(inputs):
    with refusing(), warnings.catch_warnings(action="ignore"):
        return read_size(inputs, Path(NETWORK_FILE))


def cell_size(wildcards):
    return problem_size(inputs_of(wildcards.cell))


def largest_size():
    return max(map(problem_size, TABLES.values()), key=lambda size: size.scale)


def cell_request(wildcards):
    cell = KNOWN_CELLS[wildcards.cell]
    moves_taps = cell.parameters.taps != "fixed"
    return solve_request(cell_size(wildcards), CONFIG.solver, moves_taps, cell.prices_circuits)


def part_request(wildcards):
    return replay_request(Size(cell_size(wildcards).buses, REPLAYS[wildcards.key].part_hours))


def by_size(request):
    """A rule's resources. Snakemake calls a function that takes `input` only once the inputs exist."""
    return ONE_TURN | {
        "mem_mb": lambda wildcards, input, attempt: request(wildcards).at(attempt).mem_mb,
        "runtime": lambda wildcards, input, attempt: request(wildcards).at(attempt).minutes,
    }


def group_if_short(name, request):
    """A rule's group. profiles/slurm says how many jobs of each name go together."""
    return lambda wildcards: name if workflow.non_local_exec and request(wildcards).is_short else None


SMALL_JOB = by_size(lambda wildcards: SMALL_REQUEST)
REPORT_JOB = by_size(lambda wildcards: report_request(largest_size(), len(CELLS), bool(CONFIG.hosting)))
