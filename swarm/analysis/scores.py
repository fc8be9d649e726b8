"""How far each satellite is from its slot."""

import math

from agents.guidance.image import slip_rate, slot_position
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel
from environment.compute.vectors import Vector, add, apply, cross, dot, norm, put, scale, subtract, unit, wrap
from environment.constants import EARTH_RADIUS
from environment.elements import mean_axis, mean_elements
from environment.frames import inertial_to_orbital
from environment.truth.flow import FLYING

PLACE = fields(altitude=float, error=3, distance=float)
"""Mean semi-major axis less the equatorial radius; the error in the orbital frame; and its size. NaN if none."""

IMAGE, LINE, RING, NONE = range(4)
SHAPES = {"image": IMAGE, "line": LINE, "ring": RING, "none": NONE}


@inline
def _counts(sample: Record) -> bool:
    return sample.in_formation and sample.status == FLYING


@kernel
def measure(
    samples: Records, shape: int, j2: float, step: float, slip: float, places: Records, angles: Array
) -> float:
    """Fill `places[output, satellite]`, and an image's `angles[output]`. Returns its slip at the last output."""
    for row in range(len(samples)):
        counted = 0
        for number in range(samples.shape[1]):
            sample, place = samples[row, number], places[row, number]
            place.altitude = mean_axis(sample.position, sample.velocity, j2) - EARTH_RADIUS
            place.distance = math.nan
            put(place.error, (math.nan, math.nan, math.nan))
            counted += _counts(sample)
        angles[row] = math.nan
        if counted and shape == IMAGE:
            latitude, rate = _image_errors(samples[row], counted, slip, j2, places[row])
            angles[row] = wrap(latitude - slip)
            slip += step * rate * (row + 1 < len(samples))
        elif counted and shape != NONE:
            _along_track_errors(samples[row], counted, shape == RING, places[row])
    return slip


@inline
def _image_errors(
    samples: Records, counted: int, slip: float, j2: float, places: Records
) -> tuple[float, float]:
    """In the straight-axis orbital frame at the centroid, about the centroid of the slots that are held."""
    position = velocity = slot = (0.0, 0.0, 0.0)
    for sample in samples:
        if _counts(sample):
            position, velocity = add(position, sample.position), add(velocity, sample.velocity)
            slot = add(slot, (sample.slot[0], sample.slot[1], 0.0))
    position, velocity, slot = (
        scale(1 / counted, position),
        scale(1 / counted, velocity),
        scale(1 / counted, slot),
    )
    axes, centre = inertial_to_orbital(position, velocity), mean_elements(position, velocity, j2)
    for number in range(len(samples)):
        sample, place = samples[number], places[number]
        if _counts(sample):
            wanted = slot_position(
                (sample.slot[0] - slot[0], sample.slot[1] - slot[1]), centre.latitude - slip
            )
            put(place.error, subtract(apply(axes, subtract(sample.position, position)), wanted))
            place.distance = norm(place.error)
    return centre.latitude, slip_rate(centre, j2)


@inline
def _along_track_errors(samples: Records, counted: int, ring: bool, places: Records) -> None:
    """Along the arc, about the mean error. Drag cannot move a satellite sideways, so only this counts."""
    normal, up, radius, height = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0, 0.0
    for number in range(len(samples)):
        sample = samples[number]
        if _counts(sample):
            normal, up = add(normal, cross(sample.position, sample.velocity)), unit(sample.position)
            radius += (places[number].altitude + EARTH_RADIUS) / counted
            height += norm(sample.position) / counted
    normal = unit(normal)
    ahead: Vector = cross(normal, up)
    first, mean = math.nan, 0.0
    for number in range(len(samples)):
        sample, place = samples[number], places[number]
        if _counts(sample):
            angle = math.atan2(dot(sample.position, ahead), dot(sample.position, up))
            angle -= sample.slot[0] if ring else sample.slot[0] / radius
            first = angle if math.isnan(first) else first
            put(
                place.error,
                (radius * wrap(angle - first), dot(sample.position, normal), norm(sample.position) - height),
            )
            mean += place.error[0] / counted
    for place in places:
        place.error[0] = (
            radius * wrap((place.error[0] - mean) / radius) if not math.isnan(place.error[0]) else math.nan
        )
        place.distance = abs(place.error[0])
