"""What the page needs for its map of hosting capacity.

A drawing for each plan, technology and share of curtailment would make the page large. So a plan comes as
columns of figures, from which hosting.js draws the one map and table that the reader chooses.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.bus_ids import BusId, in_order
from h2grid.common.words import counted
from h2grid.network.network import Network
from h2grid.reporting.hosting import HostingResults
from h2grid.reporting.page.drawing import FEW_BUSES, Drawing
from h2grid.reporting.page.hosting_scales import capacity_shades, change_shades
from h2grid.reporting.page.labels import Label, Labeller
from h2grid.reporting.page.maps import CHARACTER, LABEL_SCALES, MAP_CHARACTERS, NAME_HEIGHT, bus_title
from h2grid.reporting.page.wiring import Wiring, dot
from h2grid.reporting.words import one_line, power
from h2grid.store.records import Record

# As a share of the capacity. Capacities are found to about this accuracy, so less is no change.
LEAST_CHANGE = 0.01
WATT_DECIMALS = 6
LIMITS = {
    "rating": "rating of {}",
    "upper voltage": "upper voltage at {}",
    "lower voltage": "lower voltage at {}",
    "angle": "angle across {}",
    "generation": "output limit of {}",
    "reactive power": "reactive power of {}",
    "no supply": "no supply",
    "collapse": "voltage collapse",
    "none": "none",
}
ALL_GENERATORS = "all generators together"


class HostingMap:
    """The hosting capacities of a run, on the drawing of its network."""

    def __init__(
        self, hosting: HostingResults, network: Network, drawing: Drawing, names: Mapping[BusId, str]
    ) -> None:
        table = _with_changes(hosting.table)
        self._plans = table.groupby(["study", "setting", "cell"])
        self._records = hosting.records
        self._drawing = drawing
        self._names = names
        self._bus_elements = {f"bus {bus}": bus for bus in drawing.points}
        units = network.generators
        self._generator_buses = dict(zip(units.id, network.buses.id[units.bus].tolist(), strict=True))
        buses = in_order(table.bus.unique().tolist())
        kept = {bus: network.kept_bus(bus) for bus in buses}
        # A bus that only a circuit could reach is on no drawing unless some plan builds that circuit.
        paths = {bus: self._dot(kept[bus]) for bus in buses}
        self._places = {bus: (f"bus {bus}", bus_title(names, bus), paths[bus]) for bus in buses}
        self.technologies = table.technology.unique().tolist()
        self.shares_pct = sorted(table.curtailment_pct.unique().tolist())
        self.capacity_shades = capacity_shades(table.capacity_mw.to_numpy())
        self.change_shades = change_shades(table.added_mw.to_numpy())
        self.labels = {name: self._labels(scale) for name, scale in LABEL_SCALES.items()}

    def label(self, bus: BusId) -> str:
        """A bus's id, cut to fit on the map."""
        return one_line(str(bus), MAP_CHARACTERS)

    def _labels(self, scale: float) -> list[Label]:
        """Places for the ids of the buses, if they are few."""
        drawn = [bus for bus in self._places if bus in self._drawing.points]
        if len(drawn) > FEW_BUSES:
            return []
        sizes = {bus: (CHARACTER * len(self.label(bus)), NAME_HEIGHT) for bus in drawn}
        return Labeller(self._drawing, scale).place(sizes, (self._drawing.radius + 2,))

    def plan(self, row: Record, wiring: Wiring) -> dict[str, Any]:
        """The figures of the plan that this row of the summary shows. All its texts are plain, not HTML."""
        rows = self._plans.get_group((row["study"], row["setting"], row["cell"]))
        # Two budgets can share a cell.
        rows = rows.drop_duplicates(["bus", "technology", "curtailment_pct"])
        limit_numbers, limits = pd.MultiIndex.from_arrays([rows.limit, rows.element.fillna("")]).factorize()
        hour_numbers, hours = pd.factorize(_hours_in_words(rows))
        rows = rows.assign(limit_number=limit_numbers, hour_number=hour_numbers)
        layers = dict(iter(rows.groupby(["technology", "curtailment_pct"])))
        records = [record for record in self._records if record["cell"] == row["cell"]]
        builds = bool(row["invested_eur"])
        return {
            "builds": builds,
            "basis": f"The capacities rest on {counted(min(each['hours'] for each in records), 'hour')}.",
            "warnings": list(dict.fromkeys(warning for each in records for warning in each["warnings"])),
            "buses": [self._places[bus] for bus in rows.bus.unique().tolist()],
            "limits": [self._limit(limit, element, wiring) for limit, element in limits],
            "hours": hours.tolist(),
            "layers": [
                [_layer(layers[name, share_pct], builds) for share_pct in self.shares_pct]
                for name in self.technologies
            ],
        }

    def _limit(self, limit: str, element: str, wiring: Wiring) -> tuple[str, str]:
        """A limit in words, and the SVG path that marks its element. That of a bus has no length."""
        words = LIMITS[limit]
        if limit in ("rating", "angle"):
            return words.format(element), wiring.paths.get(element, "")
        if (bus := self._bus_elements.get(element)) is not None:
            place = "an inner node" if bus in self._drawing.inner else bus_title(self._names, bus)
            return words.format(place), self._dot(bus)
        return words.format(element or ALL_GENERATORS), self._dot(self._generator_buses.get(element))

    def _dot(self, bus: BusId | None) -> str:
        if bus is None or bus not in self._drawing.points:
            return ""
        return dot(self._drawing.points[bus])


