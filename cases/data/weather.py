"""A year of made-up, plausible weather and load. It is fitted to no measurements."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.special import expit, gamma, log_ndtr

TIME = pd.date_range("2018-01-01", "2019-01-01", freq="h", inclusive="left", name="time")
HOUR = TIME.hour.to_numpy() + 0.5
SEASON = np.cos(2 * np.pi * (TIME.day_of_year.to_numpy() + 10) / 365)  # 1 at midwinter, -1 at midsummer
KM_PER_DEGREE = 111.2
WEIBULL_SHAPE = 2.6  # a region's mean wind varies less than one mast's, whose shape is near 2


@dataclass(frozen=True)
class Site:
    latitude: float
    longitude: float
    wind_speed: float
    """The yearly mean at hub height, in m/s."""


def wandering(random: np.random.Generator, hours: int, memory: float) -> np.ndarray:
    """Noise of unit variance that remembers about `memory` hours."""
    kept = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(hours))


def sun_height(latitude: float, local_hour: np.ndarray) -> np.ndarray:
    """The sine of the sun's elevation, and zero at night."""
    declination, angle = np.radians(-23.44) * SEASON, np.radians(latitude)
    height = np.sin(angle) * np.sin(declination)
    height += np.cos(angle) * np.cos(declination) * np.cos(np.pi * (local_hour - 12) / 12)
    return height.clip(min=0)


def daytime(local_hour: np.ndarray) -> np.ndarray:
    """Activity, with a peak before noon and one in the evening."""
    return np.exp(-(((local_hour - 11) / 4) ** 2)) + np.exp(-(((local_hour - 19) / 3) ** 2))


def household_load(local_hour: np.ndarray) -> np.ndarray:
    return (1 + 0.15 * SEASON) * (0.75 + 0.4 * daytime(local_hour)) * np.where(TIME.day_of_week >= 5, 0.9, 1)


def distances(sites: list[Site]) -> np.ndarray:
    """In km between all pairs, on a flat map."""
    north, east = np.array([(site.latitude, site.longitude) for site in sites]).T
    east = east * np.cos(np.radians(north.mean()))
    return KM_PER_DEGREE * np.hypot(north - north[:, np.newaxis], east - east[:, np.newaxis])


def regional_profiles(random: np.random.Generator, sites: dict[str, Site]) -> pd.DataFrame:
    """Each site's wind and solar output as a share of capacity, and its load with a mean of 1. Times are UTC."""
    apart = distances(list(sites.values()))
    # Wide pressure systems bring the lulls that last for days, and fronts pass within a day.
    winds = 0.8 * _field(random, apart, reach=900, memory=80) + 0.6 * _field(random, apart, reach=400, memory=14)
    clouds = 0.3 * winds + np.sqrt(1 - 0.3**2) * _field(random, apart, reach=500, memory=30)
    colds = _field(random, apart, reach=1200, memory=120)
    profiles = {}
    for (name, site), wind, cloud, cold in zip(sites.items(), winds, clouds, colds, strict=True):
        local_hour = (HOUR + site.longitude / 15) % 24
        load = household_load(local_hour) * (1 + 0.02 * (1 + SEASON) * cold)
        profiles[f"wind-{name}"] = _wind_output(site, wind)
        profiles[f"solar-{name}"] = _solar_output(site, local_hour, cloud)
        profiles[f"load-{name}"] = load / load.mean()
    return pd.DataFrame(profiles, TIME)


def write_profiles(profiles: pd.DataFrame, path: Path) -> None:
    profiles.round(3).to_csv(path, date_format="%Y-%m-%d %H:%M")


def _field(random: np.random.Generator, apart: np.ndarray, reach: float, memory: float) -> np.ndarray:
    """Noise of unit variance for each site, alike within about `reach` km and `memory` hours."""
    own = np.array([wandering(random, len(TIME), memory) for _ in apart])
    # A whole region changes more smoothly from hour to hour than one spot.
    field = gaussian_filter1d(np.linalg.cholesky(np.exp(-apart / reach)) @ own, sigma=2)
    return (field - field.mean(axis=1, keepdims=True)) / field.std(axis=1, keepdims=True)


def _wind_output(site: Site, noise: np.ndarray) -> np.ndarray:
    weibull = (-log_ndtr(-noise)) ** (1 / WEIBULL_SHAPE) / gamma(1 + 1 / WEIBULL_SHAPE)
    speed = site.wind_speed * (1 + 0.18 * SEASON) * weibull
    # The power curve of a fleet: softer than one turbine's, and never all at full output.
    return (0.96 * expit((speed - 8.5) / 1.5) - 0.01).clip(min=0)


def _solar_output(site: Site, local_hour: np.ndarray, cloud: np.ndarray) -> np.ndarray:
    clearness = 0.25 + 0.7 * expit((55 - site.latitude) / 15 - 0.4 * SEASON - 1.3 * cloud)
    # Tilted panels catch more of a low sun than the ground does.
    return 0.85 * sun_height(site.latitude, local_hour) ** 0.9 * clearness
