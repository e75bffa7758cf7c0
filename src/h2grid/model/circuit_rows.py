"""The rows of `reinforcement`, each of which offers a line or a transformer."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from h2grid.config.section import Bus, NonNegative, Positive, Whole
from h2grid.model.row_reader import rows_of
from h2grid.model.rows import Row
from h2grid.model.technologies.circuit import CIRCUIT

WORDS = ("none", "parallel", "file")
# The ways to give an impedance. Each needs its first column.
IMPEDANCES = (("x_ohm", "r_ohm", "b_us"), ("vk_percent", "vkr_percent"), ("x_pu", "r_pu", "b_pu"))


class OfferedCircuit(Row):
    """A circuit on offer. One that names a branch of the network has what it leaves out from that branch."""

    names: ClassVar[tuple[str, ...]] = (CIRCUIT.name,)
    key_column: ClassVar[str] = "branch"

    technology: str = CIRCUIT.name
    from_bus: Bus | None = None
    to_bus: Bus | None = None
    r_ohm: NonNegative | None = None
    x_ohm: Positive | None = None
    b_us: NonNegative | None = None
    vk_percent: Positive | None = None
    vkr_percent: NonNegative | None = None
    r_pu: NonNegative | None = None
    x_pu: Positive | None = None
    b_pu: NonNegative | None = None
    rating_mva: Positive | None = None
    length_km: Positive | None = None
    capex_eur: Positive | None = None
    max_count: Annotated[Whole, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _check_impedance(self) -> Self:
        given = self.model_dump()
        ways = [columns for columns in IMPEDANCES if given.keys() & columns]
        if len(ways) > 1:
            raise ValueError(f"{self} has its impedance both as {ways[0][0]} and as {ways[1][0]}. Keep one")
        if ways and ways[0][0] not in given:
            raise ValueError(f"{self} needs {ways[0][0]} too")
        if self.bus is not None:
            raise ValueError(f"{self} has a bus. Give its two ends as from_bus and to_bus")
        return self


def read_reinforcement(source: Any) -> Any:
    """Take one of the `WORDS` as it is, and read anything else as rows."""
    if isinstance(source, str) and "." not in source:
        if source not in WORDS:
            raise ValueError(f"should be {', '.join(WORDS)}, rows or the path of a table, but is {source!r}")
        return source
    return rows_of(OfferedCircuit)(source) or "none"
