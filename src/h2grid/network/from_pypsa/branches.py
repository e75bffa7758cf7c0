"""PyPSA's lines, transformers and shunts, with the admittances that its power flow gives them."""

import numpy as np
import pandas as pd

from h2grid.common.arrays import Complexes
from h2grid.network.equipment import CABLE, OVERHEAD_LINE, TRANSFORMER, TapChanger
from h2grid.network.from_pypsa.grid import Grid
from h2grid.network.messages import assume_where, refuse_where, warn_where
from h2grid.network.names import element_ids
from h2grid.network.network import Branches

LEVEL_TOLERANCE = 0.1
MOST_CIRCUITS = 100
MOST_TAP_STEPS = 1000


def branch_table(grid: Grid) -> pd.DataFrame:
    """The lines and then the transformers, each with its `id`, and per unit of 1 MVA as in PyPSA."""
    lines = _lines(grid)
    transformers = _transformers(grid)
    ids = element_ids({"line": lines.index, "transformer": transformers.index})
    return pd.concat([lines.assign(id=ids["line"]), transformers.assign(id=ids["transformer"])])


def branches_of(grid: Grid, table: pd.DataFrame, base_mva: float) -> Branches:
    """The rows of `branch_table` in MATPOWER's model."""

    def column(name: str) -> np.ndarray:
        return table[name].to_numpy(float)

    # MATPOWER has the tap at the from end. One at the other end is its inverse, with the admittances scaled.
    ratio = column("tap_ratio")
    at_to_end = np.where(column("tap_side") == 1, ratio, 1.0)
    impedance_pu = table.impedance.to_numpy(complex) * at_to_end**2 * base_mva
    shunt_pu = table.shunt.to_numpy(complex) / at_to_end**2 / base_mva
    parallel = column("num_parallel")
    is_counted = (table["type"] != "") & np.isin(parallel, range(1, MOST_CIRCUITS))
    most_rad = np.radians(column("v_ang_max"))
    return Branches(
        id=tuple(table.id),
        from_bus=grid.position(table.bus0),
        to_bus=grid.position(table.bus1),
        r_pu=impedance_pu.real,
        x_pu=impedance_pu.imag,
        g_pu=shunt_pu.real,
        b_pu=shunt_pu.imag,
        tap=ratio / at_to_end**2,
        shift_rad=np.radians(column("phase_shift")),
        rating_pu=column("size") * column("s_max_pu") / base_mva,
        angle_min_rad=-most_rad,
        angle_max_rad=most_rad,
        rated_from_pu=np.zeros(len(table)),
        rated_to_pu=np.zeros(len(table)),
        length_km=column("length").clip(min=0),
        circuits=np.where(is_counted, parallel, 1).astype(np.int64),
    )


def tap_changers_of(grid: Grid, table: pd.DataFrame) -> dict[str, TapChanger]:
    """The changers of the transformers whose type has one. PyPSA does not say which move on load."""
    rows = table[(table.tap_step.fillna(0) != 0) & (table.tap_min < table.tap_max)]
    is_faulty = ~(rows[["tap_min", "tap_max", "tap_neutral"]].abs() < MOST_TAP_STEPS).all(axis="columns")
    refuse_where(is_faulty, rows.id, "a transformer's type has an impossible range of taps", "Correct it.")
    return {
        row.id: TapChanger(
            is_at_from_end=row.tap_side != 1,
            position=row.tap_position,
            lowest=int(row.tap_min),
            highest=int(row.tap_max),
            neutral=row.tap_neutral,
            step=row.tap_step / 100,
            is_on_load=False,
            controlled_bus=grid.buses.id[row.bus1],
            band_pu=None,
        )
        for row in rows.itertuples()
    }


def shunts_pu(grid: Grid, base_mva: float) -> Complexes:
    """The admittance of the shunts at each bus."""
    shunts = grid.table("shunt_impedances")
    by_bus = np.zeros(len(grid.buses), dtype=complex)
    np.add.at(by_bus, grid.position(shunts.bus), (shunts.g + 1j * shunts.b).to_numpy())
    return np.asarray(by_bus * grid.buses.v_nom.to_numpy() ** 2 / base_mva)


