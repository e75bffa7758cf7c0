"""The whole config: the one source of its defaults, its checks and its reference page."""

import math
import re
import unicodedata
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from h2grid.config.inputs.data import NO_PLACE, DataConfig, bundled_fault
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.sections import InputSections
from h2grid.config.inputs.source import OPEN_METEO, as_text
from h2grid.config.inputs.turbine import Turbine
from h2grid.config.limits import check_cells
from h2grid.config.replay import Replay, replay_data
from h2grid.config.section import NonNegative, Positive, Section
from h2grid.config.solver import SolverSettings
from h2grid.model.parameters import Parameters, parameter_doubts
from h2grid.network.sources import brings_profiles, may_have_plants
from h2grid.studies.study import Setting, Study, refuse_repeats

SHARED_FOLDERS = ("benchmarks", "cells", "inputs", "logs", "readme.md")
PAPER_SCALE = (
    "This network's MW are read as kW, since network.power_scale is not set, and its default is the paper's "
    "0.001. Set it to 1, or start a study that fits the network with `h2grid init DIR --network SOURCE`."
)
OLD_TURBINE = (
    "The costs are those of a modern turbine, but the yield is that of the paper's V20, which is about half. "
    "Set turbine.power_curve, such as to iea_3.4mw."
)


def _profiles(value: Any) -> Any:
    """YAML reads `none` as text, but a user may write `null` or `false` for it."""
    word = str(value).strip().lower()
    return {"auto": "auto", "true": "auto", "none": "none", "false": "none"}.get(word, as_text(value))


class NetworkConfig(Section):
    """Which network to plan on."""

    source: Annotated[str, Field(min_length=1)] = "pglib:case30_ieee"
    """`pglib:NAME`, `pandapower:NAME`, `simbench:CODE`, or the path of a MATPOWER or pandapower file."""
    power_scale: Positive = 0.001
    """Multiplies every power in the network. The paper reads MW as kW; use 1 to take a network as it is."""
    profiles: Annotated[str, BeforeValidator(_profiles), Field(min_length=1)] = "auto"
    """The series of its loads and plants: `auto` for the file's own if any, `none`, or a table's path."""

    @cached_property
    def has_profiles(self) -> bool:
        return brings_profiles(self.source) if self.profiles == "auto" else self.profiles != "none"

    @property
    def is_scaled_unasked(self) -> bool:
        """Whether the paper's scale meets another network by default."""
        is_the_papers = self.source.strip().lower().removesuffix(".m").endswith("case30_ieee")
        return not is_the_papers and "power_scale" not in self.model_fields_set


