"""The one call that hands a plan to PyPSA.

The tables hold only the AC grid, with impedances in place of types, and with linear and quadratic costs.
"""

from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from h2grid.common.files import SCRATCH_PREFIX, write_text
from h2grid.common.safe_csv import to_csv
from h2grid.errors import InputError
from h2grid.interop.hours import Hours, hours_of
from h2grid.interop.pypsa.grid import add_grid
from h2grid.interop.pypsa.injections import add_injections
from h2grid.interop.pypsa.tables import Tables
from h2grid.opf.evaluate import Evaluation
from h2grid.scenarios.days import hour_weights

YEAR_DAYS = 365
# The first release whose layout these tables have. PyPSA reads a folder without one as a very old one.
PYPSA_VERSION = "1.0.0"


def to_pypsa(
    plan: Evaluation,
    folder: str | Path,
    hour: int | str | datetime | None = None,
    scenario: str | None = None,
) -> None:
    """Write the network as a folder of PyPSA's tables, with the plan built in and its dispatch as set points.

    `pypsa.Network(folder).pf(use_seed=True)` then finds the voltages and flows of the plan. The network may
    be of any format, and PyPSA need not be installed. The names of new components start with `h2grid`, but
    a new circuit is named by its branch id. See [Continue in PyPSA](python.md#continue-in-pypsa).

    Args:
        plan: A `Plan` or an `Evaluation`.
        folder: The folder to write, which must be new or empty.
        hour: The one hour to write, as in `to_pandapower`. By default every hour becomes a snapshot.
        scenario: The name of the one scenario to write, as in `plan.days`.
    """
    hours = hours_of(plan, hour, scenario)
    tables = Tables()
    add_grid(tables, hours)
    add_injections(tables, hours)
    about = pd.DataFrame({"name": [hours.network.name], "pypsa_version": PYPSA_VERSION})
    texts = {"network.csv": to_csv(about), "snapshots.csv": to_csv(_snapshots(hours)), **dict(tables.texts())}
    _write_folder(Path(folder).expanduser(), texts)


def _snapshots(hours: Hours) -> pd.DataFrame:
    """Times in UTC, or else numbers. Each is weighted by the hours of a year that it stands for."""
    scenarios = hours.scenarios
    first_rows = hours.buses.iloc[:: len(hours.network.buses.id)]
    numbers = np.arange(hours.count)
    has_times = "time_utc" in first_rows and first_rows.time_utc.is_unique
    labels = first_rows.time_utc.dt.strftime("%Y-%m-%d %H:%M:%S").to_numpy() if has_times else numbers
    weights = hour_weights(scenarios) * YEAR_DAYS
    columns = {"": numbers, "snapshot": labels, "objective": weights, "stores": 1.0, "generators": weights}
    return pd.DataFrame(columns | {name: first_rows[name].to_numpy() for name in ("scenario", "hour")})


def _write_folder(folder: Path, texts: dict[str, str]) -> None:
    """Write all files or none. PyPSA would read a table that is left from another network with these."""
    try:
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise InputError(f"{folder} exists already, and was left as it is. Name a new folder")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=SCRATCH_PREFIX, dir=folder.parent) as scratch:
            for name, text in texts.items():
                write_text(Path(scratch, "tables", name), text)
            if folder.exists():
                folder.rmdir()
            Path(scratch, "tables").rename(folder)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}. Name another folder") from None
