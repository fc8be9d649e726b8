"""A shared channel that will lose most of its packets, and keys of the links that have no effect."""

import math
from collections.abc import Iterator

import numpy as np

from comms.access import access_plan
from environment.base.wording import say_length
from environment.constants import EARTH_RADIUS, SPEED_OF_LIGHT
from swarm.setup.mission import Mission

_ROUNDING = 1e-9  # s


def warnings(mission: Mission) -> Iterator[str]:
    scenario, links, words = mission.scenario, mission.scenario.links, mission.network.words
    if not scenario.formation:
        if links != type(links).model_validate({}):
            yield (
                "The keys of [links] do nothing, as a formation's law sends the packets and there is no [formation]. "
                'For satellites that only talk, give them attitude_law = "prescribed", and add '
                'formation.law = "beacon".'
            )
        return
    if links.choice == "onboard" and links.neighbours is None:
        yield "links.choice has no effect, as no satellite has to choose. Give links.neighbours."
    period, air_time, senders = scenario.link_period, links.air_time(words), len(mission.slots)
    if links.access == "aloha" and links.range is None and links.graph is None:
        # Abramson's result: a packet survives if no other starts within its length, before or after.
        share = max(1 - 2 * air_time / period, 0.0) ** (senders - 1)
        if share < 0.5:
            yield (
                f"Under links.access = aloha, {1 - share:.0%} of packets will collide while all {senders} "
                "satellites are in sight of each other. Raise links.period or links.bit_rate, or use tdma."
            )
    if links.access == "tdma" and senders > 1:
        yield from _time_slots(mission)


def _time_slots(mission: Mission) -> Iterator[str]:
    scenario, links, words = mission.scenario, mission.scenario.links, mission.network.words
    plan = access_plan(links, scenario.seed, mission.count, words, scenario.link_period)[0]
    guard, senders = plan.slot - links.air_time(words), len(mission.slots)
    soonest = guard / (2 * links.clock_drift) if links.clock_drift else math.inf
    if soonest < min(links.clock_sync or scenario.duration, scenario.duration):
        yield (
            f"With links.clock_drift, two clocks can part by the guard time of {guard:.3g} s after "
            f"{soonest:,.0f} s, and packets then collide. Set links.clock_sync below that."
        )
    places = mission.starts["position"]
    horizon = math.sqrt(
        max(np.square(places).sum(axis=1).max() - (EARTH_RADIUS + links.grazing_height) ** 2, 0.0)
    )
    farthest = min(np.linalg.norm(places - places[0], axis=1).max(), 2 * horizon, links.range or math.inf)
    if farthest / SPEED_OF_LIGHT > guard + _ROUNDING:
        yield (
            f"Under links.access = tdma, the guard time of {guard:.3g} s is less than the light time of "
            f"{farthest / SPEED_OF_LIGHT:.3g} s over {say_length(farthest)}, so packets in adjacent slots can collide. "
            "Set links.guard above the light time."
        )
    if links.hops > 1 and plan.rounds < senders:
        yield (
            f"Under links.access = tdma, relaying can give a satellite {senders} packets to send in a period, and its "
            f"slots hold only {plan.rounds}. The rest are dropped. "
            "Raise links.period or links.bit_rate, or share the slots with links.slots."
        )
