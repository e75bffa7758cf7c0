"""The hosting capacities of one plan, bus by bus."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, get_args

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.common.input_warnings import warn
from h2grid.common.words import counted, listing
from h2grid.config.hosting import HostedTechnology, HostingConfig
from h2grid.errors import InputError
from h2grid.model.committed import upgraded_network
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions
from h2grid.model.rows import LOAD
from h2grid.model.technologies.solar import solar_factor
from h2grid.model.weather import wind_by_bus
from h2grid.network.network import Network
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.scenarios.days import DAY_HOURS, Scenarios, hour_weights
from h2grid.scenarios.real import USUAL_DAYS
from h2grid.validation.hosting.capacity import find_capacity
from h2grid.validation.hosting.congestion import Congestion
from h2grid.validation.hosting.flows import Flows
from h2grid.validation.hosting.headroom import Headroom
from h2grid.validation.hosting.present import present_of
from h2grid.validation.hosting.schedule import schedule_of

logger = logging.getLogger(__name__)


def hosting_rows(
    network: Network, scenarios: Scenarios, decisions: Decisions, parameters: Parameters, asked: HostingConfig
) -> list[dict[str, Any]]:
    """A record for each bus, technology and share of curtailment. A capacity without a limit is infinite."""
    technologies = _technologies(scenarios, asked)
    buses = _buses(network, asked)
    hours = sum(scenario.hours for scenario in scenarios)
    if hours < USUAL_DAYS * DAY_HOURS:
        warn(
            f"The hosting capacities rest on only {counted(hours, 'hour')}. Unless those hold the real "
            "peaks, which averages never do, the capacities are too high. Use a year of hourly data."
        )
    hosting = _Hosting(network, scenarios, decisions, parameters, technologies)
    rows = []
    for bus_id, bus in buses.items():
        rows += [{"bus": bus_id} | row for row in hosting.rows(bus, asked.curtailment_pct)]
        logger.info("Bus %s is done", bus_id)
    if hosting.doubtful:
        warn(
            f"The optimal power flow failed in an hour that limits {listing(hosting.doubtful)}. "
            "Those hosting capacities keep all limits, but may be too low."
        )
    return rows


class _Hosting:
    """A planned network in all hours, to which something is added at one bus after the other."""

    def __init__(
        self,
        network: Network,
        scenarios: Scenarios,
        decisions: Decisions,
        parameters: Parameters,
        technologies: Sequence[str],
    ) -> None:
        schedule, sources = schedule_of(network, scenarios, decisions, parameters)
        running = upgraded_network(network, decisions, parameters).derated(parameters.security_factor)
        self._flows = Flows(running, sources, parameters)
        self._present = present_of(self._flows, schedule)
        self._congestion = Congestion(self._flows, self._present)
        self._hours = [(scenario.name, hour) for scenario in scenarios for hour in range(scenario.hours)]
        self._weights = hour_weights(scenarios)
        self._factors = {name: _factors(name, network, scenarios) for name in technologies}
        self.doubtful: list[str] = []
        self._warn_of_broken_hours()

    def rows(self, bus: int, shares_pct: Sequence[float]) -> Iterator[dict[str, Any]]:
        """The records of one bus."""
        network = self._flows.network
        factors = {name: by_bus[:, bus] for name, by_bus in self._factors.items()}
        for name, factor in factors.items():
            if not (factor * self._weights).any():
                raise InputError(f"hosting: {name} gives nothing at bus {network.buses.id[bus]}")
        headrooms = self._headrooms(bus, factors)
        for name in factors:
            headroom = headrooms[name]
            hours = headroom.hours
            for share_pct in shares_pct:
                size_pu, row = find_capacity(
                    headroom, factors[name][hours], self._weights[hours], share_pct / 100
                )
                limit, element = self._flows.names[headroom.points.limit[row]]
                scenario, hour = self._hours[hours[row]]
                if headroom.is_doubtful[row]:
                    self.doubtful.append(f"bus {network.buses.id[bus]}")
                binds = {"limit": limit, "element": element, "scenario": scenario, "hour": hour}
                size = {
                    "technology": name,
                    "curtailment_pct": share_pct,
                    "capacity_mw": size_pu * network.base_mva,
                }
                yield size | (binds if size_pu < np.inf else {"limit": limit})

    def _headrooms(self, bus: int, factors: dict[str, Floats]) -> dict[str, Headroom]:
        """The headroom for each technology. Plants without reactive power share theirs."""
        parameters = self._flows.parameters
        flows = Flows(self._congestion.network_for(bus), self._flows.sources, parameters)

        def screened(sign: int, factor: Floats, reactive_share: float = 0) -> Headroom:
            hours = np.flatnonzero(factor > 0)
            return Headroom(flows, self._present, hours, bus, sign, reactive_share / factor[hours])

        found = {LOAD: screened(-1, factors[LOAD])} if LOAD in factors else {}
        plants = {name: factor for name, factor in factors.items() if name != LOAD}
        if parameters.reactive_share:
            found |= {name: screened(1, factor, parameters.reactive_share) for name, factor in plants.items()}
        elif plants:
            found |= dict.fromkeys(plants, screened(1, np.sum(list(plants.values()), axis=0)))
        return found

    def _warn_of_broken_hours(self) -> None:
        broken = np.flatnonzero(self._present.points.limit != NO_LIMIT)
        if broken.size:
            scenario, hour = self._hours[broken[0]]
            limit = " at ".join(filter(None, self._flows.names[self._present.points.limit[broken[0]]]))
            warn(
                f"In {counted(broken.size, 'hour')}, no way was found to keep the network's limits even with "
                f"nothing added, so nothing fits then. The first is hour {hour} of '{scenario}' ({limit})."
            )


def _technologies(scenarios: Scenarios, asked: HostingConfig) -> list[str]:
    """Those that are asked for. By default they are all whose weather the scenarios have."""
    wanted = asked.technologies or get_args(HostedTechnology)
    plants = [name for name in wanted if name != LOAD]
    lacking = [name for name in plants if not _has_output(scenarios, name)]
    for name in lacking:
        if asked.technologies:
            raise InputError(
                f"hosting: {name} has no series, or gives nothing in any hour. Give the scenarios a "
                f"{name}_factor, or leave {name} out of the technologies"
            )
        warn(
            f"The hosting capacities leave out {name}, which has no series or gives nothing. "
            f"Set data.{name}, and name {name} among the hosting's technologies."
        )
    return [name for name in wanted if name not in lacking]


def _factors(technology: str, network: Network, scenarios: Scenarios) -> Floats:
    """The output or the intake of a unit of capacity, by hour and bus."""
    if technology == "wind":
        return np.vstack([wind_by_bus(network, each) for each in scenarios])
    hourly = np.concatenate(
        [np.ones(day.hours) if technology == LOAD else solar_factor(day) for day in scenarios]
    )
    return np.broadcast_to(hourly[:, None], (len(hourly), len(network.buses.id)))


def _has_output(scenarios: Scenarios, plant: str) -> bool:
    factors = [getattr(day, f"{plant}_factor") for day in scenarios]
    return all(each is not None for each in factors) and any(each.any() for each in factors)


def _buses(network: Network, asked: HostingConfig) -> dict[BusId, int]:
    """The position of each bus, by its id. An inner node is no place for a plant."""
    ids = network.buses.id[~network.buses.is_inner].tolist() if asked.buses == "all" else asked.buses
    positions = bus_positions(network, ids, "hosting.buses")
    return dict(zip(map(network.own_id, ids), positions.tolist(), strict=True))
