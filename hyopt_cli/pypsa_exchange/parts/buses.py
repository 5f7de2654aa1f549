"""Buses and loads."""

import re
from typing import Any

from hyopt_cli.pypsa_exchange.assets import Asset, Table
from hyopt_cli.pypsa_exchange.draft import Draft, plain, without
from hyopt_cli.pypsa_exchange.linear import Linear


def add_buses(draft: Draft, buses: Table, *, is_in_degrees: bool) -> None:
    for bus in buses:
        entry: dict[str, Any] = {"carrier": bus.text("carrier"), "unit": _unit(bus), "region": bus.text("location")}
        x, y = (float(bus.raw(axis).flat[0]) for axis in "xy")
        if is_in_degrees and (x or y) and abs(x) <= 180 and abs(y) <= 90:
            entry |= {"latitude": plain(y), "longitude": plain(x)}
        draft.sections["buses"][draft.buses[bus.key]] = without(entry, carrier="", unit="MWh", region="")


def _unit(bus: Asset) -> str:
    """PyPSA's is that of a rate, and hyopt's that of an amount."""
    unit = bus.text("unit")
    return "MWh" if unit in ("", "None") else re.sub(r"^([kMGT]?W)(?!h)", r"\1h", unit.removesuffix("/h"))


def add_load(draft: Draft, load: Asset) -> None:
    name, bus, demand = draft.components[load.key], draft.bus(load), load.grid("p_set")
    draft.add("loads", name, load, {"bus": bus, "demand": draft.profile(demand * -load.grid("sign"), "demand", name)})
    draft.outputs[load.key]["p"] = Linear(constant=demand)
