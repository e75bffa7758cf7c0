"""What can be built. A technology comes after the one that it needs."""

from h2grid.model.technologies.hydrogen import HYDROGEN
from h2grid.model.technologies.wind import WIND

TECHNOLOGIES = (WIND, HYDROGEN)
