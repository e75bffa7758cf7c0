"""What a plan can build, and how each is marked."""

from collections.abc import Iterable, Sequence

from h2grid.model import technologies
from h2grid.model.columns import COMMITTED
from h2grid.model.parameters import Parameters
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.technologies.hydrogen.parts import HYDROGEN_PARTS
from h2grid.store.records import Record

INVESTED = "_invested_eur"
OF_THE_PAPER = ("wind", "hydrogen")
TECHNOLOGIES = tuple(dict.fromkeys([*OF_THE_PAPER, *technologies.TECHNOLOGIES]))
_SIZE_COLUMNS = {"mw": "rating_mw", "mwh": "energy_mwh", "count": "count"}
_COLOURS = (
    "#56b4e9",
    "#009e73",
    "#f0e442",
    "#cc79a7",
    "#332288",
    "#d55e00",
    "#999933",
    "#00573f",
    "#0072b2",
    "#777777",
)


def allows_more_than_the_paper(parameters: Parameters) -> bool:
    """Whether anything but wind and hydrogen may be built."""
    return any(parameters.may_build(name) for name in TECHNOLOGIES if name not in OF_THE_PAPER)


def offers_anything(parameters: Parameters) -> bool:
    """Whether a plan has a choice of anything to build."""
    declared = technologies.TECHNOLOGIES.values()
    allowed = [each for each in declared if parameters.allows(each.name) and not each.at_meters]
    return bool(parameters.sites) or any(each.on_branches or parameters.candidate_buses for each in allowed)


def can_build_hydrogen(parameters: Parameters) -> bool:
    """Whether any part of a hydrogen plant is required, or is on offer at some bus."""
    if parameters.candidate_buses:
        return any(map(parameters.may_build, HYDROGEN_PARTS))
    return any(row.technology in HYDROGEN_PARTS for row in (*parameters.required, *parameters.sites))


def is_store(technology: str) -> bool:
    """Whether it holds energy."""
    declared = technologies.TECHNOLOGIES.get(technology)
    return bool(declared and (declared.columns.stock or declared.hours_key))


def is_energy(technology: str) -> bool:
    """Whether its capacity is in MWh."""
    return technology in technologies.SIZED_IN_MWH


def is_on_branches(technology: str) -> bool:
    """Whether it adds to a branch's rating."""
    declared = technologies.TECHNOLOGIES.get(technology)
    return bool(declared and declared.on_branches)


def is_counted(technology: str) -> bool:
    """Whether its size is a count, as that of circuits is."""
    return _unit(technology) == "count"


def size_column(technology: str) -> str:
    """The summary's column for all that a plan builds of a technology, such as `wind_mw` or `tank_mwh`."""
    return f"{technology}_{_unit(technology)}"


def size_of(rating: Record) -> float:
    """The capacity in a row of a plan, in its technology's unit."""
    return float(rating[_SIZE_COLUMNS[_unit(rating["technology"])]])


def by_technology(ratings: Sequence[Record]) -> dict[str, list[Record]]:
    """The rows of a plan for each technology that it builds, in the order of `TECHNOLOGIES`."""
    groups = {name: [rating for rating in ratings if rating["technology"] == name] for name in TECHNOLOGIES}
    return {name: own for name, own in groups.items() if own}


def connections_in(ratings: Sequence[Record]) -> list[Record]:
    """The rows of a plan that size a connection. That of a whole network stands with nothing built too."""
    return [rating for rating in ratings if rating["technology"] == CONNECTION.name]


def apart_from_connections(ratings: Sequence[Record]) -> list[Record]:
    """The rows of a plan for what it builds."""
    return [rating for rating in ratings if rating["technology"] != CONNECTION.name]


def with_committed(columns: Iterable[str]) -> list[str]:
    """These columns of the bus table, each followed by its twin for what is committed."""
    return [prefix + column for column in columns for prefix in ("", COMMITTED)]


def in_words(technology: str) -> str:
    """A technology's name as it reads in a sentence."""
    return technology.replace("_", " ")


def colour(technology: str) -> str:
    """A technology's colour, in the figures and on the page."""
    return _COLOURS[TECHNOLOGIES.index(technology) % len(_COLOURS)]


def _unit(technology: str) -> str:
    """A committed load is no technology, and is in MW."""
    declared = technologies.TECHNOLOGIES.get(technology)
    return declared.unit if declared else "mw"
