"""A satellite's table of the others: the newest frame from each, carried forward, timed out and checked."""

import math
from typing import Any, NamedTuple

import numpy as np

from comms.packets import HEADER, as_words
from environment.compute.calls import Call, Step
from environment.compute.copying import copy_into
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, records
from environment.compute.lanes import WIDTH, borrowed, gather, scatter, spread
from environment.compute.script import body_of
from environment.compute.vectors import Vector, add, apply, dot, norm, put, subtract, vector
from environment.frames import inertial_to_orbital
from environment.motion import coast

_TRACK = fields(
    number=int,
    sent=float,  # the newest frame's time
    as_of=float,  # the time that `position` and `velocity` have been carried to
    position=3,
    velocity=3,
    leap=3,  # m, orbital frame: the sum of the impossible jumps in what it has reported
    trusted=bool,
)
TALLY = fields(known=int, trusted=int, newest=float, age=float)

_POSITION, _VELOCITY = (HEADER.fields[name][1] // 8 for name in ("position", "velocity"))  # type: ignore[index]
_TIME = HEADER.fields["time"][1] // 8  # type: ignore[index]
_LONGEST_COAST = 60.0


class Rules(NamedTuple):
    j2: float
    timeout: float  # s after which a neighbour is forgotten
    jump: float  # m by which a report may miss the forecast from the one before
    acceleration: float  # m/s² that may add to this


class Inbox(NamedTuple):
    """The frames of satellite i are `frames[rows[starts[i] : starts[i + 1]]]`, as words."""

    starts: Array
    rows: Array
    frames: Array


class NeighbourTable:
    """`frames[i, : trusted[i]]` are what satellite i's law may use, with states carried to the present."""

    def __init__(self, count: int, capacity: int, frame: np.dtype, rules: Rules) -> None:
        self.frames = records((count, max(capacity, 1)), frame)
        self.tracks = records(self.frames.shape, _TRACK)
        self.tally = records(count, TALLY)
        self.trusted = self.tally["trusted"]
        self._words, self._rules = as_words(self.frames), tuple(rules)

    def update(self, time: float, inbox: Inbox) -> None:
        _update(
            self._words,
            self.tracks,
            self.tally,
            inbox.starts,
            inbox.rows,
            np.ascontiguousarray(inbox.frames),
            time,
            self._rules,
        )

    def updater(self, time: Array, inbox: Inbox) -> Step:
        """`update` as a step, which reads the time from an array of one element."""
        return Call(_update_now, self._words, self.tracks, self.tally, *inbox, time, self._rules)


@kernel
def _update(
    words: Array,
    tracks: Records,
    tallies: Records,
    starts: Array,
    rows: Array,
    frames: Array,
    time: float,
    limits: tuple[float, ...],
) -> None:
    rules, values, numbers = (
        Rules(*limits),
        borrowed(frames.view(np.float64)),
        borrowed(words.view(np.float64)),
    )
    words, tracks = borrowed(words), borrowed(tracks)
    for own in range(len(tallies)):
        tally, place = tallies[own], 0
        for entry in range(starts[own], starts[own + 1]):
            row = rows[entry]
            sender, sent = frames[row, 0], values[row, _TIME]
            place, is_new = _find(tracks, own, tally, sender, place)
            track = tracks[own, place]
            if is_new or sent > track.sent:
                position, velocity = _three(values, row, _POSITION), _three(values, row, _VELOCITY)
                _take(track, is_new, sender, sent, position, velocity, rules)
                tally.newest = max(tally.newest, sent)
                copy_into(words[own, place], frames[row])
        _tidy(words, tracks, own, tally, time - rules.timeout)
        _carry_all(tracks[own, : tally.known], time, rules.j2)
        total_age = 0.0
        for place in range(tally.known):
            track = tracks[own, place]
            for axis in range(3):
                numbers[own, place, _POSITION + axis] = track.position[axis]
                numbers[own, place, _VELOCITY + axis] = track.velocity[axis]
            total_age += time - track.sent
        tally.age = total_age / tally.known if tally.known else time - tally.newest


_update_inline = body_of(_update)


@inline
def _update_now(
    words: Array,
    tracks: Records,
    tallies: Records,
    starts: Array,
    rows: Array,
    frames: Array,
    time: Array,
    limits: Any,
) -> None:
    _update_inline(words, tracks, tallies, starts, rows, frames, time[0], limits)


@inline
def _three(values: Array, row: int, column: int) -> Vector:
    return values[row, column], values[row, column + 1], values[row, column + 2]


@inline
def _find(tracks: Records, own: int, tally: Record, sender: int, hint: int) -> tuple[int, bool]:
    """The sender's place in the table, and whether it is new. A full table gives up its stalest entry."""
    place = stalest = hint
    for _ in range(tally.known):
        place = place + 1 if place + 1 < tally.known else 0
        if tracks[own, place].number == sender:
            return place, False
        if tracks[own, place].sent < tracks[own, stalest].sent:
            stalest = place
    if tally.known == tracks.shape[1]:
        return stalest, True
    tally.known += 1
    return tally.known - 1, True


@inline
def _take(
    track: Record, is_new: bool, sender: int, sent: float, position: Vector, velocity: Vector, rules: Rules
) -> None:
    """Accept a report. One that leaps is set aside until its sender leaps back."""
    if is_new:
        put(track.leap, (0.0, 0.0, 0.0))
    else:
        _carry(track, sent, rules.j2)
        miss = subtract(position, track.position)
        allowed = rules.jump + 0.5 * rules.acceleration * (sent - track.sent) ** 2
        if not dot(miss, miss) <= allowed * allowed:
            leap = add(track.leap, apply(inertial_to_orbital(position, velocity), miss))
            put(track.leap, (0.0, 0.0, 0.0) if norm(leap) < 0.5 * norm(miss) else leap)
    track.number, track.sent, track.as_of = sender, sent, sent
    track.trusted = dot(track.leap, track.leap) == 0.0 and math.isfinite(dot(position, velocity))
    put(track.position, position)
    put(track.velocity, velocity)


@inline
def _carry(track: Record, time: float, j2: float) -> None:
    if track.as_of != time:
        steps = math.ceil(abs(time - track.as_of) / _LONGEST_COAST)
        position, velocity = vector(track.position), vector(track.velocity)
        for _ in range(steps):
            position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, (time - track.as_of) / steps)
        put(track.position, position)
        put(track.velocity, velocity)
        track.as_of = time


