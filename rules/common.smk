"""The checked config, and the cells that it asks for. Nothing here loads data or a solver."""

import os
import shlex
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

from h2grid.studies.cells import expand_rows, fingerprint
from h2grid.config.file import read_config
from h2grid.studies.schema import Config
from h2grid.errors import InputError
from h2grid.network.sources import network_identity
from h2grid.scenarios.sources import scenario_identity
from h2grid.store.software import code_digest


def refuse(message):
    """Snakemake would wrap any exception, even SystemExit, in a traceback."""
    print(f"h2grid: {message}", file=sys.stderr, flush=True)
    os._exit(1)


@contextmanager
def refusing():
    try:
        yield
    except InputError as error:
        refuse(f"config: {error}")


def source_network():
    """For the few things that must be known before any job starts."""
    from h2grid.network.load import load_network

    with refusing(), warnings.catch_warnings(action="ignore"):
        return load_network(CONFIG.network.source)


def source_table():
    from h2grid.scenarios.table import read_scenarios

    with refusing(), warnings.catch_warnings(action="ignore"):
        return read_scenarios(Path(CONFIG.scenarios.path).expanduser())


# Snakemake gives the path of Python to a shell without quotes, which fails if it holds a space.
if shlex.quote(sys.executable) != sys.executable:
    os.environ.update(PATH=os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()]))
    sys.executable = os.path.basename(sys.executable)

with refusing():
    # Snakemake has read these files, but takes a repeated key or a number such as 125,000 in silence.
    for path in workflow.config_settings.configfiles:
        read_config(path)
    CONFIG = Config.parse(config)
    NETWORK_KEY = fingerprint(network_identity(CONFIG.network.source, CONFIG.network.power_scale))
    SCENARIOS_KEY = fingerprint(scenario_identity(CONFIG.data, CONFIG.turbine, CONFIG.scenarios))

NETWORK_FILE = f"results/inputs/network-{NETWORK_KEY}.json"
SCENARIOS_DIR = f"results/inputs/scenarios-{SCENARIOS_KEY}"
RESULTS_DIR = f"results/{CONFIG.name}"
CELLS = {row.cell.id: row.cell for row in expand_rows(CONFIG, NETWORK_KEY, SCENARIOS_KEY)}


def cell_settings(wildcards):
    return CELLS[wildcards.cell].settings()


def cell_description(wildcards):
    return CELLS[wildcards.cell].describe()
