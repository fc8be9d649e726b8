"""A law of any formation that does nothing. It stands for a user's law where no controller is flown."""

from environment.compute.kernels import Record, Records


def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    """Leave every order as it is."""
