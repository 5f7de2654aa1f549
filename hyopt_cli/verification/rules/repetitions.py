"""Levels stay in bounds through every repetition and cycle.

From one run or cycle to the next a level moves one way only, so the first and the last are enough.
"""

import numpy as np

from hyopt_cli.clock import HOUR
from hyopt_cli.verification.audit import Audit
from hyopt_cli.verification.findings import Family
from hyopt_cli.verification.rules.store import Store, bound_rules
from hyopt_cli.verification.timing import firsts

REPETITIONS = Family("repetitions", "levels through every repetition and cycle")
_REPEATED = bound_rules(REPETITIONS, "repeated-level")
_CYCLED = bound_rules(REPETITIONS, "cycled-level")


def check_repetitions(a: Audit) -> None:
    if a.is_rolling or a.timing.is_fan.all():
        return
    for name in a.spec.storages:
        _check_store(a, Store(a, name))


def _check_store(a: Audit, store: Store) -> None:
    t, scenario = a.timing, a.timing.step_scenario
    into_scenario = (t.offset + t.step_seconds) / HOUR
    runs = store.runs(t.repeats - 1, t.scenario_hours)
    last_run = store.level + (runs * store.change)[scenario] * store.kept(into_scenario)
    repeated = (t.repeats > 1)[scenario]
    run_gauge = store.gauge.with_terms(runs * store.scenario_start, runs * store.level[t.last_step])
    store.check_bounds(_REPEATED, run_gauge.of("in the last repetition"), "step", last_run, repeated)

    group_start, group_end = store.edges("group")
    cycles, cycled = store.runs(t.whole_cycles - 1, t.cycle_hours), t.whole_cycles > 1
    shift, terms = cycles * store.cycle_change, [cycles[t.group_node] * edge for edge in (group_start, group_end)]
    gauge = store.gauge.with_terms(group_start, group_end, *terms)
    # Hours into the cycle at which each group begins and ends.
    length = t.group_weight * t.cycle_hours[t.group_node]
    begins = np.cumsum(length) - length
    begins -= begins[firsts(t.group_node)][t.group_node]
    for edge, levels, hours in (("start", group_start, begins), ("end", group_end, begins + length)):
        shifted = levels + shift[t.group_node] * store.kept(hours)
        store.check_bounds(
            _CYCLED, gauge.of(f"at the {edge}, in the last cycle"), "group", shifted, cycled[t.group_node]
        )

    into_cycle, shift, cycled = (
        begins[t.scenario_group][scenario] + into_scenario,
        shift[t.step_node],
        cycled[t.step_node],
    )
    shifted = store.level + shift * store.kept(into_cycle)
    store.check_bounds(_CYCLED, gauge.of("in the last cycle"), "step", shifted, cycled)
    shifted = last_run + shift * store.kept(into_cycle + ((t.repeats - 1) * t.scenario_hours)[scenario])
    gauge = gauge.at_least(run_gauge.size).of("in the last repetition of the last cycle")
    store.check_bounds(_CYCLED, gauge, "step", shifted, cycled & repeated)
