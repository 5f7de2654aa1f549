"""Selected or generated scenarios beside the history that they stand for."""

from itertools import combinations, islice, product

import numpy as np
import xarray as xr

from hyopt_cli.clock import HOUR, format_duration
from hyopt_cli.figures import figure, percent
from hyopt_cli.report.content import MOST_VIEWS, Block, Caption, Chart, Section, Table, left_out
from hyopt_cli.report.figure import INK, Figure, Template, axis, colour, figure_of, line, points
from hyopt_cli.report.sections.durations import exceeded_axis

_MOST_SCENARIOS, _MOST_SAMPLES = 100, 3000
_QUARTER_WIDTH = 0.92


def selection(result: xr.Dataset) -> list[Section]:
    curves: dict[str, Figure] = {}
    errors, many_nodes = {}, result.sizes["node"] > 1
    for node in result["node"].data:
        for name, (history, own) in zip(
            result["series"].data, result["duration_curve"].sel(node=node).data, strict=True
        ):
            if np.isfinite(history).all() and len(curves) < MOST_VIEWS:
                label, shares = name + f" in {node}" * many_nodes, result["exceeded"].data
                traces = [line(shares, history, "all the data", INK), line(shares, own, "the scenarios", colour(1))]
                curves[label] = figure_of(traces, exceeded_axis(), name, hovermode="x unified")
                errors[label] = np.abs(history - own).mean() / (np.abs(history).mean() or 1)
    count, worst = result.sizes["scenario"], max(errors, key=errors.__getitem__)
    words = (
        f"{count:,} scenarios by '{result.attrs['method']}'. The duration curve that fits worst is that of {worst}: "
        f"on average, it is off by {percent(errors[worst])} of the mean."
    )
    columns = (result[name].data[:_MOST_SCENARIOS] for name in ("scenario", "scenario_duration", "scenario_weight"))
    rows = [
        [label if many_nodes else label.partition(".")[2], format_duration(round(hours * HOUR)), figure(weight, 3)]
        for label, hours, weight in zip(*columns, strict=True)
    ]
    listed: list[Block] = [
        Table(["Scenario", "Length", "Weight"], rows),
        *left_out(count, "scenarios", _MOST_SCENARIOS),
    ]
    first = Section("Duration curves", [words, Chart(curves, "Series")])
    return [first, *_quarters(result), *_ranks(result), Section("Scenarios", listed)]


def _quarters(result: xr.Dataset) -> list[Section]:
    if "quarter_duration_curve" not in result:
        return []
    # The four stand side by side on one axis, each with a gap after it.
    across = (np.arange(4)[:, np.newaxis] + np.append(_QUARTER_WIDTH * result["exceeded"].data, 1)).ravel()
    names = [f"quarter {number}" for number in range(1, 5)]
    quarters = axis("hours, sorted within each quarter", tickvals=np.arange(4) + _QUARTER_WIDTH / 2, ticktext=names)
    figures: dict[str, Figure] = {}
    for node, name in product(result["node"].data, result["series"].data):
        curves = result["quarter_duration_curve"].sel(node=node, series=name).pad(exceeded=(0, 1))
        if curves.notnull().any() and len(figures) < MOST_VIEWS:
            hours, slices = (curves.sel(source=source).data.ravel() for source in ("history", "scenarios"))
            traces = [line(across, hours, "all the hours", INK), line(across, slices, "the twelve slices", colour(1))]
            drawn = figure_of(
                [trace | {"hovertemplate": Template("%{y}")} for trace in traces], quarters | {"showgrid": False}, name
            )
            figures[name + f" in {node}" * (result.sizes["node"] > 1)] = drawn
    caption = "Ten of a quarter's slices happened in a row. The other two are its highest and its lowest hour."
    return [Section("Each quarter against its slices", [Chart(figures, "Series"), Caption(caption)])]


def _ranks(result: xr.Dataset) -> list[Section]:
    if "rank" not in result:
        return []
    scenarios = result[["scenario_node", "scenario_group"]].sel(scenario=result["sample_scenario"].data)
    owners = scenarios["scenario_node"].data.astype(object) + " " + scenarios["scenario_group"].data.astype(object)
    figures: dict[str, Figure] = {}
    for owner in dict.fromkeys(owners):
        own = result[["rank"]].isel(sample=owners == owner).dropna("series")
        names = own["series"].data.tolist()
        for pair in islice(list(combinations(names, 2)) or [names], max(MOST_VIEWS // 2 - len(figures), 0)):
            figures[f"{owner.strip()}: {' and '.join(pair)}"] = _clusters(own, list(pair))
    caption = (
        "Each point is a generated period, placed by how typical each of its series is: near 1 is typical, and near 0 "
        "unusual. Colours are the clusters, and the large points are the scenarios that stand for them."
    )
    return [Section("Rank-space clusters", [Chart(figures, "Ranks of"), Caption(caption)])]


def _clusters(own: xr.Dataset, names: list[str]) -> Figure:
    labels, chosen = own["sample_scenario"].data, own["sample_is_chosen"].data.astype(bool)
    cluster = np.cumsum(chosen)  # each cluster's samples follow the one that is chosen
    ranks = own["rank"].sel(series=names).data.round(4)
    x, y = ranks[0], ranks[1] if len(names) > 1 else cluster
    inks, shown = np.array(list(map(colour, cluster))), slice(None, None, -(-len(cluster) // _MOST_SAMPLES))
    traces = [
        points(x[shown], y[shown], "samples", inks[shown], size=5, opacity=0.6) | {"hoverinfo": "skip"},
        points(x[chosen], y[chosen], "scenarios", inks[chosen], size=14, line={"color": INK, "width": 2})
        | {"text": labels[chosen], "hovertemplate": Template("%{text}<extra></extra>")},
    ]
    titles = [*(f"rank of {name}" for name in names), "cluster"]
    return figure_of(traces, titles[0], titles[1], height=520, showlegend=False)
