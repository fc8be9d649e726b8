"""The frames of orbit files against brahe: python -m experiments.validation.teme"""

import sys
from datetime import UTC, datetime, timedelta

import numpy as np

from environment import teme
from environment.constants import DAY, EARTH_RADIUS, MU
from environment.time import iso

LIMITS = {"TEME": 0.05, "TOD": 0.09, "MOD": 0.03, "ITRF": 0.07}
"""The limits on position in metres, at most twice what was measured. That on velocity is an orbit's rate times this."""


def frame_residuals(count: int = 500, seed: int = 1) -> dict[str, tuple[float, float]]:
    """Return each frame's largest misses in GCRF (m, m/s), at heights of 200 to 2000 km from 1995 to 2025.

    brahe has IAU 2006/2000A and the measured Earth orientation in its package; the product has IAU 2000B
    and that of astropy-iers-data. Only the turn is compared: brahe's own SGP4 uses WGS-84, where
    element sets assume WGS-72.
    """
    import brahe

    brahe.set_global_eop_provider_from_file_provider(
        brahe.FileEOPProvider.from_default_standard(True, "Error")
    )
    pairs = {
        "TEME": (teme.teme_to_gcrf, brahe.state_teme_to_gcrf),
        "TOD": (teme.tod_to_gcrf, brahe.state_tod_to_gcrf),
        "MOD": (teme.mod_to_gcrf, brahe.state_mod_to_gcrf),
        "ITRF": (teme.fixed_to_gcrf, brahe.state_itrf_to_gcrf),
    }
    random = np.random.default_rng(seed)
    worst = {frame: np.zeros(2) for frame in pairs}
    for _ in range(count):
        moment = datetime(1995, 1, 1, tzinfo=UTC) + timedelta(seconds=random.uniform(0.0, 30 * 365.25 * DAY))
        epoch = brahe.Epoch.from_string(iso(moment))
        radius = EARTH_RADIUS + random.uniform(200e3, 2000e3)
        up, ahead = np.linalg.qr(random.normal(size=(3, 2)))[0].T
        state = np.array([radius * up, np.sqrt(MU / radius) * ahead])
        for frame, (ours, theirs) in pairs.items():
            miss = np.array(ours(moment, *state)) - theirs(epoch, state.ravel()).reshape(2, 3)
            worst[frame] = np.maximum(worst[frame], np.linalg.norm(miss, axis=1))
    return {frame: (float(position), float(velocity)) for frame, (position, velocity) in worst.items()}


def main() -> int:
    residuals = frame_residuals()
    for frame, (position, velocity) in residuals.items():
        print(f"{frame} to GCRF: at most {position:.3f} m and {1e3 * velocity:.3f} mm/s from brahe")
    passed = all(
        miss[0] < LIMITS[frame] and miss[1] < 1.2e-3 * LIMITS[frame] for frame, miss in residuals.items()
    )
    print(f"The frames are {'within' if passed else 'NOT within'} their limits.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
