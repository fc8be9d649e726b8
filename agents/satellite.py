"""The satellite actor's flight software. It sees its own sensors, memory and inbox, and nothing else."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from agents.guidance.assignment import CLAIM_WORDS, Auction
from agents.guidance.avoidance import Avoidance, avoid
from agents.navigation import navigation_loop
from agents.operations.crew import Companion, Crew, Operations
from agents.runtime.almanac import consult_almanac
from agents.runtime.loops import attitude_loop, begin_tick, end_tick, feedback_loop, formation_loop
from agents.runtime.neighbours import Inbox, NeighbourTable, Rules
from agents.runtime.onboard import SATELLITE, Briefing, Program, onboard_records
from agents.runtime.slips import watched
from agents.runtime.slots import Phase
from agents.runtime.steering import steer
from comms.packets import HEADER, HEADER_WORDS, frame_type
from environment.base.draws import stream
from environment.base.own_code import bind, is_users
from environment.compute.calls import Call, Step, chain
from environment.compute.kernels import NOTHING, Array, Records, extended, inline, overlay, records
from environment.compute.vectors import put, vector
from environment.design.devices import ACTUATORS
from environment.design.sensors import FIX
from environment.time import julian_date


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
    operations: Operations | None = None
    companion: Companion | None = None  # what fits the formation law to those operations

    @cached_property
    def programs(self) -> dict[str, Program]:
        """By the name of their memory, in the order in which they run."""
        programs: dict[str, Program] = {}
        for name in ("navigation", "attitude", "formation"):
            if program := getattr(self, name):
                programs |= {name: program} | (
                    {f"{name}_amendment": program.amendment} if program.amendment else {}
                )
        return programs

    @cached_property
    def message(self) -> np.dtype[Any]:
        """Return what the formation law, and one that amends it, add to a packet."""
        own, amendment = self.programs["formation"].message, self.programs.get("formation_amendment")
        if not amendment or amendment.message == NOTHING:
            return own
        return extended(own, {name: amendment.message[name] for name in amendment.message.names or ()})

    @cached_property
    def telemetry(self) -> dict[str, tuple[str, str]]:
        """Return the memory and the field of each recorded name. Of two equal names, the later law's stays bare."""
        sources: dict[str, tuple[str, str]] = {}
        for owner, program in reversed(self.programs.items()):
            for field in program.telemetry:
                sources[f"{owner}_{field}" if field in sources else field] = owner, field
        return sources

    @property
    def frame_words(self) -> int:
        message = self.message.itemsize // 8 if self.formation else 0
        return HEADER_WORDS + message + (CLAIM_WORDS if self.negotiates else 0)

    @property
    def sees_sun(self) -> bool:
        duties = bool(self.operations and self.operations.duties)
        return duties or any(program.sees_sun for program in self.programs.values())

    @property
    def accounts(self) -> bool:
        return any(program.accounts for program in self.programs.values())


