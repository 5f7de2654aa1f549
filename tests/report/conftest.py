import pytest

from hyopt_cli import load_case, solve
from tests.support.cases import CASES


@pytest.fixture(scope="session")
def grid():
    """Two days of a case with links, a converter with two outputs, a market and spill."""
    days = {"time.data": {"start": "2018-01-01", "end": "2018-01-03"}}
    return solve(load_case(CASES / "grid.yaml", overrides=days))


@pytest.fixture(scope="session")
def kaut():
    """The paper's table 3, with runs that are 5% likely."""
    return solve(load_case(CASES / "storage-examples.yaml", variants=["table2-groups", "table3"]))
