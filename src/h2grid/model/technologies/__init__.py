"""The registry of what can be built. Each comes after any that it needs or takes power from."""

from h2grid.model.technologies.battery import BATTERY
from h2grid.model.technologies.hydrogen import HYDROGEN
from h2grid.model.technologies.line import LINE
from h2grid.model.technologies.solar import SOLAR
from h2grid.model.technologies.wind import WIND

TECHNOLOGIES = {technology.name: technology for technology in (WIND, SOLAR, HYDROGEN, BATTERY, LINE)}
