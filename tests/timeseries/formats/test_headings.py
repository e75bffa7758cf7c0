"""No heading is misread: its unit, currency, zone and height count in any spelling."""

import math

import pytest
from timeseries.samples import read

from h2grid.errors import InputError
from h2grid.timeseries.formats.units import height_in

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")


def spellings(heading):
    words = heading.split()
    return {heading, heading.upper(), heading.lower(), "_".join(words).lower(), "".join(words)}


def table(heading, value=1, step_minutes=15):
    rows = (f"2021-07-01T11:{minute:02}Z,{value}\n" for minute in range(0, 60, step_minutes))
    return f"time,{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("kind", "heading", "factor"),
    [
        ("load", "Load MW", 1),
        ("load", "Load kW", 1e-3),
        ("load", "Demand [GW]", 1e3),
        ("load", "Load (Kilowatts)", 1e-3),
        ("load", "Consumption MWh", 4),
        ("load", "Consumption (kWh)", 4e-3),
        ("load", "Load (Megawatt Hours)", 4),
        ("load", "Load MWh/h", 1),
        ("load", "Load (W)", 1e-6),
        ("load", "Load (K Wh)", 4e-3),
        ("load", "Load M W", 1),
        ("load", "Consommation (Wh)", 4e-6),
        ("load", "Verbrauch Kilowattstunden", 4e-3),
        ("load", "Valeur (kW·h)", 4e-3),
        ("load", "Load MWh Per Hour", 1),
        ("price", "Price EUR", 1),
        ("price", "Spot Price (€/MWh)", 1),
        ("price", "Price Per MWh", 1),
        ("price", "Price (Nominal EUR/MWh)", 1),
        ("price", "Price EUR Per MWh", 1),
        ("price", "Price EUR/kWh", 1000),
        ("price", "Price ct/kWh", 10),
        ("price", "Price (Cent Per kWh)", 10),
        ("price", "Price [c€/kWh]", 10),
        ("wind", "Wind Speed m/s", 1),
        ("wind", "Wind Speed 100m (m s-1)", 1),
        ("wind", "Wind Speed Kmh", 1 / 3.6),
        ("wind", "Wind Speed 10m km/h", 1 / 3.6),
        ("wind", "Wind (Kilometres Per Hour)", 1 / 3.6),
        ("wind", "Wind Speed Kph", 1 / 3.6),
        ("wind", "Wind Speed Knots", 0.514444),
        ("wind", "Wind Speed [kt]", 0.514444),
        ("wind", "Wind Speed Mph", 0.44704),
        ("wind", "Wind Speed (mp/h)", 0.44704),
        ("wind", "Wind Speed Kmph", 1 / 3.6),
        ("load", "Load (kWel)", 1e-3),
        ("load", "Load kWhr", 4e-3),
        ("load", "Demand (MW) incl. 5% losses", 1),
        ("price", "Price ex 21% VAT (EUR/MWh)", 1),
        ("solar", "Radiation (W/sqm)", 1),
        ("wind", "Wind (Miles Per Hour)", 0.44704),
        ("solar", "Radiation W/m²", 1),
        ("solar", "Irradiance (kW/m2)", 1000),
        ("solar", "Radiation (Wh/m^2)", 4),
        ("solar", "Radiation (J/cm2)", 4 / 0.36),
        ("wind-factor", "Wind Factor", 1),
        ("solar-factor", "PV Capacity Factor (%)", 0.01),
        ("hydrogen-demand", "Hydrogen Demand kg Per Hour", 1),
        ("hydrogen-demand", "Offtake (kg)", 4),
    ],
)
def test_a_certain_unit_is_converted(kind, heading, factor):
    for spelled in spellings(heading):
        assert read(kind, table(spelled)).item() == pytest.approx(factor, rel=1e-5), spelled


