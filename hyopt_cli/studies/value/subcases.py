"""Cases made from another's scenarios: one of them alone, or their mean."""

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.horizon.structure import Horizon
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.inputs.other_scenarios import with_stretches
from hyopt_cli.scenarios.stretch import Stretch
from hyopt_cli.series.timeseries import TimeSeries


def one_scenario(case: Case, scenario: int) -> Case:
    """For a case of one node: the same, if this scenario were certain."""
    scenarios, lengths = case.horizon.scenarios, tuple(_lengths(case.horizon, scenario).tolist())
    alone = Stretch(scenarios.names[scenario], None, int(scenarios.start[scenario]), sum(lengths), 1.0, lengths)
    return with_stretches(case, {case.horizon.nodes.names[0]: [alone]})


def mean_scenarios(case: Case) -> Case:
    """Each fan or group replaced by its weighted mean, step by step, on the steps of its longest scenario."""
    horizon, scenarios = case.horizon, case.horizon.scenarios
    stretches: dict[str, list[Stretch]] = {name: [] for name in horizon.nodes.names}
    for group, (name, node) in enumerate(zip(horizon.groups.names, horizon.groups.node, strict=True)):
        members = np.flatnonzero(scenarios.group == group)
        longest, weights = members[scenarios.seconds[members].argmax()], scenarios.weight[members]
        lengths, means = _lengths(horizon, longest), {}
        for series, profile in case.profiles.items():
            laid = [_laid_on(lengths, _lengths(horizon, s), profile[horizon.steps.scenario == s]) for s in members]
            means[series] = TimeSeries(np.append(0, np.cumsum(lengths)), np.average(laid, axis=0, weights=weights))
        span = int(scenarios.start[longest]), int(lengths.sum())
        mean = Stretch(
            "mean", None if horizon.groups.is_fan[group] else name, *span, weights.sum(), tuple(lengths.tolist()), means
        )
        stretches[horizon.nodes.names[node]].append(mean)
    return with_stretches(case, stretches)


def _laid_on(lengths: Ints, own_lengths: Ints, values: Floats) -> Floats:
    """A shorter scenario is repeated to about the length, and stretched the rest of the way. That keeps its mean."""
    times = round(lengths.sum() / own_lengths.sum())
    edges = np.append(0, np.cumsum(np.tile(own_lengths, times)))
    edges = (edges * (lengths.sum() / edges[-1])).round().astype(np.int64)
    return TimeSeries(edges, np.tile(values, times)).means(np.cumsum(lengths) - lengths, lengths)


def _lengths(horizon: Horizon, scenario: int | np.integer) -> Ints:
    return horizon.steps.seconds[np.flatnonzero(horizon.steps.scenario == scenario)]
