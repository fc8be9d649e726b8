"""Where a record's satellite would go without drag: by SGP4 for an element set, and integrated for a state."""

import math
from datetime import datetime
from functools import cache

import erfa
import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray

from environment.compute.kernels import Array, records
from environment.compute.vectors import wrap
from environment.constants import EARTH_RADIUS, J2, MU
from environment.elements import Elements, mean_elements, state_from_mean_elements
from environment.gravity import Gravity
from environment.teme import teme_to_gcrf
from environment.time import julian_utc, seconds_between
from environment.truth.actor import Block, Environment, EnvironmentSettings
from environment.truth.flow import IMPULSE
from swarm.files.record import OrbitRecord

_SGP4_ORIGIN = 2433281.5  # the Julian date from which sgp4init counts days
_WINDOW, _STEP = 1800.0, 60.0  # s: the longest window of a coast, and the integrator's step


def vacuum_of(
    gravity: Gravity | dict[str, object], third_bodies: tuple[str, ...] = ()
) -> EnvironmentSettings:
    """Return a world with this gravity, no air and no re-entry."""
    world = {"gravity": gravity, "atmosphere": "none", "third_bodies": third_bodies, "reentry_altitude": 0.0}
    return EnvironmentSettings.model_validate(world)


@cache
def real_vacuum() -> EnvironmentSettings:
    """Return the world in which real states are moved. Its gravity errs by less than a day's drag is known."""
    return vacuum_of({"model": "spherical-harmonic", "degree": 30}, ("sun", "moon"))


def coasting(world: EnvironmentSettings, epoch: datetime, states: Array, span: float, count: int) -> Array:
    """Return [time, satellite, 6] at `count` even steps up to `span` seconds, which may be negative."""
    if span == 0.0:
        return np.array([states] * count)
    windows = math.ceil(abs(span) / count / _WINDOW)
    window = span / count / windows
    environment = Environment(world, epoch, abs(span), window, math.copysign(_STEP, span), magnetic=False)
    block, nothing, path = Block(states[:, :3], states[:, 3:]), records(len(states), IMPULSE), []
    for index in range(count * windows):
        environment.advance(block, index * window, nothing)
        if (index + 1) % windows == 0:
            path.append(np.hstack([block.orbits["position"], block.orbits["velocity"]]))
    return np.array(path)


def in_vacuum(record: OrbitRecord, moments: list[datetime], world: EnvironmentSettings) -> Array:
    """Return the GCRF state at each moment. `world` applies only to a record that is no element set."""
    states, state, last = [], np.concatenate([record.position, record.velocity]), record.epoch
    satrec = record.satrec and without_drag(record.satrec)
    for moment in moments:
        if satrec:
            _, position, velocity = satrec.sgp4_tsince((moment - record.epoch).total_seconds() / 60.0)
            state = np.concatenate(teme_to_gcrf(moment, 1e3 * np.array(position), 1e3 * np.array(velocity)))
        else:
            state, last = coasting(world, last, state[None], seconds_between(last, moment), 1)[0, 0], moment
        states.append(state)
    return np.array(states)


def in_vacuum_together(sets: list[OrbitRecord], moments: list[datetime]) -> Array:
    """Return [moment, element set, 6]: `in_vacuum` for many element sets at once."""
    satrecs = SatrecArray([without_drag(record.satrec) for record in sets if record.satrec])
    _, positions, velocities = satrecs.sgp4(*np.array([julian_utc(moment) for moment in moments]).T.copy())
    turned = [
        teme_to_gcrf(moment, positions[:, row], velocities[:, row]) for row, moment in enumerate(moments)
    ]
    return 1e3 * np.concatenate(np.swapaxes(turned, 0, 1), axis=2)


def without_drag(satrec: Satrec) -> Satrec:
    """Return the same element set with a B* of zero."""
    free, epoch = Satrec(), satrec.jdsatepoch - _SGP4_ORIGIN + satrec.jdsatepochF
    elements = satrec.ecco, satrec.argpo, satrec.inclo, satrec.mo, satrec.no_kozai, satrec.nodeo
    free.sgp4init(WGS72, "i", 0, epoch, 0.0, 0.0, 0.0, *elements)
    return free


def equator_of(moment: datetime) -> Array:
    """Return the turn from GCRF to the equator of this date, about whose pole J2 acts."""
    return erfa.c2i00b(*julian_utc(moment))


def mean_of(state: Array, equator: Array, j2: float = J2) -> Elements:
    """Return a GCRF state's mean elements on that equator."""
    position, velocity = (state.reshape(2, 3) @ equator.T).tolist()
    return mean_elements(position, velocity, j2)


def shifted(state: Array, equator: Array, change: Array, j2: float = J2) -> Array:
    """Return the GCRF state whose mean elements are larger by `change`."""
    mean = Elements(*(mean_of(state, equator, j2) + change).tolist())
    return np.ravel(np.array(state_from_mean_elements(mean, j2)) @ equator)


def lead_of(mean: Elements, other: Elements) -> float:
    """Return the angle by which one orbit's satellite is ahead of the other's, within half a turn."""
    return wrap(mean.latitude - other.latitude + wrap(mean.node - other.node) * math.cos(other.inclination))


def turning_rates(mean: Elements, j2: float = J2) -> tuple[float, float]:
    """Return the secular rates of the argument of latitude and of the node under J2, in rad/s."""
    motion, cosine = math.sqrt(MU / mean.axis**3), math.cos(mean.inclination)
    oblate = 1.5 * j2 * (EARTH_RADIUS / mean.axis) ** 2 * motion
    return motion + oblate * (4.0 * cosine**2 - 1.0), -oblate * cosine


def drift_of(mean: Elements, j2: float = J2) -> float:
    """Return the speed along track, in m/s, that each metre more of mean axis adds. It is negative."""
    motion, (latitude, node) = math.sqrt(MU / mean.axis**3), turning_rates(mean, j2)
    return -1.5 * motion - 3.5 * (latitude - motion + node * math.cos(mean.inclination))