@pytest.mark.parametrize(
    ("kind", "heading", "cause"),
    [
        *(
            ("price", heading, "currency is .*scale")
            for heading in (
                *("Spot Price DKK", "Price GBP", "price SEK", "Price AUD", "NOK Price", "Price USD Per MWh"),
                *(
                    "Price (kr/MWh)",
                    "Price zł/MWh",
                    "Price öre",
                    "Price (öre/kWh)",
                    "Price £/MWh",
                    "Price ($)",
                ),
                *(
                    "Price [Ft/MWh]",
                    "Price ₹/kWh",
                    "Price (Tugrik/MWh)",
                    "Price (US cents/kWh)",
                    "Price DKK MWh",
                ),
            )
        ),
        *(
            ("price", heading, "not in EUR/MWh")
            for heading in ("Price Per kWh", "Price ct", "Price (100 EUR/MWh)")
        ),
        *(
            ("load", heading, "not in MW")
            for heading in ("Load kVA", "Load kvarh", "Load (10 MW)", "Load pu", "Load %")
        ),
        *(
            ("wind", heading, "not in m/s")
            for heading in ("Wind (0.1 m/s)", "Wind Speed ft/s", "Wind MW", "Wind cm/s")
        ),
        *(
            ("wind", heading, "Read it as wind-factor")
            for heading in ("Wind Profile", "Wind CF", "Wind Share")
        ),
        ("solar", "Solar MW", "not in W/m2"),
        ("wind-factor", "Wind Speed", "no column of wind capacity factor"),
        ("wind-factor", "Solar Factor", "no column of wind capacity factor"),
        ("solar-factor", "Solar (MW)", "not in shares"),
    ],
)
def test_any_other_unit_is_refused(kind, heading, cause):
    for spelled in spellings(heading):
        with pytest.raises(InputError, match=cause):
            read(kind, table(spelled))


@pytest.mark.parametrize(
    ("heading", "zone"),
    [
        ("SE3 Price (EUR)", "SE3"),
        ("Price DK1", "DK1"),
        ("Price DE-LU EUR/MWh", "DE-LU"),
        ("FR Price", "FR"),
        ("Price Belgium", "BE"),
        ("Denmark 2 Price", "DK2"),
    ],
)
def test_a_zone_in_a_heading_counts(heading, zone):
    for spelled in spellings(heading):
        assert read("price", table(spelled), zone).item() == 1, spelled
        with pytest.raises(InputError, match=f"holds zone {zone}, not NL"):
            read("price", table(spelled), "NL")


@pytest.mark.parametrize(
    "heading",
    ["LV load", "est load", "load at the plant", "load per hr", "load in MW", "IT Load", "Feeder No.1 load"],
)
def test_a_word_is_no_zone(heading):
    assert read("load", table(heading), "NL").item() == 1


@pytest.mark.parametrize(
    ("heading", "height_m"),
    [
        ("wind_speed_100m (km/h)", 100),
        ("WS50M", 50),
        ("WindSpeed80mKmh", 80),
        ("wind speed at 62.5 metres", 62.5),
        ("wind_speed_m_per_s", math.nan),
        ("wind 10 min mean", math.nan),
        ("mast_2_m_per_s", math.nan),
        ("wind 2 m/s", math.nan),
    ],
)
def test_a_height_is_told_from_a_unit(heading, height_m):
    assert height_in(heading) == pytest.approx(height_m, nan_ok=True)


def test_amounts_of_uneven_intervals_are_refused():
    times = ["08:00", "09:00", "10:00", "10:15", "10:30"]
    with pytest.raises(InputError, match="differ in length"):
        read("load", "time,load (MWh)\n" + "".join(f"2021-07-01T{time}Z,1\n" for time in times))


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("2022071310", "2022-07-13 10:00"),
        ("202207131000", "2022-07-13 10:00"),
        ("20220713T100000Z", "2022-07-13 10:00"),
        ("1657706400", "2022-07-13 10:00"),
        ("1657706400000", "2022-07-13 10:00"),
        ("2019938400", "2034-01-03 22:00"),
    ],
)
def test_a_number_is_a_unix_time_only_if_it_can_be_no_date(time, expected):
    assert f"{read('load', f'time_utc,load{chr(10)}{time},1').index[0]:%F %R}" == expected


def test_a_date_without_its_century_is_no_unix_time():
    with pytest.raises(InputError, match="may be YYMMDDhhmm"):
        read("load", "time_utc,load\n1807131000,1\n1807131100,2\n")
