"""The satellite actor's flight software. It sees its own sensors, memory and inbox, and nothing else."""

from dataclasses import dataclass

import numpy as np

from agents.guidance.assignment import CLAIM_WORDS, Auction
from agents.guidance.avoidance import Avoidance, avoid
from agents.navigation import navigation_loop
from agents.runtime.loops import attitude_loop, formation_loop
from agents.runtime.neighbours import Inbox, NeighbourTable, Rules
from agents.runtime.onboard import SATELLITE, Briefing, Program
from agents.runtime.steering import steer
from comms.packets import HEADER, HEADER_WORDS, as_words, frame_type
from environment.compute.kernels import Array, Records, kernel, records
from environment.compute.vectors import put, vector
from environment.design.devices import ACTUATORS
from environment.design.sensors import FIX


@dataclass(frozen=True)
class Software:
    """What is loaded into every satellite of a group."""

    briefing: Briefing
    airframe: Records
    navigation: Program
    attitude: Program
    formation: Program | None
    rules: Rules
    capacity: int  # of the neighbour table
    negotiates: bool  # for slots
    avoidance: Avoidance | None

    @property
    def frame_words(self) -> int:
        message = self.formation.message.itemsize // 8 if self.formation else 0
        return HEADER_WORDS + message + (CLAIM_WORDS if self.negotiates else 0)


class Satellites:
    """A block of satellites with the same software. Row i of every array belongs to satellite i alone.

    Sensors write `fixes` and the measured fields of `onboard`; devices read `actuators`.
    """

    def __init__(self, software: Software, numbers: Array, slot_numbers: Array) -> None:
        self._software, briefing, count = software, software.briefing, len(numbers)
        self.fixes, self.actuators = records(count, FIX), records(count, ACTUATORS)
        self.onboard = records(count, SATELLITE)
        self.onboard["number"], self.onboard["slot_number"] = numbers, slot_numbers
        self.onboard["pointing"], self.onboard["lift"] = briefing.pointing, (0.0, 1.0, 0.0)
        if len(briefing.slots):
            self.onboard["slot"] = briefing.slots[slot_numbers]

        programs = {
            "navigation": software.navigation,
            "attitude": software.attitude,
            "formation": software.formation,
        }
        self.memory = {
            name: np.repeat(program.memory, count) for name, program in programs.items() if program
        }
        self._accounts = any(program.accounts for program in programs.values() if program)
        self._navigate = navigation_loop(software.navigation.step)
        self._control = attitude_loop(software.attitude)
        air = briefing.air
        self._air = air.density, air.radius, air.scale_height, air.rate

        self.auction = Auction(count, briefing) if software.negotiates else None
        self.table: NeighbourTable | None = None
        if law := software.formation:
            self._decide = formation_loop(law)
            self._headers, self.messages = records(count, HEADER), records(count, law.message)
            self.table = NeighbourTable(count, software.capacity, frame_type(law.message), software.rules)

    def navigate(self, time: float) -> None:
        """Estimate each orbit from `fixes`, at the start of a window."""
        software = self._software
        memory, settings = self.memory["navigation"], software.navigation.settings
        self._navigate(self.onboard, self.fixes, memory, settings, software.airframe, self._air, time)

    def decide(self, time: float, inbox: Inbox) -> Array:
        """Read the inbox and run the formation law. Returns the frames to send, as rows of words."""
        software, table, law = self._software, self.table, self._software.formation
        assert table and law
        table.update(time, inbox)
        claims = [self.auction.bid(self.onboard, time, inbox)] if self.auction else []
        self._decide(
            self.onboard, table.frames, table.trusted, self.memory["formation"], self.messages, law.settings
        )
        if keep := software.avoidance:
            avoid(self.onboard, table.frames, table.trusted, software.airframe, keep.distance, keep.horizon)
        _address(self.onboard, self._headers)
        return np.concatenate([as_words(self._headers), as_words(self.messages), *claims], axis=1)

    def steer(self) -> None:
        """Turn the standing orders into a target for this window."""
        briefing = self._software.briefing
        steer(
            self.onboard,
            self._software.airframe,
            briefing.j2,
            briefing.air.rate,
            briefing.window,
            briefing.step,
        )

    def control(self, time: float) -> None:
        """One step of the attitude law."""
        software = self._software
        self._control(
            self.onboard,
            self.actuators,
            self.memory["attitude"],
            software.attitude.settings,
            software.airframe,
            self._accounts,
            time,
            software.briefing.step,
        )

    def arrays(self) -> dict[str, Array]:
        """Everything that these satellites remember. Copying into the arrays restores them."""
        arrays = {"onboard": self.onboard, "actuators": self.actuators, "fixes": self.fixes, **self.memory}
        if self.table:
            table = self.table
            arrays |= {
                "messages": self.messages,
                "frames": table.frames,
                "tracks": table.tracks,
                "tally": table.tally,
            }
        if self.auction:
            arrays |= {"bids": self.auction.bids, "wishes": self.auction.wishes}
        return arrays


@kernel
def _address(satellites: Records, headers: Records) -> None:
    for index in range(len(satellites)):
        sat, header = satellites[index], headers[index]
        header.number, header.time = sat.number, sat.time
        put(header.position, vector(sat.position))
        put(header.velocity, vector(sat.velocity))
        put(header.slot, (sat.slot[0], sat.slot[1]))
