"""The rigid body: Euler's equations with wheels, under air, light, gravity-gradient and magnetic torques."""

import math

from environment.aerodynamics import AIR, LIGHT, Shape, light_as_gas, meet, surface_load
from environment.compute.kernels import Records, fields, inline
from environment.compute.lanes import WIDTH, if_positive, spread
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
    scale,
    subtract,
)
from environment.constants import MU
from environment.design.devices import JOINTS
from environment.truth.flow import node_weights, scalar_at, vector_at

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
    """One RK4 step from the present tick. The push of surfaces and devices is added to `impulses`."""
    setup, step, window, elapsed = dynamics[0], clock[0].step, clock[0].length, clock[0].elapsed
    for first in range(0, len(bodies), WIDTH):
        attitude, rate = gather_rows(bodies, first, "attitude"), gather_rows(bodies, first, "rate")
        inertia = _symmetric(gather_rows(bodies, first, "inertia"))
        inverse_inertia = _symmetric(gather_rows(bodies, first, "inverse_inertia"))
        stored = gather_rows(bodies, first, "wheel_momentum")
        wheel_torque = gather_rows(bodies, first, "wheel_torque")
        mass_centre = gather_rows(bodies, first, "mass_centre")
        positions, airspeeds = gather_rows(flows, first, "position"), gather_rows(flows, first, "airspeed")
        densities = scale(gather_rows(bodies, first, "drag_scale"), gather_rows(flows, first, "density"))
        per_mass = 1.0 / gather_rows(bodies, first, "mass")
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
                scatter_rows(bodies, first, "air_force", apply(to_inertial, force))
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

        scatter_rows(bodies, first, "attitude", normalised(next_attitude))
        scatter_rows(bodies, first, "rate", next_rate)
        scatter_rows(bodies, first, "wheel_momentum", add_scaled(stored, -step, wheel_torque))
        scatter_rows(impulses, first, "total", total)
        scatter_rows(impulses, first, "moment", moment)
        if setup.pushed:
            nothing = spread(0.0), spread(0.0), spread(0.0)
            scatter_rows(bodies, first, "force", nothing)
            scatter_rows(bodies, first, "torque", nothing)
