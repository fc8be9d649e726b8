"""Lower bounds on the time, altitude and Δv that a formation's slots need, whatever the law.

Each bound is that of the hardest pair of satellites, in relative elements. Along track a pair is a double
integrator, at three times the difference of their drags. A square wave of drag ±α moves the difference of their
eccentricity vectors at 4α/(πn), and lifts of ±L that of their inclination vectors at 4L/(πn). Each is given the
whole authority, so a real law, which must share it, takes longer.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agents.guidance.image import slip_rate
from agents.guidance.roe import DriftRates, datum_of, node_angle, rates_of, relative_elements
from agents.runtime.slots import Phase
from environment.compute.kernels import Array
from environment.constants import DAY
from environment.elements import Elements, mean_elements
from swarm.scenario.formation import RING_TOLERANCE
from swarm.setup.authority import Authority
from swarm.setup.mission import Mission

MOTIONS = ("along", "eccentricity", "across")
_EVENLY = 48  # starts that are looked at, besides those of the outermost slots
_TIMES = np.r_[0.0, np.geomspace(60.0, 3650 * DAY, 80)]  # s, among which a least time is interpolated
_DIRECTIONS = np.exp(2j * np.pi * np.arange(8) / 8)  # in which the outermost e and i vectors are sought


@dataclass(frozen=True)
class Need:
    """The least that one phase of the formation takes. The mappings have an entry for each of `MOTIONS`."""

    start: float  # s since the epoch
    allowed: float  # s until the next phase or the run's end
    tolerance: float
    times: Mapping[str, float]  # s at least; infinite if never
    holding: Mapping[str, float]  # m/s at which J2 pulls the hardest pair out of its slots
    rates: Mapping[str, float]  # m/s at which that pair can move back
    altitude: float  # m at least
    delta_v: float  # m/s at least for the hardest-worked satellite, were it all done by thrust

    @property
    def time(self) -> float:
        return max(self.times.values())


class _Places(NamedTuple):
    """Relative elements, with the e and i vectors as complex numbers. NaN is an element that is not controlled."""

    along: Array
    speed: Array
    e: Array
    i: Array

    def at(self, rows: Array) -> "_Places":
        return _Places(*(values[rows] for values in self))

    def between(self, first: Array, second: Array) -> "_Places":
        return _Places(*(values[first] - values[second] for values in self))


def needs_of(mission: Mission, authorities: Mapping[str, Authority]) -> list[Need]:
    """Return the need of each phase that the run reaches.

    A later phase is taken to start from the slots of the one before.
    """
    formation, count = mission.scenario.formation, len(mission.slots)
    if not formation or formation.shape == "none" or count < 2:
        return []
    centre = next(iter(mission.software.values())).briefing.centre
    rates, duration = rates_of(centre, mission.j2), mission.scenario.duration
    turning = (rates.perigee * formation.precess, 0.0)  # of the slots' e and i vectors, in rad/s
    if formation.shape == "image":
        turning = (slip_rate(centre, mission.j2),) * 2
    groups = np.repeat(np.arange(len(mission.members)), [fleet.count for fleet in mission.members])
    needs, ends = [], [*mission.schedule.starts[1:], duration]
    for index, (phase, end) in enumerate(zip(mission.schedule.phases, ends, strict=True)):
        if phase.start >= duration:
            break
        slots = _slots(mission, centre, phase, np.multiply(turning, phase.start))
        firsts = [fleet.first_slot for fleet in mission.members]
        evenly = np.linspace(0, count - 1, min(count, _EVENLY)).round().astype(int)
        rows = np.unique([*evenly, *firsts, *_outermost(slots)])
        if index:
            starts = _slots(
                mission, centre, mission.schedule.phases[index - 1], np.multiply(turning, phase.start)
            )
            if np.isnan(starts.i).all() and not np.isnan(slots.i).all():
                starts = starts.at(rows)._replace(i=_free_planes(mission, centre, rates, index, rows))
            else:
                rows = np.arange(count)
        else:
            starts = _starts(mission, centre, rates, rows)
        slots = slots.at(rows)
        gaps = _Places(*np.subtract(slots, starts))
        _, of_each_group = np.unique(groups[rows], return_index=True)
        kept = np.unique([*_outermost(gaps), *_outermost(slots), *_outermost(starts), *of_each_group])
        own = [authorities[mission.members[group].name] for group in groups[rows[kept]]]
        tolerance = RING_TOLERANCE * centre.axis if formation.ring else formation.phases()[index][1].tolerance
        in_any_order = bool(formation.ring) or formation.assignment == "auction"
        pairs = _Pairs(starts.at(kept), slots.at(kept), own, rates, turning, tolerance, in_any_order)
        needs.append(pairs.need(phase.start, min(end, duration) - phase.start))
    return needs


def _slots(mission: Mission, centre: Elements, phase: Phase, turned: Array) -> _Places:
    """Return a phase's slots as relative elements, with their e and i vectors `turned` by these two angles."""
    formation, (x, y) = mission.scenario.formation, phase.places.T
    assert formation
    along = x * (centre.axis if formation.ring else 1.0)
    e = i = np.full(len(x), np.nan)
    if formation.shape == "image":  # projected circular orbits, as in `slot_offset`
        slot = (x + 1j * y) * np.exp(1j * formation.phase)
        along, e, i = 0.0 * x, -0.5j * slot.conj(), slot.conj()
    elif formation.shape == "elements":
        along, ex, ey, ix, iy = phase.elements.T
        e, i = ex + 1j * ey, ix + 1j * iy
    return _Places(along, 0.0 * x, e * np.exp(1j * turned[0]), i * np.exp(1j * turned[1]))


