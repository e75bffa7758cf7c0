"""What a plan can build, and how each is marked."""

from h2grid.model import technologies
from h2grid.model.parameters import Parameters

INVESTED = "_invested_eur"
OF_THE_PAPER = ("wind", "hydrogen")
TECHNOLOGIES = tuple(dict.fromkeys([*OF_THE_PAPER, *technologies.TECHNOLOGIES]))
_COLOURS = ("#56b4e9", "#009e73", "#f0e442", "#cc79a7", "#332288", "#d55e00", "#999933", "#00573f", "#e69f00")


def allows_more_than_the_paper(parameters: Parameters) -> bool:
    """Whether anything but wind and hydrogen may be built."""
    return any(parameters.allows(name) for name in TECHNOLOGIES if name not in OF_THE_PAPER)


def is_energy(technology: str) -> bool:
    """Whether its capacity is in MWh."""
    return technology in technologies.SIZED_IN_MWH


def in_words(technology: str) -> str:
    """A technology's name as it reads in a sentence."""
    return technology.replace("_", " ")


def colour(technology: str) -> str:
    """A technology's colour, in the figures and on the page."""
    return _COLOURS[TECHNOLOGIES.index(technology) % len(_COLOURS)]
