"""The download services on a loopback port, with made-up data, their limits and their faults.

with MockServices() as mock:
    mock.faults["entsoe load"] = ["429", "timeout"]   # met by the next two requests
    config = {"data": {"load": "entsoe", "services": mock.settings}}   # with mock.environment
"""

import io
import json
import math
import threading
import zipfile
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pandas as pd

from h2grid.config.inputs.services import Services

TOKEN = "5ec2e7aa-made-4up0-8000-70c3n70c3n00"
CLOCK = ZoneInfo("Europe/Amsterdam")
EIC = "10YNL----------L"
HOUR, DAY = timedelta(hours=1), timedelta(days=1)
QUARTER_HOURS_FROM = date(2025, 10, 1)
WEB_PAGE = b"<!DOCTYPE html>\n<html><body><h1>Down for maintenance</h1><br></body></html>"
SHORE_LATITUDE = 53.5  # of the last cells of Open-Meteo that are land. The sea is to their north
NAMESPACE = "urn:iec62325.351:tc57wg16:"
ENTSOE_KEYS = {
    "A65": {"processType": "A16", "outBiddingZone_Domain": EIC},
    "A44": {"in_Domain": EIC, "out_Domain": EIC, "contract_MarketAgreement.type": "A01"},
}


def load_mw(moment):
    hours = moment.timestamp() // 3600
    return round(12000 - 2500 * math.cos(math.tau * hours / 24) + 1500 * math.cos(math.tau * hours / 8766))


def price_eur_per_mwh(moment):
    """Steps of two hours, so that ENTSO-E's curve type A03 leaves points out. Some are negative."""
    hours = moment.timestamp() // 7200 * 2
    return round(70 - 50 * math.cos(math.tau * hours / 24) + 30 * math.sin(hours / 100), 2)


def radiation_j_per_cm2(time):
    return 36 * max(0, 6 - abs(time.hour - 12))


def wind_m_per_s(moment):
    hours = moment.timestamp() // 3600
    return round(8 + 5 * math.sin(hours / 17) + 3 * math.sin(hours / 5))


def midnight(day):
    return datetime.combine(day, time(), CLOCK).astimezone(UTC)


