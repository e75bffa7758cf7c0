"""The tables of a network with fewer rows, more rows, or other numbers of circuits."""

from dataclasses import replace
from itertools import compress
from typing import TypeVar

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ids, Ints
from h2grid.network.network import Branches, Buses, CostKinks, DcLines, Elements, Generators

Part = TypeVar("Part", Buses, Generators, CostKinks, Branches, DcLines, Elements)


def rows_of(part: Part, keep: Bools) -> Part:
    """The rows of a part of the network for which `keep` is true."""
    columns = vars(part).values()
    kept = [tuple(compress(each, keep)) if isinstance(each, tuple) else each[keep] for each in columns]
    return type(part)(*kept)  # type: ignore[arg-type]


def joined_rows(first: Part, second: Part) -> Part:
    """The rows of two parts of the same kind, one after the other."""
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    columns = [one + other if isinstance(one, tuple) else np.append(one, other) for one, other in pairs]
    return type(first)(*columns)  # type: ignore[arg-type]


def empty_buses(ids: Ids, v_min_pu: Floats, v_max_pu: Floats, is_inner: bool = False) -> Buses:
    """Buses without a load or a shunt, of which none is a reference."""
    count = len(ids)
    return Buses(
        id=ids,
        load_p_pu=np.zeros(count),
        load_q_pu=np.zeros(count),
        shunt_g_pu=np.zeros(count),
        shunt_b_pu=np.zeros(count),
        v_min_pu=v_min_pu,
        v_max_pu=v_max_pu,
        is_reference=np.zeros(count, dtype=bool),
        is_inner=np.full(count, is_inner),
    )


def single_circuits(branches: Branches) -> Branches:
    """The branches with one circuit each."""
    return with_circuits_count(branches, np.ones(len(branches.id), dtype=np.int64))


def with_circuits_count(branches: Branches, circuits: Ints) -> Branches:
    """The branches with so many circuits each. Their admittances and ratings follow."""
    share = circuits / branches.circuits
    return replace(
        branches,
        r_pu=branches.r_pu / share,
        x_pu=branches.x_pu / share,
        g_pu=branches.g_pu * share,
        b_pu=branches.b_pu * share,
        rating_pu=branches.rating_pu * share,
        circuits=circuits,
    )
