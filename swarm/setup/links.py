"""The links of a scenario, checked against its satellites and their packets."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from comms.access import access_plan
from comms.direct_radio import DirectRadio, is_plain
from comms.outages import Regions
from comms.radio import Radio
from comms.settings import LARGEST_RELAY
from environment.compute.kernels import Array
from swarm.scenario import Scenario


class Network:
    """The maker of the radios of `count` satellites, of which those in `roster` send packets of `words`."""

    def __init__(
        self, scenario: Scenario, count: int, roster: Array, words: int, names: Callable[[], Sequence[str]]
    ) -> None:
        self._count, self._roster, self.words = count, roster, words
        links, self._trace = scenario.links, None
        highest = max((max(pair) for pair in links.graph or ()), default=0)
        if highest >= count:
            message = f"there is no satellite {highest}. This run's are numbered 0 to {count - 1}."
            raise scenario.source.error("links.graph", message)
        if not scenario.formation:
            return
        if links.hops > 1 and count > LARGEST_RELAY:
            message = f"relaying takes {LARGEST_RELAY:,} satellites at most. Lower the count, or remove hops."
            raise scenario.source.error("links.hops", message)
        with scenario.blaming("links.hops" if links.access == "ideal" else "links.access"):
            access_plan(links, scenario.seed, count, words, scenario.link_period)
        if links.trace:
            from swarm.files.trace import read_trace

            self._trace = read_trace(links.trace, names())

    def radio(self, scenario: Scenario, first: int, last: int) -> Radio | None:
        """Build the radio of satellites `first` to `last`. Without a formation nothing is sent, and there is none."""
        if not scenario.formation:
            return None
        regions = _regions(scenario)
        direct = last - first == self._count and not regions and is_plain(scenario.links, self._count)
        return (DirectRadio if direct else Radio)(
            scenario.links,
            scenario.seed,
            self._count,
            first,
            last,
            self.words,
            scenario.link_period,
            timeout=scenario.formation.timeout,
            roster=self._roster,
            regions=regions,
            trace=self._trace,
        )


def _regions(scenario: Scenario) -> Regions | None:
    """Return the bounds of latitude and longitude of every fault, if any holds only over a region."""
    faults = scenario.faults
    if not any(fault.is_regional for fault in faults):
        return None
    bounds = np.array(
        [
            (*(fault.latitude or (-math.pi, math.pi)), *(fault.longitude or (0.0, math.tau)))
            for fault in faults
        ]
    )
    _, _, west, east = bounds.T
    east[east < west] += math.tau  # the region spans the date line
    return Regions(scenario.epoch, bounds)
