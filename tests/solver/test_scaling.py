import pytest

from hyopt_cli import load_case, solve
from tests.support.cases import CASES, capacity


def offshore(energy=1.0, mass=1.0, money=1.0):
    """The same system, with each figure multiplied for other units."""

    def terms(capex, fixed, lifetime, unit):
        return {"capex": capex * money / unit, "fixed_cost": fixed * money / unit, "lifetime": lifetime}

    overrides = {
        "time.step": "4h",
        "loads.platform.demand": 20 * energy,
        "generators.wind-park.capacity": terms(2115e3, 49e3, "30y", energy),
        "converters.electrolyser.capacity": terms(1886e3, 75e3, "25y", energy),
        "converters.electrolyser.outputs.hydrogen": 18.7 * mass / energy,
        "converters.electrolyser.marginal_cost": money / energy,
        "converters.fuel-cell.capacity": terms(1469e3, 73e3, "10y", energy),
        "converters.fuel-cell.outputs.power": energy / mass / 60,
        "converters.fuel-cell.marginal_cost": 2 * money / energy,
        "storages.tank.capacity": terms(2000, 22, "30y", mass),
    }
    return solve(load_case(CASES / "offshore.yaml", variants=["mean+min-groups"], overrides=overrides))


@pytest.mark.parametrize(
    ("energy", "mass", "money"), [(1e-6, 1, 1), (1e6, 1e-9, 1), (1e-6, 1e3, 1e-9), (1e3, 1e3, 1e3)]
)
def test_the_answer_does_not_depend_on_the_units(energy, mass, money):
    usual, other = offshore(), offshore(energy, mass, money)
    assert other.objective / money == pytest.approx(usual.objective, rel=1e-7)
    assert other.gap < 1e-7
    assert capacity(other, "tank") / mass == pytest.approx(capacity(usual, "tank"), rel=1e-5)
    assert capacity(other, "wind-park") / energy == pytest.approx(capacity(usual, "wind-park"), rel=1e-5)
