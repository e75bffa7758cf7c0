"""Actual load and day-ahead prices from the ENTSO-E Transparency API."""

import logging
import math
import os
import re
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from h2grid.common.size_limits import check_xml, is_zip, unzip
from h2grid.common.zones import zone_named
from h2grid.config.inputs.services import Services
from h2grid.errors import InputError
from h2grid.timeseries.download.client import Client, DownloadError, PassingError, Reply
from h2grid.timeseries.download.order import Order

NAME = "ENTSO-E"
TOKEN_VARIABLE = "ENTSOE_API_TOKEN"
TOKEN_CURE = f"Set {TOKEN_VARIABLE} to your token, or use energy-charts, which needs none."
REQUESTS_PER_MINUTE = 200  # a token may make 400, and load and price download side by side
MAX_DAYS = 27  # load allows a month; this stays under 28 days when the clocks go back
SERIES_PER_PAGE = 100
MAX_OFFSET = 4800

logger = logging.getLogger(__name__)


class _TooMuchError(Exception):
    """The period holds more than the service will hand over."""


def fetch(order: Order, services: Services) -> list[Path]:
    """Download an order in parts of under a month, and give the paths of the replies that have data."""
    client = Client(NAME, services.entsoe_url, services.timeout_seconds, REQUESTS_PER_MINUTE, secrets=_token)
    parts = order.split(math.ceil(order.days / MAX_DAYS))
    replies = []
    for number, part in enumerate(parts, start=1):
        logger.info("%s: %s (%d of %d)", NAME, part, number, len(parts))
        replies += _fetch_or_halve(client, part)
    return replies


def _token() -> dict[str, str]:
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        raise InputError(f"{NAME} needs a token. {TOKEN_CURE}")
    return {"securityToken": token}


def _fetch_or_halve(client: Client, order: Order) -> list[Path]:
    try:
        return _fetch_pages(client, order)
    except _TooMuchError:
        if order.days == 1:
            raise DownloadError(f"{NAME} does not hand over all of the {order}. Try again later.") from None
    logger.info("%s: too much for one request; asking for each half", NAME)
    return [reply for half in order.split(2) for reply in _fetch_or_halve(client, half)]


def _fetch_pages(client: Client, order: Order) -> list[Path]:
    pages: dict[tuple[str, ...], Path] = {}
    for offset in range(0, MAX_OFFSET + 1, SERIES_PER_PAGE):
        path = order.reply_path(f"_{offset}.xml")
        body = client.obtain(_query(order, offset), partial(_judge, order), path)
        if body is None:
            break
        content = tuple(map(_content, _time_series(_documents(body))))
        if content in pages:  # at times the service ignores the offset
            raise _TooMuchError
        pages[content] = path
        if order.kind == "load" or len(content) < SERIES_PER_PAGE:
            break
    else:
        raise _TooMuchError
    return list(pages.values())


def _query(order: Order, offset: int) -> dict[str, str]:
    eic = zone_named(order.place).eic
    start, end = order.period_utc
    period = {"periodStart": f"{start:%Y%m%d%H%M}", "periodEnd": f"{end:%Y%m%d%H%M}"}
    if order.kind == "load":
        return {"documentType": "A65", "processType": "A16", "outBiddingZone_Domain": eic} | period
    day_ahead = {"documentType": "A44", "contract_MarketAgreement.type": "A01"}
    return day_ahead | {"in_Domain": eic, "out_Domain": eic} | period | {"offset": str(offset)}


def _judge(order: Order, reply: Reply) -> bytes | None:
    documents = _documents(reply.body)
    roots = {document.tag.rpartition("}")[2] for document in documents}
    if roots == {"Acknowledgement_MarketDocument"}:
        reason = " ".join(text.text or "" for text in documents[0].iterfind(".//{*}text"))
        _expect_no_data(order, reason, reply)
        return None
    if reply.status == 401:
        raise InputError(f"{NAME} refused the token. {TOKEN_CURE}")
    if not roots or not roots <= {"GL_MarketDocument", "Publication_MarketDocument"}:
        raise reply.unexpected()
    # A second auction is no substitute for the first.
    sequence = "{*}classificationSequence_AttributeInstanceComponent.position"
    if all(series.findtext(sequence, "1").strip() != "1" for series in _time_series(documents)):
        return None
    return order.accept(reply.body, NAME)


def _expect_no_data(order: Order, reason: str, reply: Reply) -> None:
    """Every acknowledgement has the code 999, so only its text tells what happened."""
    if "No matching data found" in reason:
        return
    if reply.status == 401 or "Authentication failed" in reason:
        raise InputError(f"{NAME} refused the token. {TOKEN_CURE}")
    if re.search("larger than maximum allowed period|exceeds (the )?allowed", reason):
        raise _TooMuchError
    if reply.status >= 500 or re.search("Unexpected error occurred|502 Bad Gateway", reason):
        raise PassingError(f"the error '{reason}'")
    raise DownloadError(f"{NAME} refused the {order}: '{reason}'. Check data.zone and data.year.")


def _documents(body: bytes) -> list[ElementTree.Element]:
    """The root of each XML document in a body, which may be zipped. Empty if any is not whole."""
    try:
        members = list(unzip(body, NAME).values()) if is_zip(body) else [body]
        for member in members:
            check_xml(member, NAME)
    except InputError:
        return []
    return [ElementTree.fromstring(member) for member in members]


def _time_series(documents: list[ElementTree.Element]) -> list[ElementTree.Element]:
    return [series for document in documents for series in document.iterfind("{*}TimeSeries")]


def _content(series: ElementTree.Element) -> str:
    """All but the identifier, which differs from one reply to the next."""
    return " ".join(part.text or "" for part in series.iter() if part.tag.rpartition("}")[2] != "mRID")
