"""How the bounds closed in on the answer, and for several refinements side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.figures import scaled_money
from hyopt_cli.report.content import MOST_VIEWS, Block, Caption, Chart, Section, chart, left_out
from hyopt_cli.report.figure import Figure, Trace, axis, colour, figure_of, line
from hyopt_cli.report.system import System

_MOST_POINTS = 400
_FARTHEST = 2  # times the objective
_BOUNDS = ("proven lower bound", "best feasible design")
_SECONDS = "seconds since the start"


@dataclass(frozen=True, eq=False)
class Trail:
    """The rounds of one refinement."""

    rule: str
    currency: str
    across: dict[str, Floats]
    """By the name of the axis."""
    bounds: tuple[Floats, Floats]
    solve_seconds: Floats | None


def convergence(system: System) -> list[Section]:
    if trail := trail_of(system):
        figures = {title: _bounds_figure(x, trail.bounds, title, trail.currency) for title, x in trail.across.items()}
        caption = f"Refining {system.result.sizes['step']:,} steps by the rule {trail.rule}."
        return [Section("Convergence", [Chart(figures, "Against"), Caption(caption)])]
    if "round_lower_bound" not in system.result:
        return []
    figure = _bounds_figure(system["round"], _bounds(system, "round"), "round", system.currency)
    return [Section("Convergence", [chart(figure)])]


def trail_of(system: System) -> Trail | None:
    result = system.result
    if "iteration_lower_bound" not in result:
        return None
    return Trail(
        rule=f"'{result.attrs['rule']}'" + ", a day at a time" * bool(result.attrs.get("one_day")),
        currency=system.currency,
        across={
            "iteration": system["iteration"],
            _SECONDS: system["iteration_seconds"],
            "intervals": system["iteration_intervals"],
        },
        bounds=_bounds(system, "iteration"),
        solve_seconds=system["iteration_solve_seconds"] if "iteration_solve_seconds" in result else None,
    )


def overlaid(trails: Mapping[str, Trail]) -> list[Section]:
    """Urso and Riccardi's figures 1 to 4."""
    if len(trails) < 2:
        return []
    shown = [(label, trail, colour(i)) for i, (label, trail) in enumerate(trails.items()) if i < MOST_VIEWS]
    currencies = ", ".join(dict.fromkeys(trail.currency for trail in trails.values()))
    factor, unit = _scale([trail.bounds for trail in trails.values()], currencies)

    def bounds(title: str, side: int) -> Figure:
        traces = [_marked(trail.across[title], trail.bounds[side] / factor, label, ink) for label, trail, ink in shown]
        return figure_of(traces, title, unit, height=340, showlegend=True)

    def seconds(by_label: Mapping[str, Floats | None]) -> Figure:
        traces = [
            _marked(trail.across["iteration"], own, label, ink)
            for label, trail, ink in shown
            if (own := by_label[label]) is not None
        ]
        return figure_of(traces, "iteration", axis("seconds", rangemode="tozero"), height=300, showlegend=True)

    times = {
        "solving on the intervals": seconds({label: trail.solve_seconds for label, trail in trails.items()}),
        "the whole iteration": seconds({key: np.diff(t.across[_SECONDS], prepend=0) for key, t in trails.items()}),
    }
    rules = "; ".join(trail.rule for _, trail, _ in shown)
    first: list[Block] = [Caption(f"The rules, in this order: {rules}."), *left_out(len(trails), "refinements")]
    whole = "The whole iteration also chooses what to split and seeks a feasible design. The first builds the model."
    return [
        *(
            Section(
                f"Bounds against {name}",
                [Chart({bound: bounds(title, side) for side, bound in enumerate(_BOUNDS)}, "Bound"), *remarks],
            )
            for name, title, remarks in (("iterations", "iteration", first), ("time", _SECONDS, []))
        ),
        Section("Time for each iteration", [Chart(times, "Time of"), Caption(whole)]),
    ]


def _bounds(system: System, prefix: str) -> tuple[Floats, Floats]:
    """Without the barrier method's first designs, which are so vast that they would flatten the rest."""
    last = system.result.attrs["objective"]
    lower, upper = (
        np.where(np.abs(own - last) <= _FARTHEST * (abs(last) or np.inf), own, np.nan)
        for own in (system[f"{prefix}_lower_bound"], system[f"{prefix}_upper_bound"])
    )
    return lower, upper


def _bounds_figure(x: Floats, bounds: tuple[Floats, Floats], title: str, currency: str) -> Figure:
    factor, unit = _scale([bounds], currency)
    traces = [
        _marked(x, own / factor, name, colour(position), shape="hv")
        for position, (own, name) in enumerate(zip(bounds, _BOUNDS, strict=True))
    ]
    return figure_of(traces, title, unit, height=320, hovermode="x unified")


def _scale(bounds: Sequence[tuple[Floats, Floats]], currency: str) -> tuple[float, str]:
    return scaled_money(float(np.nanmax(np.abs(np.hstack(bounds)), initial=0)), currency)


def _marked(x: Floats, y: Floats, name: str, ink: str, **style: str) -> Trace:
    shown = np.unique(np.linspace(0, len(x) - 1, _MOST_POINTS).round().astype(int))
    shown = shown[np.isfinite(y[shown])]
    return line(x[shown], y[shown], name, ink, **style) | {"mode": "lines+markers", "marker": {"size": 5}}