def steps(start, end, step):
    return [start + index * step for index in range((end - start) // step)]


def acknowledgement(text):
    return (
        f'<Acknowledgement_MarketDocument xmlns="{NAMESPACE}451-1:acknowledgementdocument:7:0">'
        f"<Reason><code>999</code><text>{text}</text></Reason></Acknowledgement_MarketDocument>"
    ).encode()


def period(start, end, minutes, tag, value_at):
    values = [value_at(moment) for moment in steps(start, end, timedelta(minutes=minutes))]
    points = "".join(
        f"<Point><position>{index + 1}</position><{tag}>{value}</{tag}></Point>"
        for index, value in enumerate(values)
        if index == 0 or value != values[index - 1]
    )
    return (
        f"<curveType>A03</curveType><Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start>"
        f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval><resolution>PT{minutes}M</resolution>{points}</Period>"
    )


def load_series(day, start, end):
    return (
        "<businessType>A04</businessType><objectAggregation>A01</objectAggregation>"
        f'<outBiddingZone_Domain.mRID codingScheme="A01">{EIC}</outBiddingZone_Domain.mRID>'
        "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        + period(max(start, midnight(day)), min(end, midnight(day + DAY)), 15, "quantity", load_mw)
    )


def price_series(day, sequence):
    """Always a whole market day. The second auction has other prices."""
    minutes = 15 if day >= QUARTER_HOURS_FROM else 60
    tag = "classificationSequence_AttributeInstanceComponent.position"
    value_at = price_eur_per_mwh if sequence == 1 else lambda moment: 999
    return (
        f'<businessType>A62</businessType><in_Domain.mRID codingScheme="A01">{EIC}</in_Domain.mRID>'
        f'<out_Domain.mRID codingScheme="A01">{EIC}</out_Domain.mRID>'
        "<contract_MarketAgreement.type>A01</contract_MarketAgreement.type>"
        "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<{tag}>{sequence}</{tag}>"
        + period(midnight(day), midnight(day + DAY), minutes, "price.amount", value_at)
    )


class MockServices:
    """A route is a service and a series, such as `entsoe load`, `energy-charts price` or `knmi wind`."""

    def __init__(self):
        self.faults = defaultdict(list)  # by route, one a request: see `_Handler.reply`
        self.missing_days = set()
        self.auctions = [1]  # the sequence of each price series of a day; four or more fill a page
        self.max_load_range = pd.DateOffset(months=1)
        self.heeds_cell_selection = True
        self.requests = []  # (route, query)
        self.last_reply = {}
        self.closing = threading.Event()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mock = self
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        root = f"http://127.0.0.1:{self._server.server_port}"
        self.settings = {
            "entsoe_url": f"{root}/api",
            "energy_charts_url": root,
            "knmi_url": f"{root}/uurgegevens",
            "open_meteo_url": f"{root}/v1/archive",
            "timeout_seconds": 30,
        }
        # An address that is left out would default to the live service.
        assert self.settings.keys() == Services.model_fields.keys()
        self.environment = {"ENTSOE_API_TOKEN": TOKEN, "OPEN_METEO_API_KEY": TOKEN, "no_proxy": "127.0.0.1"}
        return self

    def __exit__(self, *error):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def days(self, first, last):
        return [day for day in steps(first, last + DAY, DAY) if day not in self.missing_days]

    def entsoe(self, query):
        if query.get("securityToken") != TOKEN:
            return 401, acknowledgement("Authentication failed.")
        is_load, required = query["documentType"] == "A65", ENTSOE_KEYS[query["documentType"]]
        allowed = {"securityToken", "documentType", "periodStart", "periodEnd", *required}
        for key in query.keys() - allowed - (set() if is_load else {"offset"}):
            return 400, acknowledgement(f"Input parameter does not exist: {key}")
        start, end = (
            datetime.strptime(query[key], "%Y%m%d%H%M").replace(tzinfo=UTC)
            for key in ("periodStart", "periodEnd")
        )
        if end > start + (self.max_load_range if is_load else pd.DateOffset(years=1)):
            limit = "P1M" if is_load else "P1Y"
            return 400, acknowledgement(
                f"Provided time interval is larger than maximum allowed period '{limit}'"
            )
        days = self.days(start.astimezone(CLOCK).date(), (end - HOUR).astimezone(CLOCK).date())
        if is_load:
            series = [load_series(day, start, end) for day in days]
        else:
            offset = int(query.get("offset", 0))
            page = [(day, sequence) for day in days for sequence in self.auctions][offset : offset + 100]
            series = [price_series(*each) for each in page]
        if not series or not required.items() <= query.items():
            return 200, acknowledgement("No matching data found for Data item")
        return 200, self._document(is_load, series)

    def _document(self, is_load, series):
        root, schema, kind = (
            (
                "GL",
                "451-6:generationloaddocument:3:0",
                "A65</type><process.processType>A16</process.processType>",
            )
            if is_load
            else ("Publication", "451-3:publicationdocument:7:3", "A44</type>")
        )
        listed = "".join(
            f"<TimeSeries><mRID>{n}</mRID>{each}</TimeSeries>" for n, each in enumerate(series, 1)
        )
        return (
            f'<?xml version="1.0" encoding="utf-8"?>\n<{root}_MarketDocument xmlns="{NAMESPACE}{schema}">'
            f"<mRID>reply-{len(self.requests)}</mRID><type>{kind}{listed}</{root}_MarketDocument>"
        ).encode()

    def energy_charts(self, kind, query):
        if query.get("bzn" if kind == "price" else "country") not in (
            ("NL",) if kind == "price" else ("nl", "uk", "ie")
        ):
            return 422, b'{"detail": [{"msg": "value is not a valid enumeration member"}]}'
        days = self.days(date.fromisoformat(query["start"]), date.fromisoformat(query["end"]))
        if not days:
            return 404, b"no content available"
        moments = []
        for day in days:
            step = HOUR if kind == "price" and day < QUARTER_HOURS_FROM else HOUR / 4
            moments += steps(midnight(day), midnight(day + DAY), step)
        reply = {"unix_seconds": [int(moment.timestamp()) for moment in moments], "deprecated": False}
        if kind == "price":
            prices = [price_eur_per_mwh(moment) for moment in moments]
            reply |= {"license_info": "CC BY 4.0", "price": prices, "unit": "EUR / MWh"}
        else:
            reply["production_types"] = [
                {"name": "Residual load", "data": [1] * len(moments)},
                {"name": "Load", "data": [None, *map(load_mw, moments[1:])]},
            ]
        return 200, json.dumps(reply).encode()

    def knmi(self, query):
        """The hours of `start` and `end` are a window on every day, and a missing value is blank."""
        first, last = (
            datetime.strptime(query[key][:8], "%Y%m%d").replace(tzinfo=UTC) for key in ("start", "end")
        )
        if (last - first).days > 3660 or query["vars"] not in ("FH", "Q"):
            return 200, WEB_PAGE
        lines = [
            '"# Made-up data, in the layout of KNMI\'s service."',
            "# STN         LON(east)   LAT(north)  ALT(m)      NAME",
            "# FH        : Hourly mean wind speed (in 0.1 m/s)",
            "# Q         : Global radiation (in J/cm2)",
            f"# STN,YYYYMMDD,   HH,{query['vars']:>5}",
        ]
        for day in steps(first, last + DAY, DAY) if query["stns"] in ("277", "280", "285") else []:
            for hour in range(int(query["start"][8:]), int(query["end"][8:]) + 1):
                time = day + (hour - 1) * HOUR
                value = 10 * wind_m_per_s(time) if query["vars"] == "FH" else radiation_j_per_cm2(time)
                blank = day.date() in self.missing_days or (query["stns"], query["vars"]) == ("285", "Q")
                lines.append(f"{query['stns']:>5},{day:%Y%m%d},{hour:5},{'' if blank else value:>5}")
        return 200, "\n".join([*lines, ""]).encode()

    def open_meteo(self, query):
        """Speeds are in km/h unless asked, and grow to the east. Radiation is that of the hour before."""
        first, last = (datetime.fromisoformat(query[key] + "T00:00Z") for key in ("start_date", "end_date"))
        if first.year < 1940 or query.get("apikey", TOKEN) != TOKEN:
            reason = f"Parameter is out of allowed range, or the key {query.get('apikey')} is invalid"
            return 400, json.dumps({"error": True, "reason": reason}).encode()
        assert (query["timezone"], query["models"]) == ("GMT", "era5")
        per_m_per_s, unit = (1, "m/s") if query.get("wind_speed_unit") == "ms" else (3.6, "km/h")
        value_at, unit = {
            "wind_speed_100m": (
                lambda t: per_m_per_s * wind_m_per_s(t) * float(query["longitude"]) / 10,
                unit,
            ),
            "shortwave_radiation": (lambda t: radiation_j_per_cm2(t - HOUR) / 0.36, "W/m²"),
        }[query["hourly"]]
        times = steps(first, last + DAY, HOUR)
        values = [None if time.date() in self.missing_days else value_at(time) for time in times]
        latitude, longitude = (round(4 * float(query[key])) / 4 for key in ("latitude", "longitude"))
        prefers_land = query.get("cell_selection", "land") == "land" or not self.heeds_cell_selection
        reply = {
            "latitude": SHORE_LATITUDE if prefers_land and latitude == SHORE_LATITUDE + 0.25 else latitude,
            "longitude": (longitude + 180) % 360 - 180,
            "utc_offset_seconds": 0,
            "hourly_units": {"time": "iso8601", query["hourly"]: unit},
            "hourly": {"time": [f"{time:%Y-%m-%dT%H:%M}" for time in times], query["hourly"]: values},
        }
        return 200, json.dumps(reply, ensure_ascii=False).encode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.serve(dict(parse_qsl(urlsplit(self.path).query)))

    def do_POST(self):
        self.serve(dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode())))

    def log_message(self, *arguments):
        """Silent, since the request line holds the token."""

    def serve(self, query):
        mock, path = self.server.mock, urlsplit(self.path).path
        if path == "/api":
            route = "entsoe load" if query["documentType"] == "A65" else "entsoe price"
            answer = mock.entsoe(query)
        elif path == "/uurgegevens":
            route, answer = "knmi wind", mock.knmi(query)
        elif path == "/v1/archive":
            route, answer = "open-meteo wind", mock.open_meteo(query)
        else:
            kind = {"/price": "price", "/public_power": "load"}[path]
            route, answer = f"energy-charts {kind}", mock.energy_charts(kind, query)
        mock.requests.append((route, query))
        self.reply(mock, route, mock.faults[route].pop(0) if mock.faults[route] else "none", *answer)

    def reply(self, mock, route, fault, status, body):
        match fault:
            case "none":
                mock.last_reply[route] = body
                self.send(status, body)
            case "429":
                self.send(429, WEB_PAGE, {"Retry-After": 3} if route.startswith("energy-charts") else {})
            case "Minutely" | "Hourly" | "Daily":
                reason = f"{fault} API request limit exceeded."
                self.send(429, json.dumps({"error": True, "reason": reason}).encode())
            case "503":
                self.send(503, WEB_PAGE)
            case "404":
                self.send(404, b"404 page not found")
            case "301":
                self.send(301, b"", {"Location": self.path})
            case "html":
                self.send(200, WEB_PAGE + self.path.encode())
            case "timeout":
                mock.closing.wait(mock.settings["timeout_seconds"] + 1)
            case "truncated":
                self.send(status, body[: len(body) // 2], {"Content-Length": len(body)})
            case "truncated quietly":
                self.send(
                    status, body[: len(body) // 2].rpartition(b"\n" if route == "knmi wind" else b"0")[0]
                )
            case "error while streaming":
                self.send(200, body[: len(body) // 2] + b"Unexpected error while streaming data: timeout")
            case "repeated":
                self.send(200, mock.last_reply[route].replace(b"<mRID>reply-", b"<mRID>again-"))
            case "zip":
                with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
                    zipped.writestr("reply.xml", body)
                self.send(status, archive.getvalue())
            case "unexpected error" | "refusal":
                text = "Unexpected error occurred" if fault == "unexpected error" else "Cannot serve"
                self.send(400, acknowledgement(f"{text}: {self.path.replace('&', '&amp;')}"))
            case "too many":
                self.send(400, acknowledgement("The number of instances exceeds the allowed maximum"))
            case _:
                raise ValueError(f"no such fault: {fault}")

    def send(self, status, body, headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
