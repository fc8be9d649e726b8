"""A test bench: one satellite's flight software, driven by scripted sensors and packets. No world runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from agents.runtime.neighbours import Inbox
from agents.satellite import Satellites, Software
from comms.packets import frame_type
from environment.base.errors import InputError, suggest
from environment.compute.kernels import Array, Record, record, records
from environment.design.devices import JOINTS
from environment.moment import NOW
from environment.sky import SKY, Sky
from swarm.api import Overrides, load
from swarm.scenario import Scenario
from swarm.setup.mission import Mission

Vector = Sequence[float] | Array


@dataclass(frozen=True)
class Frame:
    """One satellite's broadcast. Its header and message fields read as attributes, such as `frame.position`."""

    words: Array
    fields: Record

    @classmethod
    def of(cls, software: Software, words: Array) -> "Frame":
        layout = _frame_type(software)
        return cls(words, words[: layout.itemsize // 8].view(layout)[0])

    @classmethod
    def made(cls, software: Software, **values: Any) -> "Frame":
        """Return a packet of this software that has these fields, and zeros in the rest."""
        return cls.of(software, np.zeros(software.frame_words, np.int64)).changed(**values)

    def changed(self, **values: Any) -> "Frame":
        """Return a copy with these fields changed."""
        words, layout = self.words.copy(), self.fields.dtype
        fields = words[: layout.itemsize // 8].view(layout)
        for name, value in values.items():
            if name not in layout.names:
                raise InputError(f"a packet has no field '{name}'. {suggest(name, layout.names)}")
            fields[name] = value
        return Frame(words, fields[0])

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__dict__.get("fields"), name)


@dataclass(frozen=True)
class Orders:
    """What the formation law decided."""

    drag: float
    lift: Array
    pointing: Array
    target: Array  # the attitude that follows from these, body to inertial
    frame: Frame  # what the satellite would send


@dataclass(frozen=True)
class Commands:
    """What the attitude law asked of the devices, before their limits."""

    wheel_torque: Array
    dipole: Array
    joints: Array


class Bench:
    """Satellite `number` of a scenario. It starts out sensing its own state at time 0."""

    def __init__(
        self, scenario: str | Path | Scenario, overrides: Overrides | None = None, *, number: int = 0
    ) -> None:
        self._mission = mission = Mission(load(scenario, overrides))
        fleet = next((fleet for fleet in mission.members if 0 <= number - fleet.first < fleet.count), None)
        if fleet is None:
            raise InputError(
                f"satellite {number} has no flight software. Choose one whose group has an attitude_law."
            )
        self._software = mission.software[fleet.name]
        self._start, self._time, clock = mission.starts[number], 0.0, mission.clock
        self._now = record(NOW, step=clock.step, ticks=clock.ticks, length=clock.window)
        self._almanac, self._sky = Sky(mission.scenario.epoch), records(1, SKY)
        slot = np.array([self._slot_number(number)])
        self._block = Satellites(self._software, np.array([number]), slot, self._now, self._sky)
        self._block.launch(mission.scenario.seed, self._start["attitude"], np.zeros(JOINTS))
        self._block.onboard["attitude"], self._block.onboard["attitude_valid"] = self._start["attitude"], True
        self.sense(0.0, self._start["position"], self._start["velocity"])

    @property
    def sat(self) -> Record:
        """The record that the laws see as `sat`."""
        return self._block.onboard[0]

    @property
    def memory(self) -> Record:
        """The formation law's memory."""
        return self._block.law_memory[0]

    def start_of(self, number: int) -> tuple[Array, Array]:
        """Return the inertial position and velocity at which the scenario starts a satellite."""
        start = self._mission.starts[number]
        return start["position"].copy(), start["velocity"].copy()

    def sense(self, time: float, position: Vector | None = None, velocity: Vector | None = None) -> None:
        """Begin a window with this GNSS fix, or with a dropout if none is given."""
        self._time, fix = float(time), self._block.fixes
        fix["valid"] = position is not None
        if position is not None:
            fix["position"], fix["velocity"] = position, velocity
        self._now["time"], self._sky[:] = self._time, self._almanac.near(self._time)
        self._block.navigate()
        self._block.steer()

    def frame(self, number: int, position: Vector, velocity: Vector, **values: Any) -> Frame:
        """Return a packet from another satellite, sent now from its own slot unless `time` or `slot` is given.

        Further keywords fill the law's message.
        """
        slot = self._mission.slots[self._slot_number(number)]
        header = {
            "number": number,
            "time": self._time,
            "position": position,
            "velocity": velocity,
            "slot": slot,
        }
        return Frame.made(self._software, **header | values)

    def decide(self, frames: Iterable[Frame] = ()) -> Orders:
        """Deliver these packets, and call the formation law once."""
        _frame_type(self._software)
        words = np.array([frame.words for frame in frames], np.int64).reshape(-1, self._software.frame_words)
        self._now["time"] = self._time
        self._block.listen(self._time, Inbox(np.array([0, len(words)]), np.arange(len(words)), words))
        self._block.decide()
        sent = self._block.outbox[0].copy()
        self._block.steer()
        sat, frame = self.sat, Frame.of(self._software, sent)
        return Orders(float(sat.drag), sat.lift.copy(), sat.pointing.copy(), sat.target.copy(), frame)

    def control(self, attitude: Vector, rate: Vector = (0.0, 0.0, 0.0), **readings: Vector) -> Commands:
        """Call the attitude law once, and move on one attitude step.

        `readings` may give `field`, `wheel_momentum` and `joints`.
        """
        for name, value in {"attitude": attitude, "rate": rate, **readings}.items():
            self._block.onboard[name] = value
        self._now["time"] = self._time
        self._block.control()
        self._time += self._software.briefing.step
        commands = self._block.actuators[0]
        return Commands(commands.wheel_torque.copy(), commands.dipole.copy(), commands.joints.copy())

    def _slot_number(self, number: int) -> int:
        return sum(min(max(number - fleet.first, 0), fleet.count) for fleet in self._mission.members)


def _frame_type(software: Software) -> np.dtype:
    if not software.formation:
        raise InputError("the scenario has no formation, so its satellites send no packets. Add one.")
    return frame_type(software.message)
