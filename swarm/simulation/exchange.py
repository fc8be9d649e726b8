"""The way of a host's packets: from its satellites to the radio and the other hosts, and back to their inboxes."""

from collections.abc import Callable

import numpy as np

from agents.runtime.neighbours import Inbox
from comms.direct_radio import DirectRadio
from comms.radio import Radio
from environment.compute.calls import Call, Step, chain
from environment.compute.kernels import Array, Records, inline
from environment.truth.flow import FLYING
from swarm.simulation.port import Port
from swarm.simulation.squad import Squad


class Exchange:
    """`receive` and `send` are lists of steps. `time` has one element: that of the present window's start."""

    port: Port

    def __init__(
        self, radio: Radio, squads: list[Squad], time: Array, flows: Records, has_radio: Array, frames: Array
    ) -> None:
        self.radio, self._squads, self._time, self._flows, self._frames = radio, squads, time, flows, frames
        self._on_air, self._unheard = np.zeros(len(flows), bool), None
        silences = [
            Call(_silence, silent, self._on_air[squad.rows])
            for squad in squads
            for silent in squad.hardware.silences()
        ]
        self._mark = chain([Call(_mark_on_air, flows, has_radio, self._on_air), *silences])
        self.send: list[Step] = [self._broadcast]
        self.receive: list[Step] = [self.deliver]
        self._direct = radio if isinstance(radio, DirectRadio) else None
        if direct := self._direct:
            direct.connect(time, self._on_air, flows["position"][:, 0], frames)
            self.send = [self._mark, *direct.send]
            listeners = [squad.listener(time, direct.starts, direct.rows, direct.frames) for squad in squads]
            self.receive = [chain([direct.receive, *listeners])]
        self.defers = not direct
        """Whether `hear` has work to do."""

    def on_air(self) -> Array:
        """Return whether each satellite flies, and has a radio and the power for it."""
        self._mark()
        return self._on_air

    def deliver(self, intercept: Callable[[float, Inbox], Inbox] | None = None) -> None:
        """Do what `receive` does, but let a test bench stand between the radio and the satellites."""
        time = self._time.item()
        self.hear()
        if direct := self._direct:
            direct.receive()
            inbox = Inbox(direct.starts, direct.rows, direct.frames)
        else:
            inbox = Inbox(*self.radio.collect(time), self.radio.frames)
        starts, rows, frames = intercept(time, inbox) if intercept else inbox
        for squad in self._squads:
            squad.listen(time, Inbox(starts[squad.rows.start : squad.rows.stop + 1], rows, frames))

    def hear(self) -> None:
        """Take in the last broadcast, as late as the results allow, so that hosts seldom wait for each other."""
        if self._unheard is not None:
            time, self._unheard = self._unheard, None
            self.radio.hear(time, *self.port.gather())

    def _broadcast(self) -> None:
        self._unheard = time = self._time.item()
        attitudes = np.concatenate([squad.hardware.bodies["attitude"] for squad in self._squads])
        transmissions = self.radio.transmit(time, self.on_air(), self._flows["position"][:, 0], attitudes)
        self.port.broadcast(transmissions, self._frames, self.radio)


@inline
def _mark_on_air(flows: Records, has_radio: Array, on_air: Array) -> None:
    for index in range(len(flows)):
        on_air[index] = has_radio[index] and flows[index].status == FLYING


@inline
def _silence(silent: Array, on_air: Array) -> None:
    for index in range(len(on_air)):
        on_air[index] &= silent[index] == 0.0
