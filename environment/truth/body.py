"""The rigid body: Euler's equations with wheels, under air, light, gravity-gradient and magnetic torques."""

import math
from typing import Any, NamedTuple, Self

from environment.aerodynamics import AIR, LIGHT, Shape, light_as_gas, meet, surface_load
from environment.compute.calls import raises
from environment.compute.copying import prefetch
from environment.compute.kernels import Record, Records, fields, inline, records
from environment.compute.lanes import WIDTH, any_positive, if_positive, spread
from environment.compute.transpose import gather, load, scatter, store
from environment.compute.vectors import (
    Matrix,
    Quaternion,
    Scalar,
    Vector,
    add,
    add_scaled,
    apply,
    apply_transposed,
    cross,
    dot,
    norm,
    normalised,
    scale,
    subtract,
)
from environment.constants import MU
from environment.design.devices import JOINTS
from environment.truth.flow import field_in_body, node_weights, scalar_at, vector_at
from environment.truth.pace import step_counts, strain

BODY = fields(
    attitude=4,  # body to inertial
    rate=3,  # rad/s; like every vector here, in body axes
    inertia=(3, 3),  # kg m²
    inverse_inertia=(3, 3),  # zero where the attitude is prescribed: torque then changes nothing
    mass_centre=3,  # m, from the body's origin; booms move it
    mass=float,  # kg
    drag_scale=float,  # a factor on the air's force and torque, 1 as designed
    wheel_momentum=3,  # N m s
    wheel_torque=3,  # N m on the body, held through the step
    dipole=3,  # A m², held through the step
    joints=JOINTS,  # panel angles in rad, or boom lengths in m
    air_force=3,  # N at the end of the last step, inertial
    force=3,  # N through the mass centre, which devices add for one step
    torque=3,  # N m, likewise
)

DYNAMICS = fields(
    aerodynamic_torque=bool,
    gravity_gradient=bool,
    magnetic=bool,
    sunlit=bool,  # whether sunlight pushes and turns the body
    pushed=bool,  # whether any device adds to `force` or `torque`
)

HANDOVER = fields(
    attitude=(4, WIDTH),
    rate=(3, WIDTH),
    wheel_momentum=(3, WIDTH),
    field=(3, WIDTH),  # T, in body axes
    wheel_torque=(3, WIDTH),  # the answer, as is `dipole`
    dipole=(3, WIDTH),
    first=int,  # the row of the first of the eight bodies
    tick=int,  # within the window
)
"""What eight bodies and the `InnerLoop` that controls them pass each other at each tick."""


class InnerLoop(NamedTuple):
    """An attitude loop that `advance_bodies` calls, so that the bodies stay in lanes through all its `ticks`."""

    control: Any  # a `Call`, which a kernel sees as its two addresses; or two zeros
    handover: Records  # one `HANDOVER` record
    ticks: int

    @classmethod
    def none(cls) -> Self:
        """Return that of one tick under the torques that the bodies' records hold."""
        return cls((0, 0), records(1, HANDOVER), 1)


class _Motion(NamedTuple):
    """What a step changes, in lanes. `total` and `moment` are those of `IMPULSE`."""

    attitude: Quaternion
    rate: Vector
    wheel_momentum: Vector
    air_force: Vector
    total: Vector
    moment: Vector


class _Mass(NamedTuple):
    inertia: Matrix
    inverse_inertia: Matrix
    centre: Vector
    inverse: Scalar


class _Path(NamedTuple):
    """The fields of `FLOW` that every step reads, in lanes."""

    positions: Matrix
    airspeeds: Matrix
    fields: Matrix
    densities: Vector
    temperature: Scalar
    molar_mass: Scalar


# The classical fourth-order Runge-Kutta method.
_NODES = (0.0, 0.5, 0.5, 1.0)
_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


@inline
def _turning(attitude: Quaternion, rate: Vector) -> Quaternion:
    """Return dq/dt = ½ q ⊗ ω."""
    x, y, z = scale(0.5, add_scaled(cross(attitude, rate), attitude[3], rate))
    return x, y, z, -0.5 * dot(attitude, rate)


@inline
def _moved(q: Quaternion, k: Scalar, change: Quaternion) -> Quaternion:
    return q[0] + k * change[0], q[1] + k * change[1], q[2] + k * change[2], q[3] + k * change[3]


@inline
def _body_to_inertial(q: Quaternion) -> tuple[Matrix, Scalar]:
    """Return a matrix, by rows, and the factor that makes it the rotation of a quaternion of any length.

    They are kept apart so that no product with the matrix has to wait for the slow division.
    """
    x, y, z, w = q
    tx, ty, tz = scale(2.0, q)
    first, second, sum_wx, sum_yz = w * w - x * x, y * y - z * z, w * w + x * x, y * y + z * z
    matrix = (
        (sum_wx - sum_yz, x * ty - w * tz, z * tx + w * ty),
        (x * ty + w * tz, first + second, y * tz - w * tx),
        (z * tx - w * ty, y * tz + w * tx, first - second),
    )
    return matrix, 1.0 / (sum_wx + sum_yz)


