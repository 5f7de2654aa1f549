"""The keys of a series in a case: files, heights and solar plants."""

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml
from pvlib.location import Location
from pvlib.modelchain import ModelChain
from pvlib.pvsystem import Array, FixedMount, PVSystem, SingleAxisTrackerMount

from hyopt_cli import load_case, solve
from hyopt_cli.studies.sweep.source import _digest
from hyopt_cli.verification.verify import verify_result
from tests.support.cases import hourly, plant, site


def using(series, **time):
    return site("s", series={"s": series}, storages={"tank": plant()}, time=time)


def doubts(case):
    return " ".join(warning.message for warning in case.warnings if warning.key == "series.s")


def write_days(folder, values):
    for day, cell in values.items():
        rows = (f"2030-01-{day} {hour}:00,{name},{cell}\n" for hour in ("00", "12") for name in ("NO", "SE"))
        (folder / f"load-{day}.csv").write_text("time,area,kWh\n" + "".join(rows))


@pytest.mark.parametrize("file", ["load-*.csv", ["load-15.csv", "load-14.csv"]])
def test_the_keys_of_a_file(load, tmp_path, file):
    write_days(tmp_path, {14: 24, 15: "XX"})
    keys = {"where": {"area": "NO"}, "amounts": True, "missing": ["XX", -1], "stamps": "start", "fill": 5}
    case = load(using({"file": file} | keys, step="1d"))
    assert case.profiles["s"].tolist() == [2, 5]
    assert {path.name for path in case.files[1:]} == {"load-14.csv", "load-15.csv"}
    assert not doubts(case)


def test_a_gap_is_named_by_its_own_file(problems, tmp_path):
    write_days(tmp_path, {14: 24, 15: ""})
    (problem,) = problems(using({"file": "load-*.csv", "where": {"area": "SE"}}))
    assert "load-15.csv has no value for 2030-01-15 00:00 (line 3)" in problem.message


def test_a_gap_that_a_wrong_zone_leaves_is_not_just_filled(problems, tmp_path):
    (tmp_path / "local.csv").write_text("time,mw\n" + "".join(f"2030-03-31 0{hour}:00,1\n" for hour in (0, 1, 3, 4)))
    (problem,) = problems(using({"file": "local.csv"}))
    assert problem.message.index("`timezone`") < problem.message.index("fill")


def test_other_commands_follow_a_list_and_a_pattern(load, hyopt, tmp_path):
    write_days(tmp_path, {14: 1, 15: 2})
    case = load(using({"file": ["load-14.csv", "load-?5.csv"], "where": {"area": "SE"}}))
    (tmp_path / "new").mkdir()
    flags = ("--method", "random", "--count", "1", "--period", "1d", "-o", "new/few.yaml")
    assert hyopt("select-scenarios", case.document.path, *flags).exit_code == 0
    assert yaml.safe_load((tmp_path / "new/few.yaml").read_text())["series"]["s"]["file"][1] == "../load-?5.csv"
    assert load_case(tmp_path / "new/few.yaml").series["s"].values.tolist() == [1, 1, 2, 2]
    before = _digest(case.document, "load-*.csv")
    write_days(tmp_path, {15: 3})
    assert _digest(case.document, "load-*.csv") != before


def test_start_is_in_the_zone_of_the_file(load, tmp_path):
    (tmp_path / "bare.csv").write_text("1\n3\n5\n7\n")
    case = load(using({"file": "bare.csv", "start": "2030-01-01 01:00", "step": "30min", "timezone": "UTC+1"}))
    assert case.profiles["s"].tolist() == [2, 6]
    assert case.series["s"].start == pd.Timestamp("2030-01-01", tz="UTC").timestamp()


def test_height_comes_before_the_power_curve(load):
    # (160 / 10)^0.25 is 2.
    keys = {"height": {"from": 10, "to": 160, "shear": 0.25}, "power_curve": {"cut_in": 3, "rated": 12, "cut_out": 25}}
    case = load(using(hourly([1, 3, 6, 13, -1]) | keys | {"fill": 3}))
    assert case.profiles["s"].tolist() == [0, 0.125, 1, 0, 0.125]


def test_verify_knows_the_keys(load):
    sun = hourly([300] * 24) | {"pv": {"latitude": 0, "longitude": 0, "tilt": 0, "azimuth": 180}}
    case = using(hourly([1, 2] * 24) | {"step": "30min", "amounts": True, "height": {"from": 1, "to": 128}})
    case["series"]["sun"] = sun
    loaded = load(case | {"generators": {"diesel": plant()}})
    assert loaded.profiles["s"] == pytest.approx([6] * 24)  # 3 an hour, times 128^(1/7)
    assert verify_result(solve(loaded)).failures == ()


PLACE = {"latitude": 36.1, "longitude": -79.95}
PV = PLACE | {"tilt": 30, "azimuth": 200}


@pytest.fixture(scope="module")
def weather():
    """Six weeks at Greensboro, by the middle of each hour. The model chain gives NaN for light with no diffuse part."""
    year, _ = pvlib.iotools.read_tmy3(f"{pvlib.__path__[0]}/data/723170TYA.CSV", coerce_year=2030)
    year.index -= pd.Timedelta("30min")
    year["dhi"] = year["dhi"].clip(lower=year["ghi"].clip(upper=1))
    return year.loc["2030-05-01":"2030-06-11", ["ghi", "dni", "dhi", "temp_air", "wind_speed"]].astype(float)


