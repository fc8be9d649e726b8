"""A satellite's table of the others: the newest packet from each, carried forward, timed out and checked."""

import math
from typing import NamedTuple

import numpy as np

from comms.packets import HEADER
from environment.compute.calls import Call, Step
from environment.compute.copying import copy_words, prefetch
from environment.compute.kernels import Array, Record, Records, fields, inline, overlay, records, words_of
from environment.compute.lanes import WIDTH
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import Vector, add, apply, dot, norm, put, subtract, vector
from environment.frames import inertial_to_orbital
from environment.motion import coast

_TRACK = fields(
    position=3,
    as_of=float,  # the time that `position` and `velocity` have been carried to
    velocity=3,
    sent=float,  # the newest packet's time
    leap=3,  # m, orbital frame: the sum of the impossible jumps in what it has reported
    number=int,
    trusted=bool,
)
TALLY = fields(known=int, trusted=int, newest=float, age=float)

_LONGEST_COAST = 60.0  # s of one step, in which `coast` follows a low orbit to a few centimetres
_HINTS = 256


class Rules(NamedTuple):
    """How a table carries, forgets and checks what it has heard."""

    j2: float
    timeout: float  # s after which a neighbour is forgotten
    jump: float  # m by which a report may miss the forecast from the one before
    acceleration: float  # m/s² that may add to this


class Inbox(NamedTuple):
    """The packets of satellite i are `frames[rows[starts[i] : starts[i + 1]]]`, as words."""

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
        headers, hints = overlay(self.frames, HEADER), np.zeros(_HINTS, np.int64)
        self._arrays, self._rules = (
            (words_of(self.frames), words_of(self.tracks), headers, self.tracks, self.tally, hints),
            rules,
        )

    def update(self, time: float, inbox: Inbox) -> None:
        """Take in the packets of the inbox, forget those that have timed out, and carry the rest to this time."""
        self.updater(np.array([time], float), Inbox(*map(np.ascontiguousarray, inbox)))()

    def updater(self, time: Array, inbox: Inbox) -> Step:
        """Return `update` as a step, which reads the time from an array of one element."""
        reports = overlay(inbox.frames[:, 0], HEADER)
        return Call(_update, *self._arrays, inbox, reports, time, Rules(*map(float, self._rules)))


@inline
def _update(
    words: Array,
    track_words: Array,
    headers: Records,
    all_tracks: Records,
    tallies: Records,
    hints: Array,
    inbox: Inbox,
    reports: Records,
    times: Array,
    rules: Rules,
) -> None:
    """`hints` has, at the low bits of a sender's number, the place where it is likely to be in the table."""
    starts, rows, frames = inbox
    for own in range(len(tallies)):
        tally, tracks, time = tallies[own], all_tracks[own], times[0]
        following = min(own + 1, len(tallies) - 1)
        prefetch(words[following], 0, tallies[following].known)
        prefetch(all_tracks[following], 0, tallies[following].known)
        for entry in range(starts[following], starts[following + 1]):
            prefetch(frames, rows[entry], 1)
        for place in range(tally.known):
            hints[tracks[place].number & (_HINTS - 1)] = place
        for entry in range(starts[own], starts[own + 1]):
            report = reports[rows[entry]]
            place, is_new = hints[report.number & (_HINTS - 1)], False
            if place >= tally.known or tracks[place].number != report.number:
                place, is_new = _find(tracks, tally, report.number)
            if is_new or report.time > tracks[place].sent:
                _take(tracks[place], is_new, report, rules)
                tally.newest = max(tally.newest, report.time)
                copy_words(words[own, place], frames[rows[entry]])
        stalest = _tidy(words[own], track_words[own], tracks, tally, time, rules.timeout)
        _carry_all(tracks[: tally.known], headers[own, : tally.known], stalest, time, rules.j2)


@inline
def _find(tracks: Records, tally: Record, sender: int) -> tuple[int, bool]:
    """Return the sender's place in the table, and whether it is new. A full table gives up its stalest entry."""
    stalest, oldest = 0, math.inf
    for place in range(tally.known):
        if tracks[place].number == sender:
            return place, False
        stalest += (place - stalest) * (tracks[place].sent < oldest)
        oldest = min(oldest, tracks[place].sent)
    if tally.known == len(tracks):
        return stalest, True
    tally.known += 1
    return tally.known - 1, True


@inline
def _take(track: Record, is_new: bool, report: Record, rules: Rules) -> None:
    """Accept a report. One that leaps is set aside until its sender leaps back."""
    position, velocity, leap = vector(report.position), vector(report.velocity), (0.0, 0.0, 0.0)
    if not is_new:
        leap, miss = vector(track.leap), subtract(position, _forecast(track, report.time, rules.j2))
        allowed = rules.jump + 0.5 * rules.acceleration * (report.time - track.sent) ** 2
        if not dot(miss, miss) <= allowed * allowed:
            leap = add(leap, apply(inertial_to_orbital(position, velocity), miss))
            leap = (0.0, 0.0, 0.0) if norm(leap) < 0.5 * norm(miss) else leap
    track.number, track.sent, track.as_of = report.number, report.time, report.time
    track.trusted = (dot(leap, leap) == 0.0) & math.isfinite(dot(position, velocity))
    put(track.position, position)
    put(track.velocity, velocity)
    put(track.leap, leap)


@inline
def _forecast(track: Record, time: float, j2: float) -> Vector:
    position, velocity = vector(track.position), vector(track.velocity)
    if track.as_of != time:
        steps = math.ceil(abs(time - track.as_of) / _LONGEST_COAST)
        for _ in range(steps):
            position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, (time - track.as_of) / steps)
    return position


@inline
def _carry_all(tracks: Records, headers: Records, stalest: float, time: float, j2: float) -> None:
    """Coast the tracks to this time, all in as many steps as the stalest needs, and copy them to their packets."""
    steps = math.ceil((time - stalest) / _LONGEST_COAST)
    for first in range(0, len(tracks), WIDTH):
        position, velocity = gather(tracks, first, "position"), gather(tracks, first, "velocity")
        step = (time - gather(tracks, first, "as_of")) * (1.0 / max(steps, 1))
        for _ in range(steps):
            position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, step)
        scatter(tracks, first, "position", position)
        scatter(tracks, first, "velocity", velocity)
        scatter(headers, first, "position", position)
        scatter(headers, first, "velocity", velocity)
    for track in tracks:
        track.as_of = time


@inline
def _tidy(
    words: Array, track_words: Array, tracks: Records, tally: Record, time: float, timeout: float
) -> float:
    """Drop the entries that have timed out, and bring the trusted ones to the front. Returns the earliest `as_of`."""
    place, known, trusted, total_age, stalest = 0, tally.known, 0, 0.0, time
    while place < known:
        track, source, target = tracks[place], place, place
        if track.sent < time - timeout:
            target = known = known - 1
        else:
            total_age, stalest, place = total_age + (time - track.sent), min(stalest, track.as_of), place + 1
            if track.trusted:
                target, trusted = trusted, trusted + 1
        if source != target:
            _swap(words, source, target)
            _swap(track_words, source, target)
    tally.known, tally.trusted, tally.age = (
        known,
        trusted,
        total_age / known if known else time - tally.newest,
    )
    return stalest


@inline
def _swap(rows: Array, a: int, b: int) -> None:
    for word in range(rows.shape[1]):
        rows[a, word], rows[b, word] = rows[b, word], rows[a, word]
