"""Random small cases that mix every feature. Durations are whole hours, so that the replay can read them."""

from datetime import datetime, timedelta

from hypothesis import strategies as st

from tests.support.cases import START, hourly

SERIES_HOURS = 48
SCOPES = ["oper-scenario", "scen-group", "strat-node", "overall"]
TREES = [[None], [None, 0], [None, 0, 0], [None, 0, 0, 1], [None, 0, 1, 1]]

one_of = st.sampled_from


def values(low, high, divisor=1):
    whole = st.lists(st.integers(low, high), min_size=SERIES_HOURS, max_size=SERIES_HOURS)
    return whole.map(lambda numbers: hourly(number / divisor for number in numbers))


@st.composite
def scenarios(draw, longest):
    steps = draw(st.lists(one_of([1, 1, 2, 3]), min_size=1, max_size=longest))
    start = datetime.fromisoformat(START) + timedelta(hours=draw(st.integers(0, SERIES_HOURS - sum(steps))))
    return {"start": str(start), "duration": f"{sum(steps)}h", "step": [f"{step}h" for step in steps]}


@st.composite
def operations(draw, longest=4):
    """A node's duration, and its fan or groups."""
    fan = st.lists(scenarios(longest), min_size=1, max_size=3).map(lambda s: {f"s{i}": x for i, x in enumerate(s)})
    grouped = draw(st.booleans())
    fans = draw(st.lists(fan, min_size=1, max_size=3 if grouped else 1))
    members = [scenario for fan in fans for scenario in fan.values()]
    if draw(st.booleans()):
        shares = [draw(st.integers(1, 9)) for _ in members]
        for scenario, share in zip(members, shares, strict=True):
            scenario["weight"] = share / sum(shares)
    cycle = draw(one_of([24, 60, 168, 8760]))
    if not grouped:
        return {"duration": f"{cycle}h", "scenarios": fans[0]}
    return {
        "duration": f"{int(cycle * draw(one_of([1, 1.5, 2, 3.5])))}h",
        "cycle": f"{cycle}h",
        "repeat_probability": draw(one_of([0.01, 0.05, 0.3, 1])),
        "groups": {f"g{i}": fan for i, fan in enumerate(fans)},
    }


@st.composite
def trees(draw, longest=4):
    parents = draw(one_of(TREES))
    shares = [draw(st.integers(1, 4)) for _ in parents]
    nodes = {}
    for index, parent in enumerate(parents):
        nodes[f"n{index}"] = draw(operations(longest))
        if parent is not None:
            siblings = sum(share for share, other in zip(shares, parents, strict=True) if other == parent)
            nodes[f"n{index}"] |= {"parent": f"n{parent}", "probability": shares[index] / siblings}
    return nodes


@st.composite
def storages(draw, bus, capacity):
    return {
        "bus": bus,
        "capacity": capacity,
        "scope": draw(one_of(SCOPES)),
        "cyclic": draw(one_of([True, True, False])),
        "initial_fill": draw(one_of([None, None, 0.5])),
        "min_fill": draw(one_of([0, 0.1])),
        "max_fill": draw(one_of([1, 0.9])),
        "min_level": draw(one_of([0, 0, 1])),
        "charge_efficiency": draw(one_of([1, 0.9])),
        "discharge_efficiency": draw(one_of([1, 0.8])),
        "self_discharge": draw(one_of([0, 0, 0.01])),
        "marginal_cost": draw(one_of([0, 0.5])),
    }


@st.composite
def systems(draw, longest=4, may_fail=False):
    """Feasible and bounded, unless `may_fail`: then supply can be too small."""
    nodes = draw(trees(longest))

    def by_node(*options):
        return {"by_node": {name: draw(one_of(options)) for name in nodes if name == "n0" or draw(st.booleans())}}

    def investment(scale, **keys):
        lifetime = draw(one_of(["8760h", "17520h", "87600h"]))
        return {"capex": by_node(scale, 3 * scale), "lifetime": lifetime, "fixed_cost": scale / 20, **keys}

    wind_limits = [{}, {"existing": 2}, {"min": 1, "max": 9}, {"unit_size": 4}]
    return {
        "format": 1,
        "economics": {
            "discount_rate": draw(one_of([0, 0.08])),
            "carbon_price": by_node(0, 20),
            "emission_cap": draw(one_of([None, 0, 2000])),
        },
        "series": {
            "wind": draw(values(0, 10, 10)),
            "demand": draw(values(-1, 9)),
            "price": draw(values(-10, 90)),
        },
        "buses": {"el": {}, "far": {}, "h2": {"unit": "kg"}, "heat": {"spill": True}},
        "loads": {
            "town": {"bus": "el", "demand": "demand", "shortage_cost": draw(one_of([None, 300]))},
            "works": {"bus": "h2", "demand": by_node(0, 15)},
        },
        "generators": {
            "wind": {
                "bus": "far",
                "availability": "wind",
                "capacity": investment(1e5, **draw(one_of(wind_limits))),
            },
            "gas": {
                "bus": "el",
                "capacity": 4,
                "marginal_cost": 60,
                "emissions": 0.5,
                "ramp": draw(one_of([None, 0.2])),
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
            "tank": draw(storages("h2", investment(20))),
            "battery": draw(storages("el", investment(4e3))) | {"power": draw(one_of([None, investment(5e3)]))},
        },
        "links": {
            "line": {
                "from": "far",
                "to": "el",
                "efficiency": 0.95,
                "one_way": draw(st.booleans()),
                "capacity": 7,
            },
        },
        "markets": {
            "spot": {"bus": "el", "sell_price": "price", "max_sell": 3},
            "backup": {
                "bus": "el",
                "buy_price": 400,
                "max_buy": draw(one_of([0, 2, None])) if may_fail else None,
            },
            "heating": {"bus": "heat", "sell_price": 5, "max_sell": 0.1},
        },
        "contracts": {
            "steel": {
                "bus": "el",
                "price": 70,
                "penalty": 150,
                "max_rate": 2,
                "commit": draw(one_of(["hourly", "flat"])),
            }
        },
        "risk": {"alpha": 0.6, "beta": draw(one_of([0, 0, 0.5]))},
        "time": {"nodes": nodes},
    }
