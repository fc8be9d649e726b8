"""The pilot aims the target at each attitude step while a burn or a duty has the satellite, and then hands it back."""

from agents.operations.drag import orbit_after
from agents.operations.duties import aim_of
from agents.runtime.steering import flow_attitude
from environment.compute.kernels import Array, Records, fields, inline
from environment.compute.vectors import (
    Quaternion,
    Vector,
    between,
    compose,
    conjugate,
    cross,
    dot,
    from_axes,
    normalised,
    put,
    quaternion,
    rotate,
    scale,
    to_rotation_vector,
    unit,
)
from environment.frames import inertial_to_orbital

MEMORY = fields(
    resting=4,  # the attitude that serves the order for drag, within the flow frame
    busy=bool,  # whether a burn or a duty had the last tick
)


@inline
def _aligned(attitude: Quaternion, axis: Vector, aim: Vector) -> Quaternion:
    """Return the attitude after the shortest turn that brings a body axis onto `aim`.

    Every half turn is as short as any other, so that one is made about body z where it can be.
    """
    present = rotate(attitude, axis)
    (x, y, z), w = cross(present, aim), 1.0 + dot(present, aim)
    if w < 1e-12:
        other = (0.0, 0.0, 1.0) if abs(axis[2]) < 0.9 else (0.0, 1.0, 0.0)
        (x, y, z), w = rotate(attitude, unit(cross(axis, cross(other, axis)))), 0.0
    return normalised(compose((x, y, z, w), attitude))


@inline
def note_resting(satellites: Records, memories: Records, air_rate: float) -> None:
    """Remember the target that steering has set for this window."""
    for index in range(len(satellites)):
        sat, memory = satellites[index], memories[index]
        put(memory.resting, between(flow_attitude(sat.position, sat.velocity, air_rate), sat.target))
        memory.busy = False


@inline
def aim(
    satellites: Records,
    memories: Records,
    burns: Records,
    engines: Records,
    on_duty: Array,
    duties: Records,
    air_rate: float,
    sky: Records,
    now: Records,
) -> None:
    """Set the target at this tick and its turn until the next."""
    step = now[0].step
    for index in range(len(satellites)):
        sat, memory, burn, duty = satellites[index], memories[index], burns[index].aim, int(on_duty[index, 0])
        burning = dot(burn, burn) > 0.0
        if not (burning or duty or memory.busy):
            continue
        memory.busy = burning or duty > 0
        # These become the targets at this tick and at the next.
        first = second = quaternion(sat.target)
        for ahead in (0.0, step):
            first = second
            position, velocity = orbit_after(sat, now[0].elapsed + ahead)
            if burning:
                along, across, up = inertial_to_orbital(position, velocity)
                second = compose(
                    from_axes(along, across, up), _aligned(quaternion(sat.pointing), engines[0].axis, burn)
                )
            elif duty:
                toward = aim_of(duties[duty - 1], sat, position, sky[0], now[0].time + ahead)
                second = _aligned(first, duties[duty - 1].axes[0], toward)
            else:
                second = compose(flow_attitude(position, velocity, air_rate), memory.resting)
        turn = between(conjugate(second), conjugate(first))
        put(sat.target, first)
        put(sat.target_step, turn)
        put(sat.target_rate, scale(1.0 / step, to_rotation_vector(turn)))
