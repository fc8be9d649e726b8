"""Satellite actors of one design on one host: flight software beside the true hardware that it flies."""

from collections.abc import Mapping

import numpy as np

from agents.operations.burns import timed_valve
from agents.runtime.neighbours import Inbox
from agents.runtime.onboard import SATELLITE, onboard_records
from agents.runtime.slots import Phase
from agents.satellite import Satellites
from environment.aerodynamics import Shape
from environment.base.errors import RunError
from environment.compute.calls import Call, Step, chain
from environment.compute.copying import copy_into
from environment.compute.kernels import Array, Records, inline, overlay, record, records
from environment.compute.vectors import apply_transposed, cross, dot
from environment.design.devices import ACTUATORS
from environment.design.sensors import FIX
from environment.frames import inertial_to_orbital
from environment.moment import next_tick, rewind
from environment.truth.body import DYNAMICS
from environment.truth.flow import FLYING
from environment.truth.hardware import Hardware
from swarm.setup.mission import Contingent, Mission, as_columns
from swarm.simulation.faults import CONDITION
from swarm.simulation.samples import EDGE, sample_alerts, sample_software, sample_table, sample_truth
from swarm.simulation.wheel_loop import wheel_loop

LARGEST_SQUAD = 256
"""A squad has at most this many satellites, so that its records stay in the processor's cache through a window."""

Orders = Mapping[str, tuple[Array | slice, Array]]
"""Orders from outside: for each field of `sat`, the rows that they are for and the values."""


