"""The section `scenarios`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.source import as_text
from h2grid.config.section import Number, Section, Whole
from h2grid.errors import InputError

# The keys that only one method takes.
METHOD_OF_KEY = {"days": "cluster", "path": "table"}


class Rescaling(Section):
    """The range and the mean onto which a profile is mapped."""

    low: Number
    """The lowest value of any hour."""
    mean: Number
    """The mean over all hours, weighted by the days' probabilities."""
    high: Number
    """The highest value of any hour."""

    @model_validator(mode="after")
    def _refuse_disorder(self) -> Self:
        if not self.low < self.mean < self.high:
            raise ValueError(
                f"low ({self.low:g}), mean ({self.mean:g}) and high ({self.high:g}) must rise in that order"
            )
        return self


class ScenarioConfig(Section):
    """How the representative days are made and calibrated."""

    method: Literal["seasonal", "cluster", "table", "year", "snapshots"] = "seasonal"
    """`seasonal` builds a day per season, `cluster` picks real days, and `year` takes every hour in order.

    `table` reads `path`, and `snapshots` takes [the hours of a PyPSA network](networks.md#snapshots).
    """
    days: Annotated[Whole, Field(ge=1, le=366)] | None = None
    """How many days the method `cluster` picks. 24 is a good start."""
    path: Annotated[str | None, BeforeValidator(as_text)] = None
    """The scenario table of the method `table`, with the columns of `scenarios.csv`."""
    extremes: bool = False
    """Whether to add [the real days that stress the network most](scenarios.md#extreme-days)."""
    wind_day: Literal["distribution", "mean"] = "distribution"
    """`distribution` keeps each season's calms and storms. `mean` takes the mean per hour, which is flat."""
    equal_probabilities: bool = False
    """Give all days the same probability, instead of their share of the year."""
    rescale_load_factor: Rescaling | None = None
    """Map the load factor onto a given `low`, `mean` and `high`, keeping the order of the hours."""
    rescale_price_eur_per_mwh: Rescaling | None = None
    """Map the price onto a given `low`, `mean` and `high`, keeping the order of the hours."""

    @property
    def adds_extremes(self) -> bool:
        """Whether extreme days are added. A whole year has them already, and snapshots are all taken."""
        return self.extremes and self.method not in ("year", "snapshots")

    def as_recorded(self) -> dict[str, Any]:
        """Its keys, for a table's key and record. Released ones lack `extremes`, so it stands only in use."""
        return self.model_dump(mode="json", exclude=set() if self.adds_extremes else {"extremes"})

    def check_data(self, data: DataConfig, has_profiles: bool) -> None:
        """Raise an InputError if the method lacks a key, or cannot use these data.

        The section itself does not check this, since each setting may give what the top level leaves out.
        """
        if self.method == "table" and not self.path:
            raise InputError("the method 'table' needs a path. Set scenarios.path to your scenario table")
        if self.method == "cluster" and self.days is None:
            raise InputError("the method 'cluster' needs a number of days. Set scenarios.days, such as to 24")
        data.refuse_what_is_not_bundled(has_profiles)
        if self.method in ("cluster", "year"):
            data.refuse_bundled(f"the method '{self.method}'", has_profiles)
        if self.method == "snapshots" and any(each.kind == "wind" for each in data.lacking_hours(True)):
            raise InputError(
                "the method 'snapshots' needs hourly wind for new turbines. Set data.wind to profile:wind, "
                "which is that of the network's own turbines, or to your own file, or build no wind"
            )
        if self.method != "year" and len(data.years) > 1:
            raise InputError("data.year is a list. Give one year, or set scenarios.method to 'year'")
        if self.adds_extremes:
            self._check_extremes(data, has_profiles)

    def _check_extremes(self, data: DataConfig, has_profiles: bool) -> None:
        if self.method == "table":
            raise InputError(
                "scenarios.extremes picks days from a year of hourly data, but the method 'table' reads only "
                "your own days. Add the extreme days to your table, or set scenarios.method to 'cluster'"
            )
        if self.equal_probabilities:
            raise InputError(
                "scenarios.extremes gives each extreme day the weight of one day, which "
                "scenarios.equal_probabilities would undo. Keep one of the two"
            )
        data.refuse_bundled("scenarios.extremes", has_profiles)

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.method != "table" and self.path is not None:
            raise ValueError(f"the method '{self.method}' reads no path. Set scenarios.method to 'table'")
        if self.method != "cluster" and self.days is not None:
            raise ValueError(f"the method '{self.method}' takes no days. Set scenarios.method to 'cluster'")
        if self.rescale_load_factor and self.rescale_load_factor.low < 0:
            raise ValueError("rescale_load_factor.low must be 0 or more")
        return self
