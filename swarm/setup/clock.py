"""A run's time: whole ticks, windows and segments."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from environment.compute.kernels import Array
from environment.compute.lanes import WIDTH
from swarm.scenario import Scenario

# These sizes are chosen to keep a segment's memory small, and the cost of its files small beside its flight.
_SEGMENT_ROWS = 20_000  # samples of all satellites that a segment usually holds at most
_MOST_ROWS = 100_000  # and that it may hold in a large swarm
_LARGE = 1000  # satellites
_SEGMENT_SAMPLES = (
    10  # a segment repeats one sample, which in a large swarm is worth spreading over this many
)
_SEGMENTS = 20  # that a run is cut into, if they are worth their files
_SEGMENT_TICKS = 2_000_000  # of all satellites: about half a second, or 50 times what a segment's files cost
_SHORT_RUN = 240  # output steps; a longer run has two segments, so that a crash need not lose it all
_MOST_SURVEYS = 1000  # of the links' graph, in a run
_LONGEST_GAP = 300.0  # s between states, over which a coast under J2 follows a low orbit to a metre
_MARKS_IN_A_ROW = 5  # which take the memory of one sample


@dataclass(frozen=True)
class Clock:
    """A run's schedule. A tick is an attitude step, and a segment the stretch after which results are written.

    Every `*_every` is in windows; 0 means never.
    """

    window: float  # s
    ticks: int  # in a window
    windows: int  # in the run
    output_every: int
    mark_every: int  # between outputs that are too far apart for the search for close approaches
    law_every: int
    frame_every: int
    survey_every: int
    tracking_every: int
    contact_every: int
    segment_every: int

    @classmethod
    def of(cls, scenario: Scenario, count: int, finely: bool = False) -> "Clock":
        """Return the clock of a run of `count` satellites. It does not depend on the number of workers.

        A short run is one segment, unless it is cut `finely`: each usual segment is then a whole number of them.
        """
        steps, formation, ground = scenario.steps, scenario.formation, scenario.ground
        windows, output = round(scenario.duration / steps.window), round(steps.output / steps.window)
        survey = max(scenario.links.survey, scenario.duration / _MOST_SURVEYS)
        ticks, mark = round(steps.window / steps.attitude), max(int(_LONGEST_GAP / steps.window), 1)
        rows = count * (1 + (output - 1) // mark // _MARKS_IN_A_ROW)
        samples = min(_SEGMENT_ROWS // rows, math.ceil(windows / output / _SEGMENTS))
        if count >= _LARGE:
            samples = max(samples, min(_SEGMENT_SAMPLES, _MOST_ROWS // rows))
        if samples and not finely:
            worthwhile = math.ceil(_SEGMENT_TICKS / (max(count, WIDTH) * ticks * output * samples))
            most = _SEGMENTS if windows // output <= _SHORT_RUN else _SEGMENTS // 2
            samples *= max(min(worthwhile, _SEGMENT_ROWS // rows // samples, most), 1)
        return cls(
            window=steps.window,
            ticks=ticks,
            windows=windows,
            output_every=output,
            mark_every=mark if mark < output else 0,
            law_every=round(formation.law.period / steps.window) if formation else 0,
            frame_every=round(scenario.link_period / steps.window) if formation else 0,
            survey_every=output * math.ceil(survey / steps.output - 1e-9) if formation else 0,
            tracking_every=round(ground.tracking / steps.window) if ground else 0,
            contact_every=round(ground.period / steps.window) if ground else 0,
            segment_every=output * max(samples, 1),
        )

    @property
    def step(self) -> float:
        """The length of a tick, in seconds."""
        return self.window / self.ticks

    @property
    def segments(self) -> int:
        return math.ceil(self.windows / self.segment_every)

    def windows_of(self, segment: int) -> range:
        return range(segment * self.segment_every, min((segment + 1) * self.segment_every, self.windows))

    def outputs_of(self, segment: int) -> list[int]:
        """Return the windows at whose start a segment is sampled. Its first sample repeats the last of the one before.

        The run's end is always sampled, even if it comes before a whole output step has passed.
        """
        windows = self.windows_of(segment)
        return [*windows[:: self.output_every], windows.stop]

    def marks_of(self, segment: int) -> list[int]:
        """Return the windows at whose start positions and velocities are noted between a segment's outputs."""
        gaps = pairwise(self.outputs_of(segment) if self.mark_every else ())
        return [window for start, stop in gaps for window in range(start, stop, self.mark_every)[1:]]

    def times(self, windows: Array) -> Array:
        """Return the `time` of each of these windows."""
        if self.window == int(self.window):
            return windows * float(self.window)
        return np.array([self.time(window) for window in windows.tolist()], float)

    def time(self, window: int) -> float:
        """Return the seconds at a window's start, rounded to the nanosecond so that 3 × 0.1 s is 0.3 s."""
        return round(window * self.window, 9)

    def window_at(self, time: float) -> int:
        """Return the first window that starts at or after this time, or one past the run's end."""
        return math.ceil(min(time / self.window - 1e-9, self.windows + 1))


def is_due(window: int, every: int) -> bool:
    return every > 0 and window % every == 0


def are_due(windows: Array, every: int) -> Array:
    return windows % every == 0 if every else np.zeros(len(windows), bool)
