"""The inputs of a finished run: each scenario table and each replay, with the settings that used it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import pandas as pd

from h2grid.reporting.results import Results
from h2grid.store.cell import is_in_order
from h2grid.store.records import Record
from h2grid.studies.study import Setting, name_sharing, spell


@dataclass(frozen=True)
class UsedDays:
    """A stored table of days, and the settings that were planned or replayed on it."""

    name: str
    origin: Record
    """The record of what went into it."""
    record: Record
    """That of one of its cells."""
    settings: list[Setting] = field(default_factory=list)

    @property
    def in_order(self) -> bool:
        """Whether its cells were planned on years in order."""
        return is_in_order(self.record)

    @property
    def users(self) -> str:
        """What messages call its settings."""
        return name_sharing(self.settings)


def scenario_tables(results: Results) -> list[UsedDays]:
    """The tables on which the plans were made, in the order of the config."""
    return _used(results, lambda cell: results.records[cell]["inputs"]["scenarios"])


def replay_tables(results: Results) -> list[UsedDays]:
    """The tables on which the plans were replayed, if they were."""
    return _used(results, results.replay.inputs.__getitem__) if results.replay else []


def tables_by_setting(results: Results) -> pd.DataFrame:
    """The content of scenario_tables.csv: each setting, with its table and the inputs that studies change."""
    names = {setting.id: table.name for table in scenario_tables(results) for setting in table.settings}
    lines = [
        {"study": setting.study, "setting": setting.label, "table": names[setting.id]}
        | {key: None if value is None else spell(value) for key, value in setting.inputs_changed.items()}
        for setting in results.config.settings()
    ]
    return pd.DataFrame(lines)


def warnings_of(tables: list[UsedDays]) -> list[str]:
    """Each warning once. One that does not hold for all tables names the settings for which it does."""
    warnings = []
    for warning in dict.fromkeys(warning for table in tables for warning in table.origin["warnings"]):
        names = [table.users for table in tables if warning in table.origin["warnings"]]
        warnings.append(warning if len(names) == len(tables) else f"{'; '.join(names)}: {warning}")
    return warnings


def files_of(tables: list[UsedDays]) -> list[Record]:
    """Each file that went into any of the tables, once."""
    files = (file for table in tables for file in table.origin["files"])
    return list({(file["content"], file["path"], file["sha256"]): file for file in files}.values())


def _used(results: Results, input_of: Callable[[str], Record]) -> list[UsedDays]:
    tables: dict[str, UsedDays] = {}
    for curves in results.studies.values():
        for curve in curves:
            cell = curve.rows.own_cell.iloc[0]
            used = input_of(cell)
            name = PurePosixPath(used["path"]).parent.name
            table = tables.setdefault(name, UsedDays(name, used["origin"], results.records[cell]))
            table.settings.append(curve.setting)
    return list(tables.values())
