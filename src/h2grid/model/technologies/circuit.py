"""A further line or transformer. It changes the network itself, so it has no devices to run."""

from typing import Annotated

from h2grid.config.section import Positive
from h2grid.model.key_use import Matters
from h2grid.model.technologies.line import OnBranches
from h2grid.model.technology import Technology


class Circuits(OnBranches):
    """The keys of new circuits."""

    circuit_capex_eur_per_km: Annotated[Positive | None, Matters.IF_BUILDING] = None
    """Capital cost of a new line. `null` takes [that of its voltage level](grid.md#prices)."""
    transformer_capex_eur_per_mva: Annotated[Positive | None, Matters.IF_BUILDING] = None
    """Capital cost of a new transformer. `null` takes that of its voltage level."""


CIRCUIT = Technology(
    "circuit",
    lambda *_: None,
    Circuits,
    "a circuit",
    # Each circuit has a price of its own, and is built whole.
    capex_eur_per_mw=0,
    min_mw=1,
    when=lambda parameters: parameters.reinforcement != "none",
    on_branches=True,
    unit="count",
)
