"""The driver's watch over the actors: it tells a slow one from a dead, a stalled or a failed one."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from comms.transport.wire import Message
from environment.base.errors import InputError, RunError

# These times are chosen against the actors' beats, which come once a second.
_LOOK_EVERY = 0.5  # s
_LONGEST_LOOK = 1.5  # s. A longer gap is the driver's own absence, and is held against nobody.
_SUSPICIOUS = 3.0  # s of silence after which an actor's port is tried
_AT_REST = 2.0  # s of waiting at one window, after which an actor is taken to wait for one that failed
_PATIENCES_TO_PREPARE = 20  # for which building and compiling count as progress


class Lost(RunError):
    """An actor or its node is gone. New actors can go on from a checkpoint."""


@dataclass
class _Signs:
    """What the driver knows of one actor. The times are those of the watch's clock."""

    heard: float = 0.0  # when its last message came
    tried: float = 0.0  # when its port was last tried
    changed: float = 0.0  # when it was last seen to do anything but wait
    window: int = -1
    waiting: bool = False


class Watch:
    """It follows the actors' messages. Its clock runs only while the driver waits for one."""

    def __init__(
        self,
        names: Sequence[str],
        patience: float,
        died: Callable[[], int | None],
        answers: Callable[[int], bool],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`died` gives an actor that Ray knows to be dead, and `answers` tries an actor's port."""
        self._names, self._patience, self._died, self._answers = names, patience, died, answers
        self._clock, self._looked = clock, clock()
        self._now = self._advanced = self._progressed = 0.0
        self._signs = [_Signs() for _ in names]
        self._failures: dict[int, Message] = {}

    def attend(self, message: Message | None) -> bool:
        """Take in a message as a `Mailbox` gives it, and raise if an actor is lost, has stalled or has failed."""
        if (gap := self._clock() - self._looked) >= _LOOK_EVERY:
            self._now, self._looked = self._now + min(gap, _LONGEST_LOOK), self._looked + gap
            self._look()
        if not message:
            return False
        signs = self._signs[message.sender]
        signs.heard = self._now
        if message.kind == "failed":
            self._failures[message.sender] = message
        elif message.kind != "beat" or message.step != signs.window:
            self._advanced = self._progressed = signs.changed = self._now
        elif (
            message.note["preparing"] and self._now - self._advanced < _PATIENCES_TO_PREPARE * self._patience
        ):
            self._progressed = self._now
        if message.kind == "beat":
            signs.changed = signs.changed if signs.waiting and message.note["waiting"] else self._now
            signs.window, signs.waiting = message.step, message.note["waiting"]
        return message.kind in ("beat", "failed")

    def _look(self) -> None:
        if self._failures:
            self._raise_first_failure()
        if (actor := self._died()) is not None:
            raise Lost(f"{self._names[actor]} died")
        for actor, signs in enumerate(self._signs):
            if self._now - max(signs.heard, signs.tried) >= _SUSPICIOUS:
                signs.tried = self._now
                if not self._answers(actor):
                    raise Lost(f"{self._names[actor]} cannot be reached")
            if self._now - signs.heard > self._patience:
                raise self._stall(
                    actor, "has given no sign of life", "Look for a stopped or swapping process"
                )
        if self._now - self._progressed > self._patience:
            for actor, signs in enumerate(self._signs):
                if not signs.waiting:
                    raise self._stall(
                        actor, "has not finished a window", "Look for an endless loop in your own code"
                    )
            quietest = min(range(len(self._signs)), key=lambda actor: self._signs[actor].heard)
            if self._now - self._signs[quietest].heard < _SUSPICIOUS:
                raise Lost("a message between the actors did not arrive")

    def _raise_first_failure(self) -> None:
        """Raise the earliest failure, as the embedded engine would, once no actor can still fail before it."""
        first = min(self._failures.values(), key=lambda failure: (failure.step, failure.sender))
        settled = all(
            actor in self._failures
            or signs.window > first.step >= 0
            or (signs.waiting and signs.heard - signs.changed >= _AT_REST)
            for actor, signs in enumerate(self._signs)
        )
        if settled or self._now - self._progressed > self._patience:
            raise (InputError if first.note.get("bad_input") else RunError)(first.note["text"])

    def _stall(self, actor: int, symptom: str, remedy: str) -> RunError:
        return RunError(
            f"the run has stalled: {self._names[actor]} {symptom} for {self._patience:g} s. "
            f"{remedy}, or raise --patience; then resume the run."
        )
