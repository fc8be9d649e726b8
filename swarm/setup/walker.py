"""Walker constellations: evenly spaced planes, each with evenly spaced satellites (Walker, 1984)."""

import math

from environment.compute.kernels import Records, inline, kernel, records
from environment.compute.vectors import put
from environment.elements import Elements, state_from_mean_elements
from swarm.scenario.groups import Walker
from swarm.setup.deployment import START

_WORTH_COMPILING = 5000  # satellites


def place_in_planes(first: Elements, walker: Walker, count: int, j2: float) -> Records:
    """Return starts plane by plane, from the mean elements of the first. Raise ValueError if they do not divide."""
    if count % walker.planes:
        raise ValueError(
            f"{count} satellites cannot be shared equally among {walker.planes} planes. "
            f"Give the group a count such as {math.ceil(count / walker.planes) * walker.planes}."
        )
    starts, spread = records(count, START), math.tau if walker.pattern == "delta" else math.pi
    place = _compiled if count > _WORTH_COMPILING else _place
    place(starts, tuple(first), walker.planes, walker.phasing, spread, j2)
    return starts


@inline
def _place(
    starts: Records, first: tuple[float, ...], planes: int, phasing: int, spread: float, j2: float
) -> None:
    axis, latitude, ex, ey, inclination, node = first
    each = len(starts) // planes
    for number in range(len(starts)):
        plane, place = number // each, number % each
        ahead = math.tau * (place / each + phasing * plane / len(starts))
        mean = Elements(axis, latitude + ahead, ex, ey, inclination, node + spread * plane / planes)
        position, velocity = state_from_mean_elements(mean, j2)
        put(starts[number].position, position)
        put(starts[number].velocity, velocity)


@kernel
def _compiled(
    starts: Records, first: tuple[float, ...], planes: int, phasing: int, spread: float, j2: float
) -> None:
    _place(starts, first, planes, phasing, spread, j2)
