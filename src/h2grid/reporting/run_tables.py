"""The tables of a finished run, read back from its folder."""

from pathlib import Path

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.safe_csv import BUS_COLUMNS, DAY_NAME_COLUMNS, has_bus_names, with_bus_numbers
from h2grid.common.words import listing
from h2grid.errors import InputError

SUMMARY = "summary.csv"
# Names and ids, which stay text even where all of them look like numbers.
TEXT_COLUMNS = (
    "study",
    "setting",
    "cell",
    "own_cell",
    "baseline_cell",
    "branch",
    "sites",
    "element",
    *DAY_NAME_COLUMNS,
    *BUS_COLUMNS,
)


class RunTables(dict[str, pd.DataFrame]):
    """A run's tables by name, each of which is an attribute too."""

    def __missing__(self, name: str) -> pd.DataFrame:
        raise KeyError(self._absent(name))

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise AttributeError(self._absent(name))
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        sizes = [f"  {name}: {len(table):,} rows, {table.shape[1]:,} columns" for name, table in self.items()]
        return "\n".join(["The tables of a run", *sizes])

    def _absent(self, name: str) -> str:
        return f"this run has no table {name!r}. It has {', '.join(self)}"


def load_results(folder: str | Path) -> RunTables:
    """Read the tables of a finished `h2grid run` as DataFrames.

    The result is a dict with an entry for each CSV file of [the run](results.md) and of its `tables/`, under
    the file's name. `results["summary"]` and `results.summary` give the same table. Labels, scenario names
    and cell ids are text, exactly as they were written, and an empty field is a missing value. Buses are
    numbers if all those in the run's tables are whole numbers, and else text.

    Args:
        folder: The run's folder, `results/<name>`. The study's folder will do if it holds only one run.
    """
    run = _find_run(Path(folder).expanduser())
    tables = RunTables(summary=_read_table(run / SUMMARY))
    if "cell" not in tables.summary:
        raise InputError(f"{run / SUMMARY} is not as h2grid wrote it, since it has no column 'cell'")
    for path in [*sorted(run.glob("[!.]*.csv")), *sorted(run.glob("tables/[!.]*.csv"))]:
        if path.stem in tables:
            continue
        try:
            tables[path.stem] = _read_table(path)
        except InputError as error:
            # It may be a file of the user's own, which should not keep them from the others.
            warn(f"{error}. It is left out")
    # A table without cells may be the user's own, and has no say.
    if any(has_bus_names(table) for table in tables.values() if "cell" in table):
        return tables
    return RunTables({name: with_bus_numbers(table) for name, table in tables.items()})


def _find_run(folder: Path) -> Path:
    """The folder itself, or the only run in it or in its `results/`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give that of a run, such as results/study")
    runs = [path.parent for path in sorted(folder.glob(f"results/*/{SUMMARY}"))]
    if not runs and (folder / SUMMARY).is_file():
        return folder
    runs = runs or [path.parent for path in sorted(folder.glob(f"*/{SUMMARY}"))]
    if not runs:
        raise InputError(
            f"{folder} holds no finished run: there is no {SUMMARY} in it or in its results/<name>. "
            "Give the folder that `h2grid run` names when it ends"
        )
    if len(runs) > 1:
        raise InputError(f"{folder} holds {len(runs)} runs. Give one of {listing(map(str, runs))}")
    return runs[0]


def _read_table(path: Path) -> pd.DataFrame:
    try:
        headings = pd.read_csv(path, nrows=0).columns
        # The paper's tables of locations have words for headings, and list bus ids under them.
        texts = {name: str for name in headings if name in TEXT_COLUMNS or name[0].isupper()}
        table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""], low_memory=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {str(error).strip()}") from None
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].map(_as_written)
    return table


def _as_written(value: object) -> object:
    """Text without its guard. Text that starts with an apostrophe of its own was given a second one."""
    return value.removeprefix("'") if isinstance(value, str) else value
