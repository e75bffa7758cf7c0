"""Studies: named sets of parameter settings."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

from pydantic import Field, field_validator

from h2grid.config.section import Section, refuse_unknown
from h2grid.model.parameters import Parameters

Label = Annotated[str, Field(min_length=1)]


@dataclass(frozen=True)
class Setting:
    """One labelled set of parameters in a study."""

    study: str
    label: str
    parameters: Parameters


class Study(Section):
    """Each entry of `settings` is crossed with each point of `grid`."""

    name: Label
    """Names the study's rows and its figure."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """Parameters for the whole study, over the top-level ones."""
    settings: tuple[dict[str, Any], ...] = ()
    """A list, each entry a `label` and any parameters."""
    grid: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = Field(default_factory=dict)
    """For each parameter to sweep, the list of its values. Every combination is solved."""

    @field_validator("parameters", "grid")
    @classmethod
    def _check_keys(cls, values: dict[str, Any]) -> dict[str, Any]:
        refuse_unknown(values, Parameters.model_fields)
        return values

    @field_validator("settings")
    @classmethod
    def _check_labels(cls, settings: tuple[dict[str, Any], ...]) -> tuple[dict[str, Any], ...]:
        for setting in settings:
            refuse_unknown(setting, ["label", *Parameters.model_fields])
            if type(setting.get("label")) not in (str, int, float) or not str(setting["label"]).strip():
                raise ValueError(
                    f"each setting needs a label, in quotes if it is yes or no, but one is {setting}"
                )
        return settings

    def expand(self, base: Parameters) -> list[Setting]:
        """Raises InputError for a value that its parameter does not allow."""
        expanded = []
        for entry, values in product(self.settings or [{}], product(*self.grid.values())):
            own = {key: value for key, value in entry.items() if key != "label"}
            if both := own.keys() & self.grid.keys():
                raise ValueError(
                    f"study '{self.name}' has {min(both)} in a setting and in its grid. Keep one"
                )
            point = dict(zip(self.grid, values, strict=True))
            setting = f", setting '{entry['label']}'" if entry else ""
            where = f"study '{self.name}'{setting}: parameters"
            parameters = Parameters.parse(base.given() | self.parameters | own | point, where)
            expanded.append(Setting(self.name, self._label(entry, parameters), parameters))
        refuse_repeats((each.label for each in expanded), f"in study '{self.name}', the setting")
        return expanded

    def _label(self, entry: dict[str, Any], parameters: Parameters) -> str:
        words = [str(entry["label"])] if entry else []
        for key in self.grid:
            value = spell(getattr(parameters, key))
            words.append(f"{key}={value}" if entry or len(self.grid) > 1 else value)
        return ", ".join(words) or "base"


def spell(value: Any) -> str:
    """A parameter's value as one would write it in the config."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, tuple):
        return str(list(value))
    return "null" if value is None else str(value).lower()


def refuse_repeats(values: Iterable[Any], what: str) -> None:
    """Raise a ValueError for the first value that appears twice."""
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{what} '{value}' appears {count} times. Keep one, or rename the others")
