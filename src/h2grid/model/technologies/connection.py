"""The connection to the grid. Its capacity limits the exchange at a meter, which `model/meter.py` states."""

from typing import Any, Literal

from h2grid.config.section import NonNegative, Section
from h2grid.model.technology import Technology

IMPORT_FEE = "import_fee_cost"
EXPORT_FEE = "export_fee_cost"
CONNECTION_FEE = "connection_fee_cost"
OVERRUN_FEE = "overrun_fee_cost"
# A scenario that exceeds a whole network's connection pays this many times the fee on the excess.
OVERRUN_FACTOR = 2
# Shed load counts towards that connection, with this factor for the losses that it would have caused.
SHED_WITH_LOSSES = 1.2


class Connection(Section):
    """The keys of the meter and its fees."""

    meter: Literal["new_plant", "network"] = "new_plant"
    """[Where the owner's meter stands](owner.md#the-connection): before the `new_plant` of each bus, or at
    the external grid, for the owner of the whole `network`."""
    grid_import_fee_eur_per_mwh: NonNegative = 0
    """What each MWh costs beside the power itself that is drawn through a meter."""
    grid_export_fee_eur_per_mwh: NonNegative = 0
    """What each MWh costs that is fed in through a meter."""
    connection_fee_eur_per_mw_year: NonNegative = 0
    """The yearly fee on a connection's capacity, which is its largest exchange in either direction."""


def _has_price(parameters: Any) -> bool:
    return bool(parameters.connection_fee_eur_per_mw_year or parameters.connection_capex_eur_per_mw)


CONNECTION = Technology(
    "connection",
    # A meter counts what all other devices leave, so it is added after them.
    lambda *_: None,
    Connection,
    "a connection to the grid",
    capex_eur_per_mw=0,
    min_mw=0,
    when=_has_price,
    at_meters=True,
)
