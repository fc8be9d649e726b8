"""NRLMSISE-00 against brahe: python -m experiments.validation.density"""

import sys
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from environment.atmosphere import AIR, Atmosphere
from environment.compute.kernels import Array, records
from environment.constants import DAY
from environment.time import iso, utc_after

LIMIT = 0.015  # the share by which the two tools may differ; docs/validation.md has what was measured

_PLACES = 25


def misses(fixed: tuple[float, float] | None, moments: int, seed: int = 1) -> Array:
    """Return relative misses of the sampler that runs use, from 1995 to 2024, pole to pole, and 150 to 950 km.

    `fixed` is F10.7 and Ap. Without it, each tool reads the weather that ships with it.
    """
    import brahe

    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Error"))
    settings: dict[str, Any] = {"model": "nrlmsise00"}
    if fixed:
        settings["f107"], settings["ap"] = f107, ap = fixed
        weather = brahe.StaticSpaceWeatherProvider.from_values(0.0, ap, f107, f107, 0)
        brahe.set_global_space_weather_provider(weather)
    else:
        brahe.set_global_space_weather_provider(brahe.FileSpaceWeatherProvider.from_default_file())
    atmosphere, air = Atmosphere.model_validate(settings), records(_PLACES, AIR)
    random = np.random.default_rng(seed)
    degrees: Any = brahe.AngleFormat.DEGREES
    ratios = []
    for _ in range(moments):
        start = datetime(1995, 1, 1, tzinfo=UTC) + timedelta(seconds=random.uniform(0.0, 30 * 365 * DAY))
        time = random.uniform(0.0, 3 * DAY)
        epoch = brahe.Epoch.from_string(iso(utc_after(start, time)))
        places = random.uniform((-180.0, -90.0, 150e3), (180.0, 90.0, 950e3), (_PLACES, 3))
        earth_fixed = [brahe.position_geodetic_to_ecef(place, degrees) for place in places]
        atmosphere.build(start, 3 * DAY)(time, earth_fixed @ brahe.rotation_gcrf_to_itrf(epoch), air)
        ratios.append(air["density"] / [brahe.density_nrlmsise00_geod(epoch, place) for place in places])
    return np.ravel(ratios) - 1.0


def main() -> int:
    cases = {
        "observed weather": misses(None, 80),
        "F10.7 70, Ap 4": misses((70.0, 4.0), 20, seed=2),
        "F10.7 150, Ap 15": misses((150.0, 15.0), 20, seed=3),
        "F10.7 250, Ap 100": misses((250.0, 100.0), 20, seed=4),
    }
    for name, found in cases.items():
        worst, typical = np.abs(found).max(), np.sqrt(np.mean(found**2))
        print(
            f"NRLMSISE-00, {name}: at most {worst:.2%} from brahe, {typical:.2%} rms, at {len(found)} points"
        )
    passed = all(np.abs(found).max() < LIMIT for found in cases.values())
    print(f"NRLMSISE-00 is {'within' if passed else 'NOT within'} {LIMIT:.1%}.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
