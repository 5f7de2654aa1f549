"""The file's time structure is its case's."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.clock import HOUR, YEAR
from hyopt_cli.verification.audit import Audit
from hyopt_cli.verification.findings import MISSTATED, RESULT, Family, Gauge, Rule
from hyopt_cli.verification.timing import Dim, Timing

TIME = Family("time", "steps, weights, repetitions, probabilities and discounting")
_WEIGHTS = Rule(TIME, "time-weights", MISSTATED)
_STEP = Rule(TIME, "step-length", "a step lasts {found}, and not the {due} of the case")
_LENGTH = Rule(TIME, "scenario-length", "the steps add up to {found}, and not to the {due} of the case")
_CLOCK = Rule(TIME, "clock", "'{what}' is {amount} away from where the case and the steps before put it")


def check_time(a: Audit) -> None:
    t, tree = a.timing, a.timing.tree
    derived: list[tuple[str, Dim, Floats]] = [
        ("node_probability", "node", tree.probability),
        ("node_start", "node", tree.start / YEAR),
        ("node_duration", "node", tree.seconds / YEAR),
        ("node_discounted_years", "node", tree.discounted_years),
        ("node_cycles", "node", t.cycles),
        ("scenario_duration", "scenario", t.scenario_hours),
        ("scenario_weight", "scenario", t.weight),
        ("scenario_multiplier", "scenario", t.multiplier),
        ("scenario_repeats", "scenario", t.repeats),
        ("duration", "step", t.hours),
        ("hours_per_year", "step", t.hours_per_year),
    ]
    for name, dim, due in derived:
        a.findings.equal(_WEIGHTS, RESULT.of(name).at_least(due), dim, a.total(name, dim), due)
    _check_steps(a)


def _check_steps(a: Audit) -> None:
    t, gauge = a.timing, Gauge("time", unit="h", size=1.0)
    stated = a.contents.instants("scenario_start", "scenario")
    start = np.array([own if plan.start is None else plan.start for plan, own in zip(t.planned, stated, strict=True)])
    a.findings.equal(_CLOCK, gauge.of("scenario_start"), "scenario", (stated - start) / HOUR, 0)
    a.findings.equal(_CLOCK, gauge.of("time"), "step", (t.step_start - start[t.step_scenario] - t.offset) / HOUR, 0)
    hours = [
        (plan.seconds / HOUR if plan.seconds else own if plan.end is None else (plan.end - begins) / HOUR)
        for plan, begins, own in zip(t.planned, start, t.scenario_hours, strict=True)
    ]
    a.findings.equal(_LENGTH, gauge, "scenario", t.scenario_hours, np.array(hours))
    lengths = [_step_hours(t, scenario) for scenario in range(len(t.planned))]
    a.findings.equal(_STEP, gauge, "step", t.hours, np.concatenate(lengths))


def _step_hours(t: Timing, scenario: int) -> Floats:
    steps, step = slice(t.first_step[scenario], t.last_step[scenario] + 1), t.planned[scenario].step
    if step is None:
        return t.hours[steps]
    if isinstance(step, list):
        count = steps.stop - steps.start
        return np.asarray(np.array((step + [0] * count)[:count]) / HOUR)
    left = t.scenario_hours[scenario] - t.offset[steps] / HOUR
    return np.asarray(np.minimum(step / HOUR, left))
