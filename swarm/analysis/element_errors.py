"""The error from slots that are relative elements.

It is taken in mean elements, about the mean error of the working satellites, so the breathing of a formation on an
eccentric orbit, and J2's short-period motion, do not count. It is then stated as the distance that it makes now.
"""

import math

import numpy as np

from agents.guidance.relative import Offset
from agents.guidance.roe import (
    as_offset,
    controlled,
    datum_of,
    node_angle,
    plus,
    position_at,
    rates_of,
    relative_elements,
    slot_at,
)
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import norm, put, wrap
from environment.elements import mean_elements
from environment.truth.flow import FLYING
from swarm.scenario.formation import Formation
from swarm.setup.mission import Mission


class ElementScorer:
    """Measures the truth against a mission's slots of relative elements."""

    def __init__(self, mission: Mission) -> None:
        formation = mission.scenario.formation
        assert formation
        self._schedule, self._j2 = mission.schedule, mission.j2
        self._slots = np.stack([phase.elements for phase in mission.schedule.phases])
        self._datum = np.array(datum_of(next(iter(mission.software.values())).briefing.centre, mission.j2))
        self._angles = np.array([_angle_of(phase) for _, phase in formation.phases()])

    def score(self, times: Array, samples: Records, turned: float, places: Records, angles: Array) -> float:
        """Fill the errors of `places`, and an image's `angles`. Returns how far the slots have `turned` by the end."""
        working, phases = (
            samples["in_formation"] & (samples["status"] == FLYING),
            self._schedule.index_at(times),
        )
        angles[:] = self._angles[phases]
        settings = self._datum, self._j2, float(self._schedule.precess), turned
        return _measure(
            samples, working, times, self._slots, phases, *settings, np.zeros((samples.shape[1], 7)), places
        )


def _angle_of(formation: Formation) -> float:
    """An image that faces the ground does not turn, and its lines run forward or backward along track."""
    if not formation.is_picture:
        return math.nan
    return 0.0 if (formation.heading == "north") == (formation.seen_from == "east") else math.pi


@kernel
def _measure(
    samples: Records,
    working: Array,
    times: Array,
    slots: Array,
    phases: Array,
    datum: Array,
    j2: float,
    precess: float,
    turned: float,
    errors: Array,
    places: Records,
) -> float:
    """Fill the errors of `places[output, satellite]`, and return the angle that the slots have `turned` by the last.

    `slots` is [phase, slot, 5], and `errors` is working space, [satellite, 7].
    """
    for row in range(len(samples)):
        counted, first = 0, 0
        for number in range(samples.shape[1]):
            if working[row, number]:
                counted, first = counted + 1, first if counted else number
        if not counted:
            continue
        origin = mean_elements(samples[row, first].position, samples[row, first].velocity, j2)
        turn, wanted = node_angle(origin, datum, times[row]), slots[phases[row]]
        mean = Offset(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for number in range(samples.shape[1]):
            if working[row, number]:
                sample = samples[row, number]
                orbit = mean_elements(sample.position, sample.velocity, j2)
                slot = slot_at(wanted[min(max(sample.slot_number, 0), len(wanted) - 1)], turned)
                put(errors[number], plus(relative_elements(origin, orbit, turn), -1.0, slot))
                errors[number, 1] = errors[first, 1] + origin.axis * wrap(
                    (errors[number, 1] - errors[first, 1]) / origin.axis
                )
                errors[number, 6] = orbit.latitude + node_angle(orbit, datum, times[row])
                mean = plus(mean, 1.0 / counted, as_offset(errors[number]))
        flat = math.isnan(wanted[0, 1]) and math.isnan(wanted[0, 2])  # height is then not scored
        for number in range(samples.shape[1]):
            if working[row, number]:
                error, latitude = controlled(plus(errors[number], -1.0, mean), wanted[0]), errors[number, 6]
                along, across, up = position_at(error, math.cos(latitude), math.sin(latitude))
                put(places[row, number].error, (along, across, 0.0 if flat else up))
                places[row, number].distance = norm(places[row, number].error)
        turned += precess * rates_of(origin, j2).perigee * (times[min(row + 1, len(times) - 1)] - times[row])
    return turned
