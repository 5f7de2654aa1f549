"""A case with selected or generated scenarios."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import xarray as xr

from hyopt_cli.api.calling import Duration, SolverOptions, checked_seed, naming_arguments, running, seconds_of
from hyopt_cli.case.document import Origin
from hyopt_cli.case.objects import as_tree
from hyopt_cli.case.validation import validate_selection
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.inputs.loading import prepare_case
from hyopt_cli.scenarios.generation.generator import Model
from hyopt_cli.scenarios.writing import check_new_case, document_with
from hyopt_cli.solver.settings import Settings
from hyopt_cli.studies.sampling.choosing import Choice, first_method, generate_for, select_for


@naming_arguments()
def select_scenarios(
    case: Case,
    method: str,
    *,
    count: int | None = None,
    period: Duration = "7d",
    grouped: bool = True,
    seasons: Sequence[int] | None = None,
    series: str | Sequence[str] | Mapping[str, float] | None = None,
    extremes: Mapping[str, Literal["min", "max"]] | None = None,
    samples: int | None = None,
    correlation: float | None = None,
    form: Literal["sorted", "chronological"] = "sorted",
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    solver_options: SolverOptions = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> tuple[Case, xr.Dataset]:
    """Choose scenarios from the case's data, as `hyopt select-scenarios` does.

    Returns the case with these scenarios, and a dataset that sets them beside the data. `series` names those to choose
    by, or maps them to weights. With `output`, the case is also written there, over an existing one only with `force`.
    Only the method "stress" solves, with the arguments of `solve`.
    """
    settings = Settings("auto", gap, time_limit, jobs, solver_options or {}, scheduler)
    keys = {
        "method": first_method(method),
        "count": count,
        "period": period,
        "grouped": grouped,
        "seasons": seasons,
        "series": None if series is None else [series] if isinstance(series, str) else list(series),
        "weights": series if isinstance(series, Mapping) else None,
        "extremes": extremes,
        "samples": samples,
        "correlation": correlation,
        "form": form,
        "seed": seed,
    }
    with running(case, time_limit, quiet) as control:
        selection = validate_selection(case.document, as_tree(keys, Origin("select_scenarios"))[0])
        path = _checked(output, case, force)
        return _finished(select_for(case, method, selection, settings, control), case, path)


@naming_arguments()
def generate_scenarios(
    case: Case,
    count: int,
    *,
    period: Duration = "1y",
    model: Model = "kde",
    mirror: bool = False,
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    quiet: bool = False,
) -> tuple[Case, xr.Dataset]:
    """Draw `count` synthetic scenarios for each node, as `hyopt generate-scenarios` does.

    What it returns, `output` and `force` are as for `select_scenarios`.
    """
    with running(case, None, quiet) as control:
        path = _checked(output, case, force)
        control.report("Fitting and sampling")
        return _finished(
            generate_for(case, model, count, seconds_of("period", period), checked_seed(seed), mirror=mirror),
            case,
            path,
        )


def _checked(output: str | os.PathLike[str] | None, case: Case, force: bool) -> Path | None:
    if output is None:
        return None
    check_new_case(Path(output), case.files, force=force)
    return Path(output)


def _finished(choice: Choice, case: Case, path: Path | None) -> tuple[Case, xr.Dataset]:
    if path:
        choice.write(case, path)
    comparison = choice.as_result(case).assign_attrs(summary=json.dumps(choice.summary))
    return prepare_case(document_with(case.document, choice.stretches)), comparison
