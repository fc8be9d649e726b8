"""A closed-loop bench: a few satellites in the real world, whose packets pass through the test's hands."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from agents.runtime.neighbours import Inbox
from agents.satellite import Software
from environment.base.errors import InputError
from environment.base.units import to_si
from environment.compute.kernels import Record
from swarm.api import Overrides
from swarm.scenario import Scenario
from swarm.simulation.squad import Squad
from swarm.stepping.simulation import Simulation
from swarm.testing.bench import Frame

Change = Callable[[Frame], Frame | None]


def _duration(given: float | str) -> float:
    try:
        seconds = to_si(given, "s")
    except ValueError as error:
        raise InputError(f"seconds: {error}") from None
    if seconds < 0:
        raise InputError(f"seconds: {given} is negative. Give a time of 0 or more.")
    return seconds


class ClosedLoop(Simulation):
    """A `Simulation` whose rules act on each packet that the scenario's own link delivers, from the next on.

    In a rule, a `sender` or `receiver` of None stands for any. `reset` removes the rules.
    """

    def __init__(self, scenario: str | Path | Scenario, overrides: Overrides | None = None) -> None:
        super().__init__(scenario, overrides)
        if not self.scenario.formation:
            raise InputError("the scenario has no formation, so its satellites send no packets. Add one.")

    def fly(self, seconds: float | str) -> None:
        """Step until this much more time has passed. It may be text with a unit, such as "3 h"."""
        end = self.time + _duration(seconds)
        while self.time < end - 1e-9:
            self.step()

    def drop(self, sender: int | None = None, receiver: int | None = None) -> None:
        """Lose these packets."""
        self.tamper(lambda frame: None, sender, receiver)

    def delay(self, seconds: float | str, sender: int | None = None, receiver: int | None = None) -> None:
        """Hold these packets back for so long."""
        self._add_rule(sender, receiver, lambda frame: frame, _duration(seconds))

    def tamper(self, change: Change, sender: int | None = None, receiver: int | None = None) -> None:
        """Deliver `change(frame)` in the place of each of these packets, or nothing if that is None."""
        self._add_rule(sender, receiver, change, 0.0)

    def forge(self, sender: int, receiver: int, **values: Any) -> None:
        """Deliver one packet in the sender's name: its true state and its slot, but for the fields in `values`."""
        self._squad_of(receiver)
        state, slot = self.states()[sender], self.sat(sender).slot
        header = {
            "number": sender,
            "time": self.time,
            "position": state[:3],
            "velocity": state[3:],
            "slot": slot,
        }
        self._held.append((self.time, receiver, Frame.made(self._software, **header | values)))

    def heal(self) -> None:
        """Remove every rule. Packets that are being held back still arrive."""
        self._rules.clear()

    def sat(self, number: int) -> Record:
        """Return the live record that this satellite's laws see as `sat`."""
        squad = self._squad_of(number)
        return squad.onboard[number - squad.first]

    def memory(self, number: int) -> Record:
        """Return the live memory of this satellite's formation law."""
        squad = self._squad_of(number)
        assert squad.software
        return squad.software.law_memory[number - squad.first]

    def _begin(self) -> None:
        super()._begin()
        self._rules: list[tuple[int | None, int | None, Change, float]] = []
        self._held: list[tuple[float, int, Frame]] = []
        self._engine.host.intercept = self._intercept

    @property
    def _software(self) -> Software:
        return next(iter(self._mission.software.values()))

    def _squad_of(self, number: int) -> Squad:
        for squad in self._engine.host.squads:
            if squad.software and squad.first <= number < squad.last:
                return squad
        raise InputError(
            f"satellite {number} has no flight software. Choose one whose group has an attitude_law."
        )

    def _add_rule(self, sender: int | None, receiver: int | None, change: Change, delay: float) -> None:
        for number in {sender, receiver} - {None}:
            self._squad_of(number or 0)
        self._rules.append((sender, receiver, change, delay))

    def _intercept(self, time: float, inbox: Inbox) -> Inbox:
        for receiver, (first, last) in enumerate(pairwise(inbox.starts)):
            for row in inbox.rows[first:last]:
                self._hold(time, receiver, Frame.of(self._software, inbox.frames[row].copy()))
        due = sorted((entry for entry in self._held if entry[0] <= time + 1e-9), key=lambda entry: entry[1])
        self._held = [entry for entry in self._held if entry[0] > time + 1e-9]
        starts = np.searchsorted([receiver for _, receiver, _ in due], np.arange(self.count + 1))
        words = np.array([frame.words for _, _, frame in due], np.int64).reshape(
            -1, self._software.frame_words
        )
        return Inbox(starts, np.arange(len(due)), words)

    def _hold(self, time: float, receiver: int, frame: Frame) -> None:
        sender = frame.number
        for source, target, change, delay in self._rules:
            if source in (None, sender) and target in (None, receiver):
                if (changed := change(frame)) is None:
                    return
                frame, time = changed, time + delay
        self._held.append((time, receiver, frame))
