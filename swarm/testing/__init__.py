"""Test benches for flight software: one satellite with no world, or a few in closed loop."""

from swarm.testing.bench import Bench, Commands, Frame, Orders
from swarm.testing.closed_loop import ClosedLoop

__all__ = ["Bench", "ClosedLoop", "Commands", "Frame", "Orders"]
