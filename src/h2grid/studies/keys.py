"""The keys that a study can change, and the ways to spell them.

A key has one name, which labels and columns use. It is the bare key, except where an input shares that with a
parameter: `wind` is the parameter, and `data.wind` the series.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from h2grid.config.inputs.sections import SECTION_OF_KEY, SECTIONS
from h2grid.config.section import refuse_unknown
from h2grid.model.parameters import Parameters

HEADINGS = ("parameters", *SECTIONS)
INPUT_KEYS = {
    f"{section}.{key}" if key in Parameters.model_fields else key: key
    for key, section in SECTION_OF_KEY.items()
}
"""For the name of each input, its key within its section."""


def by_name(values: Mapping[Any, Any], *others: str) -> dict[str, Any]:
    """The values under the names of their keys, however those are spelled. `others` are allowed too."""
    names = _names() | {other: other for other in others}
    named = {}
    for spelling, value in _unnested(values):
        refuse_unknown([spelling], names)
        name = names[spelling]
        if name in named:
            raise ValueError(f"the key '{name}' is given twice. Keep one")
        if name == "services":
            raise ValueError("all settings share data.services. Give it at the top level")
        named[name] = value
    return named


def _names() -> dict[str, str]:
    """The name for each spelling."""
    names = {}
    for key in Parameters.model_fields:
        names[key] = names[f"parameters.{key}"] = key
    for name, key in INPUT_KEYS.items():
        names[name] = names[f"{SECTION_OF_KEY[key]}.{key}"] = name
    return names


def _unnested(values: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """Turn `data: {wind: ...}` into `data.wind: ...`."""
    for key, value in values.items():
        if key not in HEADINGS:
            yield key, value
        elif isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", each) for inner, each in value.items())
        else:
            raise ValueError(
                f"'{key}' should be a mapping of that section's keys, but is {value!r}. "
                "To change several keys together, list them as settings"
            )
