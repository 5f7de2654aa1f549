"""Numbers as people read them, the same in the terminal and in reports."""

import math


def figure(number: float, digits: int = 4) -> str:
    """At least `digits` significant digits, and no exponent at everyday sizes."""
    if not math.isfinite(number):
        return "-"
    if not 1e-4 <= abs(number) < 1e15:
        return f"{number + 0.0:.{digits - 1}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(number))), 0)
    text = f"{number:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float) -> str:
    if not math.isfinite(share):
        return "unknown"
    return f"{figure(100 * share, 2) if abs(share) >= 1e-6 else 0}%"


def money(amount: float, currency: str, digits: int = 6) -> str:
    return f"{figure(amount, digits)} {currency}".strip()
