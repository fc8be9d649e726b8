"""An actor's mail, as the role that runs in it sees it."""

from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message


class Stopped(Exception):
    """The driver has no more work for this actor."""


class Post:
    """What a role has of its actor: the ways out and in, and a place to show how far it has got."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.number, self.send = endpoint.number, endpoint.send
        self.mailbox = Mailbox(endpoint, self._attend)
        self.take = self.mailbox.take
        self.window, self.received = -1, 0
        """`received` counts the bytes of all the arrays that it has been sent."""
        self.preparing = 1
        """Above 0 while it builds or compiles, which may take long."""

    def _attend(self, message: Message | None) -> bool:
        if message and message.kind == "stop":
            raise Stopped
        self.received += sum(array.nbytes for array in message.arrays.values()) if message else 0
        return False
