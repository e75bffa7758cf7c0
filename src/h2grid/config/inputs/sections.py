"""The sections `data`, `turbine` and `scenarios` together, as a setting can change them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import METHOD_OF_KEY, ScenarioConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.config.section import Section
from h2grid.errors import InputError

SomeSection = TypeVar("SomeSection", bound=Section)

SECTIONS: dict[str, type[Section]] = {"data": DataConfig, "turbine": Turbine, "scenarios": ScenarioConfig}
SECTION_OF_KEY = {key: name for name, section in SECTIONS.items() for key in section.model_fields}
KNMI_ORIGINS = ("bundled", "knmi")


@dataclass(frozen=True)
class InputSections:
    """The three sections that say what the scenarios are made from. No key is in two of them."""

    data: DataConfig = field(default_factory=DataConfig)
    turbine: Turbine = field(default_factory=Turbine)
    scenarios: ScenarioConfig = field(default_factory=ScenarioConfig)

    def value(self, key: str) -> Any:
        """The value of a key of any of the sections."""
        return getattr(getattr(self, SECTION_OF_KEY[key]), key)

    def changed(self, changes: Mapping[str, Any]) -> "InputSections":
        """The sections with these values in place of their own. Raises InputError for a faulty one."""
        if "method" in changes:
            unused = [key for key, method in METHOD_OF_KEY.items() if method != changes["method"]]
            changes = dict.fromkeys(unused) | dict(changes)
        data = _changed(self.data, changes, "data")
        if "anemometer_height_m" not in changes:
            self._refuse_inherited_height(data)
        turbine = _changed(self.turbine, changes, "turbine")
        scenarios = _changed(self.scenarios, changes, "scenarios")
        return InputSections(data, turbine, scenarios)

    def _refuse_inherited_height(self, data: DataConfig) -> None:
        """The height of the user's own mast is not that of a KNMI station."""
        height_m = self.data.anemometer_height_m
        is_unusual = height_m != DataConfig.model_fields["anemometer_height_m"].default
        if is_unusual and self.data.sets_height and data.wind in KNMI_ORIGINS:
            raise InputError(
                f"the top-level data.wind was measured at {height_m:g} m, and this is another series. "
                "Give its height as anemometer_height_m, which is 10 for KNMI"
            )


def _changed(section: SomeSection, changes: Mapping[str, Any], name: str) -> SomeSection:
    """Keys that were not set stay so, since some defaults follow other keys."""
    own = {key: value for key, value in changes.items() if SECTION_OF_KEY[key] == name}
    if not own:
        return section
    given = {key: getattr(section, key) for key in section.model_fields_set}
    return section.parse(given | own, name)
