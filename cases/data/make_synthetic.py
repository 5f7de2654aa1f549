"""Writes synthetic-profiles.csv and synthetic-five-nodes.csv: a year of made-up, plausible weather and load."""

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


def main() -> None:
    folder = Path(__file__).parent
    write_profiles(one_site(np.random.default_rng(2018)), folder / "synthetic-profiles.csv")
    write_profiles(regional_profiles(np.random.default_rng(5), FIVE_NODES), folder / "synthetic-five-nodes.csv")


if __name__ == "__main__":
    main()
