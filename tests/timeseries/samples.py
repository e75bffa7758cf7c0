"""Small synthetic files in each provider's form. Every one holds `HOURS` and `VALUES`, or says otherwise."""

import io
import json
import zipfile

import openpyxl
import pandas as pd

from h2grid.timeseries.series import parse_series

NL, BE = "10YNL----------L", "10YBE----------2"
# Two local days, of which the second has 25 hours.
HOURS = pd.date_range("2019-10-25T22:00Z", periods=49, freq="h")
VALUES = [3.5 + 7 * number % 23 for number in range(49)]
EXPECTED = dict(zip(HOURS, VALUES, strict=True))
LOCAL = HOURS.tz_convert("Europe/Amsterdam").tz_localize(None)
HOUR = pd.Timedelta(hours=1)


def read(kind, content, select=None):
    raw = content.encode() if isinstance(content, str) else content
    return parse_series(kind, raw, "sample", select)


def text(rows, separator=",", quote=""):
    return "".join(separator.join(f"{quote}{cell}{quote}" for cell in row) + "\n" for row in rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def rows_of(header, row, times=HOURS):
    return [header, *(row(time, value) for time, value in zip(times, VALUES, strict=True))]


def interval(time, spelling="%d.%m.%Y %H:%M"):
    return f"{time:{spelling}} - {time + HOUR:{spelling}}"


def tagged_interval(hour):
    """The new portal tags the times around a change of the clock."""
    ends = [time.tz_convert("Europe/Amsterdam") for time in (hour, hour + HOUR)]
    return " - ".join(f"{end:%d/%m/%Y %H:%M:%S}" + f" ({end:%Z})" * (end.hour == 2) for end in ends)


PLAIN = rows_of(["time_utc", "value"], lambda time, value: [f"{time:%Y-%m-%dT%H:%MZ}", value])
ENTSOE_PY = rows_of(["", "0"], lambda time, value: [time.tz_convert("Europe/Vilnius"), value])
OLD_PRICE = rows_of(
    ["MTU (CET/CEST)", "Day-ahead Price [EUR/MWh]", "Currency", "BZN|NL"],
    lambda time, value: [interval(time), value, "EUR"],
    LOCAL,
)
OLD_LOAD = rows_of(
    ["Time (CET)", *(f"{title} [MW] - Netherlands (NL)" for title in ("Load Forecast", "Actual Total Load"))],
    lambda time, value: [interval(time), 999, value],
    LOCAL,
)
NEW_PRICE = rows_of(
    ["MTU (CET/CEST)", "Area", "Sequence", "Day-ahead Price (EUR/MWh)", "Intraday Price (EUR/MWh)"],
    lambda time, value: [tagged_interval(time), "BZN|NL", "Sequence 1", value, 999],
)
LIBRARY = rows_of(
    ["DateTime", "ResolutionCode", "AreaCode", "AreaTypeCode", "MapCode", "TotalLoadValue", "UpdateTime"],
    lambda time, value: [
        f"{time:%Y-%m-%d %H:%M:%S}.000",
        "PT60M",
        NL,
        "BZN",
        "NL",
        value,
        "2020-01-01 09:00",
    ],
)
EMBER = rows_of(
    ["Country", "ISO3 Code", "Datetime (UTC)", "Datetime (Local)", "Price (EUR/MWhe)"],
    lambda time, value: ["Netherlands", "NLD", time.tz_localize(None), LOCAL[HOURS.get_loc(time)], value],
)
KNMI = rows_of(
    ["# STN", "YYYYMMDD", "   HH", "   DD", "   FH", "   FF"],
    lambda time, value: ["  280", f"{time:%Y%m%d}", time.hour + 1, 990, round(10 * value), "     "],
)
KNMI_LEGEND = 'SOURCE: a test\n"# Comment: one; two; three\nFH = mean, in 0.1 m/s\n\n'


def day_blocks():
    rows = [
        ["Total Load"],
        ["26.10.2019 00:00 - 28.10.2019 00:00 - CET/CEST"],
        [],
        ["Time", "BZN|NL"],
        ["", "Day-ahead Total Load Forecast", "Actual Total Load"],
        ["", "[MW]", "[MW]"],
    ]
    for time, value in zip(LOCAL, VALUES, strict=True):
        if time.hour == 0 and time != LOCAL[0]:
            rows += [[], [f"{time:%d.%m.%Y}"], []]
        rows.append([interval(time, "%H:%M"), "999", str(value)])
    return rows


def period(points, start="2019-10-25T22:00Z", hours=49, resolution="PT60M", tag="price.amount"):
    """`points` maps positions to values."""
    end = pd.Timestamp(start) + hours * HOUR
    listed = "".join(
        f"<Point><position>{at}</position><{tag}>{value}</{tag}></Point>" for at, value in points.items()
    )
    return (
        f"<Period><timeInterval><start>{start}</start><end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval>"
        f"<resolution>{resolution}</resolution>{listed}</Period>"
    )


def price_series(periods, zone=NL, curve="A03", contract="A01", sequence=None, currency="EUR"):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return (
        f"<TimeSeries><in_Domain.mRID>{zone}</in_Domain.mRID><curveType>{curve}</curveType>"
        f"<contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
        f"<currency_Unit.name>{currency}</currency_Unit.name>"
        + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
        + f"{periods}</TimeSeries>"
    )


def price_xml(*series):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<Publication_MarketDocument xmlns="urn:sample:7:3">'
        f"<type>A44</type>{''.join(series)}</Publication_MarketDocument>"
    )


