"""What a plan adds to the drawing of its network: the labels, and the colours of buses and branches."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.common.arrays import Ints
from h2grid.common.bus_ids import BusId
from h2grid.network.network import Network
from h2grid.reporting.page.drawing import Drawing
from h2grid.reporting.page.labels import Label, Labeller
from h2grid.reporting.page.operation import CONGESTED_FROM_PCT, PRICE_STEP_EUR_PER_MWH
from h2grid.reporting.page.plans import PlanDetails
from h2grid.reporting.words import one_line, short_label

# In pixels. The reader's font is not known, so a character is taken to be wide.
CHARACTER, SHAPE, PADDING = 7, 19, 6
BADGE_HEIGHT, NAME_HEIGHT = 24, 12
# A narrow map shrinks its text, so it gets larger labels of its own. maps.css shows one set.
LABEL_SCALES = {"wide": 1.0, "narrow": 1.75}
MAP_CHARACTERS = 18
MOST_NAMED = 8


@dataclass(frozen=True)
class Scale:
    """Classes of values, with one colour more than there are edges between them."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]

    def colour(self, value: float) -> str:
        return self.colours[bisect_right(self.edges, value)]

    def classes(self, values: pd.Series) -> Ints:
        """The position of each value's colour. A missing value has the first."""
        return np.searchsorted(self.edges, values.fillna(-np.inf), side="right")


# The colours are ColorBrewer's, and each scale can be read by colour-blind readers.
LOADING = Scale((50, 80, CONGESTED_FROM_PCT), ("#a3adb8", "#fec44f", "#f57c1f", "#b30000"))
VOLTAGE_COLOURS = ("#2166ac", "#67a9cf", "#c6e0ee", "#eeeeee", "#fdd0b8", "#ef8a62", "#b2182b")
PRICE_COLOURS = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84")


def bus_names(network: Network) -> dict[BusId, str]:
    """The buses' names, or none if they repeat the ids or could be taken for other ids."""
    names = {bus: short_label(name) for bus, name in network.bus_names.items()}
    return {} if all(name.isdigit() or name.lower() == f"bus {bus}" for bus, name in names.items()) else names


def id_beside_name(names: Mapping[BusId, str], bus: BusId) -> str:
    """The id that the config and the result files use, as ` (id 3)`, unless the bus's name ends in it."""
    return f" (id {bus})" if bus in names and names[bus].split()[-1] != str(bus) else ""


def bus_title(names: Mapping[BusId, str], bus: BusId) -> str:
    """A bus as a sentence names it, such as `bus North (id 3)`."""
    name = names.get(bus, str(bus))
    return f"{'' if 'bus' in name.lower() else 'bus '}{name}{id_beside_name(names, bus)}"


@dataclass(frozen=True)
class Labels:
    """The labels on a plan's map. A badge shows what is built at a bus, and a name shows only the bus."""

    badges: list[Label]
    names: list[Label]
    texts: dict[BusId, str]


def label_plan(drawing: Drawing, names: Mapping[BusId, str], details: PlanDetails, scale: float) -> Labels:
    """Label the sites, and then the other buses. In a large network, only some with plants are named."""
    buses = [bus for bus in drawing.points if bus not in drawing.inner]
    texts = {bus: one_line(names.get(bus, str(bus)), MAP_CHARACTERS) for bus in buses}
    generating = sorted(drawing.generating) if len(drawing.generating) <= MOST_NAMED else []
    committed = [bus for bus in details.committed if bus in texts]
    named = [*committed[:MOST_NAMED], *(buses if drawing.has_few_buses else generating)]
    others = [bus for bus in named if bus not in details.capacities]
    badges = {
        bus: (CHARACTER * len(texts[bus]) + SHAPE * len(site) + 3 * PADDING, BADGE_HEIGHT)
        for bus, site in sorted(details.capacities.items(), key=lambda item: -max(item[1].values()))
    }
    plain = {bus: (CHARACTER * len(texts[bus]), NAME_HEIGHT) for bus in others if bus not in drawing.inner}
    labeller = Labeller(drawing, scale)
    return Labels(labeller.place(badges, (7, 20, 40, 70)), labeller.place(plain, (9,)), texts)


def voltage_scale(buses: pd.DataFrame) -> Scale:
    """From the usual lower limit to the usual upper one."""
    limits = buses[["lower_pu", "upper_pu"]].median().fillna(buses.highest_pu.median())
    return _even_scale(limits.lower_pu, limits.upper_pu, VOLTAGE_COLOURS)


def price_scale(buses: pd.DataFrame) -> Scale:
    """Over the mean prices of most buses, since one that sheds load would leave all others in one class."""
    low, high = buses.mean_price.quantile([0.02, 0.98])
    spare = max(PRICE_STEP_EUR_PER_MWH - (high - low), 0) / 2
    return _even_scale(low - spare, high + spare, PRICE_COLOURS)


def _even_scale(low: float, high: float, colours: tuple[str, ...]) -> Scale:
    return Scale(tuple(np.linspace(low, high, len(colours) + 1)[1:-1].tolist()), colours)
