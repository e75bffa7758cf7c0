"""A table or a figure, with its title, its caption and the cells behind it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import pandas as pd
from jinja2 import Template
from matplotlib.figure import Figure

from h2grid.common.files import PROJECT_DIR
from h2grid.reporting.results import Results
from h2grid.reporting.words import NO_BUDGET, NO_VALUE, amount, at_least, at_most, heading, short, sites

STYLES: dict[str, Callable[[float], str]] = {
    "budget_eur": lambda budget: NO_BUDGET if math.isnan(budget) else short(budget),
    "cvar_weight": short,
    "owner_rank": short,
    "system_rank": short,
    "hydrogen_cost_eur_per_kg": "{:z,.2f}".format,
    "cvar_level": "{:g}".format,
    "lower_bound_eur_per_day": at_least,
    "gap_eur_per_day": at_most,
}

Drawing = Callable[[], Figure]


@dataclass(frozen=True, eq=False)
class Table:
    """A table of a run. `notes` add to its caption what holds for this run alone."""

    name: str
    title: str
    values: pd.DataFrame
    cells: list[str]
    notes: str = ""
    excerpt: pd.DataFrame | None = None
    """What the page and LaTeX show, if the CSV file's `values` are too wide for them."""

    @property
    def caption(self) -> str:
        return caption_of("table", self.name, self.notes)

    @property
    def shown(self) -> pd.DataFrame:
        return self.values if self.excerpt is None else self.excerpt

    @property
    def headings(self) -> list[str]:
        """The heading of each column. A column's name is either a key, in lower case, or its heading."""
        return [heading(name) if name.islower() else name for name in self.shown]

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [not any(isinstance(v, str) for v in self.shown[name][:1]) for name in self.shown]

    @property
    def texts(self) -> list[list[str]]:
        """The rows as a reader sees them."""
        return [list(map(_text, self.shown, row)) for row in self.shown.to_numpy(object)]


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure of a run, not yet drawn. `notes` add to its caption what holds for this run alone."""

    name: str
    title: str
    draw: Drawing
    cells: list[str]
    notes: str = ""
    footnote: str = ""
    """A warning that is written into the figure, so that no copy of it goes without."""
    adds_to_page: bool = False
    """Whether it shows something that the page's comparison of the settings does not."""

    @property
    def caption(self) -> str:
        return caption_of("figure", self.name, self.notes)


def plan_sites(results: Results, rows: pd.DataFrame) -> list[str]:
    """The sites of the plan in each of these rows of the summary."""
    return [sites(results.records[cell]["ratings"]) for cell in rows.cell]


def _text(column: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) and column != "budget_eur":
        return NO_VALUE
    return STYLES.get(column, short if column.endswith("_eur") else amount)(value)


@cache
def caption_of(kind: str, name: str, notes: str) -> str:
    """The caption of the `figure` or `table` of this name, with these notes.

    `snakemake --report` takes captions only from its own templates, so those are the one source.
    """
    template = Template((PROJECT_DIR / "workflow" / "report" / f"{kind}.rst").read_text(encoding="utf-8"))
    return " ".join(f"{template.render(name=name)} {notes}".split())
