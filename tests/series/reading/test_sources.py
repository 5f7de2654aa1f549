"""Archives, and a series in several files."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from hyopt_cli.series.reading import size_caps


def hours(first, values, name="load", date="2030-01-14"):
    return f"time,{name}\n" + "".join(f"{date} {first + n:02}:00,{value}\n" for n, value in enumerate(values))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.fixture
def folder(tmp_path):
    def write(**files):
        place = tmp_path / "data [new]"
        place.mkdir(exist_ok=True)
        for name, text in files.items():
            (place / f"{name}.csv").write_text(text)
        return place

    return write


DATA = hours(0, [1, 2, 3]).encode()
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped(
        {"a/load.txt": data, "__MACOSX/a/._load.txt": "x", "Metadaten_1.txt": "x", "README": "x"}
    ),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_archives(read, refusal, monkeypatch, packer):
    pack = PACKERS[packer]
    assert read(pack(DATA)).values.tolist() == [1, 2, 3]
    assert "damaged or cut short" in refusal(pack(DATA)[:-12])
    monkeypatch.setattr(size_caps, "MAX_BYTES", 5000)
    assert "Unpacked, the file holds at least" in refusal(pack(DATA * 200))


def test_a_binary_format_inside_an_archive(read):
    content = io.BytesIO()
    pl.read_csv(DATA).write_parquet(content)
    assert read(gzip.compress(content.getvalue())).values.tolist() == [1, 2, 3]


def test_the_members_of_an_archive_are_not_guessed(read, refusal, tmp_path):
    file = tmp_path / "all.zip"
    file.write_bytes(zipped({"a.csv": hours(0, [1, 2]), "b.csv": hours(2, [3, 4]), "readme.txt": "x"}))
    assert "as all.zip/a.csv" in refusal(file)
    assert "Did you mean" in refusal(file / "c.csv")
    assert read(file / "b.csv").values.tolist() == [3, 4]
    assert read(file / "*").values.tolist() == [1, 2, 3, 4]


def test_files_are_joined_in_time(read, folder):
    place = folder(a=hours(5, [6, 7]), b=hours(0, [1, 2, ""]), c=hours(2, [3, 4]))
    for files in (place / "*.csv", [place / "c.csv", place / "[ab].csv", place / "a.csv"]):
        column = read(files)
        np.testing.assert_equal(column.values, [1, 2, 3, 4, np.nan, 6, 7])
        assert set(np.diff(column.edges)) == {3600}


def test_a_change_of_unit_is_never_silent(read, refusal, warned, folder):
    rows = "2030-01-{day} 00:00,1{unit}\n2030-01-{day} 01:00,2{unit}\n".format
    place = folder(a="time,load\n,kW\n" + rows(day=13, unit=""), b="time,load\n,MW\n" + rows(day=14, unit=""))
    assert "are in MW, but those of a.csv are in kW" in refusal(place / "*.csv")
    mixed = "time,load,unit\n" + rows(day=13, unit=",kW") + rows(day=14, unit=",MW")
    assert "from 'kW' to 'MW' in line 4" in warned(read(mixed, "load"))
    assert not warned(read(mixed, "load", where=(("unit", "MW"),)))


def test_one_file_shows_the_order_of_dates_for_all(read, edges, folder):
    place = folder(a=hours(22, [1, 2], date="01/12/2030"), b=hours(0, [3, 4], date="01/13/2030"))
    assert edges(read(place / "*.csv"))[::4] == ["2030-01-12 22:00", "2030-01-13 02:00"]


def test_files_without_stamps_follow_one_another(read, folder):
    place = folder(part9="load\n1\n2\n", part10="load\n3\n4\n")
    assert read(place / "part*.csv", start=datetime(2030, 1, 1)).values.tolist() == [1, 2, 3, 4]


def test_a_warning_about_a_later_file_is_kept(read, warned, folder):
    assert "in b.csv: -999" in warned(read(folder(a=hours(0, [1, 2]), b=hours(2, [3, -999])) / "*.csv"))


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (hours(1, [9, 9]), "b.csv:2: a.csv covers 2030-01-14 01:00 UTC too"),
        (hours(2, [3, 4], "load (kW)"), "Its column is 'load (kW)'"),
        ("load\n" + "1\n" * 365, "Set `start`"),
    ],
)
def test_files_that_do_not_join(refusal, folder, other, cause):
    assert cause in refusal(folder(a=hours(0, [1, 2]), b=other) / "*.csv")


def test_patterns_without_a_match_or_with_too_many(refusal, folder, monkeypatch):
    place = folder(a="", b="")
    assert "no file that matches" in refusal(place / "load-*.csv")
    monkeypatch.setattr(size_caps, "MAX_FILES", 1)
    assert "the limit is 1" in refusal(place / "*.csv")
