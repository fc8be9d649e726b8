"""The rigid body: Euler's equations with wheels, under air, gravity-gradient and magnetic torques."""

import math

from environment.aerodynamics import Shape, aerodynamic_load, meet
from environment.constants import MU
from environment.flow import node_weights, scalar_at, vector_at
from environment.support.kernels import Records, fields, inline, kernel
from environment.support.lanes import WIDTH, gather, scatter
from environment.support.vectors import (
    Quaternion,
    Scalar,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    norm,
    normalised,
    rotate,
    rotate_back,
    scale,
    subtract,
)

JOINTS = 4

BODY = fields(
    attitude=4,  # body to inertial
    rate=3,  # rad/s; like every vector here, in body axes
    inertia=(3, 3),  # kg m²
    inverse_inertia=(3, 3),  # zero where the attitude is prescribed: torque then changes nothing
    mass_centre=3,  # m, from the body's origin; booms move it
    wheel_momentum=3,  # N m s
    wheel_torque=3,  # N m on the body, held through the step
    dipole=3,  # A m², held through the step
    joints=JOINTS,  # panel angles in rad, or boom lengths in m
)

DYNAMICS = fields(
    mass=float,
    step=float,  # s
    window=float,  # s
    aerodynamic_torque=bool,
    gravity_gradient=bool,
    magnetic=bool,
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


@kernel
def advance_bodies(
    bodies: Records,
    plates: Records,
    flows: Records,
    impulses: Records,
    shape: Shape,
    dynamics: Records,
    elapsed: float,
) -> None:
    """One RK4 step from `elapsed` seconds into the window. The air's push is added to `impulses`."""
    setup = dynamics[0]
    step, window = setup.step, setup.window
    for first in range(0, len(bodies), WIDTH):
        attitude, rate = gather(bodies, first, "attitude"), gather(bodies, first, "rate")
        inertia, inverse_inertia = gather(bodies, first, "inertia"), gather(bodies, first, "inverse_inertia")
        stored, wheel_torque = gather(bodies, first, "wheel_momentum"), gather(bodies, first, "wheel_torque")
        mass_centre = gather(bodies, first, "mass_centre")
        positions, airspeeds = gather(flows, first, "position"), gather(flows, first, "airspeed")
        densities = gather(flows, first, "density")
        temperature, molar_mass = gather(flows, first, "temperature"), gather(flows, first, "molar_mass")
        total, moment = gather(impulses, first, "total"), gather(impulses, first, "moment")

        next_attitude, next_rate = attitude, rate
        turning, spinning = attitude, rate  # the first stage takes none of these
        for stage in range(4):
            lead, weight = _NODES[stage] * step, _WEIGHTS[stage] * step
            raw, omega = _moved(attitude, lead, turning), add_scaled(rate, lead, spinning)
            q, weights = normalised(raw), node_weights((elapsed + lead) / window)

            airspeed = rotate_back(q, vector_at(airspeeds, weights))
            gas = meet(
                shape.surface[0], norm(airspeed), scalar_at(densities, weights), temperature, molar_mass
            )
            force, air_torque = aerodynamic_load(shape, plates, first, gas, airspeed, omega, mass_centre)
            push = scale(weight / setup.mass, rotate(q, force))
            total, moment = add(total, push), add_scaled(moment, elapsed + lead - 0.5 * window, push)

            momentum = add_scaled(add(apply(inertia, omega), stored), -lead, wheel_torque)
            torque = subtract(wheel_torque, cross(omega, momentum))
            if setup.aerodynamic_torque:
                torque = add(torque, air_torque)
            if setup.gravity_gradient:
                up = rotate_back(q, vector_at(positions, weights))
                radius2 = dot(up, up)
                stiffness = 3.0 * MU / (radius2 * radius2 * math.sqrt(radius2))
                torque = add_scaled(torque, stiffness, cross(up, apply(inertia, up)))
            if setup.magnetic:
                field = rotate_back(q, vector_at(gather(flows, first, "field"), weights))
                torque = add(torque, cross(gather(bodies, first, "dipole"), field))

            turning, spinning = _turning(raw, omega), apply(inverse_inertia, torque)
            next_attitude, next_rate = (
                _moved(next_attitude, weight, turning),
                add_scaled(next_rate, weight, spinning),
            )

        scatter(bodies, first, "attitude", normalised(next_attitude))
        scatter(bodies, first, "rate", next_rate)
        scatter(bodies, first, "wheel_momentum", add_scaled(stored, -step, wheel_torque))
        scatter(impulses, first, "total", total)
        scatter(impulses, first, "moment", moment)
