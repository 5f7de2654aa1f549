"""Random small cases that mix every feature. Durations are whole hours, so that the replay can read them."""

from datetime import datetime, timedelta

from hypothesis import strategies as st

from tests.support.cases import START, hourly

SERIES_HOURS = 48
SCOPES = ["oper-scenario", "scen-group", "strat-node", "overall"]
TREES = [[None], [None], [None], [None, 0], [None, 0, 0], [None, 0, 0, 1], [None, 0, 1, 1]]


def drawn(make):
    """A strategy from a function of a random generator. The soak test calls the functions with plain seeds."""
    return lambda *args, **keys: st.randoms(use_true_random=True).map(lambda random: make(random, *args, **keys))


def random_values(r, low, high, divisor=1):
    # Real series stay at an extreme for a while, as in a lull, and that is where programs are degenerate.
    extreme, share = r.choice([low, high]), r.choice([0, 0, 0.5])
    return hourly((extreme if r.random() < share else r.randint(low, high)) / divisor for _ in range(SERIES_HOURS))


def random_scenario(r, longest):
    steps = r.choices([1, 1, 2, 3], k=r.randint(1, longest))
    start = datetime.fromisoformat(START) + timedelta(hours=r.randint(0, SERIES_HOURS - sum(steps)))
    return {"start": str(start), "duration": f"{sum(steps)}h", "step": [f"{step}h" for step in steps]}


def random_operation(r, longest=4):
    """A node's duration, and its fan or groups."""
    grouped = r.random() < 0.5
    fans = [
        {f"s{i}": random_scenario(r, longest) for i in range(r.randint(1, 3))}
        for _ in range(r.randint(1, 3 if grouped else 1))
    ]
    members = [scenario for fan in fans for scenario in fan.values()]
    if r.random() < 0.5:
        shares = [r.randint(1, 9) for _ in members]
        for scenario, share in zip(members, shares, strict=True):
            scenario["weight"] = share / sum(shares)
    cycle = r.choice([24, 60, 168, 8760])
    if not grouped:
        return {"duration": f"{cycle}h", "scenarios": fans[0]}
    return {
        "duration": f"{int(cycle * r.choice([1, 1.5, 2, 3.5]))}h",
        "cycle": f"{cycle}h",
        "repeat_probability": r.choice([0.01, 0.05, 0.3, 1]),
        "groups": {f"g{i}": fan for i, fan in enumerate(fans)},
    }


def random_tree(r, longest=4):
    parents = r.choice(TREES)
    shares = [r.randint(1, 4) for _ in parents]
    nodes = {}
    for index, parent in enumerate(parents):
        nodes[f"n{index}"] = random_operation(r, longest)
        if parent is not None:
            siblings = sum(share for share, other in zip(shares, parents, strict=True) if other == parent)
            nodes[f"n{index}"] |= {"parent": f"n{parent}", "probability": shares[index] / siblings}
    return nodes


def random_storage(r, bus, capacity):
    return {
        "bus": bus,
        "capacity": capacity,
        "scope": r.choice(SCOPES),
        "cyclic": r.choice([True, True, False]),
        "initial_fill": r.choice([None, None, 0.5]),
        "min_fill": r.choice([0, 0.1]),
        "max_fill": r.choice([1, 0.9]),
        "min_level": r.choice([0, 0, 1]),
        "charge_efficiency": r.choice([1, 0.9]),
        "discharge_efficiency": r.choice([1, 0.8]),
        "self_discharge": r.choice([0, 0, 0.01]),
        "marginal_cost": r.choice([0, 0.5]),
    }


def random_system(r, longest=4, may_fail=False):
    """Feasible and bounded, unless `may_fail`: then supply can be too small."""
    nodes = random_tree(r, longest)

    def by_node(*options):
        return {"by_node": {name: r.choice(options) for name in nodes if name == "n0" or r.random() < 0.5}}

    def investment(scale, **keys):
        lifetime = r.choice(["8760h", "17520h", "87600h"])
        return {"capex": by_node(scale, 3 * scale), "lifetime": lifetime, "fixed_cost": scale / 20, **keys}

    wind_limits = [{}, {"existing": 2}, {"min": 1, "max": 9}, {"unit_size": 4}]
    return {
        "format": 1,
        "economics": {
            "discount_rate": r.choice([0, 0.08]),
            "carbon_price": by_node(0, 20),
            "emission_cap": r.choice([None, 0, 2000]),
        },
        "series": {
            "wind": random_values(r, 0, 10, 10),
            "demand": random_values(r, -1, 9),
            "price": random_values(r, -10, 90),
        },
        "buses": {"el": {}, "far": {}, "h2": {"unit": "kg"}, "heat": {"spill": True}},
        "loads": {
            "town": {"bus": "el", "demand": "demand", "shortage_cost": r.choice([None, 300])},
            "works": {"bus": "h2", "demand": by_node(0, 15)},
        },
        "generators": {
            "wind": {
                "bus": "far",
                "availability": "wind",
                "capacity": investment(1e5, **r.choice(wind_limits)),
            },
            "gas": {
                "bus": "el",
                "capacity": 4,
                "marginal_cost": 60,
                "emissions": 0.5,
                "ramp": r.choice([None, 0.2]),
            },
        },
        "converters": {
            "electrolyser": {"input": "el", "outputs": {"h2": 20, "heat": 0.2}, "capacity": investment(3e4)},
            "cell": {
                "input": "h2",
                "outputs": {"el": 0.025},
                "rated_on": "el",
                "capacity": 3,
                "marginal_cost": 2,
            },
        },
        "storages": {
            "tank": random_storage(r, "h2", investment(20)),
            "battery": random_storage(r, "el", investment(4e3)) | {"power": r.choice([None, investment(5e3)])},
        },
        "links": {
            "line": {
                "from": "far",
                "to": "el",
                "efficiency": 0.95,
                "one_way": r.random() < 0.5,
                "capacity": 7,
            },
        },
        "markets": {
            "spot": {"bus": "el", "sell_price": "price", "max_sell": 3},
            "backup": {
                "bus": "el",
                "buy_price": 400,
                "max_buy": r.choice([0, 2, None]) if may_fail else None,
            },
            "heating": {"bus": "heat", "sell_price": 5, "max_sell": 0.1},
        },
        "contracts": {
            "steel": {
                "bus": "el",
                "price": 70,
                "penalty": 150,
                "max_rate": 2,
                "commit": r.choice(["hourly", "flat"]),
            }
        },
        "risk": {"alpha": 0.6, "beta": r.choice([0, 0, 0.5])},
        "time": {"nodes": nodes},
    }


values, operations, systems = map(drawn, (random_values, random_operation, random_system))