def _starts(mission: Mission, centre: Elements, rates: DriftRates, slots: Array) -> _Places:
    """Return the relative elements at time 0 of the satellites that have these slots."""
    numbers = np.concatenate([np.arange(fleet.first, fleet.first + fleet.count) for fleet in mission.members])
    starts, turn = mission.starts[numbers[slots]], node_angle(centre, datum_of(centre, mission.j2), 0.0)
    states = zip(starts["position"].tolist(), starts["velocity"].tolist(), strict=True)
    offsets = [relative_elements(centre, mean_elements(*state, mission.j2), turn) for state in states]
    axis, along, ex, ey, ix, iy = np.transpose(offsets)
    return _Places(along, rates.along_by_axis * axis + rates.along_by_ix * ix, ex + 1j * ey, ix + 1j * iy)


def _free_planes(mission: Mission, centre: Elements, rates: DriftRates, index: int, rows: Array) -> Array:
    """Return the inclination vectors at the start of a phase, where the phase before left them free.

    Drag does not move them, so they are those that were last held, or else those of time 0, as J2 has sheared them.
    """
    phases = mission.schedule.phases
    since, planes = 0.0, _starts(mission, centre, rates, rows).i
    for phase, following in pairwise(phases[: index + 1]):
        held = _slots(mission, centre, phase, np.zeros(2)).i[rows]
        if not np.isnan(held).any():
            since, planes = following.start, held
    return planes + 1j * rates.iy_by_ix * (phases[index].start - since) * planes.real


def _outermost(places: _Places) -> list[int]:
    """Return the rows that lie farthest in some direction, among which the hardest pair nearly always is."""
    along, speed, e, i = (np.nan_to_num(values) for values in places)
    sides = [along.real, -along.real, speed.real, -speed.real]
    sides += [(vector * direction).real for vector in (e, i) for direction in _DIRECTIONS]
    return [int(side.argmax()) for side in sides] + [0, len(along) - 1]


