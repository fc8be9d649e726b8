"""Starting or joining Ray, and flying a run on its workers."""

from swarm.cluster.parcel import pack_scenario, unpack_scenario
from swarm.cluster.session import ray_session

__all__ = ["pack_scenario", "ray_session", "unpack_scenario"]
