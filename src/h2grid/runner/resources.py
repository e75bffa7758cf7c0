"""The memory and time that a job asks for, from the size of its problem."""

import csv
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from h2grid.config.inputs.data import hours_in
from h2grid.config.limits import MAX_BUS_HOURS_FOR_CIRCUITS
from h2grid.config.solver import SolverSettings
from h2grid.errors import InputError
from h2grid.scenarios.days import DAY_HOURS
from h2grid.scenarios.inputs import Inputs
from h2grid.store.network import read_network

PROCESS_MB = 350
# Snakemake starts twice in a cluster job, and imports are slow on a shared file system.
START_MB, START_S = 300, 60
# A node may be slower than the machine that was measured, and cells of one size differ.
MEMORY_MARGIN, TIME_MARGIN = 1.5, 4
BASE_BUSES, BASE_HOURS = 30, 96
# What a cell of that size takes, beyond its process.
BASE_MB = {"soc": 100, "sdp": 150, "tight": 200}
BASE_S = {"soc": 10, "sdp": 15, "tight": 30}
# The same for years, whatever the bound. The replay of a year as one scenario takes about half that memory.
YEAR_MB, YEAR_S = 30, 5
HALF_YEAR_HOURS = 4380
# How many times as long a cell takes if its taps move.
TAPS_TIME = 2
# What a choice of circuits adds to a cell of that size.
CIRCUITS_MB = 150
CIRCUITS_S = 20
# One replayed day on as many buses.
REPLAY_DAY_S = 0.06
# One outage, and reading the hourly tables of one cell.
OUTAGE_S, READ_MB = 0.5, 10
# On every hour: the redispatches and the power flows of one state of the network, and the hours of one cell.
REDISPATCH_S = 0.05
SCREEN_S = 0.001
SCREEN_MB = 2
# How many states an outage has if ties are closed, and how many solves whole tap steps take.
STATES_WITH_SWITCHING = 2
TAP_STEPS_TIME = 5
# The hosting capacities of one bus, with taps that move, and the hours that they are found on.
HOSTED_BUS_S = 0.01
HOSTING_MB = 2
# The rows of one bus and cell, in a job that reads them all.
HOSTING_ROWS_MB = 0.005
SHORT_MINUTES = 5
# How many days `scenarios.extremes` adds is known only once the table is built.
USUAL_EXTREME_DAYS = 8


@dataclass(frozen=True)
class Size:
    """The size of a problem: its buses, and the hours of each of its scenarios."""

    buses: int
    scenario_hours: tuple[int, ...]

    @property
    def is_year(self) -> bool:
        """Whether its longest scenario is nearer to a year than to a day, and so takes what a year does."""
        return max(self.scenario_hours) > HALF_YEAR_HOURS

    @property
    def scale(self) -> float:
        """Bus-hours, in base cells."""
        return self.buses / BASE_BUSES * sum(self.scenario_hours) / BASE_HOURS

    @property
    def effort(self) -> float:
        """Time, in base cells. It grows faster than the buses."""
        return self.scale * math.sqrt(max(1, self.buses / BASE_BUSES))


@dataclass(frozen=True)
class Request:
    """The memory and wall time that a job asks for."""

    mem_mb: int
    minutes: int

    @classmethod
    def covering(cls, used_mb: float, used_s: float) -> "Request":
        """The request of a job that is expected to use so much."""
        mem_mb = START_MB + MEMORY_MARGIN * (PROCESS_MB + used_mb)
        return cls(100 * math.ceil(mem_mb / 100), math.ceil((START_S + TIME_MARGIN * used_s) / 60))

    def at(self, attempt: int) -> "Request":
        """Snakemake is not told why a job failed, so each retry doubles both."""
        factor = 2 ** (attempt - 1)
        return Request(self.mem_mb * factor, self.minutes * factor)

    @property
    def is_short(self) -> bool:
        return self.minutes <= SHORT_MINUTES


SMALL_REQUEST = Request(mem_mb=2000, minutes=10)


