"""Wind speed and global radiation at any place, from the ERA5 reanalysis in Open-Meteo's archive."""

import logging
import os
import re
from dataclasses import replace
from datetime import timedelta
from functools import cache, partial
from pathlib import Path

from h2grid.config.inputs.services import Services
from h2grid.timeseries.download.client import Client, DownloadError, Reply
from h2grid.timeseries.download.order import Order

NAME = "Open-Meteo"
KEY_VARIABLE = "OPEN_METEO_API_KEY"
VARIABLES = {"wind": "wind_speed_100m", "solar": "shortwave_radiation"}
REQUESTS_PER_MINUTE = 30  # a year counts as 2.6 calls, and 5,000 are allowed in an hour

logger = logging.getLogger(__name__)


def fetch(order: Order, services: Services) -> list[Path]:
    """Download an order in one request, and give the path of the reply if there is data."""
    # A day at each end covers any clock, and the radiation that is stamped with the end of its hour.
    order = replace(order, first=order.first - timedelta(days=1), last=order.last + timedelta(days=1))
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
        # With a named zone, the service applies today's offset to the whole year.
        "wind_speed_unit": "ms",
        "timezone": "GMT",
        "models": "era5",
    }
    path, client = order.reply_path(".json"), _client(address(services), services.timeout_seconds)
    return [] if client.obtain(query, partial(_judge, order), path) is None else [path]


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
    return (
        order.accept(reply.body, NAME) if re.search(r"\d", str(hourly.get(VARIABLES[order.kind]))) else None
    )
