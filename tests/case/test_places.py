import pytest

from hyopt_cli.case.places import Places
from tests.support.cases import load_dict, plant, site


def places(buses, links=(), converters=(), generators=None):
    case = {
        "format": 1,
        "buses": {name: {"spill": True} | own for name, own in buses.items()},
        "loads": {f"sink {n}": {"bus": bus, "demand": 0} for n, bus in enumerate(buses)},
        "generators": {f"source {n}": {"bus": bus, "capacity": 1} for n, bus in enumerate(buses)},
        "links": {f"line-{a}-{b}": {"from": a, "to": b, "capacity": 1} for a, b in links},
        "converters": {f"{a} to {b}": {"input": a, "outputs": {b: 1}, "capacity": 1} for a, b in converters},
        "time": {"duration": "1h"},
    }
    case["generators"] |= {name: {"capacity": 1} | own for name, own in (generators or {}).items()}
    return Places(load_dict(case).spec)


@pytest.mark.parametrize(
    ("regions", "links", "converters"),
    [
        ({"FR": "FR", "FR-h2": "FR", "NO": "NO"}, [("FR", "NO")], [("FR", "FR-h2")]),
        ({"el_north": "north", "el_south": "south"}, [("el_north", "el_south")], []),
        ({"FR": "FR", "BE": "BE", "FR h2": "FR", "BE h2": "BE"}, [("FR", "BE"), ("FR h2", "BE h2")], []),
        (
            {"New York": "New York", "New York h2": "New York", "Ohio": "Ohio"},
            [("New York", "Ohio")],
            [("New York", "New York h2")],
        ),
        ({"site": "", "hydrogen": "", "grid": ""}, [("site", "grid")], [("site", "hydrogen")]),
        ({"power": "", "heat": ""}, [], []),
    ],
)
def test_regions_follow_from_names(regions, links, converters):
    assert places({bus: {} for bus in regions}, links, converters).of_bus == regions


def test_a_given_region_holds_for_its_whole_site():
    found = places(
        {"site": {"region": "Lofoten"}, "hydrogen": {}, "grid": {}}, [("site", "grid")], [("site", "hydrogen")]
    )
    assert found.of_bus == {"site": "Lofoten", "hydrogen": "Lofoten", "grid": "grid"}


def test_a_technology_is_a_name_without_its_regions():
    generators = {
        "off-shore-FR": {"bus": "FR"},
        "be_off-shore": {"bus": "BE"},
        "Doel": {"bus": "BE", "technology": "nuclear"},
        "tidal-FR": {"bus": "FR"},
    }
    found = places({"FR": {}, "BE": {}, "DE": {}}, [("FR", "BE"), ("FR", "DE")], generators=generators)
    technologies = [found.technologies[name] for name in (*generators, "line-FR-BE")]
    assert technologies == ["off-shore", "off-shore", "nuclear", "tidal-FR", "line"]
    assert (found.of_component["Doel"], found.of_component["line-FR-BE"]) == ("BE", "")


@pytest.mark.parametrize(
    ("keys", "cure"), [({"latitude": 60}, "Give both"), ({"latitude": 91, "longitude": 0}, "-90 to 90")]
)
def test_a_place_is_a_point_on_earth(problems, keys, cure):
    (problem,) = problems(site(generators={"gas": plant()}, buses={"el": keys}))
    assert cure in problem.message
