"""The tap changers of a net, with the bands of their controllers, and warnings of those that do nothing."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from h2grid.common.bus_ids import BusId
from h2grid.network.equipment import TapChanger
from h2grid.network.from_pandapower.files import unwrapped
from h2grid.network.from_pandapower.tables import Net, column, names
from h2grid.network.messages import labels, warn_where
from h2grid.network.network import Network

CHANGER_TYPES = ("Ratio", "Symmetrical", "Ideal")
SIDES = ("hv", "mv", "lv")


class _Control(NamedTuple):
    """What a controller aims at. Its voltages are NaN if it has no set point."""

    side: str = "lv"
    low_pu: float = np.nan
    high_pu: float = np.nan


def tap_changers_of(net: Net, controllers: pd.DataFrame, network: Network) -> dict[str, TapChanger]:
    """The changers that move a ratio in equal steps, by the id of their branch in the network."""
    trafos = pd.concat([net[kind].set_axis(names(net, kind)) for kind in ("trafo", "trafo3w")])
    warn_where(
        _has_no_effect(trafos, "tap") | _has_no_effect(trafos, "tap2"),
        trafos.index,
        "some taps are off their neutral position, but have no effect",
        "pandapower applies a tap only with a tap_changer_type, such as Ratio, and a tap_side, tap_neutral "
        "and step. Give what is missing.",
    )
    controls = _controls(trafos, controllers)
    is_on_load = (column(trafos, "oltc") > 0) | (column(trafos, "autoTap") > 0) | trafos.index.isin(controls)
    can_move = _has_equal_steps(trafos)
    warn_where(
        is_on_load & ~can_move,
        trafos.index,
        "on-load tap changers are held still, whatever `taps` says",
        "To move, one needs a tap_side, tap_neutral, tap_min, tap_max and tap_step_percent. It must not "
        "shift the phase, follow a table or sit at a star point.",
    )
    changers = {}
    for name, trafo in trafos[can_move].iterrows():
        branch = f"{name} {trafo.tap_side}" if name in names(net, "trafo3w") else str(name)
        if branch in network.branches.id:
            changer = _changer(trafo, bool(is_on_load[name]), network.kept_bus(int(trafo.lv_bus)))
            changers[branch] = _controlled(changer, controls.get(str(name), _Control()), trafo, network)
    return changers


def _changer(trafo: pd.Series, is_on_load: bool, controlled_bus: BusId) -> TapChanger:
    """One without a type is at its neutral position, since pandapower ignores its `tap_pos`."""
    has_position = trafo.get("tap_changer_type") in CHANGER_TYPES and pd.notna(trafo.tap_pos)
    return TapChanger(
        is_at_from_end=trafo.tap_side == "hv",
        position=float(trafo.tap_pos if has_position else trafo.tap_neutral),
        lowest=int(np.ceil(trafo.tap_min)),
        highest=int(np.floor(trafo.tap_max)),
        neutral=float(trafo.tap_neutral),
        step=float(trafo.tap_step_percent) / 100,
        is_on_load=is_on_load,
        controlled_bus=controlled_bus,
        band_pu=None,
    )


def _controlled(changer: TapChanger, control: _Control, trafo: pd.Series, network: Network) -> TapChanger:
    """The changer with its controller's band, if it has one."""
    bus = network.kept_bus(trafo.get(f"{control.side}_bus"))
    if bus not in network.buses.id or not control.low_pu + control.high_pu > 0:
        return changer
    return changer.holding(int(bus), control.low_pu, control.high_pu)


def _has_equal_steps(trafos: pd.DataFrame) -> pd.Series:
    """Whether a changer has several positions, each of which adds the same to a winding's voltage."""
    texts = trafos.reindex(columns=["tap_changer_type", "tap_side"])
    step = column(trafos, "tap_step_percent", 0) / 100
    ends = np.ceil(column(trafos, "tap_min")), np.floor(column(trafos, "tap_max"))
    least_winding = 1 + np.minimum(*((end - column(trafos, "tap_neutral")) * step for end in ends))
    has_range = (ends[0] < ends[1]) & (step != 0) & (least_winding > 0) & np.isfinite(ends[1] - ends[0])
    shifts_phase = (texts.tap_changer_type == "Ideal") | (column(trafos, "tap_step_degree", 0) != 0)
    is_uneven = (column(trafos, "tap_dependency_table") > 0) | (column(trafos, "tap_at_star_point") > 0)
    return has_range & texts.tap_side.isin(SIDES) & ~shifts_phase & ~is_uneven


def _has_no_effect(trafos: pd.DataFrame, tap: str) -> pd.Series:
    """Whether the changer `tap` or `tap2` is off its neutral position, and lacks a value that it needs."""
    texts = trafos.reindex(columns=[f"{tap}_changer_type", f"{tap}_side"])
    position = column(trafos, f"{tap}_pos")
    neutral = column(trafos, f"{tap}_neutral")
    is_moved = position.notna() & (position != neutral.fillna(0))
    has_step = (column(trafos, f"{tap}_step_percent", 0) != 0) | (
        column(trafos, f"{tap}_step_degree", 0) != 0
    )
    has_formula = texts[f"{tap}_changer_type"].isin(CHANGER_TYPES) & neutral.notna() & has_step
    has_table = column(trafos, f"{tap}_dependency_table") > 0
    has_side = texts[f"{tap}_side"].isin(SIDES)
    return is_moved & ~(has_side & (has_formula | has_table))


def _controls(trafos: pd.DataFrame, controllers: pd.DataFrame) -> dict[str, _Control]:
    """By element, SimBench's set point, or the aim of a controller that is in service."""
    controls = {}
    simbench = trafos[column(trafos, "autoTap") > 0].reindex(columns=["autoTapSide", "autoTapSetp"])
    for name, (side, set_point) in simbench.iterrows():
        set_pu = pd.to_numeric(set_point, errors="coerce")
        controls[str(name)] = _Control(str(side).lower() if pd.notna(side) else "lv", set_pu, set_pu)
    running = controllers[column(controllers, "in_service", True) > 0]
    for controller in running.get("object", ()):
        try:
            controls.update(_aims(controller))
        except (TypeError, ValueError):  # It is named among the controllers that are not run.
            continue
    return controls


def _aims(controller: Any) -> Iterator[tuple[str, _Control]]:
    """The elements that a controller acts on. In a file it is JSON, which a workbook wraps once more."""
    while isinstance(controller, str):
        controller = json.loads(controller, object_hook=unwrapped)
    state: Any = controller if isinstance(controller, dict) else vars(controller)
    # pandapower 2 calls them trafotable and tid.
    kind = state.get("element", state.get("trafotable"))
    elements = labels(kind, np.ravel(state.get("element_index", state.get("tid"))))
    band = [state.get(end, state.get("vm_set_pu")) for end in ("vm_lower_pu", "vm_upper_pu")]
    low_pu, high_pu = (np.broadcast_to(np.array(end, float), len(elements)) for end in band)
    for element, low, high in zip(elements, low_pu, high_pu, strict=True):
        yield element, _Control(str(state.get("side", "lv")), low, high)