def solve_request(
    size: Size, solver: SolverSettings, moves_taps: bool = False, offers_circuits: bool = False
) -> Request:
    """A cell's request. Threads add memory but earn no shorter time, since they share only some work."""
    base_mb = YEAR_MB if size.is_year else BASE_MB[solver.bound]
    base_s = YEAR_S if size.is_year else BASE_S[solver.bound]
    if moves_taps:
        base_s *= TAPS_TIME
    # A larger cell can only have circuits that are required.
    if offers_circuits and size.buses * max(size.scenario_hours) <= MAX_BUS_HOURS_FOR_CIRCUITS:
        base_mb += CIRCUITS_MB
        base_s += CIRCUITS_S
    problem_mb = base_mb * size.scale
    workers = solver.threads if solver.threads > 1 else 0
    worker_mb = PROCESS_MB + (0 if size.is_year else problem_mb / len(size.scenario_hours))
    return Request.covering(problem_mb + workers * worker_mb, base_s * size.effort)


def replay_request(size: Size) -> Request:
    """The request of one part of a replay, which solves its scenarios one after the other."""
    longest = Size(size.buses, (max(size.scenario_hours),))
    used_s = REPLAY_DAY_S * size.effort / Size(BASE_BUSES, (DAY_HOURS,)).effort
    if size.is_year:
        return Request.covering(YEAR_MB / 2 * longest.scale, 2 * used_s)
    return Request.covering(BASE_MB["soc"] * longest.scale, used_s)


def outages_request(size: Size) -> Request:
    """The request of a cell's outage test. A network has about as many branches as buses."""
    used_s = OUTAGE_S * size.buses * Size(size.buses, (BASE_HOURS,)).effort
    return Request.covering(READ_MB * size.scale, used_s)


def hourly_outages_request(size: Size, closes_switches: bool, moves_taps: bool) -> Request:
    """The request of an outage test on every hour, which may have to dispatch those hours first."""
    states = size.buses * (STATES_WITH_SWITCHING if closes_switches else 1)
    dispatch_s = REPLAY_DAY_S * size.effort / Size(BASE_BUSES, (DAY_HOURS,)).effort
    redispatch_s = REDISPATCH_S * states * Size(size.buses, (BASE_HOURS,)).effort
    solving_s = (dispatch_s + redispatch_s) * (TAP_STEPS_TIME if moves_taps else 1)
    return Request.covering(SCREEN_MB * size.scale, solving_s + SCREEN_S * states * size.scale)


def hosting_request(size: Size, hosted_buses: int) -> Request:
    """The request of a cell's hosting capacities, at so many buses."""
    return Request.covering(HOSTING_MB * size.scale, HOSTED_BUS_S * hosted_buses * size.effort)


def report_request(size: Size, cells: int, has_hosting: bool = False) -> Request:
    """The request of a job that reads every cell."""
    used_mb = (READ_MB + 0.1 * cells) * size.scale + 0.2 * cells
    if has_hosting:
        used_mb += HOSTING_ROWS_MB * size.buses * cells
    return Request.covering(used_mb, used_s=15 + 0.05 * cells * (1 + size.scale))


def read_size(inputs: Inputs, network: Path) -> Size:
    """The size of the stored inputs. Only grouping needs it before they exist, and so reads the sources."""
    with (
        suppress(FileNotFoundError, InputError, ValueError, LookupError),
        Path(inputs.table).open(encoding="utf-8") as file,
    ):
        hours = Counter(row["scenario"] for row in csv.DictReader(file))
        # A table without rows is damaged, and will be made again.
        if hours:
            return Size(len(read_network(network).buses.id), tuple(hours.values()))

    from h2grid.scenarios.network_inputs import quiet_network
    from h2grid.scenarios.table import read_scenarios

    buses = len(quiet_network(inputs.network_source).buses.id)
    scenarios = inputs.scenarios
    if scenarios.method == "year":
        return Size(buses, tuple(map(hours_in, inputs.data.years)))
    if scenarios.method != "table":
        added = USUAL_EXTREME_DAYS if scenarios.extremes else 0
        return Size(buses, (DAY_HOURS,) * ((scenarios.days or 4) + added))
    table = read_scenarios(Path(str(scenarios.path)).expanduser())
    return Size(buses, tuple(scenario.hours for scenario in table))
