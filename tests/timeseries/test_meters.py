"""Meter files as grid operators export them: each gives the right load, or says how to get it."""

import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from h2grid.cli import main
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.scenarios.reader import Reader
from h2grid.scenarios.sources import source_identity

pytestmark = pytest.mark.filterwarnings("always::h2grid.errors.InputWarning")

CASES = Path(__file__).with_name("cases")
QUARTER = pd.Timedelta(minutes=15)


@pytest.fixture
def read(capsys):
    def run(kind, path, flags=""):
        """The values by their printed times, and all that the command says."""
        main(["read", kind, str(path), *shlex.split(flags)])
        printed = capsys.readouterr()
        rows = (line.split(",") for line in printed.out.splitlines()[1:])
        return {pd.Timestamp(time): float(value) for time, value in rows}, printed.err

    return run


@pytest.mark.parametrize(
    ("command", "first_hour", "values", "says"),
    [
        ("price unit_in_german_column.csv", 10, [82.5, 75], "in ct/kWh, and converted to EUR/MWh"),
        ("load unit_in_title_row.csv", 10, [0.26], "warning: .* in kWh .* only the title"),
        ("load meter_register.csv", 0, [0.02] * 6 + [0.08] * 12 + [0.03] * 5, "warning: .* only rises"),
        ("load quarter_hours_stamped_at_end.csv", 0, range(1, 25), "warning: .* taken for the ends"),
        ("price zone_in_a_column.csv", 10, [45, -2.5], "ct/kWh"),
        ("price zone_in_a_column.csv --timezone Europe/Berlin", 10, [45, -2.5], "Berlin is not used"),
        ("wind two_header_rows.csv", 10, [7.5, 8.5], "wind_speed 80 m"),
        ("wind two_header_rows.csv --column 80", 10, [7.5, 8.5], "wind_speed 80 m"),
        ("load remark_without_heading.csv", 10, [0.25, 0.3], "in kW, and converted"),
        (
            "load import_and_export_rows.csv",
            10,
            [],
            r"where: {Register: \[import\]}.* --where Register=import",
        ),
        ("load import_and_export_rows.csv --where register=Import", 10, [0.25, 0.3], "in kWh"),
        ("load import_and_export_rows.csv --where Register=x", 10, [], "never x, but import, export"),
        ("load import_and_export_rows.csv --where OBIS=1.8.0", 10, [], "no single column 'OBIS'"),
        ("load advice_names_the_id.csv", 10, [0.25, 0.3], r"'Verbrauch \(kW\)' is taken"),
        ("load advice_names_the_id.csv --column Kundennummer", 10, [4711] * 2, "warning: .* names no unit"),
        ("load advice_names_the_id.csv --scale 0.002", 10, [0.5, 0.6], "multiplied by 0.002 to give MW"),
        ("load converted_but_warned_as_mw.csv", 10, [0.25, 0.3], "kWh for each interval, and converted"),
    ],
)
def test_a_small_file_gives_its_values_and_says_what_was_read(read, command, first_hour, values, says):
    kind, name, *flags = command.split()
    found, said = read(kind, CASES / name, " ".join(flags))
    hours = pd.date_range(f"2024-07-13 {first_hour}:00", periods=len(values), freq="h", tz="UTC")
    assert found == pytest.approx(dict(zip(hours, values, strict=True)))
    assert re.search(says, said)


def quarters(day):
    """Two local days of a meter, each quarter-hour with its energy and the register before it."""
    days = pd.date_range(day, periods=3, tz="Europe/Vienna")
    total = 70_000.0
    for number, start in enumerate(pd.date_range(days[0], days[2], freq=QUARTER, inclusive="left")):
        kwh = 12 + 37 * number % 101 / 8
        comma = f"{kwh:.3f}".replace(".", ",")
        tariff = "Dag" if 7 <= start.hour < 22 else "Nacht"
        yield SimpleNamespace(
            start=start, end=start + QUARTER, kwh=kwh, comma=comma, total=total, tariff=tariff
        )
        total += kwh


