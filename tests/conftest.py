import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from hyopt_cli import InputError, load_case, solve
from hyopt_cli.commands import app
from tests.support.cases import write_case

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def load(tmp_path):
    """Loads a case given as a dict or as YAML text."""

    def load_written(case, **options):
        return load_case(write_case(tmp_path, case), **options)

    return load_written


@pytest.fixture
def solved(load):
    return lambda case, **options: solve(load(case), **options)


@pytest.fixture
def problems(load):
    """The problems for which a case is refused."""

    def problems_of(case, **options):
        with pytest.raises(InputError) as refusal:
            load(case, **options)
        return refusal.value.problems

    return problems_of


@pytest.fixture
def hyopt(tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments])
