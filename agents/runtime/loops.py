"""The loops that run a law, written for one satellite, over a block of them."""

from agents.runtime.onboard import Measured
from agents.runtime.steering import account, carry_attitude
from environment.base.own_code import Function
from environment.compute.copying import prefetch
from environment.compute.kernels import Array, Records, inline
from environment.compute.lanes import WIDTH
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import compose
from environment.design.devices import RETURNED_VALUE


def formation_loop(law: Function) -> Function:
    """Calls `step(sat, neighbours, memory, message, settings)` for each satellite."""

    def decide(
        satellites: Records,
        actuators: Records,
        neighbours: Records,
        counts: Array,
        memory: Records,
        messages: Records,
        settings: Records,
    ) -> None:
        for i in range(len(satellites)):
            following = min(i + 1, len(satellites) - 1)
            prefetch(neighbours[following], 0, counts[following])
            prefetch(memory, following, 1)
            if (
                law(satellites[i], neighbours[i][: counts[i]], memory[i], messages[i], settings[0])
                is not None
            ):
                actuators[i].alerts |= RETURNED_VALUE

    return decide


def attitude_loop(law: Function) -> Function:
    """Calls `step(sat, actuators, memory, settings)` for each satellite."""

    def control(satellites: Records, actuators: Records, memory: Records, settings: Records) -> None:
        for i in range(len(satellites)):
            if law(satellites[i], actuators[i], memory[i], settings[0]) is not None:
                actuators[i].alerts |= RETURNED_VALUE

    return control


def feedback_loop(feedback: Function) -> Function:
    """Calls a `Program`'s `feedback` for eight satellites at a time."""

    def control(satellites: Records, actuators: Records, memory: Records, settings: Records) -> None:
        for first in range(0, len(satellites), WIDTH):
            measured = Measured(
                gather(satellites, first, "attitude"),
                gather(satellites, first, "rate"),
                gather(satellites, first, "wheel_momentum"),
                gather(satellites, first, "field"),
            )
            target, target_rate = (
                gather(satellites, first, "target"),
                gather(satellites, first, "target_rate"),
            )
            torque, dipole = feedback(measured, target, target_rate, settings[0])
            scatter(actuators, first, "wheel_torque", torque)
            scatter(actuators, first, "dipole", dipole)

    return control


@inline
def begin_tick(satellites: Records, now: Records) -> None:
    for i in range(len(satellites)):
        satellites[i].time = now[0].time
        carry_attitude(satellites[i], now[0].step)


@inline
def end_tick(satellites: Records, airframe: Records, accounts: bool, now: Records) -> None:
    """Account for the air's push, if a part asks for that, and move each target on."""
    for i in range(len(satellites) if accounts else 0):
        account(satellites[i], airframe[0], now[0].step)
    for first in range(0, len(satellites), WIDTH):
        target = compose(gather(satellites, first, "target_step"), gather(satellites, first, "target"))
        scatter(satellites, first, "target", target)
