"""EPW, TMY2 and TMY3, against pvlib's readers and the files that it ships."""

from pathlib import Path

import numpy as np
import pvlib
import pytest

PVLIB_DATA = Path(pvlib.__file__).with_name("data")


def epw(times, zone="-5.0", per_hour=1, comment="none", value=lambda row, field: (row + field) / 100):
    head = [f"LOCATION,Town,-,XXX,Invented,0,50.0,5.0,{zone},10.0", "DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0"]
    head += ["GROUND TEMPERATURES,0", "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,made 01/02/2030"]
    head += [f"COMMENTS 2,{comment}", f"DATA PERIODS,1,{per_hour},Data,Sunday, 1/ 1,12/31"]
    rows = (
        ",".join([time, "?9?9", *(str(value(row, field)) for field in range(6, 35))]) for row, time in enumerate(times)
    )
    return "\n".join([*head, *rows]) + "\n"


HOURS = [f"2030,1,14,{hour},0" for hour in (1, 2, 3)]


def test_epw_fields_are_those_of_pvlib(read, tmp_path):
    (file := tmp_path / "town.epw").write_text(epw(HOURS))
    expected, _ = pvlib.iotools.read_epw(file)
    for name in expected.columns[6:]:
        column = read(file, name)
        assert column.values.tolist() == expected[name].tolist()
    assert column.edges[:-1].tolist() == [time.timestamp() for time in expected.index]


def test_epw_codes_are_gaps_by_field(read):
    content = epw(HOURS, value=lambda row, field: (5, 99.9, 999)[row])
    assert np.isnan(read(content, "Dry Bulb Temperature").values).tolist() == [False, True, True]
    assert np.isnan(read(content, "Wind Direction").values).tolist() == [False, False, True]
    assert not read(content, "Wind Direction").warnings


def test_epw_within_the_hour(read, edges):
    content = epw([f"2030,1,14,{hour},{minute}" for hour in (1, 2) for minute in (30, 60)], "0", per_hour=2)
    assert edges(read(content, "ghi"))[::4] == ["2030-01-14 00:00", "2030-01-14 02:00"]


def test_epw_with_months_of_different_years_is_typical(read, edges):
    column = read(epw(["1995,1,31,23,60", "1995,1,31,24,60", "2003,2,1,1,60"], "5.5"), "ghi")
    assert column.typical
    assert edges(column)[::3] == ["2001-01-31 16:30", "2001-01-31 19:30"]


def test_the_epw_of_pvgis_is_in_utc(read, edges, warned):
    content = epw(HOURS, "1", comment="Irradiance Time Offset (h):-0.75")
    column = read(content, "ghi")
    assert (edges(column)[0], column.sampled_after) == ("2030-01-14 00:00", 900)
    assert "`timezone`" in warned(column)
    assert not read(content, "ghi", timezone="UTC").warnings


@pytest.mark.parametrize("name", ["ghi", "wind_speed"])
def test_tmy3(read, edges, name):
    expected, _ = pvlib.iotools.read_tmy3(PVLIB_DATA / "723170TYA.CSV")
    column = read(PVLIB_DATA / "723170TYA.CSV", name)
    assert column.values.tolist() == expected[name].tolist()
    assert (column.typical, edges(column)[0], column.warnings) == (True, "2001-01-01 05:00", [])


def test_tmy2(read, edges):
    expected, _ = pvlib.iotools.read_tmy2(PVLIB_DATA / "12839.tm2")
    for name, tenths in {"GHI": 1, "DNI": 1, "DHI": 1, "DryBulb": 10, "RHum": 1, "Wdir": 1, "Wspd": 10}.items():
        column = read(PVLIB_DATA / "12839.tm2", name)
        np.testing.assert_allclose(column.values, expected[name] / tenths)
    assert (column.typical, edges(column)[0], column.warnings) == (True, "2001-01-01 05:00", [])
