"""The layouts of providers' files, each with a few invented rows."""

from datetime import datetime, timedelta

import numpy as np
import pytest


def rows(form, count=3, start=datetime(2030, 1, 14), minutes=60):
    """The values are 1, 2, 3 and so on."""
    times = (start + timedelta(minutes=minutes * index) for index in range(count))
    return "".join(form.format(t=t, n=n, he=t.hour + 1) + "\n" for n, t in enumerate(times, 1))


KNMI = (
    "SOURCE: THE INSTITUTE (KNMI)\nComment: these series are inhomogeneous, because of relocations\n\n"
    "YYYYMMDD = datum (YYYY=jaar,MM=maand,DD=dag) / date\n"
    "HH = tijd (HH=uur, UT.12 UT=13 MET, 14 MEZT. Uurvak 05 loopt van 04.00 UT tot 5.00 UT\n"
    "FH = Uurgemiddelde windsnelheid (in 0.1 m/s), hourly mean\n\n# STN,YYYYMMDD,   HH,   DD,   FH,    T\n"
)
KNMI_ROW = "  260,{t:%Y%m%d},{he:5},  240,{n:5},     "
POWER = "-BEGIN HEADER-\nDates (month/day/year): 01/14/2030 through 01/14/2030 in {}\n-END HEADER-\nYEAR,MO,DY,HR,WS\n"
METEO = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "52.5,13.4,38.0,7200,Europe/Berlin,CEST\n\ntime,wind_speed_10m (km/h)\n"
)
ISO = "{t:%Y-%m-%d %H:%M},{n}"
# The file, its column, and the start in UTC on 14 January 2030.
READ = {
    "knmi": (KNMI + "\n" + rows(KNMI_ROW, 24), "FH", "00:00"),
    "knmi, all behind #": (
        "# " + KNMI.replace("\n", "\n# ").replace("# #", "#") + "\n" + rows(KNMI_ROW, 24),
        "FH",
        "00:00",
    ),
    "dwd": ("STATIONS_ID;MESS_DATUM;QN_3;   F;eor\n" + rows("  3;{t:%Y%m%d%H};  10; {n}.0;eor"), "F", "00:00"),
    "ndbc": (
        "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n" + rows("{t:%Y %m %d %H %M} 240  {n}.0"),
        "WSPD",
        "00:00",
    ),
    "spaces, a date and a time": ("date time load\n" + rows("{t:%d.%m.%Y %H:%M} {n},0"), None, "00:00"),
    "spaces, one name for both": ("# time  load [MW]\n" + rows("{t:%Y-%m-%d %H:%M}   {n}"), "load", "00:00"),
    "spaces inside names": ("Time stamp    Site load\n" + rows("{t:%d %m %Y %H:%M}    {n}"), "Site load", "00:00"),
    "spaces and quotes": ('"time" "site load"\n' + rows('"{t:%Y-%m-%d %H:%M}" {n}'), "site load", "00:00"),
    "spaces and units": ("time load\n[UTC] [MW]\n" + rows("{t:%Y-%m-%dT%H:%M} {n}"), "load", "00:00"),
    "spaces, no header": (rows("{t:%Y-%m-%dT%H:%M} {n}"), None, "00:00"),
    "a legend as wide as the data": ("T, in C, hourly\n# STN,time,T\n" + rows("9," + ISO), "T", "00:00"),
    "dates as digits under any name": ("Data;Ora;PUN\n" + rows("{t:%Y%m%d};{he};{n}", 48), None, "00:00"),
    "a column of offsets": ("time,utc_offset,load\n" + rows(ISO[:-3] + "-6,{n}"), None, "06:00"),
    "a column that names the zone": ("time,tz,load\n" + rows(ISO[:-3] + "US/Central,{n}"), None, "06:00"),
    "a price zone": ("time,zone,load\n" + rows(ISO[:-3] + "WEST,{n}"), None, "00:00"),
    "nasa power": (POWER.format("UTC") + rows("{t:%Y,%m,%d,%H},{n}"), None, "00:00"),
    "day of the year": ("YEAR,DOY,HR,WS\n" + rows("{t:%Y,%j,%H},{n}"), None, "00:00"),
    "nsrdb": (
        "Source,Latitude,Local Time Zone,Time Zone,Elevation\nNSRDB,40.5,-5,-7,2168\nYear,Month,Day,Hour,GHI\n"
        + rows("{t:%Y,%m,%d,%H},{n}"),
        "GHI",
        "07:00",
    ),
    "wind toolkit": ("Site Timezone,-6,Data Timezone,0\ntime,speed\n" + rows(ISO), None, "00:00"),
    "open-meteo": (METEO + rows(ISO, start=datetime(2030, 1, 14, 5)), None, "03:00"),
    "a zone by name": ("# Time zone: America/New_York\ntime,load\n" + rows(ISO), None, "05:00"),
    "a zone as an offset": ("Timezone;UTC-03:30\ntime;load\n" + rows(ISO.replace(",", ";")), None, "03:30"),
    "a zone in a sentence": ("All times are in GMT-2\ntime,load\n" + rows(ISO), None, "02:00"),
    "a zone in a footer": ("time,load\n" + rows(ISO) + "\nTimes in PST\n", None, "08:00"),
    "a zone in the name": ("Time (EST),load\n" + rows(ISO), None, "05:00"),
    "a zone among the units": ("time,load\nUTC-4,MW\n" + rows(ISO), None, "04:00"),
    "the zone of the export": ("Export time: 2030-02-01 12:00 CET\ntime,load\n" + rows(ISO), None, "00:00"),
    "nyiso": ("Time Stamp,Time Zone,Load\n" + rows("{t:%m/%d/%Y %H:%M:%S},EST,{n}"), None, "05:00"),
    "ercot": (
        "Delivery Date,Hour Ending,Repeated Hour Flag,P\n" + rows("{t:%m/%d/%Y},{he:02}:00,N,{n}"),
        None,
        "00:00",
    ),
    "iso-ne": ("Date,Hr_End,Demand\n" + rows("{t:%Y-%m-%d},{he:02},{n}"), None, "00:00"),
    "hours 1 to 24 at minute 60": (
        "year,month,day,hour,minute,load\n" + rows("{t:%Y,%m,%d},{he},60,{n}"),
        None,
        "00:00",
    ),
    "the order in the name": ("Date (DD/MM/YYYY),load\n" + rows("{t:%d/%m/%Y %H:%M},{n}"), None, "00:00"),
    "merged header cells": (
        ",North,,South,\ntime,load,sun,load,sun\n" + rows(ISO[:-3] + "7,8,{n},9"),
        "South load",
        "00:00",
    ),
    "merged cells above names": (
        "time,North,,South,\n,load,sun,load,sun\n" + rows(ISO[:-3] + "7,8,9,{n}"),
        "South sun",
        "00:00",
    ),
    "three header rows": ("variable,p,v,v\nheight,0,10,80\ntime,,,\n" + rows(ISO[:-3] + "7,8,{n}"), "v 80", "00:00"),
    "a name that is the only one": ("variable,p,v,v\nheight,0,10,80\n" + rows(ISO + ",7,8"), "p", "00:00"),
}


