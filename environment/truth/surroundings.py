"""The true surroundings of each satellite at the present tick, for its devices."""

from environment.compute.kernels import Records, fields, inline
from environment.compute.vectors import put, subtract, unit
from environment.sky import sun_at
from environment.sunlight import sunlit_share
from environment.truth.flow import node_weights, scalar_at, vector_at

WORLD = fields(
    time=float,  # s since the epoch
    step=float,  # s until the next tick
    position=3,  # m; like every vector here, inertial
    airspeed=3,  # m/s: the velocity through the air
    density=float,  # kg/m³
    sun=3,  # the unit vector toward the Sun
    sunlit=float,  # the share of the Sun's disc that is in view
)


@inline
def look_around(flows: Records, sky: Records, clock: Records, worlds: Records) -> None:
    now = clock[0]
    weights, sun = node_weights(now.elapsed / now.length), sun_at(sky[0], now.time)
    for index in range(len(flows)):
        flow, world = flows[index], worlds[index]
        position = vector_at(flow.position, weights)
        world.time, world.step, world.density = now.time, now.step, scalar_at(flow.density, weights)
        put(world.position, position)
        put(world.airspeed, vector_at(flow.airspeed, weights))
        put(world.sun, unit(subtract(sun, position)))
        world.sunlit = sunlit_share(position, sun)
