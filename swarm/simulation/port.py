"""A host's way to the other actors."""

from typing import NamedTuple, Protocol

from comms.radio import Radio
from environment.compute.kernels import Array, Records


class Heard(NamedTuple):
    """A broadcast, as `Radio.hear` takes it."""

    transmissions: Records
    frames: Array
    senders: Array | slice = slice(None)


class Port(Protocol):
    def forecast(self, window: int) -> Records:
        """Return the block's `FLOW` records for a window, from the environment. It changes nothing."""

    def advance(self, window: int, impulses: Records) -> Records:
        """Have an environment in another process fly the block through this window, and forecast the next."""

    def reached(self, window: int) -> None:
        """Give a sign of progress. A host that has the whole swarm and its orbits gives one only now and then."""

    def broadcast(self, transmissions: Records, frames: Array, radio: Radio) -> None:
        """Offer this block's packets to the hosts. `radio` is the block's own."""

    def gather(self) -> Heard:
        """Return the last broadcast of all hosts in the order of the satellites, as far as this block can hear it."""

    def locate(self, window: int, positions: Array) -> Array:
        """Give this block's true positions at a window's start; get those of the whole run."""

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        """Give the ground station this block's tracking; get its uploads, and whether each arrived."""
