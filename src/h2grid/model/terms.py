"""The terms on which a technology can be built at a place: its price and its sizes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from h2grid.model.rows import Committed, Project, Site
from h2grid.model.technologies import HOURS_KEYS, TECHNOLOGIES

# As a share. A division may miss a whole number by this much, and a table a sum of money.
ROUNDING = 1e-9
# As a share. Users round the sizes in their tables by this much.
TYPED = 1e-3


@dataclass(frozen=True)
class Terms:
    """If anything is built, it is `min_mw` to `max_mw`, and costs its price per MW and the fixed price."""

    capex_eur_per_mw: float
    min_mw: float
    max_mw: float
    unit_mw: float = 0.0
    """The size of a whole unit, or 0 if any size may be built."""
    fixed_capex_eur: float = 0.0
    fixed_om_pct: float = 0.0
    """What it costs each year, in percent of both prices."""

    def at(self, site: Site | None) -> "Terms":
        """These terms, with those that the site has of its own. A limit that contradicts those yields."""
        if site is None:
            return self
        own = site.model_dump(exclude={"bus", "technology", "branch"})
        terms = replace(self, **own)
        if site.min_mw is None:
            return terms if terms.min_mw <= terms.max_mw else replace(terms, min_mw=0.0)
        return replace(terms, max_mw=max(terms.min_mw, terms.max_mw))

    def cost_eur(self, size_mw: float) -> float:
        """What it costs to build this much."""
        return self.fixed_capex_eur + self.capex_eur_per_mw * size_mw

    def in_whole_units(self) -> "Terms | None":
        """These terms, narrowed to sizes that are whole units. It is None if there is no such size."""
        if not self.unit_mw:
            return self if self.max_mw > 0 else None
        fewest = max(math.ceil(self.min_mw / self.unit_mw * (1 - ROUNDING)), 1)
        most = self.max_mw / self.unit_mw * (1 + ROUNDING)
        if most < fewest:
            return None
        most = most if math.isinf(most) else math.floor(most)
        return replace(self, min_mw=fewest * self.unit_mw, max_mw=most * self.unit_mw)

    def within(self, budget_eur: float) -> "Terms | None":
        """These terms, narrowed to the sizes that this sum buys. It is None if it buys none."""
        if not self.capex_eur_per_mw:
            return self if self.fixed_capex_eur <= budget_eur else None
        affordable_mw = (budget_eur - self.fixed_capex_eur) / self.capex_eur_per_mw
        # A budget of exactly the smallest size must buy it, whatever the division rounds to.
        if affordable_mw <= 0 or affordable_mw < self.min_mw * (1 - 1e-12):
            return None
        return replace(self, max_mw=max(self.min_mw, min(affordable_mw, self.max_mw))).in_whole_units()

    def describe_sizes(self) -> str:
        return f"in whole units of {self.unit_mw:g} from {self.min_mw:g} to {self.max_mw:g}"


def whole_count(size_mw: float, unit_mw: float) -> int | None:
    """How many units this size is. It is None if there are no units, or if it is no whole number of them."""
    if not unit_mw:
        return None
    count = round(size_mw / unit_mw)
    return count if math.isclose(count * unit_mw, size_mw, rel_tol=TYPED) else None


def check_count(row: Project, unit_mw: float) -> None:
    """Refuse a required row whose count was changed without its size, or the other way round."""
    if row.count is not None and unit_mw and row.count != whole_count(row.size, unit_mw):
        raise ValueError(
            f"required: {row} is not its count of {row.count} units of {unit_mw:g}. "
            "Make them agree, or leave the count out"
        )


def holding(rows: Iterable[Committed], key: str, hours: float) -> tuple[Committed, ...]:
    """The rows, with these hours for each store of that key which has none of its own."""

    def filled(row: Committed) -> Committed:
        is_open = HOURS_KEYS.get(row.technology) == key and row.energy_mwh is None
        return row.model_copy(update={"energy_mwh": hours * row.size}) if is_open else row

    return tuple(map(filled, rows))


def hours_of(required: Iterable[Project], key: str, hours: float, is_given: bool) -> float:
    """The value of a key such as `battery_hours`. Unless it is given, the required stores may change it."""
    stores = [row for row in required if HOURS_KEYS.get(row.technology) == key]
    stated = [(row, row.hours) for row in stores if row.hours is not None]
    if stated and not is_given and not math.isclose(stated[0][1], hours, rel_tol=TYPED):
        first, own_hours = stated[0]
        # Only a bundle can do without its store.
        hours = own_hours if own_hours or TECHNOLOGIES[first.technology].bundle_of else hours
    for row, own_hours in stated:
        if not math.isclose(own_hours, hours, rel_tol=TYPED):
            raise ValueError(
                f"required: {row} holds {own_hours:g} hours of its rating_mw, but all new stores of its "
                f"kind hold {key}, which is {hours:g}. Make them agree"
            )
    return hours
