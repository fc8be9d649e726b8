"""A mailbox gives messages in the order that its reader wants, whatever order they came in."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from comms.transport.wire import Message

if TYPE_CHECKING:
    from comms.transport.endpoint import Endpoint

_GLANCE = 0.5  # s between calls of `attend` while no message comes


class Mailbox:
    """While the reader waits, `attend` is called with each message, or with None twice a second.

    It returns True if it has dealt with the message, and it raises to end the wait.
    """

    def __init__(self, endpoint: "Endpoint", attend: Callable[[Message | None], bool]) -> None:
        self._endpoint, self._attend = endpoint, attend
        self._held: dict[tuple[str, int, int], Message] = {}
        self.waiting = False

    def take(self, kind: str, step: int, sender: int) -> Message:
        """Wait for the message of this kind, step and sender, and keep the others that come meanwhile."""
        self.waiting = True
        while (kind, step, sender) not in self._held:
            message = self._endpoint.receive(_GLANCE)
            if not self._attend(message) and message:
                self._held[message.kind, message.step, message.sender] = message
        self.waiting = False
        return self._held.pop((kind, step, sender))
