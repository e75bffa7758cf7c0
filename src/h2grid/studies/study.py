"""Studies: named sets of settings."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from h2grid.common.words import counted
from h2grid.config.inputs.sections import SECTIONS, InputSections
from h2grid.config.section import Section
from h2grid.errors import InputError
from h2grid.model.parameters import Parameters
from h2grid.studies.keys import INPUT_KEYS, by_name

Label = Annotated[str, Field(min_length=1)]
SettingId = tuple[str, str]
"""The name of a setting's study, and its label."""
BASE = "base"
DEFAULT_SECTIONS = InputSections()


@dataclass(frozen=True)
class Setting:
    """One labelled set of parameters and inputs in a study."""

    study: str
    label: str
    parameters: Parameters
    sections: InputSections = field(hash=False)
    """Its `data`, `turbine` and `scenarios`."""
    inputs_changed: dict[str, Any] = field(hash=False)
    """Its value of each key of those sections that any setting of the config changes.

    A value is a number, a boolean, a text or None. The keys are named as in `Study.grid`.
    """

    @property
    def id(self) -> SettingId:
        """What sets it apart from the other settings of its config."""
        return self.study, self.label

    @property
    def name(self) -> str:
        """What messages call it. The setting of a config without studies needs no name."""
        return "" if self.id == (BASE, BASE) else _name(self.study, self.label)

    def value(self, key: str) -> Any:
        """Its value of a parameter, or of an input that a study changes."""
        return self.inputs_changed[key] if key in self.inputs_changed else getattr(self.parameters, key)


