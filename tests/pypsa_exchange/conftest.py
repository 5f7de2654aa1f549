import pytest


@pytest.fixture(autouse=True)
def offline():
    """Or PyPSA asks for its latest release whenever a test opens a file with it."""
    import pypsa

    with pypsa.option_context("general.allow_network_requests", False):
        yield
