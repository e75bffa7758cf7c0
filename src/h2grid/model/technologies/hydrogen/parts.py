"""What can be built: the paper's bundle, or its three parts. `plant.py` runs all that stands at a bus."""

from typing import Any

from h2grid.model.columns import Columns
from h2grid.model.technologies.hydrogen.columns import ELECTROLYSIS, FUEL_CELL_OUTPUT, SOLD, STOCK
from h2grid.model.technologies.hydrogen.keys import Bundle, Hydrogen
from h2grid.model.technology import Technology


def _operate(*arguments: Any) -> None:
    # Imported only now, since it loads SciPy.
    from h2grid.model.technologies.hydrogen.plant import operate_plants

    operate_plants(*arguments)


def _bundle_sizes(parameters: Bundle) -> dict[str, float]:
    output = parameters.fuel_cell_ratio * parameters.fuel_cell_efficiency
    return {ELECTROLYSER.name: 1, TANK.name: parameters.tank_hours, FUEL_CELL.name: output}


def _own_supply(parameters: Hydrogen) -> tuple[str, ...]:
    return ("wind", "solar") if parameters.electrolysis_supply == "own_bus" else ()


def _is_separate(parameters: Hydrogen) -> bool:
    return parameters.hydrogen_sizing == "separate"


HYDROGEN = Technology(
    "hydrogen",
    _operate,
    Bundle,
    "a bundle of an electrolyser, a tank and a fuel cell",
    capex_eur_per_mw=1.6e6,
    min_mw=0.03,
    switch="storage",
    when=lambda parameters: not _is_separate(parameters),
    needs=_own_supply,
    hours_key="tank_hours",
    bundle_of=_bundle_sizes,
    standing_columns=(ELECTROLYSIS, FUEL_CELL_OUTPUT, SOLD, STOCK),
)
# The paper prices only the bundle. At its proportions, the three default prices below add up to that.
ELECTROLYSER = Technology(
    "electrolyser",
    _operate,
    Hydrogen,
    "an electrolyser, per MW of intake. The default is a share of the paper's bundle",
    capex_eur_per_mw=1e6,
    min_mw=HYDROGEN.min_mw,
    switch="storage",
    when=_is_separate,
    needs=_own_supply,
    columns=Columns(intake=ELECTROLYSIS),
)
TANK = Technology(
    "tank",
    _operate,
    Hydrogen,
    "a hydrogen tank. The default is a share of the paper's bundle",
    capex_eur_per_mw=15e3,
    min_mw=0,
    switch="storage",
    when=_is_separate,
    needs=lambda _: (ELECTROLYSER.name, HYDROGEN.name),
    unit="mwh",
    columns=Columns(stock=STOCK),
)
FUEL_CELL = Technology(
    "fuel_cell",
    _operate,
    Hydrogen,
    "a fuel cell, per MW of output. The default is a share of the paper's bundle",
    capex_eur_per_mw=1.2e6,
    min_mw=0,
    switch="storage",
    when=_is_separate,
    needs=lambda _: (ELECTROLYSER.name, HYDROGEN.name),
    columns=Columns(output=FUEL_CELL_OUTPUT),
)
ELECTROLYSERS = (HYDROGEN.name, ELECTROLYSER.name)
HYDROGEN_PARTS = (HYDROGEN.name, ELECTROLYSER.name, TANK.name, FUEL_CELL.name)
