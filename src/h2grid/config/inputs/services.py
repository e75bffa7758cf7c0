"""The section `data.services`."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator

from h2grid.config.section import Positive, Section


def _safe_url(url: str) -> str:
    """A token travels in the query, so it must not cross a network unencrypted or sit in the config."""
    parts = urlsplit(url)
    local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    if not (local or (parts.scheme == "https" and parts.hostname)) or parts.query or parts.username:
        raise ValueError("should start with https:// (or http://localhost) and hold no query or password")
    return url.rstrip("/")


Url = Annotated[str, AfterValidator(_safe_url)]


class Services(Section):
    """The addresses of the download services, and how long to wait for them."""

    entsoe_url: Url = "https://web-api.tp.entsoe.eu/api"
    """Address of the ENTSO-E Transparency API."""
    energy_charts_url: Url = "https://api.energy-charts.info"
    """Address of the Energy-Charts API."""
    knmi_url: Url = "https://www.daggegevens.knmi.nl/klimatologie/uurgegevens"
    """Address of KNMI's hourly data service."""
    open_meteo_url: Url = "https://archive-api.open-meteo.com/v1/archive"
    """Address of Open-Meteo's archive. With a key, this default becomes the address for customers."""
    timeout_seconds: Positive = 310
    """How long a service may stay silent before the request is repeated. ENTSO-E itself stops at 300."""
