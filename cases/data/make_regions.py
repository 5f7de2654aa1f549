"""Writes five-nodes.csv: two years of made-up, plausible wind, sun and load in five regions."""

from pathlib import Path

import numpy as np
import pandas as pd
from make_synthetic import daytime_of, season_of, sun_height, wandering

PLACES = {"north": (56, 6), "west": (49, -1), "centre": (50, 9), "east": (48, 18), "south": (41, 8)}
"""Latitude and longitude."""
WEATHER_KM = 700  # over which the weather's correlation falls to 1/e


def distances(places: np.ndarray) -> np.ndarray:
    km = places * [111, 72]
    return np.linalg.norm(km[:, np.newaxis] - km, axis=-1)


def weather(places: dict[str, tuple[float, float]], years: int, seed: int) -> pd.DataFrame:
    """Wind and solar output as shares of capacity, and a load with a mean of 1, for each place."""
    random, time = np.random.default_rng(seed), pd.date_range("2030-01-01", periods=8760 * years, freq="h", name="time")
    mixing = np.linalg.cholesky(np.exp(-distances(np.array(list(places.values()))) / WEATHER_KM))

    def field(memory: float) -> np.ndarray:
        return mixing @ [wandering(random, len(time), memory) for _ in places]

    air, clouds, cold = 0.55 * field(120) + 0.8 * field(24) + 0.25 * field(4), field(30), field(100)
    season, columns = season_of(time), {}
    for index, (name, (latitude, longitude)) in enumerate(places.items()):
        hour = time.hour.to_numpy() + 0.5 + longitude / 15
        speed = (6.6 + 0.13 * (latitude - 49)) * (1 + 0.17 * season) * np.exp(0.32 * air[index])
        columns[f"wind-{name}"] = 0.92 / (1 + np.exp((8.8 - speed) / 1.5))
        clearness = 0.62 - 0.008 * (latitude - 49) + 0.28 * np.tanh(clouds[index])
        columns[f"solar-{name}"] = sun_height(np.radians(latitude), season, hour).clip(min=0) * clearness
        load = (1 + 0.12 * season + 0.04 * cold[index]) * (0.8 + 0.3 * daytime_of(hour))
        load *= np.where(time.day_of_week >= 5, 0.88, 1)
        columns[f"load-{name}"] = load / load.mean()
    return pd.DataFrame(columns, time).round(3)


def write(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, date_format="%Y-%m-%d %H:%M", float_format="%g")


if __name__ == "__main__":
    write(weather(PLACES, years=2, seed=5), Path(__file__).with_name("five-nodes.csv"))
