"""Ray: starting or joining it, and flying a run on its actors."""

from swarm.cluster.parcel import pack_scenario, unpack_scenario
from swarm.cluster.session import ray_session

__all__ = ["pack_scenario", "ray_session", "unpack_scenario"]
