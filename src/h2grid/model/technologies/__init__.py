"""What can be built. A technology comes after the one that it needs, and after those whose power it takes."""

from h2grid.model.technologies.battery import BATTERY
from h2grid.model.technologies.hydrogen import HYDROGEN
from h2grid.model.technologies.line import LINE
from h2grid.model.technologies.solar import SOLAR
from h2grid.model.technologies.wind import WIND

TECHNOLOGIES = (WIND, SOLAR, HYDROGEN, BATTERY, LINE)
