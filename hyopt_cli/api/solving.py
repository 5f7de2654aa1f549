"""`solve`"""

import xarray as xr

from hyopt_cli.api.calling import SolverOptions, running
from hyopt_cli.inputs.loaded import Case
from hyopt_cli.sizing import solve_case
from hyopt_cli.solver.settings import Method, Settings


def solve(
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
    """Find the cheapest design and its dispatch. The arguments are the options of `hyopt solve`.

    The result's `status` attribute is "optimal" when the gap was reached. At a limit it holds the best
    design so far; if there is none, `LimitError` is raised. A case without an optimum raises
    `InfeasibleError` or `UnboundedError`, which say why. If no design passes the check, `NumericalError` is.
    """
    settings = Settings(method, gap, time_limit, jobs, solver_options or {}, scheduler)
    with running(case, time_limit, quiet) as control:
        return solve_case(case, settings, control)
