"""xlsx, NetCDF and Parquet."""

from datetime import date, datetime, time

import numpy as np
import openpyxl
import polars as pl
import pytest
import xarray as xr

TIMES = [datetime(2030, 1, 13, hour) for hour in range(3)]
VALUES = [1.234, 2.0, 3.125]
EDGES = [f"2030-01-13 0{hour}:00" for hour in range(4)]
ROWS = [("time", "load"), *zip(TIMES, VALUES, strict=True)]


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


def netcdf(folder, **settings):
    data = xr.Dataset({"load": ("time", VALUES)}, {"time": TIMES})
    data.to_netcdf(folder / "data.nc", **settings)
    return folder / "data.nc"


def parquet(folder, times=TIMES):
    pl.DataFrame({"time": times, "load": VALUES}).write_parquet(folder / "data[1].parquet")
    return folder / "data[1].parquet"


WRITERS = {
    "xlsx": lambda folder: workbook(folder, data=ROWS),
    "xlsx with a cover": lambda folder: workbook(folder, cover=[("About",), ("Year", 2030)], data=ROWS),
    "xlsx with a title": lambda folder: workbook(folder, data=[("Load",), (), *[(None, *row) for row in ROWS]]),
    "xlsx with split times": lambda folder: workbook(
        folder, data=[("date", "time", "load"), *[(date(2030, 1, 13), time(n), VALUES[n]) for n in range(3)]]
    ),
    "xlsx with day numbers": lambda folder: workbook(
        folder, data=[("date", "load"), *[(47496 + n / 24, VALUES[n]) for n in range(3)]]
    ),
    "xlsx with a number as text": lambda folder: workbook(folder, data=[*ROWS[:2], (TIMES[1], "2,0"), ROWS[3]]),
    "netcdf": netcdf,
    "classic netcdf": lambda folder: netcdf(folder, format="NETCDF3_CLASSIC"),
    "netcdf without leap days": lambda folder: netcdf(folder, encoding={"time": {"calendar": "noleap"}}),
    "parquet": parquet,
    "parquet with a zone": lambda folder: parquet(folder, pl.Series(TIMES).dt.convert_time_zone("Asia/Tokyo")),
}


@pytest.mark.parametrize("form", WRITERS)
def test_formats(read, edges, tmp_path, form):
    column = read(WRITERS[form](tmp_path))
    assert column.values.tolist() == VALUES
    assert edges(column) == EDGES


@pytest.mark.parametrize("form", ["xlsx", "netcdf", "classic netcdf", "parquet"])
def test_a_file_cut_short(refusal, tmp_path, form):
    assert "damaged or cut short" in refusal(WRITERS[form](tmp_path).read_bytes()[:-30])


def test_the_sheet_is_not_guessed(read, refusal, tmp_path):
    file = workbook(tmp_path, north=ROWS, south=[ROWS[0], (TIMES[0], 8), (TIMES[1], 9)])
    assert "Set `sheet` to one of: north, south" in refusal(file)
    assert "Did you mean 'south'?" in refusal(file, sheet="sout")
    assert read(file, sheet="South").values.tolist() == [8, 9]


def test_text_in_a_sheet_is_named_by_its_row(refusal, tmp_path):
    file = workbook(tmp_path, data=[(), *ROWS[:2], (TIMES[1], "off"), ROWS[3]])
    assert "data.xlsx:4: 'off' in 'load' at 2030-01-13 01:00" in refusal(file)


def test_netcdf_gives_a_column_for_each_label(read, tmp_path):
    wind = (("time", "height", "site"), np.array([[[1, 4]], [[2, np.nan]], [[3, 6]]]))
    xr.Dataset({"wind": wind}, {"time": TIMES, "site": ["north", "south"]}).to_netcdf(tmp_path / "wind.nc")
    np.testing.assert_equal(read(tmp_path / "wind.nc", "wind[south]").values, [4, np.nan, 6])
