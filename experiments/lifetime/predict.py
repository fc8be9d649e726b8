"""Re-entry dates, with a range that holds the truth at a stated probability."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from statistics import NormalDist

import numpy as np

from environment.atmosphere import Atmosphere
from environment.averaged import perigee_height
from environment.base.errors import InputError
from environment.constants import DAY
from environment.elements import Elements
from environment.time import utc_after
from experiments.lifetime.decay import LONGEST, Ballistic, Decay, mean_of
from swarm.estimation.estimate import Estimate, estimate_fleet, recent
from swarm.estimation.filter import LASTING, RISE, SLOW, Belief, linear_model
from swarm.files.orbits import Histories

PROBABILITY = 0.9
"""The chance that the range holds the date, unless the user asks for another."""

# Standard deviations of the logarithm of the drag's mean over a life. They add as independent errors.
_STATED = 0.25  # for a coefficient that was not fitted, mostly the bias of the modelled air
_MODEL = 0.13  # for how that bias changes as the satellite sinks
_UNSEEN = 0.5  # for a way of flying that the history has not shown
_SEEN_IN = 10 * DAY  # of history, with which `_UNSEEN` falls by a factor of e
_CHANGES_IN = 100 * DAY  # of life, over which it grows toward its full size
_FORECAST = 0.16  # where the weather is a forecast
_DOUBT = 0.6  # where the history ends in a manoeuvre
_STEADY = 0.25  # a history whose two measures of the lasting drag differ by less was flown in one way
_FAINT = 0.2  # of its first guess: a fitted drag below this is that of a satellite that holds its height


@dataclass(frozen=True)
class Prediction:
    """One satellite's re-entry. A date is None if it outlives the weather or cannot be predicted, as `remarks` say."""

    name: str
    epoch: datetime
    reentry: datetime | None = None
    earliest: datetime | None = None
    latest: datetime | None = None
    ballistic: float | None = None  # kg/m², at the start
    basis: str | None = None  # where the coefficient comes from
    probability: float | None = None  # that the date lies from `earliest` to `latest`
    remarks: list[str] = field(default_factory=list)

    @property
    def days(self) -> float | None:
        return (self.reentry - self.epoch) / timedelta(1) if self.reentry else None


def predict(
    name: str,
    drag: Decay,
    mean: Elements,
    ballistic: Ballistic,
    basis: str,
    floor: float = 120e3,
    probability: float = PROBABILITY,
    belief: Belief | None = None,
    unseen: float = 0.0,
    doubtful: bool = False,
    height_of: Callable[[Elements], float] = perigee_height,
) -> Prediction:
    """Return one satellite's re-entry, from its mean elements at the epoch of `drag`.

    A `belief` says how the drag will depart from `ballistic`, and how well it is known. `unseen` is the
    standard deviation that another way of flying adds over a long life.
    """
    at_height = ballistic if callable(ballistic) else lambda _: ballistic

    def life_at(share: float, pace: float) -> float:
        def factor(time: float) -> float:
            return share * (max(belief.drag_after(time) / belief.drag, _FAINT) if belief else 1.0)

        return drag.lifetime(mean, ballistic, floor, pace, factor, height_of)

    life = life_at(1.0, 1.0)
    span = min(life, drag.horizon)
    remarks = drag.atmosphere.remarks(drag.epoch, span)
    own = math.hypot(_spread_of_mean(belief, span), _MODEL) if belief else _STATED
    sigma = math.hypot(
        own, _FORECAST * bool(remarks), unseen * math.expm1(-span / _CHANGES_IN), _DOUBT * doubtful
    )
    spread = math.exp(NormalDist().inv_cdf(0.5 + 0.5 * probability) * sigma)
    shortest, longest = life_at(spread, 2.0), life_at(1.0 / spread, 2.0) if life < math.inf else life
    if max(life, longest) == math.inf:
        end = utc_after(drag.epoch, drag.horizon - 1.0).date()
        why = (
            "the search ends"
            if drag.horizon == LONGEST
            else "the weather ends. To go on, --set environment.atmosphere.f107 and .ap"
        )
        remarks = [*remarks, f"A missing date is later than {end}, where {why}."]
    reentry, earliest, latest = (
        utc_after(drag.epoch, seconds).replace(microsecond=0) if seconds < math.inf else None
        for seconds in (life, min(shortest, life), max(longest, life))
    )
    start = at_height(perigee_height(mean))
    return Prediction(name, drag.epoch, reentry, earliest, latest, start, basis, probability, remarks)


