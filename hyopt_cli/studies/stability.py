"""How much the answer depends on the draw of scenarios: the battery-sizing paper's section 3.2.2."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyopt_cli.case.time import Selection
from hyopt_cli.errors import InfeasibleError, InputError, LimitError, NumericalError, UnboundedError, WorkerLostError
from hyopt_cli.inputs.case import Case
from hyopt_cli.inputs.operated import all_of, chosen_by, histories, with_stretches
from hyopt_cli.results.stability import stability_dataset
from hyopt_cli.results.summary import by_node
from hyopt_cli.scenarios.history import History
from hyopt_cli.scenarios.selection import select
from hyopt_cli.scenarios.stretch import Stretch
from hyopt_cli.sizing import solve_case
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import Settings
from hyopt_cli.studies.design import design_of
from hyopt_cli.studies.evaluation import Check, evaluate
from hyopt_cli.workers.batch import open_workers, run_each

MOST_RUNS = 10_000


@dataclass(frozen=True, eq=False)
class _Job:
    case: Case
    selection: Selection
    settings: Settings


def stability_of(
    case: Case, selections: Sequence[Selection], trees: int, tolerance: float, settings: Settings, control: Control
) -> Check:
    """Tree n of each selection has its seed plus n."""
    if not 2 <= trees <= MOST_RUNS // len(selections):
        raise InputError(
            f"A spread takes at least 2 trees, and a study may have {MOST_RUNS:,} runs; not {trees} trees."
        )
    by_history = histories(case, selections[0].named_series)
    for selection in selections:  # so that a wrong count is found before any solve
        chosen_by(lambda history: select(history, selection), by_history)  # noqa: B023
    alone = settings.for_one_worker()
    jobs = [
        _Job(case, each.model_copy(update={"seed": each.seed + n}), alone) for each in selections for n in range(trees)
    ]
    runs = _run_all(jobs, settings, control)
    studies = [_figures(each, runs[index * trees :][:trees]) for index, each in enumerate(selections)]
    smallest: dict[str, int | None] = dict.fromkeys(each.method for each in selections)
    for study in sorted(studies, key=lambda study: -(study["count"] or 0)):
        if study["failed"] == 0 and study["range"] <= tolerance * abs(study["mean"]):
            smallest[study["method"]] = study["count"] or study["runs"][0]["scenarios"]
    status = next(
        (run["status"] for run in runs if run["status"] in ("time-limit", "solver-limit", "no-solution")), "optimal"
    )
    terms = {"name": case.name, "status": status, "currency": case.spec.economics.currency, "tolerance": tolerance}
    summary = terms | {"studies": studies, "smallest_count": smallest}
    return Check(stability_dataset(case, summary), summary)


def _run_all(jobs: list[_Job], settings: Settings, control: Control) -> list[dict[str, Any]]:
    runs: dict[int, dict[str, Any]] = {}
    control.count(0, len(jobs), "runs")
    with open_workers(settings.scheduler, settings.workers, control.note) as workers:
        for index, run in run_each(workers, _run, enumerate(jobs)):
            if isinstance(run, WorkerLostError):
                run = {"seed": jobs[index].selection.seed, "scenarios": None, "status": run.status, "error": str(run)}
            runs[index] = run
            control.count(len(runs), len(jobs), "runs")
    return [runs[index] for index in range(len(jobs))]


def _run(job: _Job) -> dict[str, Any]:
    case, by_history, control = (
        job.case,
        histories(job.case, job.selection.named_series),
        Control(job.settings.time_limit),
    )
    chosen = with_stretches(case, chosen_by(lambda history: select(history, job.selection), by_history))
    run = {"seed": job.selection.seed, "scenarios": len(chosen.horizon.scenarios.names) // len(by_history)}
    try:
        result = solve_case(chosen, job.settings, control)
        whole = with_stretches(case, chosen_by(lambda history: _whole(case, history, job.selection.period), by_history))
        check = evaluate(whole, design_of(result, case), job.settings, control).summary
    except (InfeasibleError, UnboundedError, LimitError, NumericalError) as error:
        return run | {"status": error.status, "error": str(error)}
    solved = {
        "status": result.attrs["status"],
        "objective": result.attrs["objective"],
        "capacity": by_node(result["capacity"]),
    }
    return (
        run
        | solved
        | {"history_cost": check["objective"], "history_feasible": check["feasible"], "unserved": check["unserved"]}
    )


def _whole(case: Case, history: History, period: int) -> list[Stretch]:
    """One stretch; or every period by itself, where all storages are meant to close in each."""
    if any(storage.scope != "oper-scenario" for storage in case.spec.storages.values()):
        return all_of(history)
    starts = range(history.start, history.end - period + 1, period)
    return [Stretch(f"p{number}", None, start, period, 1 / len(starts)) for number, start in enumerate(starts)]


def _figures(selection: Selection, runs: list[dict[str, Any]]) -> dict[str, Any]:
    solved = [run for run in runs if "objective" in run]
    figures = {"method": selection.method, "count": selection.count, "failed": len(runs) - len(solved), "runs": runs}
    if len(solved) < 2:
        return figures
    capacity = {
        node: {name: _spread([run["capacity"][node][name] for run in solved]) for name in sizes}
        for node, sizes in solved[0]["capacity"].items()
    }
    on_history = _spread([run["history_cost"] for run in solved]) | {
        "holding": sum(run["history_feasible"] for run in solved)
    }
    return figures | _spread([run["objective"] for run in solved]) | {"capacity": capacity, "history_cost": on_history}


def _spread(values: list[float]) -> dict[str, float]:
    lower, upper = np.quantile(values, [0.25, 0.75])
    figures = {"mean": np.mean(values), "range": np.ptp(values), "iqr": upper - lower, "std": np.std(values, ddof=1)}
    return {key: float(value) for key, value in figures.items()}
