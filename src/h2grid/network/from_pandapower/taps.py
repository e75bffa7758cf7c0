"""Warnings of the tap changers that do not do what the net's file suggests."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from h2grid.network.from_pandapower.files import unwrapped
from h2grid.network.from_pandapower.tables import Net, column, names
from h2grid.network.messages import labels, warn_where

CHANGER_TYPES = ("Ratio", "Symmetrical", "Ideal")


def warn_of_taps(net: Net, controllers: pd.DataFrame) -> None:
    """Name the taps that have no effect, and the on-load changers that are held still."""
    trafos = pd.concat([net[kind].set_axis(names(net, kind)) for kind in ("trafo", "trafo3w")])
    warn_where(
        _has_no_effect(trafos, "tap") | _has_no_effect(trafos, "tap2"),
        trafos.index,
        "some taps are off their neutral position, but have no effect",
        "pandapower applies a tap only with a tap_changer_type, such as Ratio, and a tap_side, tap_neutral "
        "and step. Give what is missing.",
    )
    running = controllers[column(controllers, "in_service", True) > 0]
    controlled = [name for each in running.get("object", ()) for name in _controlled_by(each)]
    is_marked = (column(trafos, "oltc") > 0) | (column(trafos, "autoTap") > 0)
    warn_where(
        is_marked | trafos.index.isin(controlled),
        trafos.index,
        "on-load tap changers are held still",
        "They do not regulate the voltage, so a plan may curtail or shed more than the real network would.",
    )


def _has_no_effect(trafos: pd.DataFrame, tap: str) -> pd.Series:
    """Whether the changer `tap` or `tap2` is off its neutral position, and lacks a value that it needs."""
    texts = trafos.reindex(columns=[f"{tap}_changer_type", f"{tap}_side"])
    position, neutral = column(trafos, f"{tap}_pos"), column(trafos, f"{tap}_neutral")
    is_moved = position.notna() & (position != neutral.fillna(0))
    has_step = (column(trafos, f"{tap}_step_percent", 0) != 0) | (
        column(trafos, f"{tap}_step_degree", 0) != 0
    )
    has_formula = texts[f"{tap}_changer_type"].isin(CHANGER_TYPES) & neutral.notna() & has_step
    has_table = column(trafos, f"{tap}_dependency_table") > 0
    has_side = texts[f"{tap}_side"].isin(("hv", "mv", "lv"))
    return is_moved & ~(has_side & (has_formula | has_table))


def _controlled_by(controller: Any) -> Iterable[str]:
    """The elements that a controller acts on. In a file it is JSON, which a workbook wraps once more."""
    try:
        while isinstance(controller, str):
            controller = json.loads(controller, object_hook=unwrapped)
        state: Any = controller if isinstance(controller, dict) else vars(controller)
        # pandapower 2 calls them trafotable and tid.
        kind, index = (
            state.get("element", state.get("trafotable")),
            state.get("element_index", state.get("tid")),
        )
        return labels(kind, np.ravel(index))
    except (TypeError, ValueError):  # It is named among the controllers that are not run.
        return ()
