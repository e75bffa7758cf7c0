"""Hourly mean wind speed and global radiation from KNMI's climate data service.

KNMI has announced that it will replace this service. Its files and Open-Meteo do not depend on it.
"""

import logging
import re
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

from h2grid.config.inputs.services import Services
from h2grid.timeseries.download.client import Client, PassingError, Reply
from h2grid.timeseries.download.order import Order

NAME = "KNMI"
VARIABLES = {"wind": "FH", "solar": "Q"}
REQUESTS_PER_MINUTE = 30  # the service states no limit

logger = logging.getLogger(__name__)


def fetch(order: Order, services: Services) -> list[Path]:
    """Download an order in one request, and give the path of the reply if there is data."""
    # KNMI counts in UTC, where a day on a European clock begins the evening before.
    order = replace(order, first=order.first - timedelta(days=1))
    logger.info("%s: %s", NAME, order)
    client = Client(NAME, services.knmi_url, services.timeout_seconds, REQUESTS_PER_MINUTE, method="POST")
    # The hours are a window on every day, not the ends of one span, so always ask for 1 to 24.
    query = {
        "start": f"{order.first:%Y%m%d}01",
        "end": f"{order.last:%Y%m%d}24",
        "stns": order.place,
        "vars": VARIABLES[order.kind],
    }
    path = order.reply_path(".txt")
    return [] if client.obtain(query, partial(_judge, order), path) is None else [path]


def _judge(order: Order, reply: Reply) -> bytes | None:
    text = reply.body.decode("latin-1")
    if not re.search(r'(?m)^"?# *STN, *YYYYMMDD', text) or not text.endswith("\n"):
        raise reply.unexpected()
    rows = re.findall(r"(?m)^ *\d+, *(\d{8}), *(\d+),(.*)", text)
    if not any(value.strip() for _, _, value in rows):
        return None
    # Text has no closing mark, so only its last row shows that it is whole.
    last_day, last_hour, _ = rows[-1]
    if (last_day, int(last_hour)) < (f"{order.last:%Y%m%d}", 24):
        raise PassingError(f"a reply that ends early, on {last_day}")
    return order.accept(reply.body, NAME)
