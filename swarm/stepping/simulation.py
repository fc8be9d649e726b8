"""`swarm.Simulation`: the engine that `run` uses, stepped from outside and with no files."""

import warnings
from collections.abc import Callable
from operator import index
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from agents.runtime.slots import SlotSchedule
from environment.base.errors import InputError, RunError, suggest
from environment.compute.blas import one_blas_thread
from environment.compute.kernels import Array, Records, records, words_of
from environment.truth.flow import DIVERGED, FLYING
from swarm.analysis.scores import Scorer
from swarm.analysis.slips import SLIPS
from swarm.api import Overrides, load
from swarm.scenario import Scenario
from swarm.setup.ground import ground_station
from swarm.setup.mission import Mission
from swarm.setup.warnings import announce
from swarm.simulation.embedded import EmbeddedEngine
from swarm.simulation.samples import SAMPLE
from swarm.stepping.observation import Observation
from swarm.stepping.orders import Dispatcher

_SAMPLED = {
    name: name for name in ("position", "velocity", "attitude", "rate", "density", "in_formation")
} | {"drag_acceleration": "deceleration"}
_SCORED = {"altitude": "altitude", "error": "distance", "error_vector": "error"}


class Simulation:
    """A run in memory. It is ready at time 0 when it is made, and with no orders it gives the bits of `run`."""

    def __init__(self, scenario: str | Path | Scenario, overrides: Overrides | None = None) -> None:
        self._original = Mission(load(scenario, overrides))
        announce(self._original)
        self._clock = self._original.clock
        self._build(self._original)
        self._begin()

    def _build(self, mission: Mission) -> None:
        self._mission, self._engine = mission, EmbeddedEngine(mission, ground_station(mission), reusable=True)
        host, formation = self._engine.host, mission.scenario.formation
        self._dispatcher, self._status = Dispatcher(host.squads), host.flows["status"]
        self._own_laws_alerts = [
            squad.actuators["alerts"]
            for squad in host.squads
            if squad.software and squad.software.has_users_code
        ]
        self._turns = bool(formation and formation.shape == "image")  # its angle is summed from step to step

    def _begin(self) -> None:
        self._window, self._perceived, self._empty, self._failed = 0, False, False, False
        self._scorer, self._last_scored = Scorer(self._mission), (0.0, records(0, SAMPLE))
        self._sampled: tuple[Records, Records, Array] | None = None
        with one_blas_thread():
            self._engine.host.arrive(0, self._engine)
        if self._turns:
            self._sample()

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the seed that is being flown."""
        return self._mission.nominal

    @property
    def schedule(self) -> SlotSchedule:
        """The scenario's slots over time."""
        return self._mission.schedule

    @property
    def names(self) -> list[str]:
        """The satellites' names, by number."""
        return self._mission.names()

    @property
    def count(self) -> int:
        """The number of satellites."""
        return self._mission.count

    @property
    def steered(self) -> Array:
        """The numbers of the satellites that have flight software, and so take orders."""
        return np.array(
            [n for fleet in self._mission.members for n in range(fleet.first, fleet.first + fleet.count)], int
        )

    @property
    def period(self) -> float:
        """The seconds in a step: the formation law's period, or one window if there is no formation."""
        return (self._clock.law_every or 1) * self._clock.window

    @property
    def time(self) -> float:
        """Seconds since the epoch."""
        return self._clock.time(self._window)

    @property
    def done(self) -> bool:
        """Whether the scenario's duration is over, or every satellite has re-entered."""
        return self._window == self._clock.windows or self._empty

    def reset(self, seed: int | None = None) -> None:
        """Go back to time 0, with this seed or else with the scenario's own."""
        wanted = self._original.scenario.seed if seed is None else _checked_seed(seed)
        mission = self._mission if wanted == self.scenario.seed else self._original.reseeded(wanted)
        if mission.software is self._mission.software:
            self._engine.relaunch(mission, ground_station(mission))
            self._mission = mission
        else:
            self._build(mission)
        self._begin()

    def step(
        self,
        drag: ArrayLike | None = None,
        lift: ArrayLike | None = None,
        pointing: ArrayLike | None = None,
        *,
        satellites: ArrayLike | None = None,
        **commands: ArrayLike | None,
    ) -> None:
        """Fly one period of the formation law.

        Each order is an array with a row for each satellite, or for each of `satellites`. For this period it
        replaces what their own law orders. `commands` are those that the devices declare.
        """
        if self._failed:
            raise InputError("step: the last step failed part of the way through. Call reset().")
        if self.done:
            raise InputError(
                f"step: the simulation ended at {self.time:g} s. Call reset(), or lengthen duration."
            )
        given = {"drag": drag, "lift": lift, "pointing": pointing, **commands}
        orders = self._dispatcher.share(
            {name: rows for name, rows in given.items() if rows is not None}, satellites
        )
        host, clock, self._failed = self._engine.host, self._clock, True
        with one_blas_thread():
            self._perceive()
            stop = min(self._window + (clock.law_every or 1), clock.windows)
            for _ in range(self._window, stop):
                host.act(orders)
        self._window, self._perceived, self._sampled = stop, False, None
        if self._status.any():
            for number in np.flatnonzero(self._status == DIVERGED):
                raise RunError(
                    f"the state of satellite {number} stopped being finite by {self.time:g} s. "
                    "Shorten steps.attitude, or check its rate, gains and inertia."
                )
            self._empty = not np.any(self._status == FLYING)
        self._warn_of_slips()
        if self._turns:
            self._sample()
        self._failed = False

    def observe(self) -> Observation:
        """Return what each satellite's flight software knows now: its estimates, and the packets that it has heard."""
        with one_blas_thread():
            self._perceive()
        return Observation.of(self._engine.host, self.time)

    def states(self) -> Array:
        """Return the true position and velocity in GCRF, as [satellite, 6]. A satellite that has re-entered is NaN."""
        flows = self._engine.host.flows
        states = np.concatenate([flows["position"][:, 0], flows["velocity"]], axis=1)
        states[self._status != FLYING] = np.nan
        return states

    def truth(self, name: str) -> Array:
        """Return a true quantity, or a column of the telemetry, with a row for each satellite. docs/stepping.md lists
        them.
        """
        samples, places, telemetry = self._sample()
        flying = samples["status"] == FLYING
        sources: dict[str, Callable[[], Array]] = {
            "flying": lambda: flying,
            "mass": lambda: np.concatenate(
                [squad.hardware.bodies["mass"] for squad in self._engine.host.squads]
            ),
        }
        if name in sources:
            values = sources[name]()
        elif name in _SAMPLED or name in _SCORED:
            values = (samples[_SAMPLED[name]] if name in _SAMPLED else places[_SCORED[name]]).copy()
        elif name in self._mission.telemetry:
            values = telemetry[:, self._mission.telemetry.index(name)].copy()
        else:
            known = [*sources, *_SAMPLED, *_SCORED, *self._mission.telemetry]
            raise InputError(f"the truth has no '{name}'. {suggest(name, known)}")
        values[~flying] = False if values.dtype == bool else np.nan
        return values

    def _warn_of_slips(self) -> None:
        for alerts in self._own_laws_alerts:
            raised = np.bitwise_or.reduce(alerts)
            for bit in SLIPS if raised else ():
                if raised & bit:
                    warnings.warn(f"A law {SLIPS[bit]}", stacklevel=3)

    def _perceive(self) -> None:
        if not self._perceived:
            self._engine.host.perceive()
            self._perceived = True

    def _sample(self) -> tuple[Records, Records, Array]:
        """Return the present samples, their scores and the telemetry, which are worked out once a step."""
        if self._sampled is None:
            samples = records((2, self.count), SAMPLE)
            telemetry = np.full((self.count, len(self._mission.telemetry)), np.nan)
            self._engine.host.sample(samples[1], telemetry)
            time, before = self._last_scored
            words_of(samples)[0] = words_of(before if len(before) else samples[1])
            places, _ = self._scorer.score(np.array([time, self.time]), samples)
            self._sampled, self._last_scored = (samples[1], places[1], telemetry), (self.time, samples[1])
        return self._sampled


def _checked_seed(seed: object) -> int:
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        raise InputError(f"reset: the seed {seed!r} is not a whole number from 0 to 2^63 - 1.")
    return index(seed)
