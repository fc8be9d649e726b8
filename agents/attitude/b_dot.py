"""The B-dot law detumbles on magnetorquers, with a dipole against the measured field's change. It holds no attitude."""

from typing import Annotated, ClassVar

from pydantic import Field

from agents.attitude import AttitudeLaw
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Unit
from environment.compute.kernels import Record, fields, inline, record, records
from environment.design.devices import SATURATED

_SETTINGS = fields(gain=float, most=float)
_MEMORY = fields(started=bool, field=3)


class Settings(AttitudeLaw):
    needs: ClassVar[tuple[str, ...]] = ("magnetorquers",)
    gain: Annotated[float, Unit("A m^2 s/T")] = Field(7e4, gt=0)
    """The dipole for a unit rate of change of the field. The default was tuned for a 3U with coils of 2 A m²."""

    def build(self, briefing: Briefing) -> Program:
        most = briefing.spacecraft.device("magnetorquers").dipole
        return Program(
            step, record(_SETTINGS, gain=self.gain / briefing.step, most=most), records(1, _MEMORY)
        )


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    for axis in range(3):
        dipole = settings.gain * (memory.field[axis] - sat.field[axis]) if memory.started else 0.0
        actuators.dipole[axis], memory.field[axis] = dipole, sat.field[axis]
        if abs(dipole) > settings.most:
            actuators.alerts |= SATURATED
    memory.started = True
