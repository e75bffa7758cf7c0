"""The inputs of a setting: what its days are made from, and where they are stored.

The Snakefile imports this module, so it loads no data.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from h2grid.common.bus_ids import BusId
from h2grid.common.fingerprint import fingerprint
from h2grid.config.inputs.data import NO_PLACE, DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.source import OPEN_METEO
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.network.sources import may_have_plants, network_identity
from h2grid.scenarios.outlook import Outlook
from h2grid.scenarios.sources import profiles_identity, scenario_downloads, scenario_identity

WEATHER_MARK = f"resources/downloads/{OPEN_METEO}/complete-{{key}}"

Candidates = tuple[str, tuple[BusId, ...] | None]
"""The source of a network, and the buses at which a study may build. None is all."""


# `snakemake --report` copies the text of a job's params into a script unescaped, and `name` holds labels.
@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """The inputs that one or more settings share. If none of them needs wind, the data have none."""

    name: str
    """What messages call these settings. It is empty if the config changes no input."""
    data: DataConfig
    turbine: Turbine
    scenarios: ScenarioConfig
    replayed: DataConfig | None
    """The data of the replay, if there is one."""
    replays_in_order: bool
    year_data: DataConfig | None
    """The data of the year on which hosting capacity and outages are worked out, if not on the scenarios."""
    network_source: str
    profiles: str | None
    """`network.profiles`, if the network's loads and plants have series."""
    buses: tuple[BusId, ...] | None
    """The buses at which these settings may have new or committed plants. None is all."""
    outlooks: tuple[Outlook, ...]
    """The distinct outlooks of these settings, if the scenarios add extreme days for them."""

    @property
    def dispatched_data(self) -> list[DataConfig]:
        """The data of the plans' days, and those of a replay."""
        planned = [] if self.scenarios.method == "table" else [self.data]
        return planned + ([self.replayed] if self.replayed else [])

    @property
    def hourly_data(self) -> list[DataConfig]:
        """All data from which days are built."""
        return self.dispatched_data + ([self.year_data] if self.year_data else [])

    @property
    def candidates(self) -> Candidates | None:
        """The network and its `buses`, if their places decide the weather."""
        by_place = any(data.needs_coordinates for data in self.hourly_data)
        return (
            (self.network_source, self.buses) if by_place and may_have_plants(self.network_source) else None
        )

    @property
    def plans_on_weather(self) -> bool:
        """Whether the scenarios take any weather from Open-Meteo."""
        return self.scenarios.method != "table" and self.data.needs_coordinates

    def check(self) -> None:
        """Raise an InputError if the scenarios or the replay cannot be made from these data."""
        has_profiles = self.profiles is not None
        self.scenarios.check_data(self.data, has_profiles)
        if self.replayed:
            self.replayed.refuse_bundled("replay", has_profiles, ", or give those keys under replay alone")
        sources = [source for data in self.hourly_data for source in data.sources()]
        if not self.candidates and any(each.origin == OPEN_METEO and not each.place for each in sources):
            raise InputError(NO_PLACE)

    @cached_property
    def key(self) -> str:
        """The fingerprint of all that determines the scenario table, with the checksums of its files."""
        identity = scenario_identity(self.data, self.turbine, self.scenarios) | self.profiles_identity()
        if self.outlooks:
            identity["extremes"] = [network_identity(self.network_source, 1), *map(asdict, self.outlooks)]
        return fingerprint(identity | (self.places_identity() if self.plans_on_weather else {}))

    @property
    def table_name(self) -> str:
        """What the scenario table is called, in results and as its folder."""
        return f"scenarios-{self.key}"

    @property
    def table(self) -> str:
        """The path of the scenario table."""
        return f"results/inputs/{self.table_name}/scenarios.csv"

    @property
    def record(self) -> str:
        """The path of the record of what went into the table."""
        return f"results/inputs/{self.table_name}/inputs.json"

    @property
    def downloads(self) -> list[str]:
        """The files that mark the downloads for the scenario table as finished."""
        weather = [self.weather_mark(self.data)] if self.plans_on_weather else []
        return scenario_downloads(self.data, self.scenarios) + weather

    @property
    def hourly_suffix(self) -> str:
        """The ending of the hourly tables of a cell on these scenarios."""
        return ".parquet" if self.scenarios.method == "year" else ".csv"

    def weather_mark(self, data: DataConfig) -> str:
        """The file that marks all that these data take from Open-Meteo as downloaded."""
        asked = [(s.kind, s.place, s.year, s.bus) for s in data.sources() if s.origin == OPEN_METEO]
        return WEATHER_MARK.format(key=fingerprint([asked, self.places_identity()]))

    def profiles_identity(self) -> dict[str, Any]:
        """What the days take from the network if its loads and plants have series."""
        return profiles_identity(self.network_source, self.profiles) if self.profiles else {}

    def places_identity(self) -> dict[str, Any]:
        """What the days take from the network if the places of its buses decide their weather."""
        return (
            {"candidates": [network_identity(self.network_source, 1), self.buses]} if self.candidates else {}
        )
