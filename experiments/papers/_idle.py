"""A formation law that does nothing, to tell a law that fails from one that was never at work."""

from environment.compute.kernels import Record, Records


def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    sat.drag = 0.0
