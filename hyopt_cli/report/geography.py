"""Where regions lie on a map."""

import numpy as np

from hyopt_cli.arrays import Floats
from hyopt_cli.results.stored_case import StoredCase

# Rough middles, as latitude and longitude.
_COUNTRIES = {
    "AL": (41, 20),
    "AT": (47.5, 14.5),
    "BA": (44, 18),
    "BE": (50.6, 4.6),
    "BG": (42.7, 25.3),
    "BY": (53.5, 28),
    "CH": (46.8, 8.2),
    "CY": (35, 33),
    "CZ": (49.8, 15.5),
    "DE": (51.2, 10.4),
    "DK": (56, 9.5),
    "EE": (58.7, 25.5),
    "EL": (39, 22),
    "ES": (40.2, -3.6),
    "FI": (63, 26),
    "FR": (46.6, 2.4),
    "GB": (53.5, -2),
    "GR": (39, 22),
    "HR": (45.4, 16),
    "HU": (47.2, 19.4),
    "IE": (53.2, -8),
    "IS": (65, -18.5),
    "IT": (42.8, 12.5),
    "LT": (55.3, 24),
    "LU": (49.8, 6.1),
    "LV": (57, 25),
    "MD": (47.2, 28.5),
    "ME": (42.8, 19.2),
    "MK": (41.6, 21.7),
    "MT": (36, 14.4),
    "NL": (52.3, 5.5),
    "NO": (61, 9),
    "PL": (52, 19.4),
    "PT": (39.6, -8),
    "RO": (46, 25),
    "RS": (44, 20.8),
    "SE": (61, 15),
    "SI": (46.1, 14.8),
    "SK": (48.7, 19.5),
    "TR": (39, 35),
    "UA": (49, 31.4),
    "UK": (53.5, -2),
}


def on_the_map(case: StoredCase) -> dict[str, Floats] | None:
    """East and north by region: amid its buses, or by a European country's code. None unless all have a place."""
    given: dict[str, list[tuple[float, float]]] = {}
    for name, bus in case.spec.buses.items():
        if bus.latitude is not None and bus.longitude is not None:
            given.setdefault(case.places.of_bus[name], []).append((bus.latitude, bus.longitude))
    regions = case.places.regions
    if not all(region in given or region in _COUNTRIES for region in regions):
        return None
    north, east = np.transpose([np.mean(given.get(region) or [_COUNTRIES[region]], axis=0) for region in regions])
    east = (east - east[0] + 180) % 360 - 180  # the date line is no edge
    return dict(zip(regions, np.column_stack([east * np.cos(np.radians(north.mean())), north]), strict=True))
