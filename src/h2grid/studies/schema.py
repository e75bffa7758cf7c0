"""The whole config: the one source of its defaults, its checks and its reference page."""

import math
import re
import unicodedata
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from h2grid.common.bus_ids import BusId, in_order
from h2grid.config.hosting import Hosting, HostingConfig
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.sections import InputSections
from h2grid.config.inputs.source import WEATHER, as_text
from h2grid.config.inputs.turbine import Turbine
from h2grid.config.limits import check_cells
from h2grid.config.outages import Outages, OutagesConfig
from h2grid.config.replay import Replay, replay_data, replays_in_order
from h2grid.config.section import NonNegative, Positive, Section
from h2grid.config.solver import SolverSettings
from h2grid.errors import InputError
from h2grid.model.doubts import parameter_doubts
from h2grid.model.parameters import Parameters
from h2grid.network.sources import POWER_FACTOR, VOLTAGE_BAND_PU, brings_profiles, network_identity
from h2grid.scenarios.inputs import Inputs
from h2grid.scenarios.outlook import Outlook
from h2grid.studies.study import Setting, SettingId, Study, name_sharing, naming, refuse_repeats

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
    """`pglib:NAME`, `pandapower:NAME`, `simbench:CODE`, or a path in one of [the formats](networks.md)."""
    power_scale: Positive = 0.001
    """Multiplies every power in the network. The paper reads MW as kW; use 1 to take a network as it is."""
    profiles: Annotated[str, BeforeValidator(_profiles), Field(min_length=1)] = "auto"
    """The series of its loads and plants: `auto` for the file's own if any, `none`, or a table's path."""
    voltage_band_pu: tuple[Annotated[Positive, Field(lt=2)], Annotated[Positive, Field(lt=2)]] = (
        VOLTAGE_BAND_PU
    )
    """The lowest and the highest voltage at each bus that has no limits in the network's file."""
    generator_power_factor: Annotated[Positive, Field(le=1)] = POWER_FACTOR
    """Sets the reactive limits of generators that have none, except in MATPOWER and pandapower files."""
    keep_minimum_output: bool = True
    """`false` lets the generators of a CGMES, UCTE or RAW file run down to 0 MW, as if they could stop."""

    @property
    def assumptions(self) -> dict[str, Any]:
        """The keywords for `load_network` that are not at their defaults."""
        keys = {"voltage_band_pu", "generator_power_factor", "keep_minimum_output"}
        return self.model_dump(include=keys, exclude_defaults=True)

    @property
    def identity(self) -> dict[str, Any]:
        """All that determines the network."""
        return network_identity(self.source, self.power_scale) | self.assumptions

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
    """A list of studies, each a set of settings."""
    solver: SolverSettings = SolverSettings()
    published_points: bool = False
    """Whether to draw the paper's published points beside ours, for studies named as in the paper."""
    replay: Replay = False
    """Whether to run each plan on every complete day of `data`. A mapping names other data to run it on."""
    outages: Outages = False
    """Whether to test each plan against the loss of each branch: `true` on its scenarios, or a mapping."""
    hosting: Hosting = False
    """Whether to work out [what each bus can take](hosting.md). A mapping says of what, and where."""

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
        self.inputs()
        return self

    @property
    def replays_in_order(self) -> bool:
        """Whether any setting's plans are replayed on whole years in order."""
        return any(each.replays_in_order for each in self.inputs().values())

    @property
    def hosted(self) -> HostingConfig | None:
        """The hosting capacities that are wanted, if any."""
        return HostingConfig() if self.hosting is True else self.hosting or None

    @property
    def _wants_year(self) -> bool:
        return bool(self.hosted) or isinstance(self.outages, OutagesConfig)

    def inputs(self, plants_need_wind: bool = False) -> dict[SettingId, Inputs]:
        """The checked inputs of each setting. Settings that change them alike get the same object.

        Only the network can say whether its existing `plants_need_wind`.
        """
        groups: dict[tuple[Any, ...], list[Setting]] = {}
        for setting in self.settings():
            data = setting.sections.data
            # The last two depend on whether a key was set at all.
            values = (*setting.inputs_changed.values(), data.own_zone, data.sets_height)
            groups.setdefault(values, []).append(setting)
        by_setting = {}
        for settings in groups.values():
            with naming(name_sharing(settings)):
                inputs = self._shared_inputs(settings, plants_need_wind)
                inputs.check()
                if plants_need_wind:
                    _refuse_missing_series("wind", inputs)
                _check_hosted(self.hosted, inputs)
            for setting in settings:
                with naming(setting.name):
                    _check_parameters(setting.parameters, inputs)
                by_setting[setting.id] = inputs
        return by_setting

    def _shared_inputs(self, settings: list[Setting], plants_need_wind: bool) -> Inputs:
        """If one of the settings needs wind they all get it, so that they are compared on the same days."""
        sections = settings[0].sections
        needs_wind = plants_need_wind or any(setting.parameters.uses("wind") for setting in settings)
        builds = self.budgets_eur != (0,)
        has_turbines = any(_has_turbines(setting.parameters, builds) for setting in settings)
        year_data = self._year_data(sections, plants_need_wind or has_turbines)
        if self.hosted and not year_data:
            needs_wind |= "wind" in (self.hosted.technologies or ())
        data = sections.data if needs_wind else sections.data.without_wind()
        replayed = replay_data(data, self.replay) if self.replay else None
        if replayed and not needs_wind:
            replayed = replayed.without_wind()
        return Inputs(
            name=name_sharing(settings),
            data=data,
            turbine=sections.turbine,
            scenarios=sections.scenarios,
            replayed=replayed,
            replays_in_order=replays_in_order(self.replay, sections.scenarios.method),
            year_data=year_data,
            network_source=self.network.source,
            profiles=self.network.profiles if self.network.has_profiles else None,
            buses=_buses(settings),
            outlooks=self._outlooks(settings) if sections.scenarios.adds_extremes else (),
        )

    def _outlooks(self, settings: list[Setting]) -> tuple[Outlook, ...]:
        """The settings' distinct outlooks. They are sorted, so that the order of settings changes no day."""
        return tuple(sorted({Outlook.of(each.parameters, self.network.power_scale) for each in settings}))

    def _year_data(self, sections: InputSections, needs_wind: bool) -> DataConfig | None:
        """The hourly data for hosting capacity and outages: those of the plans, or else those of a replay."""
        method = sections.scenarios.method
        if method == "year" or not self._wants_year:
            return None
        options = [] if method == "table" else [sections.data]
        if self.replay:
            options.append(replay_data(sections.data, self.replay))
        hosts_wind = self.hosted and "wind" in (self.hosted.technologies or ["wind"])
        for data in options:
            keeps_wind = needs_wind or (hosts_wind and data.wind != "bundled")
            used = data if keeps_wind else data.without_wind()
            if not used.lacking_hours(self.network.has_profiles):
                return used
        return None

    def doubts(self) -> list[str]:
        """Warnings of settings that are allowed, but seldom meant."""
        settings = self.settings()
        doubts = [PAPER_SCALE] if self.network.is_scaled_unasked else []
        if mismatched := list(filter(_has_modern_costs_for_the_v20, settings)):
            name = name_sharing(mismatched)
            doubts.append(f"{name}: {OLD_TURBINE}" if name else OLD_TURBINE)
        on_days = [each.parameters for each in settings if each.sections.scenarios.method != "year"]
        on_years = [each.parameters for each in settings if each.sections.scenarios.method == "year"]
        if on_days:
            doubts += parameter_doubts(on_days, has_cyclic_stock=False)
        if on_years:
            doubts += parameter_doubts(on_years, has_cyclic_stock=True)
        return list(dict.fromkeys(doubts + self._year_doubts()))

    def _year_doubts(self) -> list[str]:
        """Which series keep hosting capacity and the outage test from a year of hours."""
        if not self._wants_year:
            return []
        doubts = []
        for inputs in self.inputs().values():
            lacking = inputs.data.lacking_hours(self.network.has_profiles)
            if lacking and not inputs.year_data and inputs.scenarios.method != "table":
                cures = ", ".join(f"{source.key} to {source.hourly_origins}" for source in lacking)
                own = " The network's own weather is profile:NAME." if self.network.has_profiles else ""
                doubts.append(f"Bundled data hold only averages. To check a year's peaks, set {cures}.{own}")
        return doubts

    def settings(self) -> list[Setting]:
        """The settings of all studies, in order."""
        sections = InputSections(self.data, self.turbine, self.scenarios)
        listed = list(dict.fromkeys(key for study in self.studies for key in study.changed_inputs))
        return [each for study in self.studies for each in study.expand(self.parameters, sections, listed)]


