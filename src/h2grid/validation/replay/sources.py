"""What a replay rests on. The Snakefile imports this module, so it loads no data."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from h2grid.common.fingerprint import fingerprint
from h2grid.config.inputs.data import DataConfig
from h2grid.errors import InputError
from h2grid.scenarios.days import DAY_HOURS
from h2grid.scenarios.inputs import Inputs
from h2grid.scenarios.sources import data_identity, download_records, source_identity
from h2grid.studies.cells import Row
from h2grid.studies.study import SettingId, naming

# Jobs for each plan. A job's 45 days take several times as long as starting it.
PARTS = 8
MOST_YEAR_DAYS = 366


@dataclass(frozen=True, eq=False)
class ReplayDays:
    """The real days on which the plans of some `inputs` are run, and where they are stored."""

    inputs: Inputs
    data: DataConfig
    is_for_peaks: bool = False
    """Whether they are for hosting capacity and outages. A change of the clock then drops no day."""

    @property
    def in_order(self) -> bool:
        """Whether they are whole years in order."""
        return self.inputs.replays_in_order and not self.is_for_peaks

    @cached_property
    def key(self) -> str:
        """The fingerprint of all that determines the days of each part."""
        inputs = self.inputs
        identity = data_identity(self.data, inputs.turbine) | {
            "load_scale": source_identity(inputs.data.sources()[0]),
            "parts": "in order" if self.in_order else PARTS,
            **({"with_clock_changes": True} if self.is_for_peaks else {}),
        }
        return fingerprint(identity | inputs.profiles_identity() | inputs.places_identity())

    @property
    def table(self) -> str:
        """The path of the table of days."""
        return f"results/inputs/replay-{self.key}/days.csv"

    @property
    def record(self) -> str:
        """The path of the record of what went into the table."""
        return f"results/inputs/replay-{self.key}/inputs.json"

    @property
    def downloads(self) -> list[str]:
        """The downloads that it needs: its own series, and the load that sets their scale."""
        weather = [self.inputs.weather_mark(self.data)] if self.data.needs_coordinates else []
        return download_records([self.inputs.data.sources()[0], *self.data.sources()]) + weather

    @property
    def parts(self) -> int:
        """Into how many jobs a plan's replay is split. A year in order is one."""
        return len(self.data.years) if self.in_order else PARTS

    @property
    def part_hours(self) -> tuple[int, ...]:
        """The hours of each scenario in the largest part."""
        if self.in_order:
            return (MOST_YEAR_DAYS * DAY_HOURS,)
        return (DAY_HOURS,) * math.ceil(MOST_YEAR_DAYS / PARTS)


def peak_years(inputs: Iterable[Inputs]) -> dict[Inputs, ReplayDays]:
    """The year on which hosting capacity and outages are worked out, for those inputs that have one.

    A plan that was made on years in order has none, since it is tested on those.
    """
    return {each: ReplayDays(each, each.year_data, is_for_peaks=True) for each in inputs if each.year_data}


def replays_by_cell(rows: Iterable[Row], inputs: Mapping[SettingId, Inputs]) -> dict[str, ReplayDays]:
    """The days of each cell's replay, by the cell's id. It is empty without a replay."""
    replays = {each: ReplayDays(each, each.replayed) for each in inputs.values() if each.replayed}
    by_cell: dict[str, ReplayDays] = {}
    for row in rows if replays else ():
        own = replays[inputs[row.setting.id]]
        first = by_cell.setdefault(row.cell.id, own)
        with naming(own.inputs.name):
            key = own.key
        if key != first.key:
            raise InputError(
                f"{own.inputs.name}: it has the same plan as {first.inputs.name}, but other data to replay "
                "it on. A run replays each plan once, so give each of them a config of its own"
            )
    return by_cell
