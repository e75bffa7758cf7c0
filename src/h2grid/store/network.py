"""The JSON record in which the workflow hands a network to its jobs."""

import math
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
from pydantic import TypeAdapter

from h2grid.common.arrays import Bools, Floats, Ids, Ints
from h2grid.network.equipment import Battery, Circuit, Standby, TapChanger
from h2grid.network.network import (
    NO_DC_LINES,
    NO_ELEMENTS,
    Branches,
    Buses,
    Coordinates,
    CostKinks,
    DcLines,
    Elements,
    Generators,
    Network,
)
from h2grid.store.records import Format, Record

FORMAT = Format(6)
PARTS = {
    "buses": Buses,
    "generators": Generators,
    "cost_kinks": CostKinks,
    "branches": Branches,
    "dc_lines": DcLines,
    "loads": Elements,
    "plants": Elements,
}
DTYPES: dict[object, type | None] = {Ids: None, Floats: np.float64, Ints: np.int64, Bools: np.bool_}
# Strict JSON has no infinity. NumPy reads these strings back as numbers.
INFINITIES = {math.inf: "inf", -math.inf: "-inf"}


def write_network(network: Network, path: str | Path, provenance: Mapping[str, Any]) -> None:
    """Store a network, and where it came from."""
    FORMAT.write(path, {"provenance": dict(provenance)} | _to_record(network))


def read_network(path: str | Path) -> Network:
    """The network that `write_network` stored."""
    with FORMAT.opened(path) as record:
        migrations = (_from_version_1, _from_version_2, _from_version_3, _from_version_4, _from_version_5)
        for newer in migrations[record["format_version"] - 1 :]:
            record = newer(record)
        return _from_record(record)


def read_provenance(path: str | Path) -> Record:
    """Where a stored network came from: its source, fingerprint and warnings."""
    with FORMAT.opened(path) as record:
        return record["provenance"]


def _to_record(network: Network) -> Record:
    return {
        "name": network.name,
        "base_mva": network.base_mva,
        "power_scale": network.power_scale,
        **{name: _to_lists(getattr(network, name)) for name in PARTS},
        "batteries": [battery._asdict() for battery in network.batteries],
        "coordinates": network.coordinates._asdict(),
        "bus_names": network.bus_names,
        "merged_buses": network.merged_buses,
        "bus_kv": network.bus_kv,
        "branch_kinds": network.branch_kinds,
        "tap_changers": {branch: changer._asdict() for branch, changer in network.tap_changers.items()},
        "offered_circuits": [_to_values(circuit) for circuit in network.offered_circuits],
        "standby": [each._asdict() | {"circuit": _to_values(each.circuit)} for each in network.standby],
        "whole": network.whole and _to_record(network.whole),
    }


def _from_record(record: Record) -> Network:
    parts = {name: _from_lists(part, record[name]) for name, part in PARTS.items()}
    # JSON has only text for keys.
    as_id = str if parts["buses"].has_names else int
    drawn = dict(record["coordinates"]["by_bus"])
    points = {as_id(bus): (float(x), float(y)) for bus, (x, y) in drawn.items()}
    return Network(
        name=str(record["name"]),
        base_mva=float(record["base_mva"]),
        power_scale=float(record["power_scale"]),
        **parts,
        batteries=TypeAdapter(tuple[Battery, ...]).validate_python(record["batteries"]),
        coordinates=Coordinates(points, bool(record["coordinates"]["is_map"])),
        bus_names={as_id(bus): str(name) for bus, name in dict(record["bus_names"]).items()},
        merged_buses={as_id(bus): as_id(kept) for bus, kept in dict(record["merged_buses"]).items()},
        bus_kv={as_id(bus): float(level_kv) for bus, level_kv in dict(record["bus_kv"]).items()},
        branch_kinds=dict(record["branch_kinds"]),
        tap_changers=TypeAdapter(dict[str, TapChanger]).validate_python(record["tap_changers"]),
        offered_circuits=TypeAdapter(tuple[Circuit, ...]).validate_python(record["offered_circuits"]),
        standby=TypeAdapter(tuple[Standby, ...]).validate_python(record["standby"]),
        whole=_from_record(record["whole"]) if record["whole"] else None,
    )


def _from_version_1(record: Record) -> Record:
    """Version 1 had no DC lines and no lengths, and each rating limited the apparent power.

    Its buses' loads held the plants.
    """
    added = dict.fromkeys(
        ("rated_from_pu", "rated_to_pu", "length_km"), [0.0] * len(record["branches"]["id"])
    )
    none = {"dc_lines": _to_lists(NO_DC_LINES), **dict.fromkeys(("loads", "plants"), _to_lists(NO_ELEMENTS))}
    scale = record["provenance"].get("power_scale", 1)
    return record | none | {"branches": record["branches"] | added, "power_scale": scale}


def _from_version_2(record: Record) -> Record:
    """Up to version 2, the buses had no coordinates and no names."""
    return record | {"coordinates": {"by_bus": {}, "is_map": False}, "bus_names": {}}


def _from_version_3(record: Record) -> Record:
    """Up to version 3, only its id or its limits told an external grid from a generator.

    No generator followed the weather, each branch was one circuit, and merged buses were not kept.
    """
    units = record["generators"]
    at_reference = np.array(record["buses"]["is_reference"])[units["bus"]]
    trades = (np.array(units["p_min_pu"], float) < 0) & (np.array(units["p_max_pu"], float) > 0)
    is_named = np.array([name.startswith("ext_grid") for name in units["id"]])
    is_external_grid = is_named if is_named.any() else trades & at_reference
    added = {"is_external_grid": is_external_grid.tolist(), "follows": [""] * len(units["id"])}
    branches = record["branches"] | {"circuits": [1] * len(record["branches"]["id"])}
    return record | {"generators": units | added, "branches": branches, "merged_buses": {}}


def _from_version_4(record: Record) -> Record:
    """Up to version 4, a network had nothing with which to move a tap, price a circuit or close a switch."""
    return record | {
        "bus_kv": {},
        "branch_kinds": {},
        "tap_changers": {},
        "offered_circuits": [],
        "standby": [],
        "whole": None,
    }


def _from_version_5(record: Record) -> Record:
    """Up to version 5, an id such as `storage 2` told an element's kind, and a negative one an inner node."""
    buses = record["buses"] | {"is_inner": [bus < 0 for bus in record["buses"]["id"]]}
    newer: Record = record | {
        "buses": buses,
        "batteries": [],
        "whole": record["whole"] and _from_version_5(record["whole"]),
    }
    for part in ("generators", "loads", "plants"):
        ids = record[part]["id"]
        newer[part] = record[part] | {"series": [name.replace(" ", "_") for name in ids]}
        if part != "generators":
            newer[part]["is_store"] = [name.startswith("storage") for name in ids]
    return newer


def _to_values(circuit: Circuit) -> Record:
    return {name: INFINITIES.get(value, value) for name, value in circuit._asdict().items()}


def _to_lists(part: Any) -> dict[str, list[Any]]:
    columns = {field.name: np.asarray(getattr(part, field.name)).tolist() for field in fields(part)}
    return {name: [INFINITIES.get(value, value) for value in values] for name, values in columns.items()}


def _from_lists(part: type, lists: Mapping[str, list[Any]]) -> Any:
    columns: dict[str, Any] = {
        name: np.array(lists[name], DTYPES[hint]) if hint in DTYPES else tuple(lists[name])
        for name, hint in get_type_hints(part).items()
    }
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError(f"the columns of {part.__name__} differ in length")
    return part(**columns)