def _spread_of_mean(belief: Belief, span: float) -> float:
    """Return the standard deviation of the logarithm of the drag's mean over the next `span` seconds."""
    steps = 60
    model = linear_model(
        np.linspace(0.0, max(span, 1.0), steps + 1), np.full(steps, 1.0 / steps), 0.0, belief.memories
    )
    model.transition[RISE, RISE] = 0.0  # so that this row holds the mean drag alone
    mean = max(float(model.transition[RISE] @ belief.state), _FAINT * belief.drag)
    return math.sqrt(math.log1p(belief.spread_over(model)[RISE, RISE] / mean**2))


def first_days(histories: Histories, days: float) -> Histories:
    """Return the records within that many days of the earliest of all."""
    start = min(history[0].epoch for history in histories.values())
    return {
        name: kept
        for name, history in histories.items()
        if (kept := [record for record in history if (record.epoch - start) / timedelta(1) <= days])
    }


def predict_histories(
    histories: Histories,
    atmosphere: Atmosphere,
    fit_days: float | None = None,
    ballistic: float | None = None,
    floor: float = 120e3,
    probability: float = PROBABILITY,
) -> Iterator[Prediction]:
    """Yield each satellite's re-entry, from its last record. `fit_days` keeps only the file's first days."""
    usable = (
        first_days(histories, fit_days)
        if fit_days
        else {name: recent(own) for name, own in histories.items()}
    )
    estimates = {} if ballistic else estimate_fleet(usable, atmosphere, for_months=True)
    for name, whole in histories.items():
        if name not in usable:
            remark = f"{name}: no record lies in the file's first {fit_days:g} days. Raise --fit-days."
            yield Prediction(name, whole[0].epoch, remarks=[remark])
            continue
        last, estimate = usable[name][-1], estimates.get(name)
        if isinstance(estimate, InputError):
            yield Prediction(name, last.epoch, remarks=[str(estimate)])
            continue
        try:
            if estimate:
                yield predict_estimate(estimate, atmosphere, floor, probability)
            elif ballistic:
                drag, mean = Decay(atmosphere, last.epoch), mean_of(last.position, last.velocity)
                yield predict(name, drag, mean, ballistic, "stated", floor, probability)
        except InputError as error:
            yield Prediction(name, last.epoch, remarks=[f"{last.source}: {name}: {error}"])


def predict_estimate(
    estimate: Estimate,
    atmosphere: Atmosphere,
    floor: float = 120e3,
    probability: float = PROBABILITY,
    height_of: Callable[[Elements], float] = perigee_height,
) -> Prediction:
    """Return one satellite's re-entry. Raise `InputError` if its records say nothing of its drag."""
    record, belief, remarks = estimate.record, estimate.belief, estimate.remarks
    if estimate.basis == "assumed":
        raise InputError(
            "its records show no decay, and state no mass, area and drag coefficient. "
            'Give a longer history, or m / (Cd A) as in --ballistic "50 kg/m^2".'
        )
    held = belief.drag < _FAINT * estimate.prior.guess
    if held and not estimate.doubt:
        remarks.append(
            f"{record.name}: it has all but stopped sinking, as if it kept station by manoeuvres. "
            "The date is that of a free fall from now."
        )
    mean = mean_of(record.position, record.velocity)
    mean = mean._replace(axis=mean.axis + float(belief.state[RISE]))
    ballistic, drag = 1.0 / (estimate.prior.guess if held else belief.drag), Decay(atmosphere, record.epoch)
    unseen, doubtful = _UNSEEN * math.exp(-estimate.days * DAY / _SEEN_IN), held or bool(estimate.doubt)
    known = None if held else _settled(estimate)
    found = predict(
        record.name,
        drag,
        mean,
        ballistic,
        estimate.basis,
        floor,
        probability,
        known,
        unseen,
        doubtful,
        height_of,
    )
    return replace(found, remarks=[*remarks, *found.remarks])


def _settled(estimate: Estimate) -> Belief:
    """Return the belief with the whole history's drag as its lasting part, if that history is a steady one.

    The filter's own lasting part leans on the history's two ends. Over a life of years the median slope between
    all pairs of records (Theil and Sen's) does better, but it is wrong after a burn or a change of mode.
    """
    belief, state = estimate.belief, estimate.belief.state.copy()
    falls, rises = (np.subtract.outer(values, values) for values in (estimate.falls, estimate.track.axes))
    if estimate.basis != "fitted" or not state[LASTING] > 0.0 or belief.burned > 0.5:
        return belief
    excess = float(np.median(rises[falls < 0.0] / falls[falls < 0.0])) - state[LASTING]
    excess *= math.exp(-((excess / (_STEADY * state[LASTING])) ** 4))
    state[[LASTING, SLOW]] += excess, -excess
    return belief._replace(state=state)
