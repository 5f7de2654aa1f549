"""Stores and storage units."""

from typing import Any

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.pypsa_exchange.assets import Asset
from hyopt_cli.pypsa_exchange.draft import Draft, plain, without
from hyopt_cli.pypsa_exchange.linear import Grid, Linear, steady
from hyopt_cli.pypsa_exchange.parts.plants import headroom, share_keys
from hyopt_cli.pypsa_exchange.parts.sizes import Size, shares_of, size_of
from hyopt_cli.pypsa_exchange.refusals import UnfitError

_START = {"Store": ("e_cyclic", "e_initial"), "StorageUnit": ("cyclic_state_of_charge", "state_of_charge_initial")}


class _Reservoir:
    """The level of either kind: how it starts and leaks, and what it costs."""

    def __init__(self, draft: Draft, asset: Asset) -> None:
        self._draft, self._asset, self.name = draft, asset, draft.components[asset.key]
        cyclic, initial = _START[asset.table.kind]
        self.is_cyclic = asset.flag(cyclic)
        self.initial = np.zeros((1, 1)) if self.is_cyclic else asset.grid(initial)
        self.loss = asset.number("standing_loss")
        if not 0 <= self.loss <= 1:
            asset.refuse("standing_loss", "It is a share per hour, from 0 to 1. Correct it.")
            self.loss = 0
        if asset.number("sign") != 1:
            asset.refuse("sign", "hyopt counts storage in the unit of its bus. Rescale it, and set the sign to 1.")

    def initial_fill(self, capacity: float | None) -> float | None:
        """None if no share says it. PyPSA's initial level does not leak in the first snapshot, and hyopt's does."""
        if not self.initial.any():
            return 0
        level, kept = steady(self.initial), (1 - self.loss) ** float(self._draft.timing.hours[0])
        return level / kept / capacity if capacity and level and 0 < level <= capacity * kept else None

    def keys(self, fill: float) -> dict[str, Any]:
        timing = self._draft.timing
        keys: dict[str, Any] = {} if self.is_cyclic else {"cyclic": False, "initial_fill": plain(fill)}
        if timing.scenarios or timing.repeats != 1:
            keys["scope"] = "oper-scenario"
        return keys | without({"self_discharge": plain(self.loss)}, self_discharge=0)

    def pour_initial(self, bus: str, price: Grid = 0.0) -> Floats:
        """Brings the initial level in during the first step, into a storage without losses. Returns the rate."""
        draft, name = self._draft, self._draft.components.new(f"{self.name} initial")
        rate = self.initial * draft.timing.first() / draft.timing.hours
        draft.add("loads", name, self._asset, {"bus": bus, "demand": draft.profile(-rate, "demand", name)})
        paid = price * np.sign(rate) * draft.timing.objective
        draft.charge_fee(self._asset, "initial cost", Linear(constant=abs(rate)), paid)
        return np.asarray(rate)

    def finish(self, attribute: str, level: Linear, gained: Linear) -> None:
        """`gained` is the rate at which the level rises, but for its leak."""
        draft, asset, hours = self._draft, self._asset, self._draft.timing.hours
        draft.output(asset, attribute, level)
        if not self.is_cyclic:
            # Limits cannot sum levels, so the last one is told by what is left of each snapshot's gain.
            left = (1 - self.loss) ** (hours.sum() - hours.cumsum())
            leaked = self.initial * (1 - left[0]) * draft.timing.first()
            draft.depletion[asset.key] = gained * -(left * hours) + leaked

    def charge_for_level(self, level: Linear) -> None:
        price = self._asset.grid("marginal_cost_storage") * self._draft.timing.objective
        self._draft.charge_fee(self._asset, "marginal_cost_storage", level, price)


