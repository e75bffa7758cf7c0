"""Load and day-ahead prices from Energy-Charts, which needs no token."""

import logging
from functools import partial
from pathlib import Path

from h2grid.common.zones import zone_named
from h2grid.config.inputs.services import Services
from h2grid.timeseries.download.client import Client, DownloadError, Reply
from h2grid.timeseries.download.order import Order

NAME = "Energy-Charts"
REQUESTS_PER_MINUTE = 2  # for each endpoint, which is why a year is asked for at once
COUNTRIES = {"GB": "uk"}  # where its code is not that of ISO 3166

logger = logging.getLogger(__name__)


def fetch(order: Order, services: Services) -> list[Path]:
    """Download an order in one request, and give the path of the reply if there is data."""
    zone = zone_named(order.place)
    # Without `bzn` or `country`, spelled just so, the service answers for Germany.
    if order.kind == "price":
        endpoint, area = "price", {"bzn": zone.name}
    else:
        endpoint, area = "public_power", {"country": COUNTRIES.get(zone.country, zone.country.lower())}
    logger.info("%s: %s", NAME, order)
    if order.kind == "load" and zone.name != zone.country:
        logger.warning("%s has load by country: this is all of %s, not %s", NAME, zone.country, zone.name)
    if order.kind == "load" and zone.name == "IE":
        logger.warning(
            "%s has load by country: this is the Republic alone, and the zone IE is the island", NAME
        )
    url, path = f"{services.energy_charts_url}/{endpoint}", order.reply_path(".json")
    client = Client(NAME, url, services.timeout_seconds, REQUESTS_PER_MINUTE)
    query = area | {"start": str(order.first), "end": str(order.last)}
    body = client.obtain(query, partial(_judge, order), path)
    if body is None:
        return []
    if licence := Reply(200, body).json().get("license_info"):
        logger.info("%s: the licence of these prices is %s", NAME, licence)
    return [path]


def _judge(order: Order, reply: Reply) -> bytes | None:
    content = reply.json()
    if "unix_seconds" in content:
        return order.accept(reply.body, NAME) if content["unix_seconds"] else None
    if b"no content available" in reply.body:
        return None
    if reply.status in (400, 422):
        raise DownloadError(
            f"{NAME} refused the {order}: {reply.body[:300].decode(errors='replace')!r}. Check data.zone, or "
            f"set data.{order.kind} to entsoe."
        )
    raise reply.unexpected()
