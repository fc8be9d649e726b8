"""Gravity and third bodies against brahe: python -m experiments.validation.gravity"""

import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from environment.compute.kernels import Array, records
from environment.constants import DAY, EARTH_RADIUS
from environment.elements import Elements, state_from_elements
from environment.gravity.spherical_harmonic import EGM96_MU, EGM96_RADIUS, egm96
from environment.time import iso
from environment.truth.actor import Block, Environment, EnvironmentSettings
from environment.truth.flow import IMPULSE

_EPOCH = datetime(2024, 3, 20, 7, 30, tzinfo=UTC)
_ORBITS = ((350e3, 0.001, 51.6), (500e3, 0.001, 97.4), (700e3, 0.03, 28.5), (400e3, 0.0, 90.0))


def misses(degree: int, step: float, third_bodies: tuple[str, ...] = (), measured: bool = False) -> Array:
    """Return metres between the two tools after a day, on each of four low orbits.

    Both have the same coefficients. brahe has no polar motion and UT1 = UTC either, unless `measured`.
    """
    import brahe

    eop = brahe.FileEOPProvider.from_default_standard(True, "Error") if measured else None
    brahe.set_global_eop_provider(eop or brahe.StaticEOPProvider.from_zero())
    states = np.array(
        [
            state_from_elements(Elements(EARTH_RADIUS + height, 1.0, e, 0.0, np.radians(degrees), 2.0))
            for height, e, degrees in _ORBITS
        ]
    )
    gravity = {"model": "spherical-harmonic", "degree": degree}
    settings = EnvironmentSettings.model_validate(
        {"gravity": gravity, "atmosphere": "none", "third_bodies": third_bodies}
    )
    environment = Environment(settings, _EPOCH, DAY, step, step, magnetic=False)
    block, impulses = Block(states[:, 0], states[:, 1]), records(len(states), IMPULSE)
    for time in np.arange(0.0, DAY, step):
        environment.advance(block, time, impulses)
    with tempfile.TemporaryDirectory() as folder:
        forces = _forces(brahe, Path(folder) / "egm96.gfc", degree, third_bodies)
        theirs = [_propagate(brahe, state.ravel(), forces) for state in states]
    return np.linalg.norm(block.orbits["position"] - theirs, axis=1)


def _forces(brahe: Any, path: Path, degree: int, third_bodies: tuple[str, ...]) -> Any:
    head = (
        f"product_type gravity_field\nmodelname EGM96\nearth_gravity_constant {EGM96_MU:.10e}\n"
        f"radius {EGM96_RADIUS}\nmax_degree {degree}\nerrors no\nnorm fully_normalized\n"
        "tide_system tide_free\nend_of_head\ngfc 0 0 1.0 0.0\n"
    )
    path.write_text(
        head + "".join(f"gfc {n:.0f} {m:.0f} {c:.12e} {s:.12e}\n" for n, m, c, s in egm96(degree))
    )
    model = brahe.GravityModelType.from_file(str(path))
    bodies = [  # the analytic ephemerides, which need no download
        brahe.ThirdBodyConfiguration(
            getattr(brahe.ThirdBody, name.upper()), brahe.EphemerisSource.LowPrecision
        )
        for name in third_bodies
    ]
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.spherical_harmonic(degree, degree, model),
        third_body=bodies or None,
    )


def _propagate(brahe: Any, state: Array, forces: Any) -> Array:
    epoch = brahe.Epoch.from_string(iso(_EPOCH))
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    method = method.with_abs_tol(1e-9).with_rel_tol(1e-13).with_max_step(30.0)
    propagator = brahe.NumericalOrbitPropagator(epoch, state, method, forces)
    propagator.propagate_to(epoch + DAY)
    return propagator.current_state()[:3]


def main() -> int:
    cases = {  # each with its limit in metres, which is about one and a half times what was measured
        "20 x 20, 10 s steps": (misses(20, 10.0), 0.02),
        "20 x 20, 60 s steps": (misses(20, 60.0), 0.2),
        "70 x 70, 10 s steps": (misses(70, 10.0), 0.02),
        "20 x 20 with Sun and Moon": (misses(20, 10.0, ("sun", "moon")), 0.09),
        "20 x 20, brahe with measured Earth orientation": (misses(20, 10.0, measured=True), 2.3),
    }
    for name, (metres, limit) in cases.items():
        print(
            f"Gravity {name}: at most {metres.max():.3f} m from brahe after a day; the limit is {limit:g} m"
        )
    passed = all(metres.max() < limit for metres, limit in cases.values())
    print(f"Gravity is {'within' if passed else 'NOT within'} its limits.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