def add_store(draft: Draft, asset: Asset) -> None:
    bus, size, reservoir = draft.bus(asset), size_of(draft, asset), _Reservoir(draft, asset)
    name, price = reservoir.name, asset.grid("marginal_cost")
    low, high = shares_of(asset, size, "e_min_pu", "e_max_pu")
    # hyopt's levels are not negative, so those of a store that may go below 0 count from its floor.
    floor = min(float(low.min()), 0)
    if floor and reservoir.loss:
        asset.refuse("standing_loss", "A level that may be negative cannot leak in hyopt. Set it or e_min_pu to 0.")
        reservoir.loss = 0
    scale = max(float(high.max()), 1) - floor
    capacity, nominal = size.place(draft, asset, name, scale)
    fill = reservoir.initial_fill(size.fixed and size.fixed * (scale + floor))
    start = ((fill or 0) * (scale + floor) - floor) / scale
    # Fills hold for the initial level too, which PyPSA's bounds do not.
    least, most = (steady((share - floor) / scale) for share in (low, high))
    least = least if least is not None and (reservoir.is_cyclic or least <= start) else 0
    most = most if most is not None and (reservoir.is_cyclic or most >= start) else 1
    keys = {"bus": bus, "capacity": capacity, "min_fill": plain(least), "max_fill": plain(most)} | reservoir.keys(start)
    keys |= {"marginal_cost": draft.cost(price, name), "charge_cost": draft.cost(-price, name, "charge_cost")}
    draft.add("storages", name, asset, without(keys, min_fill=0, max_fill=1, marginal_cost=0, charge_cost=0))

    level = Linear.of("level", name) + nominal * floor
    draft.narrow(name, level, nominal, (low, high), (least * scale + floor, most * scale + floor))
    flow = Linear.of("discharge", name) - Linear.of("charge", name)
    if fill is None:
        flow += reservoir.pour_initial(bus, price)
    draft.output(asset, "p", flow)
    reservoir.finish("e", level, flow * -1.0)
    if not floor:
        reservoir.charge_for_level(level)
    elif asset.grid("marginal_cost_storage").any():
        asset.refuse("marginal_cost_storage", "hyopt cannot price a level below 0. Set it or e_min_pu to 0.")


def add_storage_unit(draft: Draft, asset: Asset) -> None:
    unit = _Unit(draft, asset)
    dispatch, store, spill = unit.add_as_storage() if unit.fits_a_storage() else unit.add_with_own_bus()
    for attribute, value in {"p_dispatch": dispatch, "p_store": store, "p": dispatch - store, "spill": spill}.items():
        draft.output(asset, attribute, value)
    level = Linear.of("level", unit.name)
    gained = store * unit.efficiency_in - dispatch / unit.efficiency_out - spill + unit.inflow
    unit.reservoir.finish("state_of_charge", level, gained)
    unit.reservoir.charge_for_level(level)