class _Pairs:
    """Every pair of a few satellites, with the differences of their starts, their slots and their authority.

    With `in_any_order`, any satellite may take any slot, so each pair is given the most favourable of the starts.
    """

    def __init__(
        self,
        starts: _Places,
        slots: _Places,
        own: list[Authority],
        rates: DriftRates,
        turning: tuple[float, float],
        tolerance: float,
        in_any_order: bool,
    ) -> None:
        first, second = np.triu_indices(len(own), 1)
        self._from, self._to = starts.between(first, second), slots.between(first, second)
        self._own, self._rates, self._turning, self._tolerance = own, rates, turning, tolerance
        self._slack = _Places(*np.zeros(4))
        if in_any_order:
            self._slack = _Places(*(np.abs(np.nan_to_num(values)).max() for values in self._from))
            self._from = _Places(*(0.0 * values for values in self._from))
        least, most, lift = np.transpose(
            [(one.least_drag - one.thrust, one.most_drag + one.thrust, one.lift + one.thrust) for one in own]
        )
        self._gaining, self._losing = most[first] - least[second], most[second] - least[first]
        self._e_rate = np.maximum(self._gaining + self._losing, 0.0) * 2.0 / (math.pi * rates.motion)
        self._i_rate = (lift[first] + lift[second]) * 2.0 / (math.pi * rates.motion)

    def need(self, start: float, allowed: float) -> Need:
        rates, slot, slack, tolerance = self._rates, self._to, self._slack, self._tolerance
        e_turn, i_turn, times = *self._turning, _TIMES[:, None]
        e_gaps = np.abs(slot.e * np.exp(1j * (e_turn - rates.perigee) * times) - self._from.e)
        e_time, e_gap = _first_time(e_gaps - slack.e - 2.0 * tolerance, self._e_rate * times)
        # J2 shears the inclination vector, which also multiplies what lift has done before.
        shear = rates.iy_by_ix * times
        i_gaps = np.abs(slot.i * np.exp(1j * i_turn * times) - self._from.i - 1j * shear * self._from.i.real)
        i_gaps -= slack.i * (1.0 + shear) + 2.0 * tolerance
        i_time, i_gap = _first_time(i_gaps, self._i_rate * times * (1.0 + 0.5 * shear))
        least = dict(zip(MOTIONS, map(self._sinking, (self._along_time(), e_time, i_time)), strict=True))

        holding, available = {"along": 0.0}, {"along": 0.0}
        for motion, pull, rate in (
            ("eccentricity", np.abs(slot.e) * abs(e_turn - rates.perigee), self._e_rate),
            ("across", np.abs(i_turn * slot.i - rates.iy_by_ix * slot.i.real), self._i_rate),
        ):
            hardest = np.argmax(np.nan_to_num(pull) - rate)
            holding[motion], available[motion] = float(np.nan_to_num(pull)[hardest]), float(rate[hardest])

        n, time = rates.motion, max(least.values())
        # This is the delta-v that a pair shares: n δe / 2 for its ellipse, or a third of its drift along track.
        in_plane = max(0.5 * n * e_gap, max(np.abs(self._from.speed).max(), slack.speed) / 3.0)
        floor = min(one.sink(one.least_drag) for one in self._own) * time if time < math.inf else math.inf
        best = max(one.lift_over_drag for one in self._own)
        altitude = max(floor + in_plane / n, i_gap / best if best else 0.0)
        if any(one.thrust for one in self._own):
            altitude = 0.0
        drift = -self._ahead() / allowed  # the slowest that arrives in time
        phasing = np.nan_to_num(np.abs(drift) + np.abs(drift - self._from.speed)) - 2.0 * slack.speed
        delta_v = 0.5 * max(in_plane, phasing.max() / 3.0, math.hypot(0.5 * n * e_gap, n * i_gap))
        return Need(start, allowed, tolerance, least, holding, available, float(altitude), float(delta_v))

    def _ahead(self) -> Array:
        """Return how far each pair is from its slots along track, less all that it may be forgiven."""
        ahead = self._from.along - self._to.along
        return np.sign(ahead) * np.maximum(np.abs(ahead) - self._slack.along - 2.0 * self._tolerance, 0.0)

    def _along_time(self) -> float:
        """Return the time that the slowest pair needs along track, under bang-bang control."""
        ahead, speed = self._ahead(), self._from.speed
        up, down = 3.0 * self._gaining, 3.0 * self._losing
        if not (np.minimum(up, down) > 0.0).all():
            return math.inf
        if self._slack.speed:
            braking = np.where(ahead > 0.0, up, down)
            speed = -np.sign(ahead) * np.minimum(self._slack.speed, np.sqrt(2.0 * braking * np.abs(ahead)))
        side = np.where(
            ahead + speed * np.abs(speed) / (2.0 * np.where(speed > 0.0, down, up)) > 0.0, 1.0, -1.0
        )
        ahead, speed = side * ahead, side * speed
        first, then = np.where(side > 0.0, down, up), np.where(side > 0.0, up, down)
        peak = np.sqrt(np.maximum(2.0 * ahead + speed**2 / first, 0.0) / (1.0 / first + 1.0 / then))
        stopping = np.abs(ahead + speed * np.abs(speed) / (2.0 * first)) <= 2.0 * self._tolerance
        within = (ahead == 0.0) & stopping
        return float(np.nan_to_num(np.where(within, 0.0, (speed + peak) / first + peak / then)).max())

    def _sinking(self, time: float) -> float:
        """Return what this time shrinks to if the swarm sinks as fast as it can, into thicker air."""
        life = min(
            one.scale_height / one.sink(one.most_drag) if one.most_drag else math.inf for one in self._own
        )
        return -life * math.expm1(-time / life) if max(time, life) < math.inf else time


def _first_time(gaps: Array, reaches: Array) -> tuple[float, float]:
    """Return when the reach first covers the gap of every pair, and the least gap up to then.

    `gaps` and `reaches` are [time, pair], at `_TIMES`.
    """
    gaps = np.maximum(np.nan_to_num(gaps), 0.0)
    short, widest = (gaps - reaches).max(axis=1), gaps.max(axis=1)
    if not (short <= 0.0).any():
        return math.inf, float(widest[0])
    if (row := int(np.argmax(short <= 0.0))) == 0:
        return 0.0, 0.0
    time = np.interp(0.0, -short[row - 1 : row + 1], _TIMES[row - 1 : row + 1])
    return float(time), float(widest[: row + 1].min())
