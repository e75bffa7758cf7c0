"""The lines and transformers in pypowsybl's tables, per unit, with their ratings and tap changers."""

from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Complexes
from h2grid.network.equipment import TapChanger
from h2grid.network.from_psse.text import Records
from h2grid.network.messages import assume_where
from h2grid.network.network import Branches

Grid = Any
"""A network of pypowsybl."""

# pypowsybl's names for the ends of an element, by their numbers.
SIDES = {1: "ONE", 2: "TWO", 3: "THREE"}
# A closed switch has the reactance from which on PSS/E no longer merges two buses.
SWITCH_X_PU = 1e-4


def star_points(grid: Grid) -> pd.DataFrame:
    """The `name` and `kv` of the inner node of each three-winding transformer, by the transformer's id."""
    three = grid.get_3_windings_transformers()
    is_live = three.connected1 | three.connected2 | three.connected3
    return pd.DataFrame({"name": "", "kv": three.rated_u0[is_live]})


def branch_table(grid: Grid, nodes: pd.DataFrame, records: Records) -> pd.DataFrame:
    """A row for each branch in service, by its id. `nodes` has the `kv` of the buses and star points.

    Its shunts `y_from_pu` and `y_to_pu` lie inside the tap, as those of `Branches` do.
    """
    kv = nodes.kv
    parts = [_lines(grid, kv, records.base_mva), _switches(grid), _transformers(grid, kv, records.base_mva)]
    table = pd.concat([part for part in parts if len(part)] or parts[:1])
    table = table[table.start.isin(nodes.index) & table.end.isin(nodes.index)]
    limits = grid.get_operational_limits().reset_index()
    current_a = limits[limits.acceptable_duration == -1].groupby(["element_id", "side"]).value.min()

    def rating_mva(end: str) -> Any:
        own_a = current_a.reindex(list(zip(table.element, table[f"{end}_side"], strict=True)))
        return np.sqrt(3) * own_a.to_numpy(float) * kv[table[end]].to_numpy() / 1000

    table["rating_pu"] = np.fmin(rating_mva("start"), rating_mva("end")) / records.base_mva
    table["limits_current"] = np.where(
        table.is_transformer, records.rates_transformers_by_current, records.rates_lines_by_current
    )
    assume_where(
        table.rating_pu.isna(), table.index, "some branches have no rating", "Their flow is unlimited."
    )
    return table


def branches_of(table: pd.DataFrame, nodes: pd.Index) -> Branches:
    """The branches of a `branch_table`, each with the same shunt at both ends."""
    count = len(table)
    impedance_pu = table.z_pu.to_numpy(complex)
    shunt_pu = (table.y_from_pu + table.y_to_pu).to_numpy(complex)
    return Branches(
        id=tuple(table.index),
        from_bus=nodes.get_indexer(table.start),
        to_bus=nodes.get_indexer(table.end),
        r_pu=impedance_pu.real,
        x_pu=impedance_pu.imag,
        g_pu=shunt_pu.real,
        b_pu=shunt_pu.imag,
        tap=table.tap.to_numpy(float),
        shift_rad=table.shift_rad.to_numpy(float),
        rating_pu=table.rating_pu.fillna(np.inf).to_numpy(float),
        angle_min_rad=np.full(count, -np.inf),
        angle_max_rad=np.full(count, np.inf),
        rated_from_pu=table.limits_current.to_numpy(float),
        rated_to_pu=table.limits_current.to_numpy(float),
        length_km=np.zeros(count),
        circuits=np.ones(count, np.int64),
    )


def uneven_shunts_pu(table: pd.DataFrame, nodes: pd.Index) -> Complexes:
    """By node, what the shunts at the ends of branches differ by from those that `branches_of` gives."""
    excess_pu = (table.y_from_pu - table.y_to_pu).to_numpy(complex) / 2
    shunt_pu = np.zeros(len(nodes), complex)
    np.add.at(shunt_pu, nodes.get_indexer(table.start), excess_pu / table.tap.to_numpy(float) ** 2)
    np.subtract.at(shunt_pu, nodes.get_indexer(table.end), excess_pu)
    return shunt_pu


