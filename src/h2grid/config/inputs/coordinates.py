"""The places for which Open-Meteo is asked, where a network's buses have coordinates."""

from collections.abc import Collection, Mapping
from statistics import fmean

from h2grid.common.bus_ids import BusId
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.data import NO_PLACE, BusWind, DataConfig
from h2grid.config.inputs.source import OPEN_METEO
from h2grid.errors import InputError

CELL_DEGREES = 0.25  # of ERA5, whose weather is the same all over a cell
NEAR_DEGREES = 1.0
SKETCH_DEGREES = 5.0  # the most that points may span if no length of a line vouches for them

Point = tuple[float, float]  # longitude and latitude


def located(
    data: DataConfig, points: Mapping[BusId, Point], is_map: bool, buses: Collection[BusId] | None
) -> DataConfig:
    """`data` with a place, and with a wind series for each of `buses` (None is all) in another cell.

    The `points` may be a sketch. They count if they lie around the given place, or else if they are a map.
    """
    if data.latitude is None or data.longitude is None:
        if not is_map:
            raise InputError(
                f"{NO_PLACE}, since the network has no coordinates that fit the lengths of its lines"
            )
        x, y = (round(fmean(axis), 4) for axis in zip(*points.values(), strict=True))
        data = data.model_copy(update={"longitude": x, "latitude": y})
    elif not _lie_around(points, x := data.longitude, y := data.latitude, 360 if is_map else SKETCH_DEGREES):
        if is_map and data.wind == OPEN_METEO:
            warn("The network's coordinates are far from data.latitude and data.longitude, and are not used.")
        return data
    asked, by_bus = {_cell((x, y)): (x, y)}, dict(data.wind_by_bus)
    for bus, point in sorted(points.items()):
        own, is_wanted = by_bus.get(bus, BusWind()), buses is None or bus in buses or bus in by_bus
        is_open = is_wanted and (own.wind or data.wind) == OPEN_METEO and own.latitude is None
        if is_open and (place := asked.setdefault(_cell(point), point)) != (x, y):
            by_bus[bus] = own.model_copy(
                update={"longitude": round(place[0], 4), "latitude": round(place[1], 4)}
            )
    return data.model_copy(update={"wind_by_bus": by_bus})


def _lie_around(points: Mapping[BusId, Point], x: float, y: float, most_span: float) -> bool:
    axes = zip(zip(*points.values(), strict=True), (x, y), (180, 90), strict=False)
    return bool(points) and all(
        min(axis) - NEAR_DEGREES <= given <= max(axis) + NEAR_DEGREES
        and max(map(abs, axis)) <= limit
        and max(axis) - min(axis) <= most_span
        for axis, given, limit in axes
    )


def _cell(point: Point) -> tuple[int, int]:
    return round(point[0] / CELL_DEGREES), round(point[1] / CELL_DEGREES)
