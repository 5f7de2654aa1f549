import os
import signal

import numpy as np
import pytest
from scipy import sparse

from hyopt_cli import InputError, LimitError, load_case, solve
from hyopt_cli.model.program import LinearProgram
from hyopt_cli.sizing import solve_case
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import Settings
from tests.support.cases import CASES, plant, site


@pytest.fixture(scope="module")
def weeks():
    return load_case(CASES / "offshore.yaml", variants=["mean-groups"])


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"solver_options": {"simplex_iteration_limit": 5}}])
def test_a_limit_before_any_design_gives_no_result(weeks, limit):
    with pytest.raises(LimitError, match="no result"):
        solve(weeks, method="direct", **limit)


def test_ctrl_c_stops_the_solver_and_restores_the_handler(weeks):
    def press_ctrl_c(progress):
        if progress.activity.startswith("Simplex") and not control.interrupted:
            os.kill(os.getpid(), signal.SIGINT)

    before, control = signal.getsignal(signal.SIGINT), Control(listener=press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        solve_case(weeks, Settings(method="direct"), control)
    assert signal.getsignal(signal.SIGINT) is before


def test_solver_options_reach_highs(weeks, tmp_path):
    log = tmp_path / "highs.log"
    result = solve(weeks, method="direct", solver_options={"solver": "ipm", "log_file": str(log)})
    assert "IPX" in log.read_text() or "HiPO" in log.read_text()
    assert result.objective == pytest.approx(solve(weeks, method="direct").objective, rel=1e-7)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"solver_options": {"presolv": "off"}}, "Did you mean 'presolve'"),
        ({"solver_options": {"solver": "gurobi"}}, "does not accept 'gurobi'"),
        ({"solver_options": {"threads": "many"}}, "does not accept 'many'"),
        ({"solver_options": {"objective_bound": "low"}}, "does not accept 'low'"),
        ({"solver_options": {"time_limit": 5}}, "--time-limit"),
        ({"gap": 5}, "Write 1% as 0.01"),
        ({"time_limit": -1}, "number of seconds"),
        ({"jobs": 0}, "at least 1"),
        ({"method": "direkt"}, "Did you mean 'direct'"),
    ],
)
def test_options_are_checked(solved, options, words):
    with pytest.raises(InputError, match=words):
        solved(site(generators={"gas": plant()}), **options)


@pytest.mark.parametrize(("dual", "bound"), [(3, 10), (2, 8), (1, 4), (3.5, -np.inf), (-1, -np.inf), (np.nan, -np.inf)])
def test_a_bound_is_claimed_only_where_the_duals_prove_it(dual, bound):
    # Minimise 2x + 3y with x + y >= 4 and x <= 2.
    limits = map(np.array, ([4.0], [np.inf], [2.0, 3], [0.0, 0], [2, np.inf], [False, False]))
    assert dual_bound(LinearProgram(sparse.csr_array([[1.0, 1]]), *limits), np.array([dual])) == bound
