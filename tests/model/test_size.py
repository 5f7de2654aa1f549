import tracemalloc

from hyopt_cli.model.build import build_model
from tests.support.cases import plant, site


def build_measured(load, scenarios):
    storages = {"tank": plant({"fixed_cost": 1}, cyclic=False)}
    sections = {
        "generators": {"coal": plant(emissions=1)},
        "economics": {"emission_cap": 1e9},
        "storages": storages,
    }
    case = load(site(1, time={"duration": "2y", "groups": {"all": scenarios}}, **sections))
    tracemalloc.start()
    program = build_model(case).program
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return program.matrix.nnz, peak


def test_a_year_beside_fifty_days_is_not_padded(load):
    year = {"year": {"duration": "1y"}}
    alone = build_measured(load, year)
    beside = build_measured(load, year | {f"day{n}": {"duration": "1d"} for n in range(50)})
    # The days add 14% to the steps. Padding them to a year would add 5000%.
    assert beside[0] < 1.3 * alone[0]
    assert beside[1] < 1.5 * alone[1]