class Satellites:
    """A block of satellites with the same software. Row i of every array belongs to satellite i alone.

    Sensors write `fixes` and the measured fields of `onboard`; devices read `actuators` and their own commands.
    The steps `navigate`, `steer` and `control` read the time from `now`, and the Sun from `sky`.
    """

    def __init__(
        self, software: Software, numbers: Array, slot_numbers: Array, now: Records, sky: Records
    ) -> None:
        self._software, self._now, briefing, count = software, now, software.briefing, len(numbers)
        self.fixes, self.actuators = records(count, FIX), records(count, ACTUATORS)
        operations = software.operations
        added = briefing.spacecraft.device_fields() | (operations.fields if operations else {})
        self.onboard = onboard_records(numbers, added)
        self.commands = operations.commands if operations else {}
        """The fields of `onboard` that orders from outside may set, besides the devices' and the standing ones."""
        self.core = core = overlay(self.onboard, SATELLITE)
        """`onboard` without the devices' fields, so that one compilation of a part serves every spacecraft."""
        core["slot_number"], core["j2"] = slot_numbers, briefing.j2
        core["pointing"], core["lift"], core["period"] = briefing.pointing, (0.0, 1.0, 0.0), briefing.period
        self.assign(briefing.schedule.phases[0])
        self.memory = {name: np.repeat(program.memory, count) for name, program in software.programs.items()}

        own = core, self.onboard, self.actuators, self.memory["navigation"]
        self._crew = crew = (
            Crew(operations, software.airframe, software.accounts, own, sky, now) if operations else None
        )

        air, navigation = briefing.air, software.navigation
        estimate = bind(
            navigation_loop,
            navigation.step,
            True,
            self._seen_by(navigation),
            self.fixes,
            self.memory["navigation"],
            navigation.settings,
            software.airframe,
            np.array([air.density, air.radius, air.scale_height, air.rate]),
            now,
        )
        almanac = Call(consult_almanac, core, sky, julian_date(briefing.epoch), now)
        self.navigate = chain([estimate, almanac if software.sees_sun else None])
        """Estimates each orbit from `fixes`, at the start of a window."""
        self.steer: Step = Call(
            steer, core, software.airframe, briefing.j2, air.rate, briefing.window, briefing.step
        )
        """Turns the standing orders into a target for this window."""
        self.control = self._attitude_steps()
        """One step of the attitude law."""
        self.count: list[Step] = []
        """What it does at each tick once the devices have acted."""
        if crew:
            self.navigate = chain([*crew.before_navigating, self.navigate, *crew.after_navigating])
            self.steer = chain([self.steer, *crew.after_steering])
            self.control = chain([*crew.before_control, self.control, *crew.after_control])
            self.count = crew.after_devices

        self.auction = Auction(count, briefing) if software.negotiates else None
        self.table: NeighbourTable | None = None
        self.outbox = np.zeros((count, software.frame_words), np.int64)
        """The packets that `decide` last made, as rows of words."""
        self._inbox: Inbox | None = None
        self._overruled: list[tuple[str, Array | slice, Array]] = []
        if software.formation:
            self.messages = overlay(self.outbox[:, HEADER_WORDS], software.message)
            self.table = table = NeighbourTable(
                count, software.capacity, frame_type(software.message), software.rules
            )
            self._law = chain(self._formation_steps(table))
            keep, others = software.avoidance, (overlay(table.frames, HEADER), table.trusted)
            dodge = (
                Call(avoid, core, *others, software.airframe, keep.distance, keep.horizon) if keep else None
            )
            self._send = chain([dodge, Call(_address, core, overlay(self.outbox[:, 0], HEADER))])

    @property
    def has_users_code(self) -> bool:
        return any(is_users(law.step) for law in self._software.programs.values())

    @property
    def law_memory(self) -> Records:
        """Return the memory of the formation law, or of the user's law that amends it."""
        return self._stage("formation")[-1][1]

    def launch(self, seed: int, attitudes: Array, joints: Array) -> None:
        """Tell satellites whose `arrays` are as they were made how they start."""
        self.core["key"], self.core["target"], self.actuators["joints"] = (
            stream(seed, "law"),
            attitudes,
            joints,
        )
        self._overruled = []

    def assign(self, phase: Phase) -> None:
        """Give each satellite its slot of this phase."""
        self._phase, numbers = phase, self.core["slot_number"].clip(0, len(phase.places) - 1)
        self.core["slot"], self.core["slot_elements"] = phase.places[numbers], phase.elements[numbers]

    def resume(self, phase: Phase) -> None:
        """Go on in this phase, with the slots that the restored `arrays` hold."""
        self._phase = phase

    def listen(self, time: float, inbox: Inbox) -> None:
        """Take the packets that have arrived into the neighbour table."""
        assert self.table
        self.table.update(time, inbox)
        self._inbox = inbox

    def listener(self, time: Array, inbox: Inbox) -> Step:
        """Return `listen` as a step, to an inbox that is refilled in place. `time` has one element."""
        assert self.table
        return (lambda: self.listen(time.item(), inbox)) if self.auction else self.table.updater(time, inbox)

    def decider(self) -> Step:
        """Return `decide` as a step, for satellites that are never given orders from outside."""
        return self.decide if self.auction else chain([self._law, self._send])

    def decide(self, orders: Mapping[str, tuple[Array | slice, Array]] | None = None) -> None:
        """Run the formation law, and fill the `outbox`.

        `orders` from outside replace the law's until its next call. Each is the rows and their values, by field.
        """
        while self._overruled:
            name, rows, own = self._overruled.pop()
            self.onboard[name][rows] = own
        if self.auction and self._inbox:
            self.outbox[:, -CLAIM_WORDS:] = self.auction.bid(
                self.core, float(self._now["time"][0]), self._inbox
            )
            self.assign(self._phase)
        if self.table:
            self._law()
        for name, (rows, values) in (orders or {}).items():
            self._overruled.append((name, rows, self.onboard[name][rows].copy()))
            self.onboard[name][rows] = values
        if self.table:
            self._send()
        self._inbox = None

    def telemetry(self) -> dict[str, Array]:
        """Return the fields of the laws' memories that are recorded, as live arrays."""
        own = {name: self.memory[owner][field] for name, (owner, field) in self._software.telemetry.items()}
        return (self._crew.telemetry() if self._crew else {}) | own

    def arrays(self) -> dict[str, Array]:
        """Return everything that these satellites remember. Copying into the arrays restores them."""
        arrays = {"onboard": self.onboard, "actuators": self.actuators, "fixes": self.fixes, **self.memory}
        if self._crew:
            arrays |= {f"operations_{name}": memory for name, memory in self._crew.memory.items()}
        if table := self.table:
            arrays |= {
                "messages": self.messages,
                "frames": table.frames,
                "tracks": table.tracks,
                "tally": table.tally,
            }
        if self.auction:
            arrays |= {"bids": self.auction.bids, "wishes": self.auction.wishes}
        return arrays

    def _seen_by(self, program: Program) -> Records:
        return self.onboard if program.uses_devices or is_users(program.step) else self.core

    def _stage(self, name: str) -> list[tuple[Program, Records]]:
        """Return the law of this name and any that amends it, each with its memory."""
        return [
            (law, self.memory[key]) for key, law in self._software.programs.items() if key.startswith(name)
        ]

    def _checked(self, step: Step, law: Program) -> Step:
        return watched(step, law, self.core, self.actuators) if is_users(law.step) else step

    def _attitude_steps(self) -> Step:
        laws, now = self._stage("attitude"), self._now
        after = (
            self._software.airframe,
            self._software.accounts and not (self._crew and self._crew.accounts),
            now,
        )
        arguments = [(self._seen_by(law), self.actuators, memory, law.settings) for law, memory in laws]
        steps = [
            bind(feedback_loop, law.feedback, True, *given)
            if law.feedback
            else self._checked(bind(attitude_loop, law.step, law.compiled, *given), law)
            for (law, _), given in zip(laws, arguments, strict=True)
        ]
        return chain([Call(begin_tick, self.core, now), *steps, Call(end_tick, self.core, *after)])

    def _formation_steps(self, table: NeighbourTable) -> Iterator[Step]:
        for law, memory in self._stage("formation"):
            message = self._software.message if is_users(law.step) else law.message
            others = overlay(table.frames, frame_type(message)), table.trusted
            own = memory, overlay(self.messages, message), law.settings
            step = bind(
                formation_loop, law.step, law.compiled, self._seen_by(law), self.actuators, *others, *own
            )
            if self._crew and self._software.companion and law is self._software.formation:
                step = self._software.companion(step, self._crew, *own)
            yield self._checked(step, law)


@inline
def _address(satellites: Records, headers: Records) -> None:
    for index in range(len(satellites)):
        sat, header = satellites[index], headers[index]
        header.number, header.time = sat.number, sat.time
        put(header.position, vector(sat.position))
        put(header.velocity, vector(sat.velocity))
        put(header.slot, (sat.slot[0], sat.slot[1]))