def _with_changes(table: pd.DataFrame) -> pd.DataFrame:
    """The table to the nearest watt, with what each plan adds in `added_mw`."""
    capacity_mw = table.capacity_mw.round(WATT_DECIMALS)
    baseline_mw = table.baseline_capacity_mw.round(WATT_DECIMALS)
    is_same = np.isclose(capacity_mw, baseline_mw, rtol=LEAST_CHANGE, atol=0)
    added_mw = (capacity_mw - baseline_mw).mask(is_same, 0)
    return table.assign(capacity_mw=capacity_mw, baseline_capacity_mw=baseline_mw, added_mw=added_mw)


def _hours_in_words(rows: pd.DataFrame) -> pd.Series:
    return (rows.scenario.astype("string") + ", hour " + rows.hour.astype("string")).fillna("")


def _layer(rows: pd.DataFrame, builds: bool) -> dict[str, Any]:
    """One technology at one share of curtailment, with a figure for each bus in each column."""
    return {
        "answers": {
            "capacity": _capacities_in_words(rows, builds),
            "added": _changes_in_words(rows),
        },
        "capacity": _powers(rows.capacity_mw),
        "baseline": _powers(rows.baseline_capacity_mw),
        "added": _powers(rows.added_mw),
        "limit": _column(rows.limit_number.tolist()),
        "hour": _column(rows.hour_number.tolist()),
    }


def _powers(values_mw: pd.Series) -> str:
    return _column([f"{value_mw:.3g}" for value_mw in values_mw.tolist()]).replace("inf", "Infinity")


def _column(values: Iterable[object]) -> str:
    """Numbers as one text, which the browser need not split until it shows them."""
    return " ".join(map(str, values))


def _capacities_in_words(rows: pd.DataFrame, builds: bool) -> str:
    capacities_mw = rows.capacity_mw.to_numpy()
    limited_mw = capacities_mw[np.isfinite(capacities_mw)]
    if not limited_mw.size:
        return "Nothing limits these buses."
    start = "With this plan" if builds else "With nothing built"
    lowest, highest = _power(limited_mw.min()), _power(limited_mw.max())
    if not limited_mw.any():
        sentences = [f"{start}, there is no room at {_buses(limited_mw.size)} for {_hosted(rows)}."]
    elif lowest == highest:
        sentences = [f"{start}, a bus can take {highest} of {_hosted(rows)}."]
    else:
        sentences = [f"{start}, a bus can take from {lowest} to {highest} of {_hosted(rows)}."]
        sentences.append(f"The median is {_power(float(np.median(limited_mw)))}.")
        if full := int((limited_mw == 0).sum()):
            sentences.append(f"Nothing fits at {_buses(full)}.")
    if unlimited := len(capacities_mw) - len(limited_mw):
        sentences.append(f"There is no limit at {counted(unlimited, 'other bus', 'other buses')}.")
    return " ".join(sentences)


def _changes_in_words(rows: pd.DataFrame) -> str:
    added_mw = rows.added_mw.to_numpy()
    gains_mw = added_mw[added_mw > 0]
    losses_mw = -added_mw[added_mw < 0]
    changes = [
        f"{verb} at {_buses(sizes_mw.size)}{_by_up_to(sizes_mw.max())}"
        for verb, sizes_mw in (("raises it", gains_mw), ("lowers it", losses_mw))
        if sizes_mw.size
    ]
    if not changes:
        return f"This plan changes no bus's capacity for {_hosted(rows)}."
    return f"This plan changes the capacity for {_hosted(rows)}. It {', and '.join(changes)}."


def _by_up_to(most_mw: float) -> str:
    return f", by up to {_power(most_mw)}" if np.isfinite(most_mw) else ""


def _hosted(rows: pd.DataFrame) -> str:
    """Such as `new solar with 3% curtailed`."""
    share_pct = rows.curtailment_pct.iloc[0]
    return f"new {rows.technology.iloc[0]} with {f'{share_pct:g}%' if share_pct else 'nothing'} curtailed"


def _power(value_mw: float) -> str:
    """In words, and with the three digits that the table has."""
    return power(float(f"{value_mw:.3g}"))


def _buses(count: int) -> str:
    return counted(count, "bus", "buses")
