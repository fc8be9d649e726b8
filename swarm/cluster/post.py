"""An actor's messages to and from the rest of its run."""

import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message
from environment.base.errors import InputError, RunError
from swarm.cluster.layout import DRIVER


class Stopped(Exception):
    """The driver has no more work for this actor."""


class Usage(NamedTuple):
    """What an actor has used so far."""

    actor: int
    cpu: float  # s, of its whole worker
    received: int  # bytes


class Post:
    """It sends and takes an actor's messages, and holds the progress that the actor's beats show to the driver."""

    def __init__(self, endpoint: Endpoint, name: str) -> None:
        self._endpoint, self._name = endpoint, name
        self.number, self.send = endpoint.number, endpoint.send
        self.mailbox = Mailbox(endpoint, _stop_if_told)
        self.take = self.mailbox.take
        self.is_stopped = False
        self.window = -1
        """The window that the actor has reached."""
        self.preparing = 1
        """This is above 0 while the actor does what may rightly take long, such as building or compiling."""

    def usage(self) -> Usage:
        return Usage(self.number, time.process_time(), self._endpoint.received)

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """End the block quietly if the driver says stop, and tell the driver of any error in it."""
        try:
            yield
        except Stopped:
            self.is_stopped = True
        except (InputError, RunError) as error:
            self._fail(str(error), bad_input=isinstance(error, InputError))
        except MemoryError:
            self._fail(f"{self._name} ran out of memory. Use more nodes, or fewer satellites or links.")
        except BaseException:
            self._fail(f"{self._name} failed:\n{traceback.format_exc()}")

    def _fail(self, text: str, bad_input: bool = False) -> None:
        self.send(DRIVER, "failed", self.window, text=text, bad_input=bad_input)


def _stop_if_told(message: Message | None) -> bool:
    if message and message.kind == "stop":
        raise Stopped
    return False
