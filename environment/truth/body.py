"""The rigid body: Euler's equations with wheels, under air, light, gravity-gradient and magnetic torques."""

import math

from environment.aerodynamics import AIR, LIGHT, Shape, light_as_gas, meet, surface_load
from environment.compute.kernels import Records, fields, inline
from environment.compute.lanes import WIDTH, if_positive, scatter
from environment.compute.transpose import gather_rows, scatter_rows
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
    put,
    scale,
    subtract,
)
from environment.constants import MU
from environment.design.devices import JOINTS
from environment.truth.flow import node_weights, scalar_at, vector_at
from environment.truth.pace import any_positive, step_counts, strain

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
    extra_steps=float,  # scratch: how many more than one it needs in this tick
)

DYNAMICS = fields(
    aerodynamic_torque=bool,
    gravity_gradient=bool,
    magnetic=bool,
    sunlit=bool,  # whether sunlight pushes and turns the body
    pushed=bool,  # whether any device adds to `force` or `torque`
)

_NODES = (0.0, 0.5, 0.5, 1.0)
_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


@inline
def _turning(attitude: Quaternion, rate: Vector) -> Quaternion:
    """dq/dt = ½ q ⊗ ω."""
    x, y, z = scale(0.5, add_scaled(cross(attitude, rate), attitude[3], rate))
    return x, y, z, -0.5 * dot(attitude, rate)


@inline
def _moved(q: Quaternion, k: Scalar, change: Quaternion) -> Quaternion:
    return q[0] + k * change[0], q[1] + k * change[1], q[2] + k * change[2], q[3] + k * change[3]


@inline
def _body_to_inertial(q: Quaternion) -> Matrix:
    """The rotation matrix, by rows, of a quaternion of any length."""
    x, y, z, w = q
    tx, ty, tz = scale(2.0 / ((x * x + y * y) + (z * z + w * w)), q)
    xx, yy, zz, xy, yz, zx, wx, wy, wz = (
        x * tx,
        y * ty,
        z * tz,
        x * ty,
        y * tz,
        z * tx,
        w * tx,
        w * ty,
        w * tz,
    )
    return (
        (1.0 - yy - zz, xy - wz, zx + wy),
        (xy + wz, 1.0 - zz - xx, yz - wx),
        (zx - wy, yz + wx, 1.0 - xx - yy),
    )


@inline
def _symmetric(m: Matrix) -> Matrix:
    """The matrix from its upper triangle, so that the rest need not be loaded."""
    return m[0], (m[0][1], m[1][1], m[1][2]), (m[0][2], m[1][2], m[2][2])


@inline
def _toward(sunlight: Vector, pressure: Scalar) -> Vector:
    """The Sun's direction; in the dark, any."""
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
) -> None:
    """Fly the present tick. The push of surfaces and devices is added to `impulses`.

    That is one RK4 step, or more for a body that moves too fast for one. The bodies that need the same number of
    steps take them together while the rest stand still, so none depends on its neighbours.
    """
    count, most, done = 1.0, 1.0, 0.0
    while count <= most:
        most = max(most, _step(bodies, plates, flows, impulses, shape, dynamics, clock, count, done))
        count, done = (2.0 * max(count, 2.0), 0.0) if done + 1.0 == count else (count, done + 1.0)
    if most > 1.0 or dynamics[0].pushed:
        for body in bodies:
            if math.isnan(body.extra_steps):  # the run then stops, and says why
                put(body.rate, (math.nan, math.nan, math.nan))
            body.extra_steps = 0.0
            put(body.force, (0.0, 0.0, 0.0))
            put(body.torque, (0.0, 0.0, 0.0))


@inline
def _chosen(bodies: Records, first: int, count: float) -> Scalar:
    """Positive in the lanes that need this many steps."""
    return 0.5 - abs(gather_rows(bodies, first, "extra_steps") + (1.0 - count))


@inline
def _either(test: Scalar, a: Vector, b: Vector) -> Vector:
    return if_positive(test, a[0], b[0]), if_positive(test, a[1], b[1]), if_positive(test, a[2], b[2])