@inline
def _carry_all(tracks: Records, time: float, j2: float) -> None:
    """As `_carry`, eight at a time, all in as many steps as the stalest needs."""
    oldest = time
    for index in range(len(tracks)):
        oldest = min(oldest, tracks[index].as_of)
    steps = math.ceil((time - oldest) / _LONGEST_COAST)
    for first in range(0, len(tracks), WIDTH):
        position, velocity = gather(tracks, first, "position"), gather(tracks, first, "velocity")
        step = (time - gather(tracks, first, "as_of")) / max(steps, 1)
        for _ in range(steps):
            position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, step)
        scatter(tracks, first, "position", position)
        scatter(tracks, first, "velocity", velocity)
        scatter(tracks, first, "as_of", spread(time))


@inline
def _tidy(words: Array, tracks: Records, own: int, tally: Record, oldest: float) -> None:
    """Drop the entries sent before `oldest`, and bring the trusted ones to the front."""
    place = tally.trusted = 0
    while place < tally.known:
        if tracks[own, place].sent < oldest:
            tally.known -= 1
            _swap(words, tracks, own, place, tally.known)
            continue
        if tracks[own, place].trusted:
            if place != tally.trusted:
                _swap(words, tracks, own, place, tally.trusted)
            tally.trusted += 1
        place += 1


@inline
def _swap(words: Array, tracks: Records, own: int, a: int, b: int) -> None:
    for word in range(words.shape[2]):
        words[own, a, word], words[own, b, word] = words[own, b, word], words[own, a, word]
    one, other = tracks[own, a], tracks[own, b]
    one.number, other.number = other.number, one.number
    one.sent, other.sent = other.sent, one.sent
    one.as_of, other.as_of = other.as_of, one.as_of
    one.trusted, other.trusted = other.trusted, one.trusted
    for axis in range(3):
        one.position[axis], other.position[axis] = other.position[axis], one.position[axis]
        one.velocity[axis], other.velocity[axis] = other.velocity[axis], one.velocity[axis]
        one.leap[axis], other.leap[axis] = other.leap[axis], one.leap[axis]