def _check_parameters(parameters: Parameters, inputs: Inputs) -> None:
    """Raise an InputError for parameters that cannot be planned with on these inputs."""
    if inputs.scenarios.method == "year" and (fault := parameters.fault_on_years(len(inputs.data.years))):
        raise InputError(fault)
    for technology in filter(parameters.uses, WEATHER):
        _refuse_missing_series(technology, inputs)


def _has_turbines(parameters: Parameters, builds: bool) -> bool:
    """Whether wind turbines are committed, or could be built if the study `builds` at all."""
    is_committed = any(row.technology == "wind" for row in parameters.committed)
    return is_committed or (builds and parameters.may_build("wind"))


def _check_hosted(hosted: HostingConfig | None, inputs: Inputs) -> None:
    """Raise an InputError if a plant's hosting capacity is asked for, and the data lack its weather."""
    if not hosted or (inputs.scenarios.method == "table" and not inputs.year_data):
        return
    for technology in hosted.technologies or ():
        if technology in WEATHER and not getattr(inputs.year_data or inputs.data, technology):
            bundled = "" if inputs.year_data else "bundled, "
            raise InputError(
                f"hosting.technologies has {technology}, which has no series. "
                f"Set data.{technology} to {bundled}knmi, open-meteo or your own file"
            )


def _refuse_missing_series(technology: str, inputs: Inputs) -> None:
    if not all(getattr(data, technology) for data in inputs.dispatched_data):
        raise InputError(
            f"{technology} is in use, but has no series. "
            f"Set data.{technology} to bundled, knmi, open-meteo or your own file"
        )


def _buses(settings: list[Setting]) -> tuple[BusId, ...] | None:
    """All buses that the settings offer or list in rows. None is every bus."""
    buses: set[BusId] = set()
    for setting in settings:
        parameters = setting.parameters
        if parameters.candidate_buses == "all":
            return None
        buses.update(parameters.candidate_buses)
        buses.update(row.bus for row in parameters.rows() if row.bus is not None and not row.is_on_branch)
    return tuple(in_order(buses))


def _has_modern_costs_for_the_v20(setting: Setting) -> bool:
    sections = setting.sections
    has_speeds = any(source.kind == "wind" and source.profile is None for source in sections.data.sources())
    uses_the_v20 = has_speeds and sections.scenarios.method != "table" and sections.turbine == Turbine()
    return uses_the_v20 and setting.parameters.costs != "paper" and setting.parameters.may_build("wind")
