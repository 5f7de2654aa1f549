"""Linear power flow, on paper and against PyPSA."""

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hyopt_cli.model.power_flow import short_loops
from tests.support.cases import hourly, plant, site


def test_a_triangle_splits_its_flow_by_reactance(solved, tampered):
    """The direct line has half the reactance of the detour, so it takes two thirds."""
    pairs = [("a", "el"), ("a", "b"), ("el", "b")]
    lines = {start + end: {"from": start, "to": end, "capacity": 9, "reactance": 0.1} for start, end in pairs}
    result = solved(site(6, 1, buses={"a": {}, "b": {}}, links=lines, generators={"plant": plant(bus="a")}))
    assert (result["sent_forward"] - result["sent_backward"]).values.ravel() == pytest.approx([4, 2, -2])
    assert tampered(result).broken() == set()
    assert {rule for rule, _ in tampered(result).case("links.ab.reactance", 0.2).broken()} == {"power-flow"}


@given(st.lists(st.permutations("abcdefg").map(lambda buses: tuple(buses[:2])), min_size=1, max_size=14))
def test_the_loops_are_a_basis(ends):
    graph, loops = networkx.MultiGraph(ends), short_loops(ends)
    incidence = np.array([[(bus == start) - (bus == end) for start, end in ends] for bus in graph])
    basis = np.array([[dict(loop).get(line, 0) for line in range(len(ends))] for loop in loops]).reshape(-1, len(ends))
    assert len(loops) == len(ends) - len(graph) + networkx.number_connected_components(graph)
    assert not (incidence @ basis.T).any()
    assert not loops or np.linalg.matrix_rank(basis) == len(loops)


def test_the_loops_of_a_lattice_are_its_squares():
    lattice = networkx.relabel_nodes(networkx.grid_2d_graph(8, 8), str)
    assert {len(loop) for loop in short_loops(list(lattice.edges))} == {4}


@pytest.mark.filterwarnings("ignore")
def test_a_meshed_network_agrees_with_pypsa(solved):
    import pypsa

    random, peer, steps = np.random.default_rng(3), pypsa.Network(), 4
    peer.set_snapshots(range(steps))
    case = {"format": 1, "time": {"duration": f"{steps}h"}} | {
        key: {} for key in ("series", "buses", "loads", "generators", "links")
    }
    for bus in "abcdef":
        demand, price = random.uniform(5, 50, steps).round(1), round(random.uniform(10, 90), 1)
        case["series"][bus], case["buses"][bus] = hourly(demand.tolist()), {}
        case["loads"][f"load-{bus}"] = {"bus": bus, "demand": bus}
        case["generators"][f"plant-{bus}"] = {"bus": bus, "capacity": 90, "marginal_cost": price}
        peer.add("Bus", bus)
        peer.add("Load", bus, bus=bus, p_set=demand)
        peer.add("Generator", bus, bus=bus, p_nom=90, marginal_cost=price)
    for name in ("ab", "bc", "ca", "cd", "de", "ef", "fd", "bf", "fb", "ae"):
        reactance, is_sized = round(random.uniform(0.05, 0.5), 2), name in ("ca", "de")
        size = {"fixed_cost": 5 * 8760} if is_sized else 15
        case["links"][name] = {"from": name[0], "to": name[1], "capacity": size, "reactance": reactance}
        sizing = {"s_nom_extendable": True, "capital_cost": 5 * steps} if is_sized else {"s_nom": 15}
        peer.add("Line", name, bus0=name[0], bus1=name[1], x=reactance, **sizing)
    assert peer.optimize(log_to_console=False) == ("ok", "optimal")

    ours = solved(case)
    assert ours.objective == pytest.approx(peer.objective, rel=1e-7)
    assert (
        pytest.approx(peer.lines_t.p0.to_numpy(), abs=1e-5) == (ours["sent_forward"] - ours["sent_backward"]).values.T
    )
    assert solved(case, method="barrier").objective == pytest.approx(peer.objective, rel=1e-4)
