"""When a key of the parameters can affect a solve. A key says so in its type, and else it always can.

Settings that differ only in keys which cannot affect their solves share a cell.
"""

from enum import Enum


class Matters(Enum):
    """Marks a key that affects only some solves, as in `Annotated[float, Matters.WITHOUT_BUDGET]`."""

    IF_BUILDING = "It says what may be built, and at budget 0 nothing is."
    WITHOUT_BUDGET = "It spreads the capital cost, which only a plan without a budget minimises."
    NEVER = "It enters only the owner's account, which is drawn up afterwards."

    def holds_at(self, budget_eur: float | None) -> bool:
        if self is Matters.NEVER:
            return False
        return budget_eur is None if self is Matters.WITHOUT_BUDGET else budget_eur != 0