# The rows above the data, each quarter-hour's rows, and the advice that a first attempt gets.
EXPORTS = {
    "ends, seen from the times": ("Zeitpunkt;Verbrauch (kWh);", "{end:%d.%m.%Y %H:%M};{comma};", ""),
    "ends, named in the heading": ("Ende;Verbrauch;Maßeinheit", "{end:%Y-%m-%dT%H:%M%z};{comma};KWH", ""),
    "a date and two times": (
        "Datum;Zeit von;Zeit bis;AT001 - Verbrauch [kWh];;",
        "{start:%d.%m.%Y;%H:%M};{end:%H:%M};{comma};;geschätzt",
        "",
    ),
    "the end before the start": (
        "kWh;Zeit bis;Zeit von;Datum",
        "{comma};{end:%H:%M};{start:%H:%M;%d.%m.%Y}",
        "",
    ),
    "00:00 for the end of the day": ("Datum;Zeit;kWh", "{start:%d.%m.%Y};{end:%H:%M};{comma}", ""),
    "times that are named like the values": (
        "Anlagennummer;Verbrauchszeitraum Beginn;Verbrauchszeitraum Ende;Verbrauch;Einheit",
        "7654321;{start:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{comma};kWh",
        "",
    ),
    "a zone in a column": ("Zeit;Zone der Uhr;kWh", "{start:%d.%m.%Y %H:%M;%Z};{comma}", ""),
    "Wh in a title, beside a rating": (
        "Puissance souscrite 36 kW;Unite\n;Wh\nHorodate;Valeur",
        "{start:%Y-%m-%dT%H:%M%z};{kwh:.4f}e3",
        "",
    ),
    "a register": ("time,Import kWh,Export kWh", "{start:%Y-%m-%d %H:%M},{total},10", ""),
    "a register beside the values": (
        "Start;Zählerstand Bezug (kWh);Bezug (kWh)",
        "{start:%d.%m.%Y %H:%M};{total};{comma}",
        "",
    ),
    "a number, a total and two units": (
        "Zeit;Kunde;Stand (kWh);Menge (kWh);Leistung (kW)",
        "{start:%d.%m.%Y %H:%M};4711;{total};{comma};0",
        "--column 'Menge (kWh)'",
    ),
    "OBIS codes": (
        "Zeit;OBIS;Wert (kWh)",
        "{end:%d.%m.%Y %H:%M};2.8.0;0\n{end:%d.%m.%Y %H:%M};1.8.0;{comma}",
        "--where OBIS=1.8.0",
    ),
    "two tariffs and reactive energy": (
        "Van;Register;Volume;Eenheid",
        "{start:%Y-%m-%d %H:%M};Afname {tariff};{comma};kWh\n{start:%Y-%m-%d %H:%M};Afname inductief;1;kVArh",
        "--where 'Register=Afname Nacht' --where 'Register=Afname Dag'",
    ),
}


def export(name, day="2024-10-26"):
    header, row, _ = EXPORTS[name]
    return "\n".join([header, *(row.format(**vars(each)) for each in quarters(day))]) + "\n"


def load_mw(day):
    return pd.Series({each.start.tz_convert("UTC"): each.kwh / 250 for each in quarters(day)})


@pytest.mark.parametrize("day", ["2024-03-30", "2024-10-26"])
@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_across_a_change_of_the_clock(read, tmp_path, name, day):
    (path := tmp_path / "meter.csv").write_text(export(name, day), encoding="cp1252")
    flags = "--timezone Europe/Vienna"
    if advice := EXPORTS[name][2]:
        assert read("load", path, flags)[1].endswith(f"h2grid read {advice}.\n")
    # No later reading tells what a register gained in its last interval.
    expected = load_mw(day)[:-1] if name == "a register" else load_mw(day)
    found, _ = read("load", path, f"{flags} {advice}")
    assert found == pytest.approx(expected.resample("h").mean().to_dict(), abs=1e-6)