class Config(Section):
    """A whole config file."""

    name: str = "paper"
    """The results go to `results/<name>/`."""
    network: NetworkConfig = NetworkConfig()
    data: DataConfig = DataConfig()
    turbine: Turbine = Turbine()
    scenarios: ScenarioConfig = ScenarioConfig()
    parameters: Parameters = Parameters()
    budgets_eur: Annotated[tuple[NonNegative | None, ...], Field(min_length=1)] = tuple(
        range(0, 1_000_001, 125_000)
    )
    """Every setting is planned for each of these. `null` is no budget: spend what pays."""
    studies: Annotated[tuple[Study, ...], Field(min_length=1)] = (Study(name="base"),)
    """A list of studies, each a set of parameter settings."""
    solver: SolverSettings = SolverSettings()
    published_points: bool = False
    """Whether to draw the paper's published points beside ours, for studies named as in the paper."""
    replay: Replay = False
    """Whether to run each plan on every complete day of `data`. A mapping names other data to run it on."""
    outages: bool = False
    """Whether to test each plan against the loss of each branch."""

    @model_validator(mode="before")
    @classmethod
    def _allow_empty_sections(cls, values: Any) -> Any:
        """A heading whose keys are all commented out reads as null."""
        if not isinstance(values, dict):
            return values
        sections = cls.subsections()
        return {key: value for key, value in values.items() if value is not None or key not in sections}

    @field_validator("name")
    @classmethod
    def _check_folder_name(cls, name: str) -> str:
        name = unicodedata.normalize("NFC", name)
        if not re.fullmatch(r"\w([\w .,()+&'-]{0,98}[\w)])?", name):
            raise ValueError(
                f"{name!r} cannot name a folder. Use letters, digits, spaces and _ . , - + & ' ( )"
            )
        if name.lower() in SHARED_FOLDERS:
            raise ValueError(f"results/{name} is used by all studies. Choose another name")
        return name

    @field_validator("budgets_eur")
    @classmethod
    def _sort_budgets(cls, budgets: tuple[float | None, ...]) -> tuple[float | None, ...]:
        sums = sorted({budget + 0.0 for budget in budgets if budget is not None})
        return (*sums, None) if None in budgets else tuple(sums)

    @model_validator(mode="after")
    def _check_studies(self) -> Self:
        refuse_repeats((study.name for study in self.studies), "the study")
        settings = (max(1, len(s.settings)) * math.prod(map(len, s.grid.values())) for s in self.studies)
        check_cells(sum(settings), len(self.budgets_eur))
        self.settings()
        return self

    @model_validator(mode="after")
    def _check_data(self) -> Self:
        has_profiles = self.network.has_profiles
        if not has_profiles and (fault := bundled_fault(self.data.sources()[0])):
            raise ValueError(fault)
        self.scenarios.check_data(self.data, has_profiles)
        for setting in self.settings() if self.scenarios.method == "year" else ():
            if fault := setting.parameters.fault_on_years(len(self.data.years)):
                raise ValueError(fault)
        if self.replay:
            cure = ", or give those keys under replay alone"
            replay_data(self.data, self.replay).refuse_bundled("replay", has_profiles, cure)
        needed = self.hourly_data
        if not self.located_candidates() and any(
            s.origin == OPEN_METEO and not s.place for data in needed for s in data.sources()
        ):
            raise ValueError(NO_PLACE)
        if not all(data.solar for data in needed) and any(s.parameters.solar for s in self.settings()):
            raise ValueError(
                "solar is allowed, but has no series. "
                "Set data.solar to bundled, knmi, open-meteo or your own file"
            )
        return self

    @property
    def replays_in_order(self) -> bool:
        chosen = None if isinstance(self.replay, bool) else self.replay.in_order
        return bool(self.replay) and (self.scenarios.method == "year" if chosen is None else chosen)

    @property
    def hourly_data(self) -> list[DataConfig]:
        """The data from which days are built: for the plans, and for a replay."""
        planned = [] if self.scenarios.method == "table" else [self.data]
        return planned + ([replay_data(self.data, self.replay)] if self.replay else [])

    def located_candidates(self) -> tuple[str, tuple[int, ...] | None] | None:
        """The network and all buses at which a setting may build, if their places decide the weather."""
        if not (
            may_have_plants(self.network.source) and any(data.needs_coordinates for data in self.hourly_data)
        ):
            return None
        lists = {setting.parameters.candidate_buses for setting in self.settings()}
        return self.network.source, None if "all" in lists else tuple(
            sorted({int(bus) for own in lists for bus in own})
        )

    def doubts(self) -> list[str]:
        """Warnings of settings that are allowed, but seldom meant."""
        settings = [setting.parameters for setting in self.settings()]
        doubts = {
            PAPER_SCALE: self.network.is_scaled_unasked,
            OLD_TURBINE: self._uses_the_v20() and any(p.costs != "paper" for p in settings),
        }
        found = [doubt for doubt, applies in doubts.items() if applies]
        return found + parameter_doubts(settings, has_cyclic_stock=self.scenarios.method == "year")

    def _uses_the_v20(self) -> bool:
        has_speeds = any(source.kind == "wind" and source.profile is None for source in self.data.sources())
        return has_speeds and self.scenarios.method != "table" and self.turbine == Turbine()

    def settings(self) -> list[Setting]:
        """The settings of all studies, in order."""
        sections = InputSections(self.data, self.turbine, self.scenarios)
        listed = list(dict.fromkeys(key for study in self.studies for key in study.changed_inputs))
        return [each for study in self.studies for each in study.expand(self.parameters, sections, listed)]
