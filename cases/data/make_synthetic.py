"""Writes the synthetic-*.csv files: a year of made-up, plausible weather, load and prices."""

from pathlib import Path

import numpy as np
import pandas as pd
from weather import HOUR, TIME, Site, daytime, household_load, regional_profiles, sun_height, wandering, write_profiles

FIVE_NODES = {
    "north": Site(latitude=55, longitude=9, wind_speed=7.8),
    "west": Site(latitude=48, longitude=-1, wind_speed=7.2),
    "centre": Site(latitude=49, longitude=8, wind_speed=6.2),
    "east": Site(latitude=51, longitude=18, wind_speed=6.7),
    "south": Site(latitude=41, longitude=13, wind_speed=5.8),
}


def one_site(random: np.random.Generator) -> pd.DataFrame:
    solar = sun_height(52, HOUR) * (0.6 + 0.35 * np.tanh(wandering(random, len(TIME), 30)))
    town = household_load(HOUR) * (1 + 0.04 * wandering(random, len(TIME), 48))
    platform = 1 + 0.05 * daytime(HOUR) + 0.12 * wandering(random, len(TIME), 12)
    return pd.DataFrame({"solar": solar, "town": town / town.mean(), "platform": platform}, TIME)


def prices(random: np.random.Generator, site: pd.DataFrame) -> pd.DataFrame:
    """Dear when the town uses much, and cheap in sun and in the North Sea's wind."""
    speeds = pd.read_csv(Path(__file__).with_name("north-sea-wind.csv"), index_col=0, parse_dates=True)["windspeed"]
    wind = (speeds.reindex(TIME) / 12).clip(upper=1) ** 3
    scarcity = 1.2 * (site["town"] - 1) - 0.8 * (wind - wind.mean()) - 0.9 * (site["solar"] - site["solar"].mean())
    return pd.DataFrame({"price": 85 * np.exp(scarcity + 0.15 * wandering(random, len(TIME), 72)) - 25}, TIME)


def main() -> None:
    folder = Path(__file__).parent
    write_profiles(site := one_site(np.random.default_rng(2018)), folder / "synthetic-profiles.csv")
    write_profiles(prices(np.random.default_rng(1), site).round(1), folder / "synthetic-prices.csv")
    write_profiles(regional_profiles(np.random.default_rng(5), FIVE_NODES), folder / "synthetic-five-nodes.csv")


if __name__ == "__main__":
    main()
