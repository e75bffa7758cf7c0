"""Any network source as a Network."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError, InputWarning
from h2grid.network.assumptions import with_voltage_band
from h2grid.network.checks import if_sound
from h2grid.network.network import Network
from h2grid.network.readers import read_source
from h2grid.network.sources import (
    PANDAPOWER,
    POWER_FACTOR,
    SIMBENCH,
    VOLTAGE_BAND_PU,
    Source,
    network_paths,
    source_files,
    source_name,
)


def load_network(
    source: str | Path | Sequence[str | Path] | Mapping[str, Any],
    power_scale: float = 1.0,
    *,
    voltage_band_pu: tuple[float, float] = VOLTAGE_BAND_PU,
    generator_power_factor: float = POWER_FACTOR,
    keep_minimum_output: bool = True,
) -> Network:
    """Read a network, to pass to `plan` or `evaluate`.

    Whatever cannot be modelled as it is written raises an `H2gridError`, or gives a warning that names it.
    [Networks](networks.md) lists the formats, and says how each element is read.

    Args:
        source: `"pglib:NAME"`, `"pandapower:NAME"`, `"simbench:CODE"`, the path of a file or a folder, or a
            pandapower net in memory, which is left unchanged. For a network in several files, give a list of
            their paths, or one path with a `*`.
        power_scale: A factor on every power in the network. For example, 0.001 reads MW as kW.
        voltage_band_pu: The lowest and the highest voltage at each bus that has no limits of its own.
        generator_power_factor: Sets the reactive limits of the generators that have none, unless the network
            is from MATPOWER or pandapower.
        keep_minimum_output: If false, the generators of a CGMES, UCTE or RAW file may run down to 0 MW.
    """
    if not 0 < power_scale < math.inf:
        raise InputError(f"power_scale is {power_scale}. Give a positive number, such as 1.")
    if len(voltage_band_pu) != 2 or not 0 < voltage_band_pu[0] <= voltage_band_pu[1] < 2:
        raise InputError(f"voltage_band_pu is {voltage_band_pu}. Give two voltages, such as (0.95, 1.05).")
    if not 0 < generator_power_factor <= 1:
        raise InputError(f"generator_power_factor is {generator_power_factor}. Give one above 0, up to 1.")
    read: Callable[[], Network]
    if isinstance(source, Mapping):
        label = str(source.get("name") or "the pandapower net")
        read = partial(_read_net, source, label)
    else:
        parts = [str(part) for part in source] if isinstance(source, list | tuple) else [str(source)]
        label = ", ".join(parts)
        read = _reader(parts, generator_power_factor, keep_minimum_output)
    # Held back, so that a refusal is the only message and the libraries' own warnings stay out.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", InputWarning)
        try:
            network = _completed(read(), voltage_band_pu, power_scale)
        except InputError as error:
            raise InputError(f"{label}: {error}") from error
    for warning in caught:
        warn(f"{label}: {warning.message}")
    return network


def _completed(network: Network, band_pu: tuple[float, float], power_scale: float) -> Network:
    """The network at this scale, with a voltage band at every bus."""
    whole = network.whole
    return replace(
        with_voltage_band(network, band_pu),
        base_mva=network.base_mva * power_scale,
        power_scale=power_scale,
        whole=if_sound(lambda: _completed(whole, band_pu, power_scale)) if whole else None,
    )


def _reader(parts: list[str], power_factor: float, keeps_minimum_output: bool) -> Callable[[], Network]:
    if not parts:
        raise InputError("source is an empty list. Give the paths of the network's files.")
    paths = [path for part in parts for path in network_paths(part)]
    if not paths:
        return partial(_read_built_in, parts[0])
    source = Source(source_name(parts[0]), source_files(paths), power_factor, keeps_minimum_output)
    return partial(read_source, source)


def _read_net(net: Mapping[str, Any], name: str) -> Network:
    from h2grid.network.from_pandapower.read import read_net

    return read_net(net, name)


def _read_built_in(source: str) -> Network:
    from h2grid.network.from_pandapower.read import read_built_in, read_simbench

    if source.startswith(SIMBENCH):
        return read_simbench(source.removeprefix(SIMBENCH).strip())
    return read_built_in(source.removeprefix(PANDAPOWER).strip())