class Squad:
    """It holds satellites `first` to `last`, which are the `rows` of their host's arrays.

    A window is `sense`, then `listen` and `decide` if the formation law is due, and then `fly`.
    """

    def __init__(
        self,
        mission: Mission,
        fleet: Contingent,
        shape: Shape,
        first: int,
        rows: slice,
        shared: tuple[Records, Records, Records, Records],
    ) -> None:
        """`shared` is the host's flows and impulses, and its one record of the time and of the sky."""
        scenario, group, law = mission.scenario, fleet.group, fleet.group.attitude_law
        self.first, self.last, self.rows, self.fleet = first, first + rows.stop - rows.start, rows, fleet
        self._flows, impulses, now, sky = shared[0][rows], shared[1][rows], *shared[2:]
        self._now, numbers, prescribed = now, np.arange(first, self.last), bool(law and law.prescribes)
        dynamics = record(
            DYNAMICS,
            aerodynamic_torque="aerodynamic" in scenario.environment.torques,
            gravity_gradient="gravity-gradient" in scenario.environment.torques,
            sunlit=scenario.environment.radiation_pressure,
            magnetic=bool(law and not prescribed and fleet.spacecraft.device("magnetorquers")),
        )
        control = "prescribed" if prescribed else "law" if law else "none"
        self.hardware = Hardware(
            fleet.spacecraft, shape, control, group.sensors, dynamics, self._flows, impulses, now
        )
        self.software: Satellites | None = None
        self._impostors: Satellites | None = None
        self._lies = records(len(numbers), CONDITION)
        noisy = self.hardware.noisy_sensors(self._built(mission))
        act: list[Step]
        loop = None
        if law:
            load = mission.software[fleet.name], numbers, numbers - fleet.first + fleet.first_slot, now, sky
            self.software = software = Satellites(*load)
            self.onboard, self.actuators = software.onboard, software.actuators
            wiring = self.hardware.wire(
                self.onboard, software.core, software.fixes, self.actuators, sky, noisy
            )
            if "attitude" not in noisy:
                loop = wheel_loop(load[0], software, self.hardware, now)
            sense, steer = [wiring.sense, software.navigate], software.steer
            act, measure = [software.control, wiring.actuate, *software.count], wiring.measure
            if scenario.formation and any(fault.kind == "liar" for fault in scenario.faults):
                self._impostors = Satellites(*load)
            self._check_orders = Call(
                _check_orders, software.core, self.actuators, self._flows, explain=self._blame
            )
        else:  # a free satellite's devices still work, on the commands that they start with
            self.onboard = onboard_records(numbers, fleet.spacecraft.device_fields())
            self.actuators, fixes = records(len(numbers), ACTUATORS), records(len(numbers), FIX)
            wiring = self.hardware.wire(
                self.onboard, overlay(self.onboard, SATELLITE), fixes, self.actuators, sky, noisy
            )
            sense, steer = [wiring.sense] if self.hardware.devices else [], None
            valve = [timed_valve(group.burns, self.onboard, now)] if group.burns else []
            act, measure = [*valve, wiring.actuate], None
        tick: list[Step] = [*act, self.hardware.stepper()]
        self.sense: Step = chain([Call(rewind, now), *sense])
        """Reads the sensors and navigates, at a window's start."""
        later_ticks = chain([Call(next_tick, now), measure, *tick], mission.clock.ticks - 1)
        ticks = [self.hardware.stepper(loop)] if loop else [*tick, later_ticks]
        self.fly: Step = chain([Call(rewind, now), steer, *ticks])
        """Runs the attitude loop through a window."""
        self.needs_sky = bool(law and mission.software[fleet.name].sees_sun) or any(
            device.looks_around for device in self.hardware.devices.values()
        )

    def launch(self, mission: Mission) -> None:
        """Set all that depends on the seed, in a squad whose `arrays` are as they were at time 0."""
        starts, seed = mission.starts[self.first : self.last], mission.scenario.seed
        self.hardware.launch(seed, starts["attitude"], starts["rate"], self._built(mission))
        for software in filter(None, (self.software, self._impostors)):
            software.launch(seed, starts["attitude"], self.hardware.bodies["joints"])

    def suffer(self, conditions: Records) -> None:
        """Take on these `CONDITION`s."""
        thrown = conditions["thrown"]
        self.hardware.bodies["rate"][thrown] = conditions["rate"][thrown]
        self._lies, self.actuators["stuck"] = conditions.copy(), conditions["stuck"]
        self.hardware.fail("thruster", conditions["no_thrust"])

    def enter(self, phase: Phase, begins: bool) -> None:
        """Fly this phase of the schedule, which either `begins` now or is under way."""
        for software in filter(None, (self.software, self._impostors)):
            (software.assign if begins else software.resume)(phase)

    def listen(self, time: float, inbox: Inbox) -> None:
        for software in filter(None, (self.software, self._impostors)):
            software.listen(time, inbox)

    def decide(self, orders: Orders | None) -> Array:
        """Run the formation law, and return the packets to send."""
        assert self.software
        told = self._tell_lies() if self._impostors else None
        self.software.decide(orders)
        self._check_orders()
        return (
            self.software.outbox
            if told is None
            else np.where(self._lies["lying"][:, None], told, self.software.outbox)
        )

    def listener(self, time: Array, starts: Array, rows: Array, frames: Array) -> Step:
        """Return `listen` as a step, given the parts of its host's inbox."""
        inbox = Inbox(starts[self.rows.start : self.rows.stop + 1], rows, frames)
        return chain(
            software.listener(time, inbox) for software in (self.software, self._impostors) if software
        )

    def decider(self, frames: Array) -> Step:
        """Return `decide` with no orders as a step, which puts what is to be sent in `frames`."""
        assert self.software
        if self._impostors:
            return lambda: np.copyto(frames, self.decide(None))
        return chain([self.software.decider(), self._check_orders, Call(_post, self.software.outbox, frames)])

    def sampler(self, samples: Records) -> Step:
        """Return a step that fills these `SAMPLE` records."""
        bodies = self.hardware.bodies
        steps = [Call(sample_truth, self._flows, bodies, samples)]
        if software := self.software:
            steps.append(Call(sample_software, software.core, software.actuators, bodies, samples))
            if software.table:
                steps.append(Call(sample_table, software.table.tally, samples))
        elif self.hardware.devices:
            steps.append(Call(sample_alerts, self.actuators, samples))
        return chain(steps)

    def telemetry(self) -> dict[str, Array]:
        """Return what its laws and devices record, as live columns. A list of numbers has a column for each."""
        return as_columns(self.hardware.telemetry() | (self.software.telemetry() if self.software else {}))

    def edges(self, window: int) -> Records:
        """Return whom each satellite has in its neighbour table."""
        if not (self.software and (table := self.software.table)):
            return records(0, EDGE)
        rows, places = np.nonzero(np.arange(table.tracks.shape[1]) < table.tally["known"][:, None])
        edges = records(len(rows), EDGE)
        edges["window"], edges["receiver"] = window, self.first + rows
        edges["sender"] = table.tracks["number"][rows, places]
        return edges

    def arrays(self) -> dict[str, Array]:
        """Return the squad's whole state, as live arrays with a row for each satellite."""
        arrays = self.hardware.arrays()
        if not self.software and self.hardware.devices:
            arrays["onboard"] = self.onboard
        for prefix, software in (("software", self.software), ("impostor", self._impostors)):
            arrays |= {
                f"{prefix}.{name}": array for name, array in (software.arrays() if software else {}).items()
            }
        return arrays

    def _built(self, mission: Mission) -> dict[tuple[str, ...], Array]:
        fleet, numbers = self.fleet, slice(self.first, self.last)
        return mission.dispersions.as_built(mission.drawn, fleet.name, fleet.spacecraft, numbers)

    def _blame(self, _: Exception | None) -> None:
        sat = self.onboard
        orders = np.column_stack([sat["drag"], sat["lift"], sat["pointing"]])
        working = (self._flows["status"] == FLYING) & ~self.actuators["stuck"]
        for row in np.flatnonzero(working & ~np.isfinite(np.sum(orders**2, axis=1))):
            time = self._now["start"][0]
            raise RunError(
                f"satellite {self.first + row} at {time:g} s: the formation law's orders are not finite."
            )

    def _tell_lies(self) -> Array:
        """A liar flies on the truth, and sends what its law would if it were somewhere else."""
        assert self.software and self._impostors
        onboard = self._impostors.onboard
        onboard[:] = self.software.onboard
        for index in np.flatnonzero(self._lies["lying"]):
            position, velocity = onboard["position"][index], onboard["velocity"][index]
            shift = apply_transposed(inertial_to_orbital(position, velocity), self._lies["lie"][index])
            velocity += np.divide(cross(cross(position, velocity), shift), dot(position, position))
            position += shift
        self._impostors.decide()
        return self._impostors.outbox


@inline
def _check_orders(onboard: Records, actuators: Records, flows: Records) -> None:
    for index in range(len(onboard)):
        sat = onboard[index]
        orders = sat.drag + dot(sat.lift, sat.lift) + dot(sat.pointing, sat.pointing) + sat.pointing[3]
        if not np.isfinite(orders) and flows[index].status == FLYING and not actuators[index].stuck:
            raise ValueError


@inline
def _post(outbox: Array, frames: Array) -> None:
    copy_into(frames, outbox)
