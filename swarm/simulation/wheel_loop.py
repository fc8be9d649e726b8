"""The commonest attitude loop as one kernel: exact sensors, feedback with no memory, wheels and coils.

It gives the bits of the separate steps that it replaces. It is quicker, since eight satellites stay in lanes through
all the ticks of a window, and their records are read at the first tick and written at the last.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from agents.runtime.onboard import Measured
from agents.runtime.steering import account
from agents.satellite import Satellites, Software
from environment.compute.calls import Call
from environment.compute.copying import prefetch
from environment.compute.kernels import Record, Records, fields, inline, records
from environment.compute.lanes import WIDTH, if_positive
from environment.compute.transpose import gather, load, scatter, store
from environment.compute.vectors import Scalar, Vector, clip, compose
from environment.design.devices import SATURATED
from environment.truth.body import HANDOVER, InnerLoop
from environment.truth.devices.wheels import deliverable
from environment.truth.hardware import Hardware

_HELD = fields(
    target=(4, WIDTH),
    target_step=(4, WIDTH),
    target_rate=(3, WIDTH),
    working=WIDTH,  # 1, or 0 where a fault has disabled the satellite
    most_torque=WIDTH,
    most_momentum=WIDTH,
    most_dipole=WIDTH,
    cut=WIDTH,  # N m: the torque that the wheels' momentum limit has held back so far
)
"""What the loop keeps of eight satellites through a window."""


class _Rows(NamedTuple):
    """The arrays that have a row for each satellite."""

    onboard: Records
    actuators: Records
    bodies: Records
    wheels: Records  # the devices' settings, as each satellite's were built
    coils: Records


def wheel_loop(
    software: Software, satellites: Satellites, hardware: Hardware, now: Records
) -> InnerLoop | None:
    """Return the loop of satellites whose attitude sensors are exact, or None if they need the separate steps."""
    law, devices = software.attitude, hardware.devices
    simple = {device.model for device in devices.values()} == set(devices) <= {"wheels", "magnetorquers"}
    if not (law.feedback and simple and "wheels" in devices) or law.amendment or software.operations:
        return None
    coils = hardware.settings.get("magnetorquers", records(len(hardware.bodies), fields(dipole=float)))
    rows = _Rows(satellites.core, satellites.actuators, hardware.bodies, hardware.settings["wheels"], coils)
    handover, held = records(1, HANDOVER), records(1, _HELD)
    shared = law.settings, software.airframe, software.accounts, now
    return InnerLoop(
        Call(_controller(law.feedback), handover, held, rows, *shared), handover, int(now["ticks"][0])
    )


@cache
def _controller(feedback: Callable[..., tuple[Vector, Vector]]) -> Callable[..., None]:
    @inline
    def control(
        handovers: Records,
        helds: Records,
        rows: _Rows,
        settings: Records,
        airframe: Records,
        accounts: bool,
        clock: Records,
    ) -> None:
        handover, held, now = handovers[0], helds[0], clock[0]
        first, last = handover.first, min(handover.first + WIDTH, len(rows.onboard)) - 1
        if handover.tick == 0:
            _take_targets(held, rows.onboard, first)
            prefetch(rows.actuators, first + WIDTH, WIDTH)
            for lane in range(WIDTH):
                _take_limits(held, lane, rows, min(first + lane, last))
        measured = _measured(handover)
        torque, dipole = feedback(measured, load(held.target), load(held.target_rate), settings[0])
        _actuate(handover, held, torque, dipole, 1.0 / now.step)
        store(held.target, compose(load(held.target_step), load(held.target)))
        is_last = handover.tick == now.ticks - 1
        if accounts or is_last:
            scatter(rows.onboard, first, "attitude", measured.attitude)
        for row in range(first, last + 1 if accounts else first):
            account(rows.onboard[row], airframe[0], now.step)
        if is_last:
            _give_back(handover, held, torque, dipole, rows, first)
            for row in range(first, last + 1):
                rows.onboard[row].time = now.start + handover.tick * now.step
                rows.actuators[row].alerts |= SATURATED * (held.cut[row - first] != 0.0)

    return control


@inline
def _take_targets(held: Record, onboard: Records, first: int) -> None:
    store(held.target, gather(onboard, first, "target"))
    store(held.target_step, gather(onboard, first, "target_step"))
    store(held.target_rate, gather(onboard, first, "target_rate"))


@inline
def _take_limits(held: Record, lane: int, rows: _Rows, row: int) -> None:
    held.working[lane], held.cut[lane] = 1.0 - rows.actuators[row].stuck, 0.0
    held.most_torque[lane], held.most_momentum[lane] = rows.wheels[row].torque, rows.wheels[row].momentum
    held.most_dipole[lane] = rows.coils[row].dipole


@inline
def _measured(handover: Record) -> Measured:
    return Measured(
        load(handover.attitude), load(handover.rate), load(handover.wheel_momentum), load(handover.field)
    )


@inline
def _actuate(handover: Record, held: Record, torque: Vector, dipole: Vector, per_step: float) -> None:
    working, stored, cut = load(held.working), load(handover.wheel_momentum), load(held.cut)
    limits, most = (load(held.most_torque), load(held.most_momentum)), load(held.most_dipole)
    x, cut_x = deliverable(torque[0], working, stored[0], limits, per_step)
    y, cut_y = deliverable(torque[1], working, stored[1], limits, per_step)
    z, cut_z = deliverable(torque[2], working, stored[2], limits, per_step)
    store(handover.wheel_torque, (x, y, z))
    store(held.cut, cut + cut_x + cut_y + cut_z)
    store(
        handover.dipole,
        (_coil(dipole[0], working, most), _coil(dipole[1], working, most), _coil(dipole[2], working, most)),
    )


@inline
def _coil(command: Scalar, working: Scalar, most: Scalar) -> Scalar:
    return if_positive(working, clip(command, -most, most), 0.0)


@inline
def _give_back(
    handover: Record, held: Record, torque: Vector, dipole: Vector, rows: _Rows, first: int
) -> None:
    scatter(rows.onboard, first, "rate", load(handover.rate))
    scatter(rows.onboard, first, "field", load(handover.field))
    scatter(rows.onboard, first, "wheel_momentum", load(handover.wheel_momentum))
    scatter(rows.onboard, first, "target", load(held.target))
    scatter(rows.actuators, first, "wheel_torque", torque)
    scatter(rows.actuators, first, "dipole", dipole)
    scatter(rows.bodies, first, "wheel_torque", load(handover.wheel_torque))
    scatter(rows.bodies, first, "dipole", load(handover.dipole))
