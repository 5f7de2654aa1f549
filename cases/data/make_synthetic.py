"""Writes synthetic-profiles.csv: a year of made-up, plausible load and solar output."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

LATITUDE = np.radians(52)


def wandering(random: np.random.Generator, hours: int, memory: float) -> np.ndarray:
    """Noise of unit variance that remembers about `memory` hours."""
    kept = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(hours))


def season_of(time: pd.DatetimeIndex) -> np.ndarray:
    """1 in midwinter, and -1 in midsummer."""
    return np.cos(2 * np.pi * (time.day_of_year.to_numpy() + 10) / 365)


def sun_height(latitude: float, season: np.ndarray, hour: np.ndarray) -> np.ndarray:
    """The sine of the sun's elevation."""
    declination = np.radians(-23.44) * season
    daily = np.cos(latitude) * np.cos(declination) * np.cos(np.pi * (hour - 12) / 12)
    return np.sin(latitude) * np.sin(declination) + daily


def daytime_of(hour: np.ndarray) -> np.ndarray:
    return np.exp(-(((hour - 11) / 4) ** 2)) + np.exp(-(((hour - 19) / 3) ** 2))


def main() -> None:
    random = np.random.default_rng(2018)
    time = pd.date_range("2018-01-01", "2019-01-01", freq="h", inclusive="left", name="time")
    hour, season = time.hour.to_numpy() + 0.5, season_of(time)

    height = sun_height(LATITUDE, season, hour)
    clearness = 0.6 + 0.35 * np.tanh(wandering(random, len(time), 30))

    daytime = daytime_of(hour)
    town = (1 + 0.15 * season) * (0.75 + 0.4 * daytime) * np.where(time.day_of_week >= 5, 0.9, 1)
    town *= 1 + 0.04 * wandering(random, len(time), 48)
    platform = 1 + 0.05 * daytime + 0.12 * wandering(random, len(time), 12)

    profiles = {"solar": height.clip(min=0) * clearness, "town": town / town.mean(), "platform": platform}
    table = pd.DataFrame(profiles, time).round(3)
    table.to_csv(Path(__file__).with_name("synthetic-profiles.csv"), date_format="%Y-%m-%d %H:%M")


if __name__ == "__main__":
    main()