@inline
def _step(
    bodies: Records,
    plates: Records,
    flows: Records,
    impulses: Records,
    shape: Shape,
    dynamics: Records,
    clock: Records,
    count: float,
    done: float,
) -> float:
    """The next step of the bodies that need `count` in this tick, and have taken `done`.

    When `count` is 1 it also works out how many each needs, and returns the most.
    """
    setup, step, window, most = dynamics[0], clock[0].step / count, clock[0].length, 1.0
    elapsed = clock[0].elapsed + done * step
    for first in range(0, len(bodies), WIDTH):
        choosy = count > 1.0
        if choosy and not any_positive(_chosen(bodies, first, count)):
            continue
        attitude, rate = gather_rows(bodies, first, "attitude"), gather_rows(bodies, first, "rate")
        inertia = _symmetric(gather_rows(bodies, first, "inertia"))
        inverse_inertia = _symmetric(gather_rows(bodies, first, "inverse_inertia"))
        stored = gather_rows(bodies, first, "wheel_momentum")
        wheel_torque = gather_rows(bodies, first, "wheel_torque")
        mass_centre = gather_rows(bodies, first, "mass_centre")
        per_mass = 1.0 / gather_rows(bodies, first, "mass")
        air_force = gather_rows(bodies, first, "air_force")
        strained = strain(rate, stored, inertia, inverse_inertia, air_force, per_mass, step)
        if not choosy and any_positive(strained - 1.0):
            counts, needed = step_counts(strained, step)
            scatter(bodies, first, "extra_steps", counts - 1.0)
            choosy, most = True, max(most, needed)
        positions, airspeeds = gather_rows(flows, first, "position"), gather_rows(flows, first, "airspeed")
        densities = scale(gather_rows(bodies, first, "drag_scale"), gather_rows(flows, first, "density"))
        temperature, molar_mass = (
            gather_rows(flows, first, "temperature"),
            gather_rows(flows, first, "molar_mass"),
        )
        total, moment = gather_rows(impulses, first, "total"), gather_rows(impulses, first, "moment")

        next_attitude, next_rate = attitude, rate
        turning, spinning = attitude, rate  # the first stage takes none of these
        for stage in range(4):
            lead, weight = _NODES[stage] * step, _WEIGHTS[stage] * step
            if stage != 2:  # which is at the same time as stage 1
                weights = node_weights((elapsed + lead) / window)
                airspeed, position = vector_at(airspeeds, weights), vector_at(positions, weights)
                speed, radius2 = norm(airspeed), dot(position, position)
                gas = meet(shape.surface[AIR], speed, scalar_at(densities, weights), temperature, molar_mass)
                stiffness = 3.0 * MU / (radius2 * radius2 * math.sqrt(radius2))
            q, omega = _moved(attitude, lead, turning), add_scaled(rate, lead, spinning)
            to_inertial = _body_to_inertial(q)

            momentum = add_scaled(add(apply(inertia, omega), stored), -lead, wheel_torque)
            torque = subtract(wheel_torque, cross(omega, momentum))
            if setup.gravity_gradient:
                up = apply_transposed(to_inertial, position)
                torque = add_scaled(torque, stiffness, cross(up, apply(inertia, up)))
            if setup.magnetic:
                field = apply_transposed(to_inertial, vector_at(gather_rows(flows, first, "field"), weights))
                torque = add(torque, cross(gather_rows(bodies, first, "dipole"), field))

            motion = apply_transposed(to_inertial, airspeed)
            force, twist = surface_load(shape, AIR, plates, first, gas, motion, speed, omega, mass_centre)
            if stage == 3:
                air_force = apply(to_inertial, force)
                if choosy:
                    air_force = _either(
                        _chosen(bodies, first, count), air_force, gather_rows(bodies, first, "air_force")
                    )
                scatter_rows(bodies, first, "air_force", air_force)
            if setup.aerodynamic_torque:
                torque = add(torque, twist)
            if setup.sunlit:
                sunlight = gather_rows(flows, first, "sunlight")
                pressure = norm(sunlight)
                light = light_as_gas(shape.surface[LIGHT], pressure)
                sun = apply_transposed(to_inertial, _toward(sunlight, pressure))
                shove, twist = surface_load(
                    shape, LIGHT, plates, first, light, sun, norm(sun), omega, mass_centre
                )
                force, torque = add(force, shove), add(torque, twist)
            if setup.pushed:
                force = add(force, gather_rows(bodies, first, "force"))
                torque = add(torque, gather_rows(bodies, first, "torque"))
            push = apply(to_inertial, scale(weight * per_mass, force))
            total, moment = add(total, push), add_scaled(moment, elapsed + lead - 0.5 * window, push)

            turning, spinning = _turning(q, omega), apply(inverse_inertia, torque)
            next_attitude, next_rate = (
                _moved(next_attitude, weight, turning),
                add_scaled(next_rate, weight, spinning),
            )

        next_attitude, stored = normalised(next_attitude), add_scaled(stored, -step, wheel_torque)
        if choosy:
            chosen, attitude = _chosen(bodies, first, count), gather_rows(bodies, first, "attitude")
            x, y, z = _either(chosen, next_attitude, attitude)
            next_attitude = x, y, z, if_positive(chosen, next_attitude[3], attitude[3])
            next_rate = _either(chosen, next_rate, gather_rows(bodies, first, "rate"))
            stored = _either(chosen, stored, gather_rows(bodies, first, "wheel_momentum"))
            total = _either(chosen, total, gather_rows(impulses, first, "total"))
            moment = _either(chosen, moment, gather_rows(impulses, first, "moment"))
        scatter_rows(bodies, first, "attitude", next_attitude)
        scatter_rows(bodies, first, "rate", next_rate)
        scatter_rows(bodies, first, "wheel_momentum", stored)
        scatter_rows(impulses, first, "total", total)
        scatter_rows(impulses, first, "moment", moment)
    return most
