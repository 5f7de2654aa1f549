"""PyPSA as a peer, on a small grid that both can express."""

import numpy as np
import pandas as pd
import pytest

from tests.support.cases import hourly

pytestmark = pytest.mark.filterwarnings("ignore")
STEPS, STEP_HOURS = 48, 2
YEARLY = 8760 / (STEPS * STEP_HOURS)


def test_cost_capacities_and_prices_agree_with_pypsa(solved):
    import pypsa

    random = np.random.default_rng(7)
    wind, demand = random.beta(0.8, 1, STEPS).round(3), random.uniform(5, 15, STEPS).round(2)
    price = random.uniform(40, 400, STEPS).round(1)
    battery = {"charge_efficiency": 0.9, "discharge_efficiency": 0.95, "self_discharge": 0.002}
    series = {"wind": wind, "demand": demand, "price": price}
    ours = solved(
        {
            "format": 1,
            "economics": {"emission_cap": 1500},
            "series": {name: hourly(values.tolist(), "2h") for name, values in series.items()},
            "buses": {"sea": {}, "town": {}, "h2": {}, "heat": {}},
            "loads": {"town": {"bus": "town", "demand": "demand"}, "works": {"bus": "h2", "demand": 1}},
            "generators": {
                "wind": {"bus": "sea", "availability": "wind", "capacity": {"fixed_cost": 150e3}},
                "gas": {"bus": "town", "capacity": 5, "marginal_cost": 30, "emissions": 0.5, "ramp": 0.1},
            },
            "converters": {
                "electrolyser": {
                    "input": "sea",
                    "outputs": {"h2": 0.6, "heat": 0.2},
                    "capacity": {"fixed_cost": 60e3},
                },
            },
            "storages": {
                "tank": {"bus": "h2", "capacity": {"fixed_cost": 900}},
                "battery": {"bus": "town", "capacity": 20, "power": 5, "marginal_cost": 1, **battery},
            },
            "links": {
                "cable": {
                    "from": "sea",
                    "to": "town",
                    "one_way": True,
                    "efficiency": 0.9,
                    "capacity": {"fixed_cost": 2e4},
                },
            },
            "markets": {
                "spot": {"bus": "town", "buy_price": "price"},
                "heating": {"bus": "heat", "sell_price": 5},
            },
            "time": {"step": "2h"},
        }
    )

    peer = pypsa.Network()
    peer.set_snapshots(pd.RangeIndex(STEPS))
    yearly = STEP_HOURS * YEARLY
    peer.snapshot_weightings = peer.snapshot_weightings.assign(objective=yearly, generators=yearly, stores=STEP_HOURS)
    peer.add("Carrier", "gas", co2_emissions=0.5)
    peer.add("GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=1500)
    peer.add("Bus", ["sea", "town", "h2", "heat"])
    peer.add("Load", "town", bus="town", p_set=demand)
    peer.add("Load", "works", bus="h2", p_set=1)
    peer.add("Generator", "wind", bus="sea", p_max_pu=wind, p_nom_extendable=True, capital_cost=150e3)
    ramps = {"ramp_limit_up": 0.1 * STEP_HOURS, "ramp_limit_down": 0.1 * STEP_HOURS}
    peer.add("Generator", "gas", bus="town", carrier="gas", p_nom=5, marginal_cost=30, **ramps)
    peer.add("Generator", "spot", bus="town", p_nom=1e3, marginal_cost=price)
    peer.add("Generator", "heating", bus="heat", p_nom=1e3, p_min_pu=-1, p_max_pu=0, marginal_cost=5)
    outputs = {"bus1": "h2", "efficiency": 0.6, "bus2": "heat", "efficiency2": 0.2}
    peer.add("Link", "electrolyser", bus0="sea", p_nom_extendable=True, capital_cost=60e3, **outputs)
    peer.add("Link", "cable", bus0="sea", bus1="town", efficiency=0.9, p_nom_extendable=True, capital_cost=2e4)
    peer.add("Store", "tank", bus="h2", e_nom_extendable=True, e_cyclic=True, capital_cost=900)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.95, "standing_loss": 0.002}
    peer.add(
        "StorageUnit",
        "battery",
        bus="town",
        p_nom=5,
        max_hours=4,
        marginal_cost=1,
        cyclic_state_of_charge=True,
        **losses,
    )
    assert peer.optimize(log_to_console=False) == ("ok", "optimal")

    assert ours.objective == pytest.approx(peer.objective, rel=1e-7)
    theirs = {"wind": peer.generators.p_nom_opt["wind"], **peer.links.p_nom_opt, **peer.stores.e_nom_opt}
    assert ours["capacity"].sel(component=list(theirs)).values[:, 0] == pytest.approx(list(theirs.values()), rel=1e-5)
    # Single prices can be degenerate. What a flat load would pay is not.
    assert ours["price"].sel(bus="h2").mean().item() == pytest.approx(
        peer.buses_t.marginal_price["h2"].mean(), rel=1e-5
    )
