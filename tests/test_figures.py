import pytest

from hyopt_cli.figures import in_columns, money, quantity


@pytest.mark.parametrize(
    ("amount", "said"),
    [
        (174_312_345_678, "174.3 billion EUR"),
        (-75_406_364, "-75.41 million EUR"),
        (999_999_999, "1 billion EUR"),
        (123_456.7, "123,457 EUR"),
        (0, "0 EUR"),
    ],
)
def test_money_is_as_people_say_it(amount, said):
    assert money(amount, "EUR") == said


@pytest.mark.parametrize(
    ("amount", "unit", "said"),
    [
        (145_800, "MW", "145.8 GW"),
        (9500, "MW", "9,500 MW"),
        (2.279e7, "MWh", "22.79 TWh"),
        (5e4, "TWh", "50,000 TWh"),
        (8.76e6, "kg", "8.76 million kg"),
    ],
)
def test_a_large_quantity_takes_a_larger_unit(amount, unit, said):
    assert quantity(amount, unit) == said


def test_a_column_shares_its_decimals_and_leaves_zeros_out():
    assert in_columns([54.8, -0.964, 0.004, float("nan")]) == ["54.80", "-0.96", "", ""]