def load_xml(process="A16", document="A65"):
    return (
        f"<GL_MarketDocument><type>{document}</type><process.processType>{process}</process.processType>"
        f"<TimeSeries><outBiddingZone_Domain.mRID>{NL}</outBiddingZone_Domain.mRID>"
        f"{period(dict(enumerate(VALUES, 1)), tag='quantity')}</TimeSeries></GL_MarketDocument>"
    )


def energy_charts(**fields):
    return json.dumps({"unix_seconds": [int(hour.timestamp()) for hour in HOURS], **fields})


PRICE_XML = price_xml(price_series(period(dict(enumerate(VALUES, 1)))))
PUBLIC_POWER = [{"name": "Residual load", "data": [999] * 49}, {"name": "Load", "data": VALUES}]

UTC_HOURS = HOURS.tz_localize(None)


def settlement_periods():
    halves = pd.date_range(HOURS[0], periods=98, freq="30min").tz_convert("Europe/London")
    periods = (halves - halves.normalize()) // pd.Timedelta(minutes=30) + 1
    rows = (
        [f"{time:%d-%b-%Y}", n, VALUES[k // 2], 999]
        for k, (time, n) in enumerate(zip(halves, periods, strict=True))
    )
    return [["SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND", "ENGLAND_WALES_DEMAND"], *rows]


PROVIDERS = {
    "Open-Meteo": (
        "solar",
        [
            ["latitude", "utc_offset_seconds", "timezone"],
            [52.5, 7200, "Europe/Berlin"],
            [],
            *rows_of(
                ["time", "shortwave_radiation (W/m²)", "direct_radiation (W/m²)"],
                lambda time, value: [f"{time + 3 * HOUR:%Y-%m-%dT%H:%M}", value, 999],
            ),
        ],
    ),
    "Renewables.ninja": (
        "wind",
        [
            ["# Renewables.ninja Wind"],
            ["# Units: time in UTC"],
            *rows_of(
                ["time", "local_time", "electricity", "wind_speed"],
                lambda time, value: [time, time + HOUR, 0.5, value],
                UTC_HOURS,
            ),
        ],
    ),
    "SMARD": (
        "load",
        rows_of(
            [
                "Datum von",
                "Datum bis",
                *(f"{name} [MWh] Originalauflösungen" for name in ("Netzlast", "Residuallast")),
            ],
            lambda time, value: [*interval(time).split(" - "), value, 999],
            LOCAL,
        ),
    ),
    "Energinet": (
        "price",
        rows_of(
            ["HourDK", "PriceArea", "SpotPriceDKK", "SpotPriceEUR"],
            lambda time, value: [time, "DK1", 999, value],
            LOCAL,
        ),
    ),
    "Nord Pool": (
        "price",
        rows_of(
            ["Delivery Start (CET)", "Delivery End (CET)", "SE3 Price (EUR)"],
            lambda time, value: [*interval(time).split(" - "), value],
            LOCAL,
        ),
    ),
    "Open Power System Data": (
        "load",
        rows_of(
            [
                "utc_timestamp",
                "cet_cest_timestamp",
                *(f"DE_load_{name}" for name in ("actual_entsoe_transparency", "actual_tso", "forecast")),
            ],
            lambda time, value: [time, time.tz_convert("CET"), value, 999, 999],
        ),
    ),
    "PVGIS": (
        "solar",
        rows_of(
            ["time", "Gb(i)", "Gd(i)", "Gr(i)", "H_sun"],
            lambda time, value: [f"{time:%Y%m%d:%H}11", value - 3, 2, 1, 9],
        ),
    ),
    "NASA POWER": (
        "wind",
        [
            ["-BEGIN HEADER-"],
            ["Dates: 10/25/2019 through 10/27/2019 in UTC"],
            ["-END HEADER-"],
            *rows_of(
                ["YEAR", "MO", "DY", "HR", "T2M", "WS50M"],
                lambda time, value: [time.year, time.month, time.day, time.hour, -999, value],
            ),
        ],
    ),
    "DWD": (
        "wind",
        rows_of(
            ["STATIONS_ID", "MESS_DATUM", "QN_3", "F", "D"],
            lambda time, value: [4911, int(f"{time + HOUR:%Y%m%d%H}"), 10, value, -999],
        ),
    ),
    "NESO": ("load", settlement_periods()),
}

TABLES = {
    **PROVIDERS,
    "plain": ("wind", PLAIN),
    "entsoe-py": ("price", ENTSOE_PY),
    "entsoe-py without a header": ("load", ENTSOE_PY[1:]),
    "old portal prices": ("price", OLD_PRICE),
    "old portal load": ("load", OLD_LOAD),
    "old portal day blocks": ("load", day_blocks()),
    "new portal prices": ("price", NEW_PRICE),
    "file library": ("load", LIBRARY),
    "Ember": ("price", EMBER),
    "KNMI": ("wind", KNMI),
}
TEXTS = {
    **{form: (kind, text(rows)) for form, (kind, rows) in TABLES.items()},
    "KNMI with a legend": ("wind", KNMI_LEGEND + text(KNMI)),
    "price XML": ("price", PRICE_XML),
    "load XML": ("load", load_xml()),
    "Energy-Charts prices": ("price", energy_charts(price=VALUES, unit="EUR / MWh")),
    "Energy-Charts in its older words": ("price", energy_charts(price=VALUES, unit="EUR / megawatt_hour")),
    "Energy-Charts with no unit": ("price", energy_charts(price=VALUES, unit="No Unit")),
    "Energinet's JSON": (
        "price",
        json.dumps(
            {
                "records": [
                    {"HourUTC": f"{hour:%Y-%m-%dT%H:%M:%S}", "SpotPriceEUR": value}
                    for hour, value in EXPECTED.items()
                ]
            }
        ),
    ),
    "Energy-Charts load": ("load", energy_charts(production_types=PUBLIC_POWER)),
}