def tap_changers_of(grid: Grid, table: pd.DataFrame, nodes: pd.DataFrame) -> dict[str, TapChanger]:
    """The changers that have several steps, which count from 1. `nodes` has each bus's `id` and `view`."""
    changers = {}
    transformers = table[table.is_transformer]
    # The changer of a two-winding transformer has no side.
    sides = transformers.start_side.where(transformers.end_side == "", "")
    branch_of = dict(zip(zip(transformers.element, sides, strict=True), transformers.index, strict=True))
    steps = grid.get_ratio_tap_changer_steps().groupby(["id", "side"]).rho
    for element, own in grid.get_ratio_tap_changers().iterrows():
        name = branch_of.get((element, own.side))
        windings = 1 / steps.get_group((element, own.side)).to_numpy()
        if name is None or np.ptp(windings) == 0:
            continue
        # A ratio between two steps comes as a step of its own.
        step = float(np.abs(np.diff(windings)).max())
        neutral = 1 + (1 - windings.min()) / step
        row = transformers.loc[name]
        changer = TapChanger(
            is_at_from_end=True,
            position=round(float(neutral + (windings[own.tap - own.low_tap] - 1) / step), 9),
            lowest=1,
            highest=1 + round(np.ptp(windings) / step),
            neutral=round(float(neutral), 9),
            step=step,
            is_on_load=bool(own.regulating),
            controlled_bus=int(nodes.id[row.end if row.end_side else row.start]),
            band_pu=None,
        )
        for bus in nodes[nodes.view == own.regulating_bus_id].itertuples() if own.regulating else ():
            reach_kv = own.target_deadband / 2
            changer = changer.holding(
                bus.id, (own.regulation_value - reach_kv) / bus.kv, (own.regulation_value + reach_kv) / bus.kv
            )
        changers[name] = changer
    return changers


def _lines(grid: Grid, kv: pd.Series, base_mva: float) -> pd.DataFrame:
    lines = grid.get_lines(all_attributes=True)
    lines = lines[lines.connected1 & lines.connected2]
    start_kv = lines.bus_breaker_bus1_id.map(kv)
    end_kv = lines.bus_breaker_bus2_id.map(kv)
    impedance_pu = (lines.r + 1j * lines.x) * base_mva / (start_kv * end_kv)
    # pypowsybl states a line between unequal nominal voltages by shunts that stand in for their ratio.
    return _rows(
        lines.index,
        start=lines.bus_breaker_bus1_id,
        end=lines.bus_breaker_bus2_id,
        z_pu=impedance_pu,
        y_from_pu=(lines.g1 + 1j * lines.b1) * start_kv**2 / base_mva
        + (start_kv / end_kv - 1) / impedance_pu,
        y_to_pu=(lines.g2 + 1j * lines.b2) * end_kv**2 / base_mva + (end_kv / start_kv - 1) / impedance_pu,
    )


def _switches(grid: Grid) -> pd.DataFrame:
    switches = grid.get_switches(all_attributes=True)
    closed = switches[~switches.open]
    return _rows(
        closed.index, start=closed.bus_breaker_bus1_id, end=closed.bus_breaker_bus2_id, z_pu=1j * SWITCH_X_PU
    )


def _transformers(grid: Grid, kv: pd.Series, base_mva: float) -> pd.DataFrame:
    """One with three windings is a branch from each of its buses to its star point."""
    two = grid.get_2_windings_transformers(all_attributes=True)
    two = two[two.connected1 & two.connected2]
    parts = [_windings(two, "", two.bus_breaker_bus1_id, two.bus_breaker_bus2_id, kv, base_mva)]
    three = grid.get_3_windings_transformers(all_attributes=True)
    for number, side in SIDES.items():
        legs = three[three[f"connected{number}"]]
        outer = legs[f"bus_breaker_bus{number}_id"]
        part = _windings(legs, str(number), outer, legs.index.to_series(), kv, base_mva)
        parts.append(part.assign(start_side=side, end_side="").set_axis(part.index + f" winding {number}"))
    return pd.concat([part for part in parts if len(part)] or parts[:1])


def _windings(
    table: pd.DataFrame, leg: str, start: pd.Series, end: pd.Series, kv: pd.Series, base_mva: float
) -> pd.DataFrame:
    """pypowsybl has an ideal transformer at the start, then the shunt, and then the impedance."""
    r_ohm, x_ohm, g_s, b_s = (table[f"{name}{leg}_at_current_tap"] for name in "rxgb")
    base_ohm = end.map(kv) ** 2 / base_mva
    return _rows(
        table.index,
        start=start,
        end=end,
        z_pu=(r_ohm + 1j * x_ohm) / base_ohm,
        y_from_pu=(g_s + 1j * b_s) * base_ohm,
        tap=end.map(kv) / (table[f"rho{leg}"] * start.map(kv)),
        shift_rad=-np.radians(table[f"alpha{leg}"]),
        is_transformer=True,
    )


def _rows(elements: pd.Index, **columns: object) -> pd.DataFrame:
    plain = {
        "element": elements,
        "start_side": SIDES[1],
        "end_side": SIDES[2],
        "y_from_pu": 0j,
        "y_to_pu": 0j,
        "tap": 1.0,
        "shift_rad": 0.0,
        "is_transformer": False,
    }
    return pd.DataFrame(plain | columns, elements).set_axis(elements.astype(str).str.strip())