@pytest.mark.parametrize(
    ("first", "last", "step", "taken_for"),
    [
        ("03-29 23:15", "03-31 22:00", "15min", "ends"),
        ("07-01 10:15", "07-01 13:00", "15min", "starts"),
        ("07-01 01:00", "07-02 00:00", "60min", "starts"),
    ],
)
def test_times_that_look_like_ends_give_a_warning(read, tmp_path, first, last, step, taken_for):
    times = pd.date_range(f"2024-{first}", f"2024-{last}", freq=step, tz="UTC")
    (path := tmp_path / "meter.csv").write_text(pd.Series(5, times, name="load").to_csv())
    assert f"taken for the {taken_for} of intervals" in read("load", path)[1]


def test_a_register_gives_no_load_across_a_gap_or_a_new_meter(read, tmp_path):
    hours = pd.date_range("2024-01-01", periods=300, freq="h", tz="UTC")
    register = pd.Series(
        [5000 + 10 * number if number < 200 else 10 * number for number in range(300)], hours
    )
    (path := tmp_path / "meter.csv").write_text(register.drop(hours[50])[::-1].rename("kWh").to_csv())
    assert read("load", path)[0] == pytest.approx(dict.fromkeys(hours.delete([49, 50, 199, 299]), 0.01))
    assert "only rises" in read("load", path, "--scale 0.001")[1]


