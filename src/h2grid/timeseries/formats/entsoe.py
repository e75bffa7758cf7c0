"""Readings from the XML documents of ENTSO-E's API and portal."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element, fromstring

import numpy as np
import pandas as pd

from h2grid.common.size_limits import MAX_XML_VALUES, check_xml
from h2grid.errors import InputError
from h2grid.tables.numbers import parse_numbers
from h2grid.tables.stamps import duration_minutes, parse_stamps
from h2grid.timeseries.areas import area_name
from h2grid.timeseries.clocks import at_offsets
from h2grid.timeseries.readings import UNITS, Kind, NoSeriesError, readings


@dataclass(frozen=True)
class _Document:
    """The code of a document's type, and the names of the elements that differ by type."""

    type: str
    value: str
    area: str
    unit: str
    unit_code: str


_DOCUMENTS = {
    "load": _Document("A65", "quantity", "outBiddingZone_Domain.mRID", "quantity_Measure_Unit.name", "MAW"),
    "price": _Document("A44", "price.amount", "in_Domain.mRID", "price_Measure_Unit.name", "MWH"),
}
_REALISED = "A16"
_DAY_AHEAD = "A01"
_REPEATS_LEFT_OUT = "A03"
_CONTRACT = "contract_MarketAgreement.type"
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"


def read_xml(kind: Kind, text: str, name: str) -> pd.DataFrame:
    """The readings in an ENTSO-E document of actual load (A65) or day-ahead prices (A44)."""
    check_xml(text, name)
    root = fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # the namespace changes with the schema's version
    document = _document(kind, root, name)
    all_series = [each for each in root.findall("TimeSeries") if _code(each, _CONTRACT) in ("", _DAY_AHEAD)]
    main_auctions = [each for each in all_series if _text(each, _SEQUENCE) in ("", "1")]
    if all_series and not main_auctions:
        raise NoSeriesError(f"{name}: has only a second auction. Download sequence 1.")
    if any(_code(series, document.unit) not in ("", document.unit_code) for series in all_series):
        raise InputError(f"{name}: the values are not in {UNITS[kind]}. Download the file again.")
    periods = [(series, period) for series in main_auctions for period in series.findall("Period")]
    if not any(period.find("Point") is not None for _, period in periods):
        raise NoSeriesError(f"{name}: has no values, or only intraday prices. Check the zone and the dates.")
    spans = _spans(periods, document, name)
    points = _points([period for _, period in periods], document, name)
    return _readings(spans, points, name).assign(read_as=f"The {kind} is read in {UNITS[kind]}")


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def _code(element: Element, path: str) -> str:
    return _text(element, path).upper()


def _document(kind: Kind, root: Element, name: str) -> _Document:
    if root.tag == "Acknowledgement_MarketDocument":
        reason = " ".join(_text(root, "Reason/text").split())
        raise InputError(f'{name}: ENTSO-E sent no data but the reply "{reason}" Correct the request.')
    document = _DOCUMENTS.get(kind)
    if document is None or _code(root, "type") != document.type:
        raise NoSeriesError(
            f"{name}: this XML ({root.tag[:60]}, type {_code(root, 'type')[:10]!r}) has no {kind}. "
            "Give an ENTSO-E document of type A65 for load, or A44 for prices."
        )
    if kind == "load" and (process := _code(root, "process.processType")) != _REALISED:
        raise NoSeriesError(
            f"{name}: is a forecast (process type {process[:10]!r}). Download the actual load ({_REALISED})."
        )
    return document


def _spans(periods: list[tuple[Element, Element]], document: _Document, name: str) -> pd.DataFrame:
    """One row per Period: its start, its number of steps, and what its TimeSeries says of it."""
    spans = pd.DataFrame(
        {
            "start": _text(period, "timeInterval/start"),
            "end": _text(period, "timeInterval/end"),
            "minutes": float(duration_minutes(_text(period, "resolution"), name)),
            "holds": _code(series, "curveType") == _REPEATS_LEFT_OUT,
            "area": area_name(_text(series, document.area)),
            "currency": _code(series, "currency_Unit.name"),
        }
        for series, period in periods
    )
    spans.index += 1
    for bound in ("start", "end"):
        stamps = parse_stamps(spans[bound], name, place="Period")
        spans[bound] = at_offsets(stamps["wall"], stamps["offset_minutes"].fillna(0))
    spans["steps"] = (spans["end"] - spans["start"]).dt.total_seconds() // (60 * spans["minutes"])
    if spans["steps"].clip(lower=0).sum() > MAX_XML_VALUES:
        raise InputError(f"{name}: covers more than the limit of {MAX_XML_VALUES:,} values. Split it up.")
    return spans


def _points(periods: list[Element], document: _Document, name: str) -> pd.DataFrame:
    points = pd.DataFrame(
        [
            (number, _text(point, "position"), _text(point, document.value))
            for number, period in enumerate(periods, start=1)
            for point in period.findall("Point")
        ],
        columns=["period", "position", "value"],
    )
    points.index += 1
    for column in ("position", "value"):
        points[column] = parse_numbers(points[column], name, place="Point")
    return points.sort_values(["period", "position"])


def _readings(spans: pd.DataFrame, points: pd.DataFrame, name: str) -> pd.DataFrame:
    """A point of an A03 curve holds until the next point or the end of its Period, and never beyond."""
    points = points.join(spans, on="period")
    position = points["position"]
    if (outside := ~position.between(1, points["steps"]) | (position % 1 != 0)).any():
        raise InputError(
            f"{name}, Point {outside.idxmax()}: its position is missing or lies outside its Period. "
            "Download the file again."
        )
    next_position = position.groupby(points["period"]).shift(-1).fillna(points["steps"] + 1)
    repeats = np.where(points["holds"], (next_position - position).clip(lower=1), 1).astype(int)
    steps = points.loc[points.index.repeat(repeats)]
    steps_before = steps["position"] - 1 + steps.groupby(level=0).cumcount()
    elapsed = (60 * steps_before * steps["minutes"]).to_numpy(dtype="int64").astype("timedelta64[s]")
    start = steps["start"] + elapsed
    return readings(name, start, **steps[["value", "minutes", "area", "currency"]])
