import pytest

from h2grid.config.solver import SolverSettings
from h2grid.runner.resources import Size, read_size, solve_request
from h2grid.studies.schema import Config

BASE = Size(buses=30, scenario_hours=(24,) * 4)


def request(size=BASE, **solver):
    return solve_request(size, SolverSettings(**solver))


@pytest.mark.parametrize("bound", ["soc", "sdp", "tight"])
@pytest.mark.parametrize("size", [Size(118, (24,) * 4), Size(30, (24,) * 40), Size(30, (168,) * 4)])
def test_a_larger_problem_asks_for_more(size, bound):
    larger, base = request(size, bound=bound), request(bound=bound)
    assert larger.mem_mb > base.mem_mb
    assert larger.minutes > base.minutes


def test_threads_ask_for_memory():
    assert request(threads=4).mem_mb > request(threads=2).mem_mb > request().mem_mb


def test_taps_ask_for_time_and_circuits_for_memory_too():
    plain = request()
    taps = solve_request(BASE, SolverSettings(), moves_taps=True)
    circuits = solve_request(BASE, SolverSettings(), offers_circuits=True)
    assert plain.minutes < min(taps.minutes, circuits.minutes)
    assert plain.mem_mb == taps.mem_mb < circuits.mem_mb
    year = Size(95, (8760,))
    assert solve_request(year, SolverSettings(), offers_circuits=True) == request(year)


def test_only_quick_cells_are_short():
    assert request(bound="soc").is_short
    assert request(bound="sdp").is_short
    assert not request(Size(300, (24,) * 4), bound="soc").is_short


@pytest.mark.parametrize(("buses", "used_mb", "used_minutes"), [(30, 3200, 8), (95, 4800, 6)])
def test_a_year_asks_for_more_than_the_measured_cells_took(buses, used_mb, used_minutes):
    asked = request(Size(buses, (8760,)))
    assert 1.3 * used_mb < asked.mem_mb < 3 * used_mb
    assert asked.minutes > 3 * used_minutes


@pytest.mark.parametrize(("method", "is_year"), [("year", True), ("seasonal", False)])
def test_the_size_is_known_before_the_inputs_are_built(method, is_year, tmp_path):
    data = {"load": "energy-charts", "price": "energy-charts", "wind": "knmi"}
    config = Config.parse({"scenarios": {"method": method}, "data": data})
    (inputs,) = config.inputs().values()
    size = read_size(inputs, tmp_path / "network.json")
    assert (size.buses, size.is_year) == (30, is_year)


def test_many_days_are_no_year():
    assert not Size(30, (24,) * 365).is_year