@inline
def _symmetric(m: Matrix) -> Matrix:
    """Return the matrix from its upper triangle, so that the rest need not be loaded."""
    return m[0], (m[0][1], m[1][1], m[1][2]), (m[0][2], m[1][2], m[2][2])


@inline
def _toward(sunlight: Vector, pressure: Scalar) -> Vector:
    """Return the Sun's direction, or any direction in the dark."""
    x, y, z = scale(if_positive(pressure, 1.0 / pressure, 0.0), sunlight)
    return if_positive(pressure, x, 1.0), y, z


@inline
def advance_bodies(
    bodies: Records,
    plates: Records,
    flows: Records,
    impulses: Records,
    shape: Shape,
    dynamics: Records,
    clock: Records,
    loop: InnerLoop,
) -> None:
    """Fly the loop's ticks, from the present one. The push of surfaces and devices is added to `impulses`.

    A tick is one RK4 step, or more for a body that moves too fast for one. Each lane has its own length of step,
    and stands still once it has finished the tick, so none depends on its neighbours.
    """
    setup, now, handover = dynamics[0], clock[0], loop.handover[0]
    for first in range(0, len(bodies), WIDTH):
        motion, mass, path, wheel_torque, dipole = _load(bodies, flows, impulses, first)
        prefetch(flows, first + WIDTH, WIDTH)
        for tick in range(loop.ticks):
            elapsed = now.elapsed + tick * now.step
            if loop.control[0]:
                _hand_over(handover, first, tick, motion)
                if setup.magnetic:
                    store(handover.field, field_in_body(path.fields, elapsed / now.length, motion.attitude))
                raises(loop.control[0], loop.control[1])
                wheel_torque, dipole = load(handover.wheel_torque), load(handover.dipole)
            strained = _strain(motion, mass, now.step)
            counts, most, step, uneven = spread(1.0), 1.0, spread(now.step), any_positive(strained - 1.0)
            if uneven:
                counts, most = step_counts(strained, now.step)
                step = step / counts
            for done in range(int(most)):
                others = bodies, plates, flows, shape, setup, first
                times = elapsed + done * step, step, now.length
                stepped = _step(motion, mass, path, wheel_torque, dipole, times, others)
                motion = _while_due(counts, done, stepped, motion) if uneven else stepped
        _save(bodies, impulses, first, motion)
        if setup.pushed:
            nothing = spread(0.0)
            scatter(bodies, first, "force", (nothing, nothing, nothing))
            scatter(bodies, first, "torque", (nothing, nothing, nothing))


@inline
def _load(
    bodies: Records, flows: Records, impulses: Records, first: int
) -> tuple[_Motion, _Mass, _Path, Vector, Vector]:
    motion = _Motion(
        gather(bodies, first, "attitude"),
        gather(bodies, first, "rate"),
        gather(bodies, first, "wheel_momentum"),
        gather(bodies, first, "air_force"),
        gather(impulses, first, "total"),
        gather(impulses, first, "moment"),
    )
    mass = _Mass(
        _symmetric(gather(bodies, first, "inertia")),
        _symmetric(gather(bodies, first, "inverse_inertia")),
        gather(bodies, first, "mass_centre"),
        1.0 / gather(bodies, first, "mass"),
    )
    path = _Path(
        gather(flows, first, "position"),
        gather(flows, first, "airspeed"),
        gather(flows, first, "field"),
        scale(gather(bodies, first, "drag_scale"), gather(flows, first, "density")),
        gather(flows, first, "temperature"),
        gather(flows, first, "molar_mass"),
    )
    return motion, mass, path, gather(bodies, first, "wheel_torque"), gather(bodies, first, "dipole")


@inline
def _save(bodies: Records, impulses: Records, first: int, motion: _Motion) -> None:
    scatter(bodies, first, "attitude", motion.attitude)
    scatter(bodies, first, "rate", motion.rate)
    scatter(bodies, first, "wheel_momentum", motion.wheel_momentum)
    scatter(bodies, first, "air_force", motion.air_force)
    scatter(impulses, first, "total", motion.total)
    scatter(impulses, first, "moment", motion.moment)


@inline
def _hand_over(handover: Record, first: int, tick: int, motion: _Motion) -> None:
    handover.first, handover.tick = first, tick
    store(handover.attitude, motion.attitude)
    store(handover.rate, motion.rate)
    store(handover.wheel_momentum, motion.wheel_momentum)


