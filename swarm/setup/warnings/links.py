"""A shared channel that will lose most of its packets, and keys of the links that have no effect."""

from collections.abc import Iterator

from comms.access import access_plan
from swarm.setup.mission import Mission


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
    if links.access == "tdma" and links.clock_drift and senders > 1:
        guard = access_plan(links, scenario.seed, mission.count, words, period)[0].slot - air_time
        soonest = guard / (2 * links.clock_drift)
        if soonest < min(links.clock_sync or scenario.duration, scenario.duration):
            yield (
                f"With links.clock_drift, two clocks can part by the guard time of {guard:.3g} s after "
                f"{soonest:,.0f} s, and packets then collide. Set links.clock_sync below that."
            )
