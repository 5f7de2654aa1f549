"""Decimal marks, thousands separators, gaps, and text among numbers."""

import numpy as np
import pytest


def table(*cells, header="time;load"):
    return header + "\n" + "".join(f"2030-01-01 {hour:02}:00;{cell}\n" for hour, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "-2"], [1.5, -2]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1 234 567,5", "1\u00a0234", "1\u202f234"], [1234567.5, 1234, 1234]),
        (["1'234.5", "+2"], [1234.5, 2]),
        (["1,5E-03", "2e3"], [0.0015, 2000]),
        (["\N{MINUS SIGN}1.5", "(2.5)", "3.5-"], [-1.5, -2.5, -3.5]),
        (["45%", "7,5 %"], [0.45, 0.075]),
        (["€1.50", "€2"], [1.5, 2]),
        (["1.5 MW", "2 MW"], [1.5, 2]),
        (["1", "", "-", "N/A", "n/e", "NaN", "#N/A", "ND"], [1, *[np.nan] * 7]),
    ],
)
def test_spellings(read, cells, expected):
    np.testing.assert_allclose(read(table(*cells)).values, expected)


@pytest.mark.parametrize(("cell", "by_point", "by_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_decimals_or_thousands_is_not_guessed(read, refusal, cell, by_point, by_comma):
    content = table("7", cell)
    message = refusal(content)
    assert f"data.csv:3: '{cell}'" in message
    assert "`decimal`" in message
    assert read(content, decimal=".").values[1] == by_point
    assert read(content, decimal=",").values[1] == by_comma


def test_another_column_tells_the_mark(read):
    assert read(table("1.234;0,5", "7;1", header="time;load;wind"), "load").values.tolist() == [1234, 7]


def test_between_commas_a_point_is_decimal(read, refusal):
    assert read(table("1.234", "7").replace(";", ",")).values.tolist() == [1.234, 7]
    assert "`decimal`" in refusal(table('"1,234"', "7").replace(";", ","))


@pytest.mark.parametrize("cell", ["broken", "inf", "1e999", "#DIV/0!", "1.2.3", "3,5", "4 kW", "12 34"])
def test_text_is_named_with_its_row_and_time(refusal, cell):
    message = refusal(table("1.5", cell, "2.5"), "load")
    assert f"data.csv:3: '{cell}' in 'load' at 2030-01-01 01:00 is not a number" in message


def test_text_in_the_first_and_last_row_is_no_title_or_footer(refusal):
    message = refusal(table("off", "1", "2", "off"), "load")
    assert "data.csv:2:" in message
    assert "data.csv:5:" in message


def test_gaps_in_the_first_rows(read):
    np.testing.assert_equal(read(table("", "-", "1", "2")).values, [np.nan, np.nan, 1, 2])


def test_text_in_another_column_does_no_harm(read):
    assert read(table("1;2", "3;off", header="time;load;wind"), "load").values.tolist() == [1, 3]