@pytest.fixture
def solar(load, tmp_path):
    def load_with(table, pv=PV, early="30min", above="", **keys):
        text = table.set_axis(table.index - pd.Timedelta(early)).to_csv(index_label="time")
        (tmp_path / "sun.csv").write_text(above + text)
        return load(using({"file": "sun.csv", "pv": pv} | keys))

    return load_with


def model_chain(weather, mount, losses=14, ratio=1.2):
    cells = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    module = {"pdc0": 1, "gamma_pdc": -0.0037}
    no_losses = dict.fromkeys(
        ("shading", "mismatch", "wiring", "connections", "lid", "nameplate_rating", "availability"), 0
    )
    system = PVSystem(
        [Array(mount, albedo=0.2, module_parameters=module, temperature_model_parameters=cells)],
        inverter_parameters={"pdc0": 1 / ratio / 0.96},
        losses_parameters=no_losses | {"soiling": losses},
    )
    chain = ModelChain.with_pvwatts(system, Location(**PLACE, altitude=0))
    return chain.run_model(weather).results.ac.fillna(0).to_numpy()


@pytest.mark.parametrize(
    ("keys", "mount", "terms"),
    [
        ({}, FixedMount(30, 200), {}),
        ({"losses": 0.05, "dc_ac_ratio": 1.5}, FixedMount(30, 200), {"losses": 5, "ratio": 1.5}),
        ({"tracking": True, "tilt": 0, "azimuth": 180}, SingleAxisTrackerMount(0, 180, 60, gcr=0.35), {}),
    ],
)
def test_pv_agrees_with_the_model_chain(solar, weather, keys, mount, terms):
    case = solar(weather, PV | keys)
    np.testing.assert_allclose(case.profiles["s"], model_chain(weather, mount, **terms), atol=1e-4)
    assert not doubts(case)


def test_pv_from_global_irradiance_alone(solar, weather):
    sun = Location(**PLACE).get_solarposition(weather.index)
    split = pvlib.irradiance.erbs(weather["ghi"], sun["zenith"], weather.index)
    expected = model_chain(
        weather.assign(dni=split["dni"], dhi=split["dhi"], temp_air=20, wind_speed=1), FixedMount(30, 200)
    )
    np.testing.assert_allclose(solar(weather[["ghi"]].set_axis(["sun"], axis=1)).profiles["s"], expected, atol=1e-4)


def test_pv_takes_the_sun_at_the_instants_of_pvgis(solar, weather):
    named = weather.set_axis(["G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m"], axis=1)
    case = solar(named, early="6min", above="Irradiance Time Offset (h): 0.1\n")
    np.testing.assert_allclose(case.series["s"].values, model_chain(weather, FixedMount(30, 200)), atol=1e-4)


def test_pv_on_the_plane(load):
    # At 20 °C and 1 m/s, 1000 W/m² heat the cells to 20 + 1000 exp(-3.56 - 0.075) + 3 °C.
    direct = (1 - 0.0037 * (1000 * np.exp(-3.635) - 2)) * 0.86
    case = load(
        using(hourly([0, None, 1]) | {"pv": PV | {"irradiance": "plane", "irradiance_scale": 1000}, "fill": 0.5})
    )
    assert case.profiles["s"] == pytest.approx([0, 0.5, 0.96 * direct], rel=2e-3)


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"pv": PV | {"longitude": 79.95}}, "negative west of Greenwich"),
        ({"early": "-30min"}, "after solar noon"),
        ({"pv": PV | {"azimuth": 0}}, "180 is south"),
        ({"pv": PV | {"irradiance_scale": 0.001}}, "kW/m²"),
    ],
)
def test_pv_warns_of_what_does_not_fit_the_sun(solar, weather, change, doubt):
    assert doubt in doubts(solar(weather, **change))


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (hourly([3e6]) | {"pv": PV}, "`irradiance_scale`"),
        (hourly([200]) | {"pv": PV, "step": "1d"}, "3h or finer"),
        (hourly([200]) | {"pv": PV | {"azimuth": -20}}, "clockwise from north"),
        (hourly([200]) | {"pv": PV, "height": {"from": 10, "to": 100}}, "Remove one"),
        ({"file": "sun.csv", "pv": PV}, "`irradiance: plane`"),
        ({"file": "sun.csv", "column": "DNI", "pv": PV}, "not the global irradiance"),
        (hourly([1]) | {"where": {"a": "b"}}, "does not go with 'values'"),
        ({"file": []}, "'file' is empty"),
    ],
)
def test_refusals(problems, tmp_path, series, cause):
    (tmp_path / "sun.csv").write_text("time,G(i),DNI\n20300601:1010,500,1\n20300601:1110,600,2\n")
    assert cause in problems(using(series))[0].message


def test_pv_without_pvlib(problems, monkeypatch):
    monkeypatch.setattr("hyopt_cli.series.solar.find_spec", lambda name: None)
    (problem,) = problems(using(hourly([200]) | {"pv": PV}))
    assert problem.key == "series.s.pv"
    assert "pip install" in problem.message