class Study(Section):
    """Each entry of `settings` is crossed with each point of `grid`."""

    name: Label
    """Names the study's rows and its figure."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """Parameters or [inputs](running.md#compare-inputs) for the whole study, over the top-level ones."""
    settings: tuple[dict[str, Any], ...] = ()
    """A list, each entry a `label` and any parameters or inputs."""
    grid: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = Field(default_factory=dict)
    """For each parameter or input to sweep, the list of its values. Every combination is solved."""

    @model_validator(mode="before")
    @classmethod
    def _take_sections_as_parameters(cls, values: Any) -> Any:
        """A study's own `data` may stand beside its `parameters`, as at the top level."""
        if not (isinstance(values, Mapping) and isinstance(values.get("parameters", {}), Mapping)):
            return values
        sections = {key: value for key, value in values.items() if key in SECTIONS}
        others = {key: value for key, value in values.items() if key not in SECTIONS}
        if not sections:
            return values
        return others | {"parameters": by_name(by_name(values.get("parameters", {})) | sections)}

    @field_validator("parameters", "grid", mode="before")
    @classmethod
    def _name_keys(cls, values: Any) -> Any:
        return by_name(values) if isinstance(values, Mapping) else values

    @field_validator("settings")
    @classmethod
    def _check_labels(cls, settings: tuple[dict[str, Any], ...]) -> tuple[dict[str, Any], ...]:
        settings = tuple(by_name(setting, "label") for setting in settings)
        for setting in settings:
            if type(setting.get("label")) not in (str, int, float) or not str(setting["label"]).strip():
                raise ValueError(
                    f"each setting needs a label, in quotes if it is yes or no, but one is {setting}"
                )
        return settings

    @property
    def changed_inputs(self) -> list[str]:
        """The keys of `data`, `turbine` and `scenarios` that it changes."""
        parts = (self.parameters, *self.settings, self.grid)
        return [key for part in parts for key in part if key in INPUT_KEYS]

    def expand(
        self, parameters: Parameters, sections: InputSections = DEFAULT_SECTIONS, listed: Iterable[str] = ()
    ) -> list[Setting]:
        """Its settings over these top-level values. `listed` are the inputs that any study changes.

        Raises InputError for a value that its key does not allow.
        """
        listed = dict.fromkeys([*listed, *self.changed_inputs])
        expanded = []
        for entry, values in product(self.settings or [{}], product(*self.grid.values())):
            own = {key: value for key, value in entry.items() if key != "label"}
            if both := own.keys() & self.grid.keys():
                raise ValueError(
                    f"study '{self.name}' has {min(both)} in a setting and in its grid. Keep one"
                )
            point = dict(zip(self.grid, values, strict=True))
            changes = self.parameters | own | point
            with naming(_name(self.name, entry.get("label"))):
                own_parameters = _changed_parameters(parameters, changes)
            with naming(_name(self.name, self._label(entry, point))):
                inputs = {INPUT_KEYS[key]: value for key, value in changes.items() if key in INPUT_KEYS}
                own_sections = sections.changed(inputs)
            inputs_changed = {key: _plain(own_sections.value(INPUT_KEYS[key])) for key in listed}
            shown = inputs_changed | _shown_parameters(own_parameters, point)
            label = self._label(entry, shown)
            expanded.append(Setting(self.name, label, own_parameters, own_sections, inputs_changed))
        refuse_repeats((each.label for each in expanded), f"in study '{self.name}', the setting")
        return expanded

    def _label(self, entry: dict[str, Any], values: dict[str, Any]) -> str:
        words = [str(entry["label"])] if entry else []
        for key in self.grid:
            value = spell(values[key])
            words.append(f"{key}={value}" if entry or len(self.grid) > 1 else value)
        return ", ".join(words) or BASE


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a setting's name, if it has one, before the message of any InputError in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None


def name_sharing(settings: Sequence[Setting]) -> str:
    """What messages call settings that share their inputs. They need no name if no study changes any."""
    first, *others = settings
    if not first.inputs_changed:
        return ""
    name = _name(first.study, first.label)
    return f"{name} (and {counted(len(others), 'other setting')})" if others else name


def spell(value: Any) -> str:
    """A value as one would write it in the config. A row of a table is given in words."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if is_rows(value):
        return "; ".join(map(str, value))
    return str(list(value) if isinstance(value, tuple) else value)


def as_labelled(value: Any, written: Any) -> Any:
    """A value for a label. A table of rows goes by its path, if that is what was `written` in the config."""
    is_from_path = isinstance(value, tuple) and isinstance(written, str | os.PathLike)
    return written if is_from_path else value


def is_rows(value: Any) -> bool:
    """Whether a value is a table with at least one row."""
    return isinstance(value, tuple) and any(isinstance(each, Section) for each in value)


def refuse_repeats(values: Iterable[Any], what: str) -> None:
    """Raise a ValueError for the first value that appears twice."""
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{what} '{value}' appears {count} times. Keep one, or rename the others")


def _name(study: str, label: Any) -> str:
    return f"study '{study}'" if label in (None, BASE) else f"study '{study}', setting '{label}'"


def _changed_parameters(parameters: Parameters, changes: dict[str, Any]) -> Parameters:
    own = {key: value for key, value in changes.items() if key not in INPUT_KEYS}
    try:
        return Parameters.parse(parameters.given() | own, "parameters")
    except InputError as error:
        for name, key in INPUT_KEYS.items():
            if key in own and f"parameters.{key}:" in str(error):
                raise InputError(f"{error}. To name the series, write {name}") from None
        raise


def _shown_parameters(parameters: Parameters, point: dict[str, Any]) -> dict[str, Any]:
    """The parameters of a grid's point, for its label."""
    return {key: as_labelled(getattr(parameters, key), point[key]) for key in point.keys() - INPUT_KEYS}


def _plain(value: Any) -> Any:
    """An input's value for a cell of a table. A list or a mapping becomes its text in the config."""
    if isinstance(value, Section):
        value = {key: each for key, each in value if each is not None}
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {spell(_plain(each))}" for key, each in value.items()) + "}"
    if isinstance(value, tuple):
        return value[0] if len(value) == 1 else "[" + ", ".join(map(spell, value)) + "]"
    return value
