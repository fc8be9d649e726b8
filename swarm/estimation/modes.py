"""A fleet's low and high drag, where its history shows both."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from environment.constants import DAY
from swarm.estimation.estimate import Estimate

_SPELL = 1.4 * DAY  # the least time over which one value of drag is measured
_LEAST_FALL = 15.0  # m in a spell; less is lost in an element set's noise
_LEAST_RATIO = 1.7  # of two modes that are seen at one time
_LEAST_RATIO_APART = 2.4  # and of two that are not, since a storm can make the air err by a factor of 2
_STEADY = math.log(1.25)  # spells that agree this closely were flown in one mode
_CLEAR = 5.0  # the gap between the modes, in median deviations of the spells about them


class Modes(NamedTuple):
    """Ballistic coefficients in kg/m², for the air as it is modelled."""

    low: float  # or the only one that is seen
    high: float | None = None
    in_high: tuple[str, ...] = ()  # the satellites that were seen in high drag
    in_both: tuple[str, ...] = ()


class _Spell(NamedTuple):
    drag: float  # the logarithm of Cd A / m
    name: str
    time: float  # of its middle


def fit_modes(estimates: Mapping[str, Estimate]) -> Modes | None:
    """Split the drag of the fleet's spells into two groups, if it clearly has two. None if no decay is seen.

    The estimates should be `for_months`, so that a mode which many satellites share is not taken for air.
    """
    spells = [list(_spells(name, estimate)) for name, estimate in estimates.items() if not estimate.doubt]
    every = [spell for own in spells for spell in own]
    if not every:
        return None
    # A spell in which the mode changed lies between the two, so steady spells are preferred.
    pairs = (pair for own in spells for pair in pairwise(own) if abs(pair[0].drag - pair[1].drag) < _STEADY)
    steady = list({spell for pair in pairs for spell in pair})
    return _split(steady) or _split(every) or Modes(math.exp(-np.median([spell.drag for spell in every])))


def _spells(name: str, estimate: Estimate) -> Iterator[_Spell]:
    """Yield each spell in which the satellite clearly sank."""
    times, axes, rows = estimate.track.times, estimate.track.axes, [0]
    for row, time in enumerate(times):
        if time - times[rows[-1]] >= _SPELL:
            rows.append(row)
    for first, last in pairwise(rows):
        fall, modelled = axes[first] - axes[last], estimate.falls[first] - estimate.falls[last]
        if fall > _LEAST_FALL and modelled > 0.0:
            yield _Spell(math.log(fall / modelled), name, 0.5 * float(times[first] + times[last]))


def _split(spells: list[_Spell]) -> Modes | None:
    """Cut the spells where the variance between the two groups is largest (Otsu, 1979), if that is a clear cut."""
    if len(spells) < 4:
        return None
    spells = sorted(spells)
    values, counts = np.array([spell.drag for spell in spells]), np.arange(2, len(spells) - 1)
    between = np.cumsum(values - values.mean())[counts - 1] ** 2 / (counts * (len(values) - counts))
    cut = int(counts[between.argmax()])
    low, high = float(np.median(values[:cut])), float(np.median(values[cut:]))
    scatter = np.median(np.abs(values - np.where(np.arange(len(values)) < cut, low, high)))
    in_low, in_high = ({spell.name for spell in part} for part in (spells[:cut], spells[cut:]))
    odd_one_out = len(in_low | in_high) > 3 and min(len(in_low), len(in_high)) < 2 and not in_low & in_high
    times = np.array([spell.time for spell in spells])
    together = np.abs(times[:cut, None] - times[cut:]).min() < 0.25 * _SPELL
    if (
        high - low < max(math.log(_LEAST_RATIO if together else _LEAST_RATIO_APART), _CLEAR * scatter)
        or odd_one_out
    ):
        return None
    return Modes(math.exp(-low), math.exp(-high), tuple(sorted(in_high)), tuple(sorted(in_low & in_high)))
