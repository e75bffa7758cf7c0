"""What every section of the config shares: it is closed and frozen, and its faults read as one message."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from h2grid.common.bus_ids import BusId, in_order, plain_id
from h2grid.errors import InputError

EXPECTED = {
    "bool_parsing": "should be true or false",
    "float_parsing": "should be a valid number",
    "int_parsing": "should be a whole number",
    "model_type": "should be a mapping of keys to values",
    "tuple_type": "should be a list in square brackets",
}
WORDS_FOR_NULL = ("none", "nil", "unlimited", "no limit", "no budget", "inf", "infinite", "infinity")


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _bus_id(bus: Any) -> BusId:
    plain = plain_id(bus)
    if plain != "" and (isinstance(bus, str) or isinstance(plain, int)):
        return plain
    # YAML reads NO as false, and 1.10 as 1.1.
    raise ValueError(f"should be a bus's whole number, or its name in quotes, but is {bus!r}")


def _sort_buses(buses: Any) -> Any:
    if isinstance(buses, list | tuple):
        return tuple(in_order(set(map(_bus_id, buses))))
    if buses == "all":
        return buses
    raise ValueError(f"should be 'all' or a list of bus ids, but is {buses!r}")


Bus = Annotated[BusId, BeforeValidator(_bus_id)]
BusIds = Annotated[Literal["all"] | tuple[BusId, ...], BeforeValidator(_sort_buses)]
Number = Annotated[float, BeforeValidator(_refuse_boolean)]
Whole = Annotated[int, BeforeValidator(_refuse_boolean)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_refuse_boolean)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_refuse_boolean)]


class Section(BaseModel):
    """A frozen part of the config that refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        validate_default=True,
    )

    def __init__(self, /, **values: Any) -> None:
        """For Python users, who get the same message as a config would."""
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise _one_message(error, "") from None

    # Pydantic must not route nested sections through the above, which would lose their place in the config.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, Mapping):
            for key in values:
                homes = [name for name, inner in cls.subsections().items() if key in inner.model_fields]
                if homes and key not in cls.model_fields:
                    raise ValueError(f"the key '{key}' is misplaced. Indent it under {' or '.join(homes)}")
            refuse_unknown(values, cls.model_fields)
        return values

    @classmethod
    def subsections(cls) -> dict[str, type["Section"]]:
        return {key: type(f.default) for key, f in cls.model_fields.items() if isinstance(f.default, Section)}

    @classmethod
    def parse(cls, values: Any, where: str = "") -> Self:
        """Validate `values`, found under the key `where`, or raise an `InputError` that lists the faults."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise _one_message(error, where) from None


def switch_or(section: type[Section], example: str) -> BeforeValidator:
    """Read true, false or this section. A plain union would report a fault once for each of its members."""

    def settle(value: Any) -> Any:
        if isinstance(value, Mapping | section):
            return section.model_validate(value)
        try:
            return TypeAdapter(bool).validate_python(value)
        except ValidationError:
            raise ValueError(
                f"should be true, false or a mapping such as {example}, but is {value!r}"
            ) from None

    return BeforeValidator(settle)


def refuse_unknown(keys: Iterable[Any], known: Iterable[str]) -> None:
    """Raise a ValueError for the first key that is not known, and name the nearest that is."""
    valid = list(known)
    for key in keys:
        if key not in valid:
            nearest = difflib.get_close_matches(str(key).lower(), valid, n=1, cutoff=0)[0]
            raise ValueError(f"unknown key '{key}'. The nearest valid key is '{nearest}'")


def _one_message(error: ValidationError, where: str) -> InputError:
    faults = error.errors()
    # A list whose only entries are faulty is also reported as too short.
    causes = [fault for fault in faults if fault["type"] != "too_short"] or faults
    return InputError("; ".join(_describe(fault, where) for fault in causes))


def _describe(fault: ErrorDetails, where: str) -> str:
    key = where + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    if fault["type"] == "value_error":
        cause = fault["msg"].removeprefix("Value error, ")
    elif fault["type"] == "missing":
        cause = "is required"
    else:
        expected = EXPECTED.get(fault["type"], fault["msg"].removeprefix("Input "))
        cause = f"{expected}, but is {fault['input']!r}{_cure(fault)}"
    return f"{key.lstrip('.')}: {cause}" if key else cause


def _cure(fault: ErrorDetails) -> str:
    """For the slips that what was expected does not explain."""
    written, limits = str(fault["input"]).lower(), fault.get("ctx", {})
    if fault["type"] in ("float_parsing", "finite_number") and written in WORDS_FOR_NULL:
        return ". Where a key allows no limit, write null"
    if 1 in (limits.get("le"), limits.get("lt")):
        return ". Write a share as a fraction, such as 0.9 for 90%"
    return ""
