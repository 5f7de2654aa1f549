"""The physical variables of a result: capacities, flows, levels and units."""

import numpy as np

from hyopt_cli.results.readout import Readout
from hyopt_cli.results.units import common_unit


def add_design(r: Readout) -> None:
    unit = common_unit(r.coordinates["component_unit"][1], "see component_unit")
    for name, meaning in (("capacity", "installed capacity"), ("built", "capacity built in the node")):
        r.put(name, ("component", "node"), r.solved(name, "component", "node"), unit, meaning)


def add_flows(r: Readout) -> None:
    spec = r.spec
    r.put_rate("demand", "load", r.given(load.demand for load in spec.loads.values()), "demand")
    for name, dim, meaning in (
        ("shortage", "load", "demand that is not served"),
        ("generation", "generator", "output"),
        ("conversion", "converter", "flow at the rated bus"),
        ("sent_forward", "link", "sent from 'from'"),
        ("sent_backward", "link", "sent from 'to'"),
        ("bought", "market", "bought"),
        ("sold", "market", "sold"),
        ("delivered", "contract", "delivered under the contract"),
        ("shortfall", "contract", "committed and not delivered"),
        ("spill", "bus", "surplus that is dumped"),
    ):
        r.put_rate(name, dim, r.solved(name, dim), meaning)
    r.put_rate(
        "committed", "contract", r.solved("delivered", "contract") + r.solved("shortfall", "contract"), "committed"
    )

    installed = r.solved("capacity", "generator", "node")[:, r.horizon.step_node]
    available = installed * r.given(generator.availability for generator in spec.generators.values())
    unused = np.maximum(available - r.solved("generation", "generator"), 0)
    r.put_rate("curtailment", "generator", unused, "available output that is not used")

    # Where both are free, the split between curtailment and spill is arbitrary. Their sum is not.
    dumped = r.solved("spill", "bus").copy()
    for generator, curtailed in zip(spec.generators.values(), unused, strict=True):
        if r.case.follows_a_series(generator.availability):
            dumped[list(spec.buses).index(generator.bus)] += curtailed
    r.put_rate("dumped", "bus", dumped, "spill, plus curtailment of generators whose availability is a series")

    yields = [[converter.yields.get(bus, 0.0) for bus in spec.buses] for converter in spec.converters.values()]
    meaning = "received by the bus per unit of conversion; negative at the input"
    r.put("converter_yield", ("converter", "bus"), np.reshape(yields, (-1, len(spec.buses))), "1", meaning)
    profiles = np.reshape([r.case.profiles[name] for name in spec.series], (-1, len(r.horizon.steps)))
    r.put("profile", ("series", "step"), profiles, "as in the case", "the series as used")


def add_storage(r: Readout) -> None:
    discharge = r.solved("discharge", "storage")  # negative when a lossless storage charges
    r.put_rate("charge", "storage", r.solved("charge", "storage") + np.maximum(-discharge, 0), "taken from the bus")
    r.put_rate("discharge", "storage", np.maximum(discharge, 0), "delivered to the bus")
    unit = common_unit(r.units("storage"), "the bus's unit")
    for name, dim, meaning in (
        ("level", "step", "level at the end of the step"),
        ("scenario_start_level", "scenario", "level at the start of the scenario"),
        ("group_start_level", "group", "level at the start of the group, in the first cycle"),
        ("group_end_level", "group", "level at the end of the group, in the first cycle"),
        ("node_end_level", "node", "level at the end of the node"),
    ):
        r.put(name, ("storage", dim), r.solved(name, "storage", dim, np.nan), unit, meaning)
    node_start = r.variables["group_start_level"].to_numpy()[:, r.horizon.groups.is_first]
    r.put("node_start_level", ("storage", "node"), node_start, unit, "level at the start of the node")


def add_units(r: Readout) -> None:
    families = [f"{prefix}{flow}" for prefix in ("", "relaxed_") for flow in ("generation", "conversion")]
    on, started = (
        np.sum([r.solved(f"{name}_{end}", "plant") for name in families], 0) for end in ("units_on", "starts")
    )
    # Swapping one unit for another can ease a ramp. Without one it is idle, and shows only if starts are free.
    rises = np.diff(on, prepend=0).clip(min=0) * ~r.horizon.steps.is_first
    has_ramp = np.array([plant.ramp is not None for plant in r.spec.committed_plants().values()], bool)
    r.put("units_on", ("plant", "step"), on, "1", "running units")
    r.put("starts", ("plant", "step"), np.where(has_ramp[:, np.newaxis], started, rises), "1", "units started")
