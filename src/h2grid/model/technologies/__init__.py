"""The registry of what can be built. Each comes after any that it needs."""

from h2grid.model.technologies.battery import BATTERY
from h2grid.model.technologies.hydrogen.parts import ELECTROLYSER, FUEL_CELL, HYDROGEN, TANK
from h2grid.model.technologies.line import LINE
from h2grid.model.technologies.solar import SOLAR
from h2grid.model.technologies.wind import WIND

TECHNOLOGIES = {
    technology.name: technology
    for technology in (WIND, SOLAR, HYDROGEN, BATTERY, LINE, ELECTROLYSER, TANK, FUEL_CELL)
}
SIZED_IN_MWH = tuple(name for name, technology in TECHNOLOGIES.items() if technology.unit == "mwh")
