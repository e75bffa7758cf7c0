"""A bus that a closed switch merges into another keeps its name wherever a user gives one."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from cases import day, ratings, upgraded
from network.cases import load
from network.feeder import feeder

import h2grid
from h2grid.config.inputs.data import DataConfig
from h2grid.errors import InputError
from h2grid.model.decisions import Decisions
from h2grid.model.offers import affordable_candidates
from h2grid.network.network import Coordinates
from h2grid.scenarios import network_inputs
from h2grid.store.network import read_network, write_network

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")

HOUR = day(1, 100, 0.5)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    """Bus 50 is merged into bus 3. It is stored and read again, as in the workflow."""
    net, path = feeder(), tmp_path_factory.mktemp("merged") / "record.json"
    pp.create_switch(net, pp.create_bus(net, 20, index=50), 3, "b")
    write_network(load(net)[0], path, {})
    return read_network(path)


@pytest.mark.parametrize("buses", [[50], [3, 50]])
def test_as_a_candidate_it_is_the_bus_that_was_kept_and_counts_once(network, buses):
    sites = affordable_candidates(network, h2grid.Parameters(candidate_buses=buses, storage=False), 1e6)
    assert network.buses.id[sites.bus].tolist() == [3]


def test_its_ratings_and_its_wind_go_to_the_bus_that_was_kept(network):
    windy = replace(HOUR, wind_factor_by_bus={50: np.array([0.8])})
    buses = h2grid.evaluate(network, (windy,), ratings({3: 1, 50: 0.5})).buses.set_index("bus")
    assert buses.wind_available_mw[3] == pytest.approx(1.2)
    upgrade = upgraded(ratings(), network, {"line 9": 1}).assign(bus=50)
    assert len(Decisions.from_ratings(network, h2grid.Parameters(), upgrade).sites) == 1


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ({"wind_factor_by_bus": {3: np.ones(1), 50: np.zeros(1)}}, r"into one \(bus 3, bus 50\)"),
        ({"series": {"bus_50_mw": np.ones(1)}}, r"merges it into another \(bus 50 into 3\)"),
    ],
)
def test_series_that_would_be_ambiguous_are_refused(network, series, message):
    with pytest.raises(InputError, match=message):
        h2grid.evaluate(network, (replace(HOUR, **series),), [])


def test_as_a_candidate_it_gets_the_weather_of_its_place(network, monkeypatch):
    drawn = replace(network, coordinates=Coordinates({3: (5.0, 52.0), 12: (6.0, 53.0)}, True))
    monkeypatch.setattr(network_inputs, "quiet_network", lambda _: drawn)
    data = network_inputs.at_candidates(DataConfig(wind="open-meteo"), ("feeder", (50,)))
    assert {bus: (wind.longitude, wind.latitude) for bus, wind in data.wind_by_bus.items()} == {3: (5, 52)}
