"""A table or a figure, with its title, its caption and the cells behind it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from jinja2 import Template
from matplotlib.figure import Figure

from h2grid.common.files import PROJECT_DIR
from h2grid.reporting.results import Results
from h2grid.reporting.words import NO_BUDGET, amount, heading, short, sites

STYLES: dict[str, Callable[[float], str]] = {
    "budget_eur": lambda budget: NO_BUDGET if math.isnan(budget) else short(budget),
    "cvar_weight": short,
    "cvar_level": "{:g}".format,
}

Drawing = Callable[[], Figure]


@dataclass(frozen=True, eq=False)
class Table:
    """A table of a run. `remarks` add to its caption what holds for this run alone."""

    name: str
    title: str
    values: pd.DataFrame
    cells: list[str]
    remarks: str = ""

    @property
    def caption(self) -> str:
        return _caption("table", self.name, self.remarks)

    @property
    def headings(self) -> list[str]:
        """A column is named either by a key, in lower case, or by its heading."""
        return [heading(name) if name.islower() else name for name in self.values]

    @property
    def numeric(self) -> list[bool]:
        return [not any(isinstance(v, str) for v in self.values[name][:1]) for name in self.values]

    @property
    def texts(self) -> list[list[str]]:
        styles = [STYLES.get(name, short if name.endswith("_eur") else amount) for name in self.values]
        return [
            [
                value if isinstance(value, str) else style(value)
                for style, value in zip(styles, row, strict=True)
            ]
            for row in self.values.to_numpy(object)
        ]


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure of a run, not yet drawn. `remarks` add to its caption what holds for this run alone."""

    name: str
    title: str
    draw: Drawing
    cells: list[str]
    remarks: str = ""

    @property
    def caption(self) -> str:
        return _caption("figure", self.name, self.remarks)


def plan_sites(results: Results, rows: pd.DataFrame) -> list[str]:
    return [sites(results.records[cell]["ratings"]) for cell in rows.cell]


def _caption(kind: str, name: str, remarks: str) -> str:
    """`snakemake --report` takes captions only from its own templates, so those are the one source."""
    template = Template((PROJECT_DIR / "workflow" / "report" / f"{kind}.rst").read_text(encoding="utf-8"))
    return " ".join(f"{template.render(name=name)} {remarks}".split())
