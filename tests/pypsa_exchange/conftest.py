import copy

import pandas as pd
import pypsa
import pytest

from hyopt_cli import InputError, load_case
from hyopt_cli.pypsa_exchange.importing import import_pypsa


@pytest.fixture(autouse=True)
def offline():
    """Or PyPSA asks for its latest release whenever a test opens a file with it."""
    with pypsa.option_context("general.allow_network_requests", False):
        yield


@pytest.fixture(scope="session")
def _town():
    network = pypsa.Network(name="Town")
    network.set_snapshots(pd.date_range("2030-06-01", periods=3, freq="2h"))
    network.snapshot_weightings.loc[:, :] = 2.0
    network.add("Carrier", "oil", co2_emissions=0.25)
    network.add("Bus", "NA")
    network.add("Load", "diesel", bus="NA", p_set=[10, 30, 20])
    sun = {"p_nom": 4, "p_nom_extendable": True, "capital_cost": 150, "p_max_pu": [0, 1, 0.5]}
    network.add("Generator", "sun 1.5", bus="NA", carrier="sun", **sun)
    network.add("Generator", "diesel", bus="NA", p_nom=50, marginal_cost=100, carrier="oil", efficiency=0.5)
    return network


@pytest.fixture
def town(_town):
    """A MW of sun costs 150. It saves 300 up to 30 MW, and 100 from there to 40.

    So 30 MW are built for 4500, and diesel makes 2 h x (10 + 0 + 5) MW for 3000.
    """
    return copy.deepcopy(_town)


@pytest.fixture
def imported(tmp_path):
    return lambda network, **options: load_case(
        import_pypsa(network, tmp_path / "case.yaml", force=True, **options).files[0]
    )


@pytest.fixture
def refused(imported):
    def problems_of(network, **options):
        with pytest.raises(InputError) as refusal:
            imported(network, **options)
        return refusal.value.problems

    return problems_of
