"""Slots that the satellites cannot reach or cannot hold, whatever their law."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from environment.base.wording import say_length, say_time
from environment.constants import DAY
from swarm.setup.authority import Authority, as_steered, authority_of
from swarm.setup.mission import Mission
from swarm.setup.reach import Need, needs_of

_LASTING = 30 * DAY  # slots that J2 takes longer than this to spoil are held, unless the run is longer still
_TRIAL = DAY / 4  # a shorter run is a trial, and is not warned that it ends before the slots are reached
_CAUSES = {
    "along": "to get to their places along track",
    "eccentricity": "to make the relative ellipses in the orbit's plane",
    "across": "to make the motion across track, which drag cannot",
}


def warnings(mission: Mission) -> Iterator[str]:
    formation = mission.scenario.formation
    if not formation or len(mission.slots) < 2:
        return
    clearance, reach = getattr(formation.law, "clearance", 0.0), mission.scenario.links.range
    if formation.law.model == "flocking" and reach is not None and reach < 4.0 * clearance:
        yield (
            f"links.range, {say_length(reach)}, is under four times formation.law.clearance, so the swarm may "
            "spread out of its own hearing. Raise the range, or lower the clearance."
        )
    if formation.shape == "none":
        return
    groups = {
        fleet.name: as_steered(mission, fleet, authority_of(mission, fleet)) for fleet in mission.members
    }
    if problem := _no_common_drag(groups):
        yield problem
        return
    for index, need in enumerate(needs_of(mission, groups)):
        slots = f"The slots of formation.changes.{index - 1}" if index else "The formation's slots"
        if mission.scenario.duration < _TRIAL and need.time < _LASTING:
            need = replace(need, allowed=_LASTING, delta_v=0.0)
        yield from _out_of_reach(slots, need, groups, mission.scenario.environment.reentry_altitude)


def _no_common_drag(groups: Mapping[str, Authority]) -> str | None:
    """Return a warning if there is no drag that every group can fly, without which they drift apart."""
    sleek = min(groups, key=lambda name: groups[name].most_drag + groups[name].thrust)
    blunt = max(groups, key=lambda name: groups[name].least_drag - groups[name].thrust)
    most, least = groups[sleek].most_drag, groups[blunt].least_drag
    if most + groups[sleek].thrust > 1.001 * least - groups[blunt].thrust:
        return None
    if sleek == blunt or not most:
        return (
            f"The formation's slots are out of reach: satellites.{sleek} has no authority, as it cannot change its "
            f"drag. It needs air and a shape that shows more area when it turns. Or {_thruster(groups[sleek])}."
        )
    return (
        f"The formation's slots are out of reach: the most drag of satellites.{sleek}, {most:.2g} m/s^2, is less than "
        f"the least of satellites.{blunt}, {least:.2g} m/s^2, so they must drift apart. Make their area over mass "
        "more alike."
    )


def _out_of_reach(slots: str, need: Need, groups: Mapping[str, Authority], reentry: float) -> Iterator[str]:
    weakest = min(groups.values(), key=lambda group: group.most_drag - group.least_drag + 2.0 * group.thrust)
    motion, room = max(need.times, key=need.times.__getitem__), weakest.altitude - reentry
    tank = max(group.delta_v for group in groups.values())
    if need.time > need.allowed:
        least = "would never manage" if need.time == math.inf else f"need at least {say_time(need.time)}"
        hopeless = need.time == math.inf or need.holding[motion] > need.rates[motion]
        longer = "" if hopeless else "Allow more time. "
        yield (
            f"{slots} are out of reach in {say_time(need.allowed)}: with {_authority(motion, weakest)}, the satellites "
            f"{least} {_CAUSES[motion]}. {longer}{_lever(motion, weakest, 'Or make' if longer else 'Make')}"
        )
    elif need.altitude > room:
        motion = "across" if need.times["across"] else motion
        yield (
            f"{slots} are out of reach: they cost at least {say_length(need.altitude)} of altitude {_CAUSES[motion]}, "
            f"and re-entry is {say_length(room)} below. Make the formation smaller, start higher, "
            f"or {_thruster(weakest)}."
        )
    if weakest.thrust and need.delta_v > tank + _from_air(motion, weakest) * need.allowed:
        yield (
            f"{slots} are out of reach: they need a delta-v of at least {need.delta_v:.3g} m/s, and the tank gives "
            f"{tank:.3g} m/s. Raise the thruster's propellant, or make the formation smaller."
        )
    for motion, pull in need.holding.items():
        excess = pull - need.rates[motion]
        if excess * max(need.allowed, _LASTING) > 2.0 * need.tolerance:
            where = "across track" if motion == "across" else "in the orbit's plane"
            free = "Set formation.precess = true, under 'relative-orbit'. " if motion != "across" else ""
            yield (
                f"{slots} cannot be held: J2 pulls a pair out of them by {say_length(pull * DAY)} a day {where}, and "
                f"{_authority(motion, weakest)} wins back only {say_length(need.rates[motion] * DAY)}. "
                f"{free}{_lever(motion, weakest, 'Or make' if free else 'Make')}"
            )


def _from_air(motion: str, group: Authority) -> float:
    return group.lift if motion == "across" else group.most_drag - group.least_drag


def _authority(motion: str, group: Authority) -> str:
    means = "thrust" if group.thrust else "lift" if motion == "across" else "differential drag"
    return f"an authority of {group.thrust or _from_air(motion, group):.2g} m/s^2 of {means}"


def _lever(motion: str, group: Authority, opening: str) -> str:
    """Return a sentence on what the user can change to bring this motion within reach."""
    if group.thrust:
        return f"{opening} the formation smaller, or raise the thrust."
    if motion == "across":
        return (
            f"{opening} the formation smaller, give it by an aimed release, keep the slots in the orbit's plane "
            f"(leave out ix_m and iy_m), or {_thruster(group)}."
        )
    halving = group.scale_height * math.log(2.0)
    gain = f" (each {say_length(halving)} of altitude doubles the drag)" if halving < math.inf else ""
    return f"{opening} the formation smaller, fly lower{gain}, give more area for the mass, or {_thruster(group)}."


def _thruster(group: Authority) -> str:
    if group.idle_thruster:
        return 'let the law fire the thruster, as "relative-orbit" does with means = "both"'
    return "fit a thruster"
