"""An estimate carried to other moments: its record's motion in a vacuum, and what drag changes of that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from environment.atmosphere import Atmosphere, midnight
from environment.averaged import AveragedDrag, Rates, dragged, perigee_height
from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.constants import DAY, MU
from environment.elements import Elements
from environment.time import iso, seconds_between, utc_after
from environment.truth.actor import EnvironmentSettings
from swarm.estimation import air
from swarm.estimation.estimate import Estimate
from swarm.estimation.filter import LEAD, RISE, linear_model
from swarm.estimation.track import SLOT
from swarm.estimation.vacuum import drift_of, equator_of, in_vacuum, real_vacuum, shifted, turning_rates

WEATHER_ERROR, WEATHER_MEMORY = 0.15, 10 * DAY
"""The share by which a forecast of the weather comes to misjudge the density, and that error's correlation time."""

_ANGLES = [Elements._fields.index(name) for name in ("latitude", "node")]
_LOWEST = 150e3  # m of perigee: the last hours are too quick for steps of a slot
_SET_ERRORS = np.array([300.0, 150.0, 120.0])  # m along track, across and up, that mean elements do not show
_STATE_ERRORS = np.array([10.0, 5.0, 5.0])  # the same for a state vector
_DAILY_ERRORS = np.array([20.0, 20.0, 10.0])  # and their growth in a day


class Forecast(NamedTuple):
    """A satellite at one moment."""

    state: Array  # GCRF
    covariance: Array  # of position and velocity along track, across and up, with axes held still

    @property
    def sigma_along(self) -> float:
        return math.sqrt(self.covariance[0, 0])


@dataclass
class _Descent:
    """One satellite's mean elements, stepped under drag. Each list has an entry for each edge of a step."""

    estimate: Estimate
    end: float
    mean: Elements
    rates: Rates
    times: list[float]
    falls: list[float]  # m of axis at 1 m²/kg, summed
    changes: list[Array]  # of the mean elements, from what they would be in a vacuum

    def drag_at(self, time: float) -> float:
        return max(self.estimate.belief.drag_after(time - self.times[0]), 0.0)

    def air_at(self, time: float) -> float:
        shared, last = self.estimate.air, self.estimate.track.times[-1]
        return float(shared.factor_at(last + time - self.times[0])) if shared else 1.0

    def advance(self, drag: AveragedDrag, edge: float) -> None:
        step = edge - self.times[-1]
        push, free = step * self.drag_at(edge - 0.5 * step), self.estimate.track.means[-1]
        middle = dragged(drag.coast(self.mean, 0.5 * step), self.rates, 0.5 * push)
        self.mean = drag.coast(dragged(middle, self.rates, 0.5 * push), 0.5 * step)
        turning = np.subtract(turning_rates(middle, drag.j2), turning_rates(free, drag.j2))
        change = np.subtract(self.mean, drag.coast(free, edge - self.times[0]))
        change[_ANGLES] = self.changes[-1][_ANGLES] + step * turning
        self.times.append(edge)
        self.falls.append(self.falls[-1] + step * self.rates.axis)
        self.changes.append(change)


def forecast_fleet(
    estimates: Mapping[str, Estimate],
    atmosphere: Atmosphere,
    moments: Mapping[str, list[datetime]],
    world: EnvironmentSettings | None = None,
) -> dict[str, list[Forecast] | InputError]:
    """Carry each satellite that `moments` names to its own, which lie on one side of its last record, nearest first.

    A satellite that re-enters on the way gets an error in their place.
    """
    if not moments:
        return {}
    epoch, world = midnight(max(own[-1] for own in moments.values())), world or real_vacuum()
    drag = AveragedDrag(atmosphere, epoch, world.gravity.oblateness)
    times = {name: [seconds_between(epoch, moment) for moment in own] for name, own in moments.items()}
    descents = {name: _begun(estimates[name], epoch, own[-1]) for name, own in times.items()}
    for direction in (1, -1):
        _descend(
            drag, [own for own in descents.values() if direction * (own.end - own.times[0]) > 0], direction
        )
    found: dict[str, list[Forecast] | InputError] = {}
    for name, descent in descents.items():
        record, wanted = descent.estimate.record, moments[name]
        if descent.times[-1] != descent.end:
            found[name] = InputError(
                f"{record.source}: {name} decays about {utc_after(epoch, descent.times[-1]):%Y-%m-%d}, before "
                f"{iso(wanted[-1])}. Choose an earlier date, or leave the satellite out."
            )
            continue
        first, last = sorted((record.epoch, wanted[-1]))
        guessed = bool(atmosphere.remarks(first, (last - first).total_seconds()))
        found[name] = [
            _forecast(descent, time, state, equator_of(moment), drag.j2, guessed)
            for time, moment, state in zip(times[name], wanted, in_vacuum(record, wanted, world), strict=True)
        ]
    return found