def _lines(grid: Grid) -> pd.DataFrame:
    lines = grid.table("lines")
    types = grid.components.types("line_types", lines["type"])
    typed = lines.loc[types.index]
    lines.loc[types.index, "r"] = types.r_per_length * typed.length / typed.num_parallel
    lines.loc[types.index, "x"] = types.x_per_length * typed.length / typed.num_parallel
    farad = 1e-9 * types.c_per_length * typed.length * typed.num_parallel
    lines.loc[types.index, "b"] = 2 * np.pi * types.f_nom * farad

    level_kv = grid.buses.v_nom[lines.bus0].to_numpy()
    is_between_levels = np.abs(grid.buses.v_nom[lines.bus1].to_numpy() / level_kv - 1) > LEVEL_TOLERANCE
    effect = "As in PyPSA, their ohms count at the v_nom of bus0, and they change no voltage per unit."
    warn_where(is_between_levels, lines.index, "some lines join buses of different v_nom", effect)
    of_type_mva = np.sqrt(3) * level_kv * types.i_nom.reindex(lines.index, fill_value=0) * lines.num_parallel
    is_unrated = lines["size"] == 0
    cause = "some lines have no s_nom"
    assume_where(is_unrated & (of_type_mva > 0), lines.index, cause, "They have the rating of their type.")
    assume_where(is_unrated & (of_type_mva == 0), lines.index, f"{cause} and no type", "They are unlimited.")
    mounting = types.mounting.reindex(lines.index, fill_value="ol")
    return lines.assign(
        size=lines["size"].mask(is_unrated, of_type_mva.replace(0, np.inf)),
        impedance=(lines.r + 1j * lines.x) / level_kv**2,
        shunt=(lines.g + 1j * lines.b) * level_kv**2,
        tap_ratio=1.0,
        tap_side=0.0,
        phase_shift=0.0,
        kind=np.where(mounting == "cs", CABLE, OVERHEAD_LINE),
    )


def _transformers(grid: Grid) -> pd.DataFrame:
    units = _with_types(grid, grid.table("transformers"))
    cure = "Give it, since it is the base of r and x."
    refuse_where(~(units.s_nom > 0), units.index, "a transformer has no s_nom", cure)
    model = units.model.str.lower()
    refuse_where(~model.isin(["t", "pi"]), units.index, "a transformer's model is not t or pi", "Correct it.")
    is_faulty = ~units.tap_side.isin([0, 1])
    refuse_where(is_faulty, units.index, "a transformer's tap_side is not 0 or 1", "Correct it.")
    cause = "some transformers have a tap_position, but no type"
    is_idle = (units.tap_position != 0) & (units["type"] == "")
    warn_where(is_idle, units.index, cause, "As in PyPSA, only their tap_ratio counts.")

    impedance = (units.r + 1j * units.x) / units.s_nom
    shunt = (units.g + 1j * units.b) * units.s_nom
    # The T has its shunt between two halves of the impedance. This factor turns that star into a delta.
    to_pi = (1 + impedance * shunt / 4).where(model == "t", 1)
    return units.assign(
        impedance=impedance * to_pi,
        shunt=shunt / to_pi,
        tap_ratio=units.tap_ratio.replace(0, 1.0),
        length=0.0,
        kind=TRANSFORMER,
    )


def _with_types(grid: Grid, units: pd.DataFrame) -> pd.DataFrame:
    """Give each transformer that has a type the values which follow from that."""
    types = grid.components.types("transformer_types", units["type"])
    typed = units.loc[types.index]
    iron_pu = types.pfe / (1000 * types.s_nom)
    values = {
        "r": types.vscr / 100 / typed.num_parallel,
        "x": np.sqrt(types.vsc**2 - types.vscr**2) / 100 / typed.num_parallel,
        "g": iron_pu * typed.num_parallel,
        "b": -np.sqrt(((types.i0 / 100) ** 2 - iron_pu**2).clip(lower=0)) * typed.num_parallel,
        "tap_ratio": 1 + (typed.tap_position - types.tap_neutral) * types.tap_step / 100,
        "size": typed["size"].where(typed.s_nom_extendable & grid.components.is_optimised, types.s_nom),
        **{name: types[name] for name in ("s_nom", "phase_shift", "tap_side")},
    }
    for name, own in values.items():
        units.loc[types.index, name] = own
    return units.join(types[["tap_neutral", "tap_min", "tap_max", "tap_step"]])
