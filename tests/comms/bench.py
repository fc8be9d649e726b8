"""Radios on a bench: satellites that stand still or follow a script, on any number of hosts."""

from itertools import pairwise

import numpy as np

from comms.counts import CAUSES, combined
from comms.fates import DEAF, MUTE
from comms.link_events import LINK_CAUSES
from comms.radio import Radio
from comms.saving import portion, unified
from comms.settings import Links
from environment.compute.joining import joined

WORDS, BITS, RADIUS = 9, 608, 7e6


def row_of(count, gap=10.0):
    return np.column_stack([np.full(count, RADIUS), gap * np.arange(count), np.zeros(count)])


class Bench:
    """`read` has rows of (receiver, sender, period made, period read), and `events` those of `link_events`."""

    def __init__(self, links, positions, period=10.0, ends=(), seed=1, **options):
        self.positions, self.period, self.tick, self.read, self.events = positions, period, 0, [], []
        self.on_air, self.silent = np.ones(len(positions), bool), np.zeros(len(positions), bool)
        self._build = lambda first, last: Radio(
            Links.model_validate(links), seed, len(positions), first, last, WORDS, period, **options
        )
        self._place(ends)

    def run(self, periods):
        count = len(self.positions)
        frames = np.zeros((count, WORDS), np.int64)
        for _ in range(periods):
            time, sent = self.tick * self.period, []
            for radio, (first, last) in zip(self.radios, self._blocks, strict=True):
                starts, rows = radio.collect(time)
                rows = rows[: starts[-1]]
                receivers = np.repeat(np.arange(first, last), np.diff(starts))
                self.read += [
                    np.column_stack([receivers, radio.frames[rows][:, [0, 8]], 0 * rows + self.tick])
                ]
                own = self.on_air[first:last], self.positions[first:last], (0.0, 0.0, 0.0, 1.0)
                sent.append(radio.transmit(time, *own))
            frames[:, 0], frames[:, 8] = np.arange(count), self.tick
            frames.view(float)[:, 1], frames.view(float)[:, 2:5] = time, self.positions
            self.tick += 1
            for radio in self.radios:
                radio.cuts["speaking"], radio.cuts["hearing"] = (
                    DEAF | MUTE * self.silent,
                    MUTE | DEAF * self.silent,
                )
                radio.hear(time, joined(sent), frames)
                self.events += [
                    (moment, sender, receiver, (*LINK_CAUSES, "up")[cause])
                    for moment, receiver, sender, cause in radio.link_events(time + self.period).tolist()
                ]
        self.events.sort()
        return self

    def move_to(self, ends):
        """Save the radios, and restore them on other hosts."""
        states = [radio.state() for radio in self.radios]
        whole = unified({name: joined([state[name] for state in states]) for name in states[0]})
        whole["store"] = states[0]["store"]
        self._place(ends)
        for radio, block in zip(self.radios, self._blocks, strict=True):
            radio.restore(portion(whole, *block))
        return self

    @property
    def log(self):
        return np.concatenate(self.read)

    @property
    def counts(self):
        total = combined(joined([radio.counts for radio in self.radios]))
        counts = {name: int(total[name]) for name in total.dtype.names}
        dropped = sum(counts[cause] for cause in CAUSES)
        assert counts["sent"] + counts["duplicated"] == counts["delivered"] + counts["in_flight"] + dropped
        assert counts["delivered"] == len(self.log)
        return counts

    def _place(self, ends):
        self._blocks = list(pairwise((0, *ends, len(self.positions))))
        self.radios = [self._build(*block) for block in self._blocks]
