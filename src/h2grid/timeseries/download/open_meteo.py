"""Wind speed and global radiation at any place, from the ERA5 reanalysis in Open-Meteo's archive."""

import logging
import math
import os
import re
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any

from h2grid.common.input_warnings import warn
from h2grid.config.inputs.coordinates import CELL_DEGREES
from h2grid.config.inputs.services import Services
from h2grid.errors import InputError
from h2grid.timeseries.download.client import Client, DownloadError, Reply
from h2grid.timeseries.download.order import Order

NAME = "Open-Meteo"
KEY_VARIABLE = "OPEN_METEO_API_KEY"
VARIABLES = {"wind": "wind_speed_100m", "solar": "shortwave_radiation"}
FIRST_DAY = date(1940, 1, 1)
ROUNDING_DEGREES = 0.001
REQUESTS_PER_MINUTE = 30  # a year counts as 2.6 calls, and 5,000 are allowed in an hour

logger = logging.getLogger(__name__)


def fetch(order: Order, services: Services) -> list[Path]:
    """Download an order in one request, and give the path of the reply if there is data."""
    if order.first < FIRST_DAY:
        raise InputError(f"data.year: {NAME}'s archive begins in {FIRST_DAY.year}. Choose a later year.")
    # A day at each end covers any clock, and the radiation that is stamped with the end of its hour.
    day = timedelta(days=1)
    order = replace(order, first=max(order.first - day, FIRST_DAY), last=order.last + day)
    logger.info(
        "%s: %s%s", NAME, order, "" if _key() else ". The free service is for non-commercial use only"
    )
    latitude, longitude = order.place.split("_")
    query = {
        "latitude": latitude,
        "longitude": longitude,
        "hourly": VARIABLES[order.kind],
        "start_date": str(order.first),
        "end_date": str(order.last),
        "wind_speed_unit": "ms",
        "timezone": "GMT",  # with a named zone, the service applies today's offset to the whole year
        "models": "era5",
        "cell_selection": "nearest",  # by default, it moves a place at sea or on a hill to another cell
    }
    path, client = order.reply_path(".json"), _client(address(services), services.timeout_seconds)
    return [] if client.obtain(query, partial(_judge, order), path) is None else [path]


def warn_of_flaws(path: Path, kind: str, place: str) -> None:
    """Warn if a stored reply is for another cell or lacks its last days, as one of an earlier release may."""
    content = Reply(200, path.read_bytes()).json()
    if flaw := _other_cell(content, place) or _missing_end(content, kind):
        warn(f"{path} {flaw}. To download it again, delete the folder {path.parent.parent}.")


def address(services: Services) -> str:
    """A key holds only at the address for customers, which then takes the place of the default."""
    is_default = services.open_meteo_url == Services().open_meteo_url
    return (
        services.open_meteo_url.replace("//", "//customer-")
        if _key() and is_default
        else services.open_meteo_url
    )


@cache
def _client(url: str, timeout_seconds: float) -> Client:
    """One for all places, which share the rate limit."""
    return Client(NAME, url, timeout_seconds, REQUESTS_PER_MINUTE, secrets=_key)


def _key() -> dict[str, str]:
    return {"apikey": key} if (key := os.environ.get(KEY_VARIABLE, "").strip()) else {}


def _judge(order: Order, reply: Reply) -> bytes | None:
    content = reply.json()
    if reply.status in (400, 401, 403) and "reason" in content:
        cure = f"Check data.latitude, data.longitude, data.year and {KEY_VARIABLE}."
        raise DownloadError(f"{NAME} refused the {order}: '{content['reason']}'. {cure}")
    # An error in the middle of a reply comes with status 200, and leaves no valid JSON.
    if not isinstance(hourly := content.get("hourly"), dict):
        raise reply.unexpected()
    if not re.search(r"\d", str(hourly.get(VARIABLES[order.kind]))):
        return None
    body = order.accept(reply.body, NAME)
    if flaw := _other_cell(content, order.place):
        raise DownloadError(f"{NAME}'s {order} {flaw}. Check data.services.open_meteo_url.")
    if flaw := _missing_end(content, order.kind):
        raise DownloadError(
            f"{NAME}'s {order} {flaw}. Its archive is about five days behind: run again then."
        )
    return body


def _other_cell(content: dict[str, Any], place: str) -> str | None:
    """Says so if the cell whose centre a reply states does not hold the place."""
    latitude, longitude = map(float, place.split("_"))
    match content:
        case {"latitude": int(north) | float(north), "longitude": int(east) | float(east)}:
            apart_degrees = max(abs(north - latitude), abs(math.remainder(east - longitude, 360)))
            if apart_degrees > CELL_DEGREES / 2 + ROUNDING_DEGREES:
                return (
                    f"is for the square around {north:g}, {east:g}, and not for {latitude:g}, {longitude:g}"
                )
    return None


def _missing_end(content: dict[str, Any], kind: str) -> str | None:
    """Says so if a reply has no values for its last hours, which the archive will get later."""
    times, values = content["hourly"]["time"], content["hourly"][VARIABLES[kind]]
    last = max(hour for hour, value in enumerate(values) if value is not None)
    return f"has no values after {times[last]}" if last < len(values) - 1 else None
