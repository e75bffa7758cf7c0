"""Copies of the whole net that a network was read from, with what the model leaves out."""

import copy
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import pandapower
import pandas as pd
from pandapower.network_structure import get_structure_dict

from h2grid.network.from_pandapower.tables import KEPT, REFUSED, Net, empty_net, typed


def copier(contents: Mapping[str, Any]) -> Callable[[], Net]:
    """What makes copies of a net as it is now. They lack its profiles, which multiply the set points."""
    kept = {
        key: value.copy() if isinstance(value, pd.DataFrame) else value
        for key, value in contents.items()
        if key != "profiles"
    }
    return partial(_from_net if isinstance(contents, pandapower.pandapowerNet) else _from_file, kept)


def _from_net(contents: Mapping[str, Any]) -> Net:
    net = pandapower.create_empty_network(add_stdtypes=False)
    net.update(contents)
    return copy.deepcopy(net)


def _from_file(contents: Mapping[str, Any]) -> Net:
    """A file yields only plain tables, so the net has no controllers.

    Nor has it measurements or groups, and a file of pandapower 2 loses the routes of its lines.
    """
    net = empty_net(contents)
    net.name = contents.get("name") or ""
    net.std_types |= copy.deepcopy(contents.get("std_types", {}))
    for kind in (*KEPT, *REFUSED, "bus_geodata"):
        if len(contents.get(kind, ())):
            net[kind] = _table(kind, contents[kind])
    return pandapower.convert_format(net, drop_invalid_geodata=True, donot_open_newer=False)


def _table(kind: str, cells: pd.DataFrame) -> pd.DataFrame:
    table = typed(kind, cells).drop(columns="tap_dependent_impedance", errors="ignore").infer_objects()
    for name, dtype in get_structure_dict().get(kind, {}).items():
        if name in table and pd.api.types.is_integer_dtype(dtype):
            table[name] = table[name].astype(dtype, errors="ignore")
    if "geo" in table:
        table["geo"] = table.geo.map(_geojson)
    return table


def _geojson(cell: Any) -> Any:
    """A workbook holds this text encoded as JSON once more."""
    with suppress(TypeError, ValueError):
        if isinstance(inner := json.loads(cell), str | None):
            return inner
    return cell
