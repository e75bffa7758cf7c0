"""The columns of the bus table in which a technology shows how it runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Columns:
    """The name of a technology's column for each role. It is empty for a role that does not apply.

    The figures, the business case, the replay, the outage test and `to_pandapower` all go by these roles.
    The name of a power ends in `_mw`, and that of the stock in `_mwh`.
    """

    available: str = ""
    """The power that the weather offers."""
    curtailed: str = ""
    """The part of that which is not used."""
    output: str = ""
    """The power that it is dispatched to give."""
    intake: str = ""
    """The power that it takes."""
    stock: str = ""
    """The energy that it holds at the end of the hour."""

    @property
    def production(self) -> dict[str, int]:
        """The columns that add up to the power that it produces, each with its sign."""
        signs = {self.available: 1, self.output: 1, self.curtailed: -1}
        return {column: sign for column, sign in signs.items() if column}

    @property
    def injection(self) -> dict[str, int]:
        """The columns that add up to what it produces less what it takes, each with its sign."""
        if not self.intake:
            return self.production
        return self.production | {self.intake: -1}


# Committed projects record their technologies' columns with this in front.
COMMITTED = "committed_"
# The plants that stand before anything is built: those of the network, and the committed ones.
EXISTING_PLANTS = Columns(available="existing_available_mw", curtailed="existing_curtailed_mw")
