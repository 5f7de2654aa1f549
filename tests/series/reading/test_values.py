"""Numbers that mark gaps, and amounts per interval."""

import numpy as np
import pytest
import xarray as xr


def table(cells, name="speed", minutes=60, above=""):
    times = np.datetime64("2030-01-14T00:00") + minutes * np.arange(len(cells))
    return f"{above}time;{name}\n" + "".join(f"{time};{cell}\n" for time, cell in zip(times, cells, strict=True))


@pytest.mark.parametrize("code", ["-999", "-999,0", "-9999", "-99.9", "999.9", "9999", "-32768", "1e20", "9.96921e36"])
def test_a_sentinel_is_a_gap_with_a_warning(read, warned, code):
    column = read(table([4, code, -6, 8]))
    np.testing.assert_equal(column.values, [4, np.nan, -6, 8])
    assert "row 3" in warned(column)
    assert not read(table([4, code, -6, 8]), missing=(code,)).warnings
    assert not np.isnan(read(table([4, code, -6, 8]), missing=()).values).any()


@pytest.mark.parametrize(
    ("name", "cells", "warns"),
    [
        ("load", [950, 999, 1010], False),
        ("flow", [-1200, -999, 800], False),
        ("humidity", [80, 99, 100], False),
        ("load", [0, 0, 9999], True),
        ("price", [40, -999, 60], True),
        ("RRP", [40, 9999, 60], True),
        ("direction", [10, 999, 350], True),
        ("flow", [-1200, -999, -999, -999, 800], True),
    ],
)
def test_a_number_that_may_be_real_stays(read, name, cells, warns):
    column = read(table(cells, name))
    assert column.values.tolist() == cells
    assert bool(column.warnings) == warns


def test_a_code_that_the_file_declares(read):
    assert np.isnan(read(table([-40, -77, 5], above="# Missing values: -77\n")).values[1])
    assert read(table([4, 12, 5], above="# Missing values: 12\n")).values[1] == 12


def test_further_markers(read, refusal):
    content = table(["M", 4, "n.b.", 0, 8])
    assert "`missing`" in refusal(content)
    np.testing.assert_equal(read(content, missing=("M", "N.B.", "0")).values, [np.nan, 4, np.nan, np.nan, 8])


def test_a_code_in_single_precision(read, tmp_path):
    times = np.datetime64("2030-01-14T00:00", "s") + 1800 * np.arange(3)
    energy = ("time", np.array([1, -999.9, 2], np.float32), {"units": "kWh"})
    xr.Dataset({"e": energy}, {"time": times}).to_netcdf(tmp_path / "meter.nc")
    column = read(tmp_path / "meter.nc")
    np.testing.assert_equal(column.values, [1, np.nan, 2])
    assert [note.topic for note in column.notes if note.warns] == ["gaps", "amounts"]


AMOUNTS = {
    name: table([1, 2], name, 15)
    for name in (
        "Energy (MWh)",
        "kwh",
        "consumption_kWh",
        "KWH/hh (per half hour)",
        "Heat [J](TimeStep)",
        "H2 [kg]",
        "Gas m³",
    )
} | {
    "a row of units": table([1, 2], "load\n;Wh", 15),
    "each cell": table(["1 kWh", "2 kWh"], "load", 15),
    "a column of units": table(["1;kWh", "2;kWh"], "load;Unit", 15),
    "metadata": table([1, 2], "load", 15, "Unit;kWh\n"),
    "a legend": table([1, 2], "load", 15, "# Units: time in UTC, load in kWh\n"),
}


@pytest.mark.parametrize("form", AMOUNTS)
def test_amounts_are_no_rates_in_silence(read, warned, form):
    assert "4 times too low" in warned(read(AMOUNTS[form]))
    for amounts, values in ((True, [4, 8]), (False, [1, 2])):
        column = read(AMOUNTS[form], amounts=amounts)
        assert (column.values.tolist(), column.warnings) == (values, [])


@pytest.mark.parametrize(
    "name",
    ["Price [EUR/MWh]", "p/kWh", "price_eur_mwh", "kWh/h", "kg per hour", "MW", "density kg/m3", "gCO2/kWh", "white"],
)
def test_rates_and_prices_are_no_amounts(read, name):
    assert not read(table([1, 2], name, 15)).warnings


def test_an_hour_needs_no_key_and_a_day_does(read, warned):
    assert not read(table([1, 2], "kWh")).warnings
    assert "24 times too high" in warned(read(table([24, 48], "kWh", 1440)))
    assert read(table([24, 48], "kWh", 1440), amounts=True).values.tolist() == [1, 2]
