"""The benchmark's dynamics and attitude loop, as a researcher would write them in JAX.

It has J2, exponential air on 8 facets, gravity gradient, feedback to the Hill frame and RK4, and keeps the states
each minute. It has no formation law, links or files. Each component is one array over the satellites.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from environment.constants import EARTH_RADIUS, J2, MU

Vector: TypeAlias = Any
Slope: TypeAlias = Callable[[Any], Any]

# The values of the scenario `benchmark`, in SI.
_RADIUS, _INCLINATION, _DENSITY, _SCALE_HEIGHT = EARTH_RADIUS + 350e3, math.radians(51.6), 7e-12, 53e3
_MASS, _INERTIA, _DRAG_COEFFICIENT, _BOX = 18.0, (0.30, 0.36, 0.22), 2.2, (0.2, 0.3, 0.4)
_BOX_CENTRE, _SAIL_CENTRE = np.array((0.001, -0.002, 0.001)), np.array((0.0, -0.002, 0.0))
_STEP, _STEPS_IN_A_SAMPLE = 1.0, 60
_STIFFNESS, _DAMPING = 0.003, 0.03  # N m and N m s: about 0.05 rad/s, critically damped
_FACETS = [
    (math.prod(_BOX) / _BOX[axis], side * normal, _BOX_CENTRE + side * normal * _BOX[axis] / 2)
    for axis, normal in enumerate(np.eye(3))
    for side in (1, -1)
] + [(1.0, np.array((0.0, side, 0.0)), _SAIL_CENTRE) for side in (1, -1)]


def _dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _scale(k: Any, a: Vector) -> Vector:
    return tuple(k * x for x in a)


def _add_scaled(a: Vector, k: Any, b: Vector) -> Vector:
    return tuple(x + k * y for x, y in zip(a, b, strict=True))


def _weighted(a: Vector) -> Vector:
    return tuple(inertia * x for inertia, x in zip(_INERTIA, a, strict=True))


def _to_body(q: Vector, a: Vector) -> Vector:
    """`q` has its scalar first, and turns body vectors into inertial ones."""
    twice = _scale(2.0, _cross(a, q[1:]))
    return _add_scaled(_add_scaled(a, q[0], twice), 1.0, _cross(twice, q[1:]))


def _parts(state: Any) -> tuple[Vector, Vector, Vector, Vector]:
    rows = tuple(state)
    return rows[:3], rows[3:6], rows[6:10], rows[10:]


def _slope(state: Any, density: Any, control: Vector) -> Any:
    r, v, q, w = _parts(state)
    motion, up, area, moment = _to_body(q, v), _to_body(q, r), 0.0, (0.0, 0.0, 0.0)
    for size, normal, centre in _FACETS:
        swept = size * jnp.maximum(_dot(normal.tolist(), motion), 0.0)
        area, moment = area + swept, _add_scaled(moment, swept, centre.tolist())
    drag, inverse2 = -0.5 * _DRAG_COEFFICIENT * density, 1 / _dot(r, r)
    torque = _add_scaled(control, drag, _cross(moment, motion))
    torque = _add_scaled(torque, 3 * MU * inverse2 * inverse2 * jnp.sqrt(inverse2), _cross(up, _weighted(up)))
    torque = _add_scaled(torque, -1.0, _cross(w, _weighted(w)))
    central, bulge = -MU * inverse2 * jnp.sqrt(inverse2), 1.5 * J2 * EARTH_RADIUS**2 * inverse2
    polar = 5 * r[2] ** 2 * inverse2
    gravity = [central * x * (1 + bulge * (k - polar)) for x, k in zip(r, (1, 1, 3), strict=True)]
    turning = -0.5 * _dot(q[1:], w), *_scale(0.5, _add_scaled(_cross(q[1:], w), q[0], w))
    spinning = (x / inertia for x, inertia in zip(torque, _INERTIA, strict=True))
    return jnp.stack([*v, *_add_scaled(gravity, drag * area / _MASS, v), *turning, *spinning])


def _control(state: Any, yaw: Any) -> Vector:
    """Return feedback on modified Rodrigues parameters, toward the Hill frame turned by a yaw's cosine and sine."""
    r, v, q, w = _parts(state)
    h, inverse2 = _cross(r, v), 1 / _dot(r, r)
    x, z = _to_body(q, _scale(jnp.sqrt(inverse2), r)), _to_body(q, _scale(lax.rsqrt(_dot(h, h)), h))
    y = _cross(z, x)
    x, y = _add_scaled(_scale(yaw[0], x), -yaw[1], y), _add_scaled(_scale(yaw[0], y), yaw[1], x)
    zeta = jnp.sqrt(jnp.maximum(1 + x[0] + y[1] + z[2], 1e-12))
    error = _scale(1 / (zeta * (zeta + 2)), (z[1] - y[2], x[2] - z[0], y[0] - x[1]))
    wanted = _scale(jnp.sqrt(_dot(h, h)) * inverse2, z)
    feedback = _add_scaled(_scale(-_DAMPING, _add_scaled(w, -1.0, wanted)), -_STIFFNESS, error)
    return _add_scaled(feedback, 1.0, _cross(wanted, _weighted(w)))


