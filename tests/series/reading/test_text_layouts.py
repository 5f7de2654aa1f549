"""Encodings, delimiters, and the rows around the data."""

import pytest

from hyopt_cli.series.reading import DataFiles, ReadOptions, size_caps

ROWS = "2030-01-13 00:00,1.5\n2030-01-13 01:00,2\n2030-01-13 02:00,-3\n"
CLEAN = "time,load\n" + ROWS
VALUES = [1.5, 2, -3]

LAYOUTS = {
    "clean": CLEAN,
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padded cells": CLEAN.replace(",", " ,  "),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "quoted header": '"time","load"\n' + ROWS,
    "title": "Load of the town, measured\n\n" + CLEAN,
    "title with a date": "2030-02-01\n" + CLEAN,
    "metadata": "Site,Latitude,Zone\nA,40.5,-7\n" + CLEAN,
    "metadata with dates": "From,2030-01-13\nTo,2030-01-14\nsite,time,load\n" + ROWS.replace("2030", "A,2030"),
    "comments": '# from,"somewhere\n' + CLEAN.replace("2\n", "2\n# checked\n"),
    "commented header": "# time,load\n" + ROWS,
    "units": "time,load\nUTC,MW\n" + ROWS,
    "units in brackets": "time,load\n,[widgets]\n" + ROWS,
    "footer": CLEAN + "\nTotal,0.5\nValid on 06.08.2030 (CC BY 4.0), the institute\n",
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n\n,\n"),
    "repeated header": CLEAN.replace("2\n", "2\ntime,load\n"),
    "name in another case": "TIME, Load \n" + ROWS,
    "unnamed time column": ",load\n" + ROWS,
    "row numbers": ",time,load\n" + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.splitlines())),
    "a column of text": "place,time,load\n" + "".join(f'"A, b",{row}\n' for row in ROWS.splitlines()),
}


@pytest.mark.parametrize("column", ["load", None])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, edges, layout, column):
    result = read(LAYOUTS[layout], column)
    assert result.values.tolist() == VALUES
    assert edges(result) == [f"2030-01-13 0{hour}:00" for hour in range(4)]
    assert not result.typical


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert read(f"tid,Tromsø €\n{ROWS}".encode(encoding), "Tromsø €").values.tolist() == VALUES


def test_another_code_page_needs_its_key(read, refusal):
    content = f"czas,Łódź\n{ROWS}".encode("cp1250")
    assert "`encoding`" in refusal(content, "Łódź")
    assert read(content, "Łódź", encoding="cp1250").name == "Łódź"
    assert "not known" in refusal(content, encoding="klingon")


def test_no_header(read):
    assert read(ROWS).values.tolist() == VALUES


def test_a_number_as_a_name(read):
    assert read("time,100\n" + ROWS, "100").values.tolist() == VALUES


def test_rows_are_lines_of_the_file(read):
    assert read('Title\n"time","load\n(MW)"\n' + ROWS.replace("5\n", "5\n\n"), "load (MW)").rows.tolist() == [
        4,
        6,
        7,
    ]


TWO_COLUMNS = "time,load,wind\n2030-01-13 00:00,1,3\n2030-01-13 01:00,2,4\n"


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        (TWO_COLUMNS, None, "Set `column` to one of: 'load', 'wind'"),
        (TWO_COLUMNS, "wnd", "Did you mean 'wind'?"),
        (TWO_COLUMNS.replace("wind", "load"), "load", "Columns 2 and 3"),
        (CLEAN.replace("1.5", "1,5"), "load", "data.csv:2: This row has 3 cells"),
        (CLEAN.replace(",2\n", ',"2\n'), "load", "data.csv:3: A quotation mark"),
        (CLEAN + "2030-01-", "load", "data.csv:5: '2030-01-' is not a date"),
        (CLEAN.replace("01-13 00", "01-1x 00"), "load", "data.csv:2: '2030-01-1x 00:00' is not a date"),
        ("", None, "no rows"),
        ("time,load\n", "load", "no rows"),
        ("time,load\n2030-01-01 00:00,1\n", "load", "two rows"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", None, "old or password-protected"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01", None, "not a text table"),
    ],
)
def test_refusals(refusal, content, column, expected):
    assert expected in refusal(content, column)


def test_missing_file_and_folder(refusal, tmp_path):
    (tmp_path / "load.csv").touch()
    assert "Did you mean 'load.csv'?" in refusal(tmp_path / "lod.csv")
    assert "not a regular file" in refusal(tmp_path)


def test_size_limit(refusal, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(size_caps.MAX_BYTES + 1)
    assert "the limit is 500,000,000" in refusal(tmp_path / "huge.csv")


def test_a_file_is_read_once(tmp_path):
    file = tmp_path / "data.csv"
    file.write_text(TWO_COLUMNS)
    files = DataFiles()
    files.column(file, "load", ReadOptions())
    file.unlink()
    assert files.column(file, "wind", ReadOptions(timezone="UTC+1")).values.tolist() == [3, 4]