def hourly(heading, values, title=""):
    """A table whose hours start at midnight in UTC."""
    hours = pd.date_range("2024-07-13", periods=len(values), freq="h")
    rows = (f"{hour},{value}\n" for hour, value in zip(hours, values, strict=True))
    return f"{title}time_utc,{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("command", "content", "values", "says"),
    [
        ("load", hourly("load (MWh)", range(10, 34)), range(10, 34), "never falls"),
        ("load", hourly("load (MWh)", range(34, 10, -1)), range(34, 10, -1), ""),
        ("load", hourly("load reading (MWh)", [2, 3, 5]), [2, 3, 5], "never falls"),
        ("load", hourly("load (MWh)", [9000, 9002, 9003]), [9000, 9002, 9003], "never falls"),
        ("load", hourly("Zählerstand (MWh)", [0, 2, 5]), [2, 3], "only rises"),
        (
            "price --select DE-LU",
            hourly("DE-LU price,FR price", [f"{k},5" for k in range(24)]),
            range(24),
            "",
        ),
        ("price", hourly("SE3 price (EUR),SE4 price (SEK)", ["1,2"]), [], "several zones"),
        ("load", hourly("value,import", ["5,1", "6,2"]), [5, 6], ""),
        ("load", hourly("Verbraucher-Nr,Wert (kW)", ["4711,500"]), [0.5], ""),
        ("load", hourly("sequence,load", ["1,5", "2,6", "3,4"]), [5, 6, 4], ""),
        ("load", hourly("load,gas,gas unit", ["5,80,kWh"]), [5], ""),
        ("load", hourly("load", [5], "Peak (kW),6000\n"), [5], "title names other units"),
        ("load", hourly("load", [5], "Yearly total in GWh: 44\n"), [5], "title names other units"),
        ("load", hourly("value", [5], "Peak (MW),6\nUnit,kW\n"), [0.005], "only the title"),
        ("load", hourly("value", [5], "Load in kW,13.07.2024\n"), [0.005], "only the title"),
        ("wind", hourly("wind speed", [5], "Highest gust (km/h),90\n"), [5], ""),
        ("price", hourly("price", [5], "DKK per EUR,7.46\n"), [5], "title names other units"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_only_looks_like_a_meters_file_keeps_its_values(read, tmp_path, command, content, values, says):
    (path := tmp_path / "table.csv").write_text(content, encoding="utf-8")
    kind, _, flags = command.partition(" ")
    found, said = read(kind, path, flags)
    assert list(found.values()) == pytest.approx(list(values))
    assert says in said if says else "warning" not in said


def test_the_mark_of_utf_8_before_windows_1252_is_no_part_of_a_heading(read, tmp_path):
    content = "load,time_utc,Zähler\n5,2024-07-13 10:00,Süd\n".encode("cp1252")
    (path := tmp_path / "meter.csv").write_bytes(b"\xef\xbb\xbf" + content)
    assert list(read("load", path, "--column load")[0].values()) == [5]


def test_a_day_that_has_both_its_midnights_is_stamped_at_the_starts(read, tmp_path):
    rows = "".join(f"2024-07-13 {hour:02}:00,{hour}\n" for hour in range(25))
    (path := tmp_path / "prices.csv").write_text(f"time_utc,price\n{rows}")
    found, said = read("price", path)
    assert found[pd.Timestamp("2024-07-13T10:00Z")] == 10
    assert "both 00:00 and 24:00" in said


@pytest.mark.parametrize(("kind", "first"), [("load", "10:15"), ("price", "00:15")])
def test_a_day_that_starts_at_a_quarter_past_by_chance_is_not_moved(read, tmp_path, kind, first):
    times = pd.date_range(f"2024-07-13 {first}", periods=96, freq=QUARTER, tz="Europe/Vienna")
    (path := tmp_path / "day.csv").write_text(pd.Series(range(1, 97), times, name=kind).to_csv())
    found, said = read(kind, path)
    assert found[times[0].floor("h")] == 2
    assert "taken for the starts" in said


def test_the_longest_of_two_tables_side_by_side_is_read(read, tmp_path):
    days = ["01.07.2024 00:00;900", "02.07.2024 00:00;800"]
    rows = [f"{day};2024-07-13 10:{15 * k:02};5" for k, day in enumerate([*days, ";", ";"])]
    (path := tmp_path / "meter.csv").write_text("\n".join(["kWh;;kWh;", "FROM;VALUE;FROM;VALUE", *rows]))
    found, said = read("load", path, "--timezone UTC")
    assert list(found.values()) == [0.02]
    assert "side by side" in said


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("kW;kWh\ntime;value\n@;5", "title names several units: kW, kWh"),
        ("Values in kVA\ntime;value\n@;5", "warning: .* the title names other units"),
        ("time;Verbrauch (kW);Einheit\n@;5;kWh", "is not in MW"),
        ("time;Einspeisung (kWh)\n@;5", "no column of actual load"),
        ("time;Verbrauch\n@;5", "warning: .* names no unit"),
        ("time;meter id;value\n@;7;5", "warning: .* names no unit"),
        ("time;Verbrauch HT (kWh);Verbrauch NT (kWh)\n@;5;6", "add them up"),
    ],
)
def test_a_size_that_is_not_certain_is_never_taken_in_silence(read, tmp_path, content, says):
    (path := tmp_path / "meter.csv").write_text(content.replace("@", "2024-07-13T10:00Z"))
    assert re.search(says, read("load", path)[1])


def test_daily_totals_among_quarter_hours_are_refused(read, tmp_path):
    times = ["01 00:00", "02 00:00", "03 00:00", "03 00:15"]
    (path := tmp_path / "meter.csv").write_text("UTC,kWh\n" + "".join(f"2024-07-{t},5\n" for t in times))
    assert "differ in length" in read("load", path)[1]


def load_source(**mapping):
    data = DataConfig(year=2024, load={"path": CASES / "import_and_export_rows.csv", **mapping})
    return data, next(source for source in data.sources() if source.kind == "load")


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_the_config_chooses_rows_and_only_then_has_another_identity():
    data, source = load_source(where={"Register": "import"})
    assert Reader(data, Turbine()).hours(source).dropna().tolist() == [0.25, 0.3]
    assert source_identity(source) == source_identity(load_source()[1]) | {"where": {"Register": ("import",)}}
    assert "where" not in source_identity(load_source()[1])


@pytest.mark.parametrize("where", [{}, {"OBIS": []}, "OBIS=1.8.0", {"OBIS": None}])
def test_a_where_that_chooses_nothing_is_refused(where):
    with pytest.raises(InputError, match="where"):
        load_source(where=where)