def _unrolled(slope: Slope, state: Any) -> Any:
    first = slope(state)
    second = slope(state + _STEP / 2 * first)
    third = slope(state + _STEP / 2 * second)
    return state + _STEP / 6 * (first + 2 * second + 2 * third + slope(state + _STEP * third))


def _looped(slope: Slope, state: Any) -> Any:
    """Take the stages in a loop, which keeps XLA from working out the earlier ones again."""

    def stage(carry: Any, row: Any) -> Any:
        latest = slope(state + row[0] * carry[0])
        return (latest, carry[1] + row[1] * latest), None

    table = _STEP * jnp.array([[0, 1 / 6], [0.5, 1 / 3], [0.5, 1 / 3], [1, 1 / 6]])
    return lax.scan(stage, (jnp.zeros_like(state), state), table)[0][1]


def _start(count: int) -> tuple[Any, Any]:
    angle = np.arange(count) * 400 / _RADIUS
    node, apex = (1.0, 0.0, 0.0), (0.0, math.cos(_INCLINATION), math.sin(_INCLINATION))
    position = _RADIUS * (np.outer(node, np.cos(angle)) + np.outer(apex, np.sin(angle)))
    velocity = math.sqrt(MU / _RADIUS) * (np.outer(apex, np.cos(angle)) - np.outer(node, np.sin(angle)))
    attitude = np.outer(np.array([0.86, 0.2, 0.4, -0.6]) / 1.14, np.ones(count))
    yaw = 4 * np.arctan(0.05 * (np.arange(count) % 5))
    state = np.vstack([position, velocity, attitude, np.zeros((3, count))])
    return jnp.asarray(state), jnp.asarray([np.cos(yaw), np.sin(yaw)])


def flights(count: int, minutes: int) -> list[Callable[[], Any]]:
    """Return the same flight in both ways of writing RK4, compiled. Which is quicker depends on the count."""
    jax.config.update("jax_enable_x64", True)
    start = _start(count)

    def compiled(integrate: Callable[[Slope, Any], Any]) -> Callable[[], Any]:
        def fly(state: Any, yaw: Any) -> Any:
            def step(state: Any, _: None) -> Any:
                density = _DENSITY * jnp.exp((_RADIUS - jnp.sqrt(_dot(state, state))) / _SCALE_HEIGHT)
                control = _control(state, yaw)
                state = integrate(lambda state: _slope(state, density, control), state)
                return state.at[6:10].multiply(lax.rsqrt((state[6:10] ** 2).sum(0))), None

            def minute(state: Any, _: None) -> Any:
                state = lax.scan(step, state, length=_STEPS_IN_A_SAMPLE)[0]
                return state, state

            return lax.scan(minute, state, length=minutes)[1]

        flight = jax.jit(fly).lower(*start).compile()
        return lambda: jax.block_until_ready(flight(*start))

    return [compiled(_unrolled), compiled(_looped)]
