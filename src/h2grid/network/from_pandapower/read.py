"""The pandapower sources: a built-in or SimBench network, a net in memory, a JSON file and an Excel file."""

import inspect
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

import pandapower.networks

from h2grid.common.words import nearest
from h2grid.errors import InputError
from h2grid.network.checks import if_sound
from h2grid.network.from_pandapower.convert import convert
from h2grid.network.from_pandapower.copies import copier
from h2grid.network.from_pandapower.files import excel_contents, json_contents
from h2grid.network.from_pandapower.renewables import sgens_with_plants_marked
from h2grid.network.from_pandapower.switches import open_parts
from h2grid.network.from_pandapower.tables import clean_net
from h2grid.network.messages import contained
from h2grid.network.network import Network
from h2grid.network.sources import NO_SIMBENCH
from h2grid.network.standby import with_standby


def read_built_in(name: str) -> Network:
    """The network that the function of this name in `pandapower.networks` builds."""
    builders = _built_in_networks()
    if name not in builders:
        raise InputError(f"pandapower has no such network. The nearest are {nearest(name, builders)}.")
    with _pandapower_contained(), _seeded():
        return _converted(builders[name](), name)


def read_net(net: Mapping[str, Any], name: str) -> Network:
    """The network in a pandapower net, which is left as it is."""
    with _pandapower_contained():
        return _converted(net, name)


def read_saved(content: str | bytes, name: str) -> Network:
    """The network in the text of a JSON file, or in the bytes of an Excel file."""
    with _pandapower_contained():
        contents = json_contents(content) if isinstance(content, str) else excel_contents(content)
        return _converted(contents, name)


def read_simbench(code: str) -> Network:
    """The SimBench grid with this code, and its profiles."""
    try:
        import simbench
    except ImportError:
        raise InputError(NO_SIMBENCH) from None
    if code not in (codes := simbench.collect_all_simbench_codes()):
        raise InputError(f"SimBench has no such grid. The nearest are {nearest(code, codes)}.")
    with _pandapower_contained():
        return _converted(simbench.get_simbench_net(code), code)


def _converted(contents: Mapping[str, Any], name: str) -> Network:
    net = clean_net(contents)
    net.sgen = sgens_with_plants_marked(net)
    slack_buses = [*net.ext_grid.bus, *net.gen.bus[net.gen.slack]]
    network = convert(net, contents, name, slack_buses)
    all_buses = net.bus.index[net.bus.in_service].tolist()
    if not set(map(network.kept_bus, all_buses)) <= set(network.buses.id.tolist()):
        everything = if_sound(lambda: convert(net, contents, name, all_buses))
        network = replace(network, whole=everything and (everything.whole or everything))
    network = with_standby(network, open_parts(net, contents, network.whole or network))
    return replace(network, copy_net=copier(contents))


def _built_in_networks() -> dict[str, Callable[[], Any]]:
    """The functions of pandapower.networks that build a network from no arguments."""
    return {
        name: builder
        for name, builder in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if builder.__module__.startswith("pandapower.networks.")
        and not name.startswith("_")
        and not any(map(_is_required, inspect.signature(builder).parameters.values()))
    }


def _is_required(parameter: inspect.Parameter) -> bool:
    return parameter.default is parameter.empty and parameter.kind is parameter.POSITIONAL_OR_KEYWORD


@contextmanager
def _seeded() -> Iterator[None]:
    """The Kerber networks draw their cable types at random, and a name must always mean one network."""
    state = random.getstate()
    random.seed(0)
    try:
        yield
    finally:
        random.setstate(state)


def _pandapower_contained() -> AbstractContextManager[None]:
    cure = "Check that pandapower.runpp solves it, then save it again with to_json or to_excel."
    return contained("pandapower network", cure)