def _begun(estimate: Estimate, epoch: datetime, end: float) -> _Descent:
    mean, state = estimate.track.means[-1], estimate.belief.state
    change = np.array([state[RISE], state[LEAD] / mean.axis, 0.0, 0.0, 0.0, 0.0])
    start = seconds_between(epoch, estimate.record.epoch)
    mean = mean._replace(axis=mean.axis + float(state[RISE]))
    return _Descent(estimate, end, mean, Rates(0.0, 0.0, 0.0, 0.0), [start], [0.0], [change])


def _descend(drag: AveragedDrag, descents: list[_Descent], direction: int) -> None:
    """Step the satellites through the slots together, so that each slot takes one call of the atmosphere."""
    if not descents:
        return
    first = math.floor(min(direction * own.times[0] for own in descents) / SLOT)
    for slot in range(first, math.ceil(max(direction * own.end for own in descents) / SLOT)):
        time, steps = direction * (slot + 0.5) * SLOT, []
        for own in descents:
            edge = direction * min((slot + 1) * SLOT, direction * own.end)
            if direction * (edge - own.times[-1]) > 0 and perigee_height(own.mean) > _LOWEST:
                half = 0.5 * (edge - own.times[-1])
                steps.append(
                    (own, edge, dragged(drag.coast(own.mean, half), own.rates, half * own.drag_at(time)))
                )
        found = drag.fleet_rates(time, [middle for _, _, middle in steps]) if steps else []
        for (own, edge, _), rates in zip(steps, found, strict=True):
            own.rates = Rates(*np.multiply(own.air_at(time), rates).tolist())
            own.advance(drag, edge)


def _forecast(
    descent: _Descent, time: float, free: Array, equator: Array, j2: float, guessed: bool
) -> Forecast:
    """Return the state `free` of a vacuum with what drag has changed by `time`, and its covariance.

    If the weather is `guessed`, the error of that forecast is added.
    """
    belief, mean = descent.estimate.belief, descent.estimate.track.means[-1]
    ages, age = np.abs(np.subtract(descent.times, descent.times[0])), abs(time - descent.times[0])
    change = np.array([np.interp(age, ages, column) for column in np.transpose(descent.changes)])
    if 0.0 < age < ages[-1]:  # the lead is a parabola within a step
        after = int(np.searchsorted(ages, age))
        sinking = (descent.changes[after][0] - descent.changes[after - 1][0]) / (
            ages[after] - ages[after - 1]
        )
        bend = math.copysign(0.5, time - descent.times[0]) * drift_of(mean, j2) * sinking / mean.axis
        change[1] -= bend * (age - ages[after - 1]) * (ages[after] - age)
    edges = np.linspace(descent.times[0], time, 6 + min(int(age / SLOT), 120))
    falls = np.diff(np.interp(np.abs(edges - edges[0]), ages, descent.falls))
    model = linear_model(edges, falls, drift_of(mean, j2), belief.memories)
    covariance = belief.spread_over(model) + model.walk
    common = np.array([WEATHER_ERROR * guessed, *air.SIGMAS * bool(descent.estimate.air)])
    memories = np.array([WEATHER_MEMORY, *air.MEMORIES])
    noises = linear_model(edges, falls, drift_of(mean, j2), memories).noises
    covariance += np.einsum("k,kij->ij", np.square(common) * belief.drag**2, noises)
    floor = _SET_ERRORS if descent.estimate.record.satrec else _STATE_ERRORS
    errors = np.hypot(floor, _DAILY_ERRORS * age / DAY)
    return Forecast(shifted(free, equator, change, j2), _in_space(covariance[:2, :2], errors, mean.axis))


def _in_space(in_plane: Array, errors: Array, axis: float) -> Array:
    """Spread a covariance of lead and rise, and independent errors on each axis, over position and velocity.

    On a circle, a lead turns the velocity downward and a higher orbit is slower.
    """
    motion = math.sqrt(MU / axis**3)
    effects = np.array([[1.0, 0.0], [0.0, 0.0], [0.0, 1.0], [0.0, -0.5 * motion], [0.0, 0.0], [-motion, 0.0]])
    return effects @ in_plane @ effects.T + np.diag(np.concatenate([errors, motion * errors]) ** 2)
