import pytest

from h2grid.config.solver import SolverSettings
from h2grid.runner.resources import Size, solve_request

BASE = Size(buses=30, days=4, hours=96)


def request(size=BASE, **solver):
    return solve_request(size, SolverSettings(**solver))


@pytest.mark.parametrize("bound", ["soc", "sdp", "tight"])
@pytest.mark.parametrize("size", [Size(118, 4, 96), Size(30, 40, 960), Size(30, 4, 672)])
def test_a_larger_problem_asks_for_more(size, bound):
    larger, base = request(size, bound=bound), request(bound=bound)
    assert larger.mem_mb > base.mem_mb
    assert larger.minutes > base.minutes


def test_threads_ask_for_memory():
    assert request(threads=4).mem_mb > request(threads=2).mem_mb > request().mem_mb


def test_tight_has_time_to_reach_its_own_limit():
    assert request(bound="tight").minutes > 10
    assert request(bound="tight", time_limit_s=7200).minutes > 120


def test_only_quick_cells_are_short():
    assert request(bound="soc").is_short
    assert request(bound="sdp").is_short
    assert not request(bound="tight").is_short
    assert not request(Size(300, 4, 96), bound="soc").is_short


@pytest.mark.parametrize(("buses", "used_mb", "used_minutes"), [(30, 3200, 8), (95, 4800, 6)])
def test_a_year_asks_for_more_than_the_measured_cells_took(buses, used_mb, used_minutes):
    asked = request(Size(buses, 1, 8760, in_order=True))
    assert 1.3 * used_mb < asked.mem_mb < 3 * used_mb
    assert asked.minutes > 3 * used_minutes