@pytest.mark.parametrize("name", READ)
def test_layouts(read, edges, name):
    content, column, start = READ[name]
    result = read(content, column)
    assert result.values.tolist() == list(range(1, len(result.values) + 1))
    assert edges(result)[0] == f"2030-01-14 {start}"
    assert set(np.diff(result.edges)) == {3600}
    assert not result.warnings


def test_a_test_reference_year_split_by_spaces(read, edges):
    legend = "Art des TRY : mittleres Jahr\nHH Stunde (MEZ!) {1..24}\nWG Wind in 10 m, Mittel [m/s]\n\n"
    content = legend + "     RW      HW MM DD HH     t   WG\n***\n"
    content += rows("3936500 2449500 {t.month:2} {t.day:2} {he:2}  -6.5 {n:4}", 48)
    column = read(content, "WG")
    assert (edges(column)[0], column.values[-1], column.warnings) == ("2001-01-13 23:00", 48, [])


# Each could be read another way. The key that the warning names settles it.
DOUBTFUL = {
    "local solar time": (POWER.format("LST") + rows("{t:%Y,%m,%d,%H},{n}"), {"timezone": "UTC+1"}),
    "a zone in a title": ("Site A (UTC+2)\ntime,load\n" + rows(ISO), {"timezone": "UTC+2"}),
    "local time": ("Local time,load\n" + rows(ISO), {"timezone": "UTC"}),
    "prevailing time": ("datetime_beginning_ept,load\n" + rows(ISO), {"timezone": "America/New_York"}),
    "only the site's zone": ("Site Timezone,-6\ntime,load\n" + rows(ISO), {"timezone": "UTC"}),
    "a zone in words": ("Time zone: Pacific Time\ntime,load\n" + rows(ISO), {"timezone": "US/Pacific"}),
    "a zone of several places": ("time,load\n" + rows("{t:%Y-%m-%d %H:%M} CST,{n}"), {"timezone": "UTC+8"}),
    "an hour absent in spring": (
        "time,load\n" + "".join(f"2030-03-31 0{hour}:00,1\n" for hour in (0, 1, 3, 4)),
        {"timezone": "Europe/Oslo"},
    ),
    "periods without a zone": (
        "date,Settlement Period,load\n" + rows("2030-07-14,{n},5"),
        {"timezone": "Europe/London"},
    ),
    "whole days from 01:00": ("time,load\n" + rows(ISO, 48, datetime(2030, 1, 14, 1)), {"stamps": "end"}),
    "some hours from 1": ("date,hour,load\n" + rows("{t:%Y-%m-%d},{he},{n}"), {"stamps": "end"}),
    "a settlement date": ("SETTLEMENTDATE,load\n" + rows(ISO), {"stamps": "end"}),
    "a remark about ends": ("# Stamps mark the end of the interval\ntime,load\n" + rows(ISO), {"stamps": "end"}),
    "half past": ("time,load\n" + rows(ISO, 3, datetime(2030, 1, 14, 0, 30)), {"stamps": "middle"}),
    "stamps that are not read": ("time,load\n" + rows("week {t:%W %a %H},{n}.5", 8760), {"step": 3600}),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubt_is_told_until_its_key_is_set(read, warned, name):
    content, cure = DOUBTFUL[name]
    assert f"`{next(iter(cure))}`" in warned(read(content))
    assert not read(content, **cure).warnings


def test_the_key_goes_before_a_stated_zone(read, edges, warned):
    content = "Time Zone,-7\ntime,load\n" + rows(ISO)
    assert edges(read(content, timezone="UTC"))[0] == "2030-01-14 00:00"
    assert "moves the summer by an hour" in warned(read(content, timezone="America/Denver"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time a b\n2030-01-14T00:00 1 2\n2030-01-14T01:00   3\n2030-01-14T02:00 4 5\n", "data.csv:3: This row has 2"),
        ("time site load wind\n" + rows("{t:%Y-%m-%dT%H:%M} {n} 7"), "names that hold spaces"),
        ("time,load\n" + rows("the {t:%H}th hour,{n}"), "'the 00th hour' in 'time' is not a date"),
        ("date,n,load\n" + rows("2030-01-14,{n}.5,{n}", 9), "`time_column`"),
        ("date,period,load\n" + rows("2030-01-14,{n},5", 9), "Set `step`"),
    ],
)
def test_refusals(refusal, content, cause):
    assert cause in refusal(content, "load" if "load" in content else "a")
