"""Unit labels."""

import re
from collections.abc import Iterable


def rate_unit(unit: str) -> str:
    """MWh gives MW, and kg gives kg/h."""
    return unit[:-1] if re.fullmatch(r"[kMGT]?Wh", unit) else f"{unit}/h"


def common_unit(units: Iterable[str], otherwise: str) -> str:
    distinct = set(units)
    return distinct.pop() if len(distinct) == 1 else otherwise
