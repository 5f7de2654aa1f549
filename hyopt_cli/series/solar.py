"""Irradiance to the output of a solar plant as a share of its peak, by pvlib's PVWatts models."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from hyopt_cli.arrays import Floats, Ints
from hyopt_cli.case.series import Panels
from hyopt_cli.clock import HOUR, format_duration
from hyopt_cli.errors import InputError, Problem
from hyopt_cli.series.reading import Column, Note
from hyopt_cli.series.reading.quantity_names import standard_name

WEATHER = ("dni", "dhi", "temp_air", "wind_speed")

_LONGEST_STEP = 3 * HOUR
_BRIGHTEST, _DULLEST_PEAK = 2000, 5  # W/m²
_USUAL_AIR, _USUAL_WIND = 20.0, 1.0  # °C and m/s
_KELVIN = 273.15
_INVERTER_EFFICIENCY = 0.96
_TRACKER_ANGLE, _GROUND_COVER = 60, 0.35
# How far clouds can move the mean time of the light from solar noon: in hours, over a month and over a day.
_NOON_SLACK, _NOON_SLACK_OF_A_DAY = 0.6, 2.0


def solar_output(pv: Panels, light: Column, weather: Mapping[str, Floats]) -> Column:
    """`weather` has those of WEATHER that are known, on the same intervals. A gap in `light` stays one."""
    _check(pv, light)
    lit = np.flatnonzero(light.values * pv.irradiance_scale > 0)
    after = np.diff(light.edges) // 2 if light.sampled_after is None else light.sampled_after
    instants = (light.edges[:-1] + after)[lit]
    output = np.where(np.isnan(light.values), np.nan, 0.0)
    notes = _doubts(pv, light, instants, light.values[lit])
    if len(lit):
        known = {name: weather[name][lit] if name in weather else np.full(len(lit), np.nan) for name in WEATHER}
        output[lit] = _output(pv, instants, light.values[lit] * pv.irradiance_scale, known)
    return replace(light, values=output, notes=(*light.notes, *notes))


def _check(pv: Panels, light: Column) -> None:
    quantity, step = standard_name(light.name), int(np.median(np.diff(light.edges)))
    peak = np.nanmax(light.values, initial=0) * pv.irradiance_scale
    if find_spec("pvlib") is None:
        message = "This needs pvlib. Install hyopt with its extra: pip install 'hyopt-cli[pv]', or pip install pvlib."
    elif quantity not in ("", "ghi", "poa_global"):
        message = f"'{light.name}' is not the global irradiance. Set `column` to that, such as GHI or G(h)."
    elif quantity == "poa_global" and pv.irradiance is None:
        message = (
            f"'{light.name}' falls on the plane that was chosen at the download. Set `irradiance: plane` if that is "
            "the plane of the panels, or `irradiance: horizontal` if its slope was 0."
        )
    elif step > _LONGEST_STEP:
        message = f"Steps of {format_duration(step)} do not show where the sun stands. Use data of 3h or finer."
    elif peak > _BRIGHTEST:
        message = (
            f"The irradiance reaches {peak:.6g}, which is no sunlight in W/m². Convert it with `irradiance_scale` "
            "(1/3600 for J/m² an hour), or list a marker of gaps under `missing`."
        )
    else:
        return
    raise InputError(Problem(message))


def _doubts(pv: Panels, light: Column, instants: Ints, values: Floats) -> list[Note]:
    doubts = []
    if len(values) and values.max() * pv.irradiance_scale < _DULLEST_PEAK:
        doubts.append(
            f"The irradiance is at most {values.max() * pv.irradiance_scale:.3g}, and is read as W/m². For kW/m², set "
            "`pv.irradiance_scale: 1000`. A capacity factor needs no `pv`."
        )
    toward_pole = np.cos(np.radians(pv.azimuth)) * np.sign(pv.latitude) > 0.7
    if toward_pole and pv.tilt > 5 and abs(pv.latitude) > 20 and not pv.tracking:
        doubts.append("The panels face away from the sun. `pv.azimuth` counts from north: 180 is south.")
    days = (light.edges[-1] - light.edges[0]) / (24 * HOUR)
    if len(values) and days >= 1 and pv.irradiance != "plane":
        late = _hours_after_noon(pv.longitude, instants, values)
        if abs(late) > (_NOON_SLACK if days >= 28 else _NOON_SLACK_OF_A_DAY):
            doubts.append(
                f"The light peaks {abs(late):.1f} h {'after' if late > 0 else 'before'} solar noon at longitude "
                f"{pv.longitude:g}, which makes the output wrong. Check `timezone`, `stamps` and `pv.longitude`, "
                "which is negative west of Greenwich."
            )
    return [Note("pv", doubt, warns=True) for doubt in doubts]


def _hours_after_noon(longitude: float, instants: Ints, weights: Floats) -> float:
    from pvlib.solarposition import equation_of_time_spencer71

    times = instants.astype("datetime64[s]")
    minutes = equation_of_time_spencer71((times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1)
    hours = instants / HOUR + longitude / 15 + minutes / 60 - 12
    return float(np.angle(np.sum(weights * np.exp(2j * np.pi * hours / 24))) * 24 / (2 * np.pi))


def _closed(values: Floats, instants: Ints, default: float) -> Floats:
    """The air changes the output little, so its gaps are closed without a word."""
    known = ~np.isnan(values)
    return np.interp(instants, instants[known], values[known]) if known.any() else np.full(len(values), default)


def _output(pv: Panels, instants: Ints, light: Floats, weather: dict[str, Floats]) -> Floats:
    import pandas as pd
    from pvlib import inverter, pvsystem, temperature

    air = _closed(weather["temp_air"], instants, _USUAL_AIR)
    air -= _KELVIN * (np.median(air) > _KELVIN / 2)
    if pv.irradiance == "plane":
        on_plane = absorbed = light
    else:
        times = pd.to_datetime(instants, unit="s", utc=True)
        dni, dhi = (weather[name] * pv.irradiance_scale for name in ("dni", "dhi"))
        on_plane, absorbed = _on_plane(pv, times, light, dni, dhi, air)
    mounting = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    cells = temperature.sapm_cell(on_plane, air, _closed(weather["wind_speed"], instants, _USUAL_WIND), **mounting)
    direct_current = pvsystem.pvwatts_dc(absorbed, cells, 1, pv.temperature_coefficient) * (1 - pv.losses)
    return np.asarray(inverter.pvwatts(direct_current, 1 / pv.dc_ac_ratio / _INVERTER_EFFICIENCY, _INVERTER_EFFICIENCY))


def _on_plane(pv: Panels, times: Any, ghi: Floats, dni: Floats, dhi: Floats, air: Floats) -> tuple[Floats, Floats]:
    """The irradiance on the panels, and what their glass lets through."""
    from pvlib import iam, irradiance, solarposition, tracking

    sun = solarposition.get_solarposition(times, pv.latitude, pv.longitude, temperature=air)
    zenith, apparent, azimuth = (sun[name].to_numpy() for name in ("zenith", "apparent_zenith", "azimuth"))
    # One part gives the other. Where neither is known, or the sun is too low for that, Erbs's model splits the light.
    dhi = np.where(np.isnan(dhi), (ghi - dni * np.cos(np.radians(zenith))).clip(0, ghi), dhi)
    dni = np.where(np.isnan(dni), irradiance.dni(ghi, dhi, zenith), dni)
    split, unknown = irradiance.erbs(ghi, zenith, times.day_of_year.to_numpy()), np.isnan(dni + dhi)
    dni, dhi = np.where(unknown, split["dni"], dni).clip(0), np.where(unknown, split["dhi"], dhi).clip(0)
    tilt, facing = pv.tilt, pv.azimuth
    if pv.tracking:
        turned = tracking.singleaxis(
            apparent, azimuth, pv.tilt, pv.azimuth, max_angle=_TRACKER_ANGLE, gcr=_GROUND_COVER
        )
        tilt, facing = (
            np.nan_to_num(turned["surface_tilt"], nan=tilt),
            np.nan_to_num(turned["surface_azimuth"], nan=facing),
        )
    extra = irradiance.get_extra_radiation(times).to_numpy()
    with np.errstate(all="ignore"):  # Perez's model divides by the diffuse light, which may be 0
        parts = irradiance.get_total_irradiance(
            tilt, facing, apparent, azimuth, dni, ghi, dhi, extra, albedo=pv.albedo, model="perez"
        )
    diffuse = np.nan_to_num(parts["poa_sky_diffuse"]) + parts["poa_ground_diffuse"]
    passed = iam.physical(irradiance.aoi(tilt, facing, apparent, azimuth))
    return parts["poa_direct"] + diffuse, parts["poa_direct"] * passed + diffuse
