"""Studies that take several solves of one case. Their other arguments are those of `solve`."""

from collections.abc import Sequence

import xarray as xr

from hyopt_cli.api.calling import Duration, SolverOptions, checked_seed, naming_arguments, running, seconds_of
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.solver.settings import Method, Settings
from hyopt_cli.studies.alternatives import study as near_optimum
from hyopt_cli.studies.front.pareto import pareto_front
from hyopt_cli.studies.refinement import refine as refining
from hyopt_cli.studies.value.study import value_of


@naming_arguments()
def refine(
    case: Case,
    *,
    rule: refining.Rule = "prices",
    start: Duration = "12h",
    max_iterations: int = 50,
    one_day: bool = False,
    seed: int = 0,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    solver_options: SolverOptions = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> xr.Dataset:
    """Solve on steps of length `start`, and split those that matter, as `hyopt refine` does.

    The result is that of `solve`, with the bounds of each round along `iteration`.
    """
    settings = Settings("auto", gap, time_limit, jobs, solver_options or {}, scheduler)
    refinement = refining.Refinement(rule, seconds_of("start", start), max_iterations, checked_seed(seed), one_day)
    with running(case, time_limit, quiet) as control:
        return refining.refine(case, refinement, settings, control).result


@naming_arguments()
def value(
    case: Case,
    *,
    method: Method = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    solver_options: SolverOptions = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> xr.Dataset:
    """Value the stochastic solution and perfect information, as `hyopt value` does.

    They are the attributes `vss` and `evpi`. The designs for the scenarios and for their mean lie along `design`.
    """
    settings = Settings(method, gap, time_limit, jobs, solver_options or {}, scheduler)
    with running(case, time_limit, quiet) as control:
        return value_of(case, settings, control).result


@naming_arguments()
def pareto(
    case: Case,
    against: str,
    *,
    points: int = 7,
    method: Method = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    solver_options: SolverOptions = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> xr.Dataset:
    """Trace the trade-off between cost and another measure, as `hyopt pareto` does.

    `against` is "emissions", "shortage", "penalty", "cvar" or the name of a limit.
    The result has `objective`, `measure` and `capacity` along `point`, the cheapest first.
    """
    settings = Settings(method, gap, time_limit, jobs, solver_options or {}, scheduler)
    with running(case, time_limit, quiet) as control:
        return pareto_front(case, against, points, settings, control)


@naming_arguments()
def alternatives(
    case: Case,
    *,
    within: float = 0.02,
    components: str | Sequence[str] = (),
    method: Method = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    solver_options: SolverOptions = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> xr.Dataset:
    """Find the least and the most of each capacity near the optimum, as `hyopt alternatives` does.

    `within` is the share that may be spent above the optimum. `components` are names or patterns such as "wind-*",
    and by default all. The result has `range` by component, node and `end`, and the designs along `design`.
    """
    settings = Settings(method, gap, time_limit, jobs, solver_options or {}, scheduler)
    names = [components] if isinstance(components, str) else list(components)
    with running(case, time_limit, quiet) as control:
        return near_optimum.alternatives(case, within, names, settings, control)
