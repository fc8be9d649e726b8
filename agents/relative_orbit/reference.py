"""How the swarm agrees on its centre, with no satellite that it cannot lose.

One satellite, the keeper, stamps its orbit, its place and the level of drag at each call, and all pass on the newest
stamp. The keeper steers to its own slot like any other. When its stamps are overdue, each satellite that still hears
another claims the office for a new term. A later term wins, as in Raft's election, and within a term the lowest
number. Each claimant already knows its own place, so the centre does not jump.
"""

from agents.guidance.roe import IX, IY
from agents.relative_orbit.pushes import copy_log, is_healthy
from agents.relative_orbit.records import HISTORY, Now
from environment.compute.kernels import Record, Records, inline

# These are chosen.
_PATIENCE = 6.0  # usual waits for a stamp; under random loss that has a chance of e⁻⁶ = 0.25% at most
_LEARNING = 0.1  # the weight of the last wait in the usual one
_RECENTRING = 5400.0  # s, about an orbit: the centre's plane follows the mean of the satellites this slowly


@inline
def listen(sat: Record, neighbours: Records, now: Now, memory: Record) -> bool:
    """Take the best stamp that the neighbours have, or claim the office. Returns whether there is a new stamp."""
    oldest = sat.time - (HISTORY - 0.5) * sat.period
    lapsed = memory.stamp.time < oldest
    best, term, keeper, time = -1, -1 if lapsed else memory.term, memory.keeper, memory.stamp.time
    for index in range(len(neighbours)):
        other = neighbours[index]
        if other.stamp_time < oldest or other.keeper == sat.number or other.term < term:
            continue
        if other.term > term or other.keeper < keeper or (other.keeper == keeper and other.stamp_time > time):
            best, term, keeper, time = index, other.term, other.keeper, other.stamp_time
    memory.silence = 0.0 if is_keeper(sat, memory) else memory.silence + now.elapsed
    if best < 0:
        overdue = memory.silence > _PATIENCE * max(memory.usual_silence, sat.period)
        if (lapsed or overdue) and len(neighbours) > 0 and is_healthy(memory):
            memory.term, memory.keeper, memory.tracking = memory.term + 1, sat.number, -1
        return False
    memory.usual_silence += _LEARNING * (min(memory.silence, HISTORY * sat.period) - memory.usual_silence)
    other, stamp, memory.silence = neighbours[best], memory.stamp, 0.0
    memory.term, memory.keeper, stamp.time = term, keeper, time
    memory.keeper_bias, memory.level = other.keeper_bias, other.level
    for k in range(6):
        stamp.mean[k] = other.stamp_mean[k]
        stamp.air[k], stamp.known[k] = other.stamp_air[k], other.stamp_known[k]
        memory.keeper_place[k] = other.keeper_place[k]
    return True


@inline
def is_keeper(sat: Record, memory: Record) -> bool:
    """Return whether this satellite is the keeper.

    A keeper whose attitude loop has failed stops stamping, and so is replaced.
    """
    return memory.keeper == sat.number and is_healthy(memory)


@inline
def keep(now: Now, neighbours: Records, memory: Record) -> None:
    """Do the keeper's work: learn the density from its followers, keep the centre's plane among them, and stamp."""
    ix, iy, ratio, cosine, sine = memory.error[IX], memory.error[IY], 0.0, 0.0, 0.0
    followers = 0
    for other in neighbours:
        if other.keeper == memory.keeper and other.need >= 0.0:
            ix, iy, followers = ix + other.plane_error[0], iy + other.plane_error[1], followers + 1
            ratio, cosine, sine = ratio + other.density[0], cosine + other.density[1], sine + other.density[2]
    if followers:
        memory.density_ratio = ratio / followers
        memory.density_wave[0], memory.density_wave[1] = cosine / followers, sine / followers
        share = min(now.elapsed / _RECENTRING, 1.0) / (followers + 1)
        memory.place[IX] -= share * ix
        memory.place[IY] -= share * iy
    copy_log(memory.sums, memory.stamp)
    memory.keeper_bias = memory.drag_bias
    for k in range(6):
        memory.keeper_place[k] = memory.place[k]


@inline
def pass_on(memory: Record, message: Record) -> None:
    """Put the newest stamp in the message, with what the keeper needs to know of this satellite."""
    stamp = memory.stamp
    message.term, message.keeper, message.stamp_time = memory.term, memory.keeper, stamp.time
    message.keeper_bias, message.level = memory.keeper_bias, memory.level
    for k in range(6):
        message.stamp_mean[k], message.stamp_air[k] = stamp.mean[k], stamp.air[k]
        message.stamp_known[k], message.keeper_place[k] = stamp.known[k], memory.keeper_place[k]
    message.density[0] = memory.density_ratio
    for k in range(2):
        message.plane_error[k], message.density[1 + k] = memory.error[IX + k], memory.density_wave[k]