class _Unit:
    """Its capacity is the energy, `max_hours` times p_nom. Both ways to add it return dispatch, store and spill."""

    def __init__(self, draft: Draft, asset: Asset) -> None:
        self._draft, self._asset, self._bus = draft, asset, draft.bus(asset)
        self._size: Size = size_of(draft, asset)
        self.reservoir = _Reservoir(draft, asset)
        self.name, self.inflow = self.reservoir.name, asset.grid("inflow")
        self.efficiency_in, self.efficiency_out = asset.grid("efficiency_store"), asset.grid("efficiency_dispatch")
        self._most_in, self._most_out = -asset.grid("p_min_pu"), asset.grid("p_max_pu")
        self._hours = asset.number("max_hours")
        if self._hours < 0 or (self._hours == 0 and self._size.fixed is None):
            raise UnfitError("max_hours", "It must be above 0. Use a generator for a plant that stores nothing.")
        for attribute, is_wrong, wanted in (
            ("p_min_pu", self._most_in < 0, "0 or less"),
            ("p_max_pu", self._most_out < 0, "0 or more"),
            ("efficiency_store", self.efficiency_in < 0, "0 or more"),
            ("efficiency_dispatch", self.efficiency_out <= 0, "above 0"),
        ):
            if is_wrong.any():
                raise UnfitError(attribute, f"It must be {wanted}. Correct it.")
        if self._most_in.any() and not self.efficiency_in.any():
            raise UnfitError("efficiency_store", "At 0, charging only burns energy. Set p_min_pu to 0 as well.")
        self._fill = self.reservoir.initial_fill(self._size.fixed and self._size.fixed * self._hours)

    def fits_a_storage(self) -> bool:
        efficiencies = steady(self.efficiency_in), steady(self.efficiency_out)
        # A storage takes in at most its capacity in a step. PyPSA's takes more, if it discharges at the same time.
        can_overfill = (self._most_in * self.efficiency_in * self._draft.timing.hours).max() > self._hours
        is_plain = self._hours > 0 and self._fill is not None and not self.inflow.any() and not can_overfill
        return is_plain and all(each is not None and 0 < each <= 1 for each in efficiencies)

    def _add_storage(self, bus: str, keys: dict[str, Any]) -> Linear:
        capacity, nominal = self._size.place(self._draft, self._asset, self.name, self._hours)
        keys = {"bus": bus, "capacity": capacity} | keys | self.reservoir.keys(self._fill or 0)
        self._draft.add("storages", self.name, self._asset, keys)
        return nominal

    def add_as_storage(self) -> tuple[Linear, Linear, Linear]:
        draft, name = self._draft, self.name
        top = float(max(self._most_in.max(), self._most_out.max())) or 1
        keys = {
            "hours": plain(self._hours / top),
            "charge_efficiency": plain(self.efficiency_in.max()),
            "discharge_efficiency": plain(self.efficiency_out.max()),
            "marginal_cost": draft.cost(self._asset.grid("marginal_cost"), name),
        }
        nominal = self._add_storage(
            self._bus, without(keys, charge_efficiency=1, discharge_efficiency=1, marginal_cost=0)
        )
        dispatch, store = Linear.of("discharge", name), Linear.of("charge", name)
        draft.narrow(f"{name} dispatch", dispatch, nominal, (0, self._most_out), (0, top))
        draft.narrow(f"{name} store", store, nominal, (0, self._most_in), (0, top))
        return dispatch, store, Linear()

    def add_with_own_bus(self) -> tuple[Linear, Linear, Linear]:
        """A storage without losses, behind a converter for each direction."""
        draft, outer = self._draft, self._bus
        inner = draft.buses.new(f"{self.name} reservoir")
        draft.sections["buses"][inner] = draft.sections["buses"][outer] | {"carrier": "stored energy"}
        nominal = self._add_storage(inner, {})
        cost = without({"marginal_cost": draft.cost(self._asset.grid("marginal_cost"), self.name)}, marginal_cost=0)
        out = {"rated_on": outer} | cost
        dispatch = self._add_converter("dispatch", (inner, outer), self.efficiency_out, self._most_out, nominal, out)
        store = Linear()
        if self._most_in.any():
            store = self._add_converter("store", (outer, inner), self.efficiency_in, self._most_in, nominal, {})
        if self._fill is None:
            self.reservoir.pour_initial(inner)
        return dispatch, store, self._add_inflow(inner)

    def _add_converter(
        self, role: str, ends: tuple[str, str], efficiency: Floats, most: Floats, nominal: Linear, more: dict[str, Any]
    ) -> Linear:
        draft, name, room = self._draft, self._draft.components.new(f"{self.name} {role}"), headroom(0.0, most)
        keys = {"input": ends[0], "outputs": {ends[1]: draft.profile(efficiency, "efficiency", name)}}
        keys |= {"capacity": self._size.follow(draft, name, room, nominal)} | share_keys(draft, name, 0.0, most / room)
        draft.add("converters", name, self._asset, keys | more, role)
        return Linear.of("conversion", name)

    def _add_inflow(self, bus: str) -> Linear:
        """Returns the spill, which is what a generator curtails."""
        draft, asset, inflow = self._draft, self._asset, self.inflow.clip(min=0)
        if self.inflow.min() < 0:
            name = draft.components.new(f"{self.name} outflow")
            draft.add("loads", name, asset, {"bus": bus, "demand": draft.profile(inflow - self.inflow, "demand", name)})
        if not (peak := float(inflow.max())):
            return Linear()
        name = draft.components.new(f"{self.name} inflow")
        keys = {"bus": bus, "capacity": plain(peak)} | share_keys(draft, name, 0.0, inflow / peak)
        draft.add("generators", name, asset, keys, "inflow")
        spill = Linear.of("available", name) - Linear.of("generation", name)
        draft.charge_fee(asset, "spill_cost", spill, asset.grid("spill_cost") * draft.timing.objective)
        return Linear(constant=inflow) - Linear.of("generation", name)
