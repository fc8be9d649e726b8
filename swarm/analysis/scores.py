"""How far each satellite is from its slot."""

import math
from collections.abc import Mapping

import numpy as np

from agents.guidance.image import slip_rate, slot_position
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, records
from environment.compute.vectors import Vector, add, apply, cross, dot, norm, put, scale, subtract, unit, wrap
from environment.constants import EARTH_RADIUS
from environment.elements import mean_axis, mean_elements
from environment.frames import inertial_to_orbital
from environment.truth.flow import FLYING
from swarm.analysis.element_errors import ElementScorer
from swarm.setup.mission import Mission

PLACE = fields(altitude=float, error=3, distance=float)
"""Mean semi-major axis less the equatorial radius; the error in the orbital frame; and its size. NaN if none."""

IMAGE, LINE, RING, NONE = range(4)
SHAPES = {"image": IMAGE, "line": LINE, "ring": RING, "elements": NONE, "none": NONE}


class Scorer:
    """Measures the truth against the scenario's own slots. `slip` is all that it carries from one call to the next."""

    def __init__(self, mission: Mission) -> None:
        formation = mission.scenario.formation
        self._schedule, self._j2 = mission.schedule, mission.j2
        self._shape = SHAPES[formation.shape if formation else "none"]
        self.slip = np.array([-formation.phase if formation else 0.0])
        self._elements = None
        if formation and formation.shape == "elements":
            self._elements, self.slip[0] = ElementScorer(mission), 0.0

    def score(self, times: Array, samples: Records) -> tuple[Records, Array]:
        """Return `PLACE` records [output, satellite] and an image's angles. The first time ended the call before."""
        places, angles = records(samples.shape, PLACE), np.empty(len(times))
        slots, phases = self._schedule.places, self._schedule.index_at(times)
        self.slip[0] = _measure(
            samples, times, slots, phases, self._shape, self._j2, self.slip[0], places, angles
        )
        if self._elements:
            self.slip[0] = self._elements.score(times, samples, self.slip[0], places, angles)
        return places, angles

    def conflicts(self, samples: Mapping[str, Array]) -> Array:
        """Count at each output the working satellites that claim a slot that another has, or that does not exist."""
        working, claims = samples["in_formation"] & (samples["status"] == FLYING), samples["slot_number"]
        exists = (claims >= 0) & (claims < self._schedule.places.shape[1])
        held = np.sort(np.where(working & exists, claims, -1), axis=1)
        return np.sum((held[:, 1:] == held[:, :-1]) & (held[:, 1:] >= 0), axis=1) + np.sum(
            working & ~exists, axis=1
        )


@inline
def _slot(sample: Record, slots: Array) -> tuple[float, float]:
    number = min(max(sample.slot_number, 0), len(slots) - 1)
    return slots[number, 0], slots[number, 1]


@inline
def _counts(sample: Record) -> bool:
    return sample.in_formation and sample.status == FLYING


@kernel
def _measure(
    samples: Records,
    times: Array,
    slots: Array,
    phases: Array,
    shape: int,
    j2: float,
    slip: float,
    places: Records,
    angles: Array,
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
            latitude, rate = _image_errors(samples[row], slots[phases[row]], counted, slip, j2, places[row])
            angles[row] = wrap(latitude - slip)
            slip += (times[min(row + 1, len(times) - 1)] - times[row]) * rate
        elif counted and shape != NONE:
            _along_track_errors(samples[row], slots[phases[row]], counted, shape == RING, places[row])
    return slip


@inline
def _image_errors(
    samples: Records, slots: Array, counted: int, slip: float, j2: float, places: Records
) -> tuple[float, float]:
    """Fill in the errors in the orbital frame at the centroid, about the centroid of the slots that are held."""
    position = velocity = slot = (0.0, 0.0, 0.0)
    for sample in samples:
        if _counts(sample):
            position, velocity = add(position, sample.position), add(velocity, sample.velocity)
            slot = add(slot, (*_slot(sample, slots), 0.0))
    position, velocity, slot = (
        scale(1 / counted, position),
        scale(1 / counted, velocity),
        scale(1 / counted, slot),
    )
    axes, centre = inertial_to_orbital(position, velocity), mean_elements(position, velocity, j2)
    for number in range(len(samples)):
        sample, place = samples[number], places[number]
        if _counts(sample):
            own = _slot(sample, slots)
            wanted = slot_position((own[0] - slot[0], own[1] - slot[1]), centre.latitude - slip)
            put(place.error, subtract(apply(axes, subtract(sample.position, position)), wanted))
            place.distance = norm(place.error)
    return centre.latitude, slip_rate(centre, j2)


@inline
def _along_track_errors(samples: Records, slots: Array, counted: int, ring: bool, places: Records) -> None:
    """Fill in the errors along the arc, about their mean. Only these count, as drag cannot push sideways."""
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
            angle -= _slot(sample, slots)[0] / (1.0 if ring else radius)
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