@inline
def _strain(motion: _Motion, mass: _Mass, step: float) -> Scalar:
    rate, stored, force = motion.rate, motion.wheel_momentum, motion.air_force
    return strain(rate, stored, mass.inertia, mass.inverse_inertia, force, mass.inverse, step)


@inline
def _either(test: Scalar, a: Vector, b: Vector) -> Vector:
    return if_positive(test, a[0], b[0]), if_positive(test, a[1], b[1]), if_positive(test, a[2], b[2])


@inline
def _while_due(counts: Scalar, done: int, stepped: _Motion, before: _Motion) -> _Motion:
    """Keep the step in the lanes that needed it. Where the count is NaN, so is the rate, and the run says why."""
    due = counts - done
    x, y, z = _either(due, stepped.attitude, before.attitude)
    return _Motion(
        (x, y, z, if_positive(due, stepped.attitude[3], before.attitude[3])),
        _either(due, stepped.rate, scale(counts / counts, before.rate)),
        _either(due, stepped.wheel_momentum, before.wheel_momentum),
        _either(due, stepped.air_force, before.air_force),
        _either(due, stepped.total, before.total),
        _either(due, stepped.moment, before.moment),
    )


@inline
def _along(path: _Path, share: Scalar) -> tuple[Vector, Scalar, Scalar, Vector, Scalar]:
    """Return the airspeed, its length, the density, the position, and 3 μ / r⁵, at this share of the window."""
    weights = node_weights(share)
    airspeed, position = vector_at(path.airspeeds, weights), vector_at(path.positions, weights)
    radius2 = dot(position, position)
    stiffness = 3.0 * MU / (radius2 * radius2 * math.sqrt(radius2))
    return airspeed, norm(airspeed), scalar_at(path.densities, weights), position, stiffness


@inline
def _step(
    motion: _Motion,
    mass: _Mass,
    path: _Path,
    wheel_torque: Vector,
    dipole: Vector,
    times: tuple[Scalar, Scalar, float],
    others: tuple[Records, Records, Records, Shape, Record, int],
) -> _Motion:
    """Take one RK4 step. `times` are its start within the window, its length, and the window's length."""
    (elapsed, step, window), (bodies, plates, flows, shape, setup, first) = times, others
    attitude, rate, stored, air_force, total, moment = motion
    turning, spinning, per_window = (
        attitude,
        rate,
        1.0 / window,
    )  # the first stage takes none of the first two
    for stage in range(4):
        lead, weight = _NODES[stage] * step, _WEIGHTS[stage] * step
        if stage != 2:  # which is at the same time as stage 1
            share = (elapsed + lead) * per_window
            airspeed, speed, density, position, stiffness = _along(path, share)
            gas = meet(shape.surface[AIR], speed, density, path.temperature, path.molar_mass)
        q, omega = _moved(motion.attitude, lead, turning), add_scaled(motion.rate, lead, spinning)
        to_inertial, shrink = _body_to_inertial(q)

        momentum = add_scaled(add(apply(mass.inertia, omega), stored), -lead, wheel_torque)
        torque = subtract(wheel_torque, cross(omega, momentum))
        if setup.gravity_gradient:
            up = apply_transposed(to_inertial, position)
            torque = add_scaled(torque, stiffness * shrink * shrink, cross(up, apply(mass.inertia, up)))
        if setup.magnetic:
            field = apply_transposed(to_inertial, vector_at(path.fields, node_weights(share)))
            torque = add_scaled(torque, shrink, cross(dipole, field))

        flow = scale(shrink, apply_transposed(to_inertial, airspeed))
        force, twist = surface_load(shape, AIR, plates, first, gas, flow, speed, omega, mass.centre)
        if stage == 3:
            air_force = scale(shrink, apply(to_inertial, force))
        if setup.aerodynamic_torque:
            torque = add(torque, twist)
        if setup.sunlit:
            sunlight = gather(flows, first, "sunlight")
            pressure = norm(sunlight)
            light = light_as_gas(shape.surface[LIGHT], pressure)
            sun = scale(shrink, apply_transposed(to_inertial, _toward(sunlight, pressure)))
            shove, twist = surface_load(
                shape, LIGHT, plates, first, light, sun, norm(sun), omega, mass.centre
            )
            force, torque = add(force, shove), add(torque, twist)
        if setup.pushed:
            force, torque = (
                add(force, gather(bodies, first, "force")),
                add(torque, gather(bodies, first, "torque")),
            )
        push = apply(to_inertial, scale(weight * mass.inverse * shrink, force))
        total, moment = add(total, push), add_scaled(moment, elapsed + lead - 0.5 * window, push)

        turning, spinning = _turning(q, omega), apply(mass.inverse_inertia, torque)
        attitude, rate = _moved(attitude, weight, turning), add_scaled(rate, weight, spinning)
    return _Motion(
        normalised(attitude), rate, add_scaled(stored, -step, wheel_torque), air_force, total, moment
    )
