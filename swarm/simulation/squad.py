"""Satellite actors of one design on one host: flight software beside the true hardware that it flies."""

import numpy as np

from agents.runtime.neighbours import Inbox
from agents.satellite import Satellites
from environment.aerodynamics import Shape
from environment.base.errors import RunError
from environment.compute.kernels import Array, Records, kernel, record, records
from environment.compute.vectors import apply_transposed, cross, dot
from environment.frames import inertial_to_orbital
from environment.truth.body import DYNAMICS
from environment.truth.flow import FLYING
from environment.truth.hardware import Hardware
from swarm.setup.mission import Contingent, Mission
from swarm.simulation.faults import CONDITION
from swarm.simulation.samples import EDGE, sample_software, sample_truth

LARGEST_SQUAD = 512
"""So that a squad's records stay in the processor's cache through a window."""


class Squad:
    """Satellites `first` to `last`. Methods take arrays with a row for each of them."""

    def __init__(self, mission: Mission, fleet: Contingent, shape: Shape, first: int, last: int) -> None:
        scenario, group, law = mission.scenario, fleet.group, fleet.group.attitude_law
        self.first, self.last, self._clock = first, last, mission.clock
        prescribed = law is not None and law.prescribes
        dynamics = record(
            DYNAMICS,
            mass=fleet.spacecraft.mass,
            step=mission.clock.step,
            window=mission.clock.window,
            aerodynamic_torque="aerodynamic" in scenario.environment.torques,
            gravity_gradient="gravity-gradient" in scenario.environment.torques,
            sunlit=scenario.environment.radiation_pressure,
            magnetic=bool(law and not prescribed and fleet.spacecraft.device("magnetorquers")),
        )
        starts = mission.starts[first:last]
        self.hardware = Hardware(
            fleet.spacecraft,
            shape,
            prescribed,
            group.sensors,
            dynamics,
            scenario.seed,
            first,
            starts["attitude"],
            starts["rate"],
        )
        self.software: Satellites | None = None
        self._impostors: Satellites | None = None
        self._lies = records(last - first, CONDITION)
        if law:
            numbers = np.arange(first, last)
            load = mission.software[fleet.name], numbers, numbers - fleet.first + fleet.first_slot
            self.software = Satellites(*load)
            self.software.onboard["target"] = starts["attitude"]
            self.software.actuators["joints"] = self.hardware.bodies["joints"]
            if scenario.formation and any(fault.kind == "liar" for fault in scenario.faults):
                self._impostors = Satellites(*load)

    def suffer(self, conditions: Records) -> None:
        """Take on these `CONDITION`s."""
        thrown = conditions["thrown"]
        self.hardware.bodies["rate"][thrown] = conditions["rate"][thrown]
        self._lies = conditions.copy()
        if self.software:
            self.software.actuators["stuck"] = conditions["stuck"]

    def navigate(self, window: int, flows: Records) -> None:
        """Read the sensors at a window's start."""
        if software := self.software:
            tick = window * self._clock.ticks
            self.hardware.read_gnss(flows, tick, software.fixes)
            self.hardware.read_attitude(flows, tick, 0.0, software.onboard)
            software.navigate(self._clock.time(window))

    def decide(self, time: float, inbox: Inbox, flows: Records) -> Array:
        """Run the formation law, and return the frames to send."""
        assert self.software
        told = self._tell_lies(time, inbox) if self._impostors else None
        frames = self.software.decide(time, inbox)
        if (culprit := _first_with_bad_orders(self.software.onboard, self.software.actuators, flows)) >= 0:
            raise RunError(f"satellite {culprit} at {time:g} s: the formation law's orders are not finite.")
        if told is not None:
            frames[self._lies["lying"]] = told[self._lies["lying"]]
        return frames

    def fly(self, window: int, flows: Records, impulses: Records) -> None:
        """Run the attitude loop through a window."""
        hardware, software, clock = self.hardware, self.software, self._clock
        start, step, first_tick = clock.time(window), clock.step, window * clock.ticks
        if software:
            software.steer()
        for tick in range(clock.ticks):
            elapsed = tick * step
            if software:
                if tick:
                    hardware.read_attitude(flows, first_tick + tick, elapsed, software.onboard)
                software.control(start + elapsed)
                hardware.actuate(software.actuators)
            hardware.advance(flows, impulses, elapsed)

    def sample(self, flows: Records, samples: Records) -> None:
        sample_truth(flows, self.hardware.bodies, samples)
        if software := self.software:
            sample_software(software.onboard, software.actuators, self.hardware.bodies, samples)
            if software.table:
                samples["neighbours"], samples["age"] = software.table.trusted, software.table.tally["age"]

    def edges(self, window: int) -> Records:
        """Whom each satellite has in its neighbour table."""
        if not (self.software and (table := self.software.table)):
            return records(0, EDGE)
        rows, places = np.nonzero(np.arange(table.tracks.shape[1]) < table.tally["known"][:, None])
        edges = records(len(rows), EDGE)
        edges["window"], edges["receiver"], edges["sender"] = (
            window,
            self.first + rows,
            table.tracks["number"][rows, places],
        )
        return edges

    def arrays(self) -> dict[str, Array]:
        """The squad's whole state, as live arrays with a row for each satellite."""
        arrays = {"bodies": self.hardware.bodies, "plates": self.hardware.plates.T}
        for prefix, software in (("software", self.software), ("impostor", self._impostors)):
            arrays |= {
                f"{prefix}.{name}": array for name, array in (software.arrays() if software else {}).items()
            }
        return arrays

    def _tell_lies(self, time: float, inbox: Inbox) -> Array:
        """A liar flies on the truth, and sends what its law would if it were somewhere else."""
        assert self.software and self._impostors
        onboard = self._impostors.onboard
        onboard[:] = self.software.onboard
        for index in np.flatnonzero(self._lies["lying"]):
            position, velocity = onboard["position"][index], onboard["velocity"][index]
            shift = apply_transposed(inertial_to_orbital(position, velocity), self._lies["lie"][index])
            velocity += np.divide(cross(cross(position, velocity), shift), dot(position, position))
            position += shift
        return self._impostors.decide(time, inbox)


@kernel
def _first_with_bad_orders(onboard: Records, actuators: Records, flows: Records) -> int:
    for index in range(len(onboard)):
        sat = onboard[index]
        orders = sat.drag + dot(sat.lift, sat.lift) + dot(sat.pointing, sat.pointing) + sat.pointing[3]
        if not np.isfinite(orders) and flows[index].status == FLYING and not actuators[index].stuck:
            return sat.number
    return -1
