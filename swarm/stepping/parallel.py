"""A PettingZoo environment on a `Simulation`. Each satellite that has flight software is an agent."""

import math
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from agents.runtime.slots import SlotSchedule
from environment.base.errors import InputError, suggest
from environment.compute.kernels import Array
from environment.compute.vectors import cross, dot
from swarm.stepping.observation import Observation
from swarm.stepping.simulation import Simulation

Observe = Callable[[Observation], Array]
"""A function that gives an array with a row for each satellite."""
Act = Callable[[Array], Mapping[str, Array]]
"""A function from the agents' actions, a row for each, to the keywords of `Simulation.step`."""
Reward = Callable[[Simulation], Array]
"""A function that gives a number for each satellite."""

_KILOMETRE = 1000.0


def relative_orbit(seen: Observation, shape: str, schedule: SlotSchedule, slot_numbers: Array) -> Array:
    """Return the default observation, which docs/stepping.md describes. `slot_numbers` are given before launch."""
    errors, heard, position = -seen.relative_elements, seen.heard, seen.position.T
    if shape == "line":
        errors[..., 1] -= seen.slot[:, None, 0] - seen.neighbours["slot"][..., 0]
    elif shape == "elements":  # every satellite has the whole schedule on board
        slots = np.nan_to_num(schedule.phases[schedule.index_at(seen.time)].elements)
        errors[..., 1:] -= slots[slot_numbers][:, None] - slots[slot_numbers[seen.neighbours["number"]]]
    mean = np.nansum(errors, axis=1) / np.maximum(heard, 1)[:, None] / _KILOMETRE
    normal = cross(position, seen.velocity.T)
    latitude = np.arctan2(position[2] * np.sqrt(dot(normal, normal)), cross(normal, position)[2])
    return np.column_stack([mean, np.cos(latitude), np.sin(latitude), heard > 0])


def as_drag(actions: Array) -> dict[str, Array]:
    """Return the orders of the default action, which is one number: the drag, clipped to the range from 0 to 1."""
    return {"drag": np.where(np.isfinite(actions), actions.clip(0.0, 1.0), np.nan)[:, 0]}


def nearness(simulation: Simulation) -> Array:
    """Return the default reward: minus the true distance in km from the slot, or with no slots from the centroid."""
    formation = simulation.scenario.formation
    if formation and formation.shape != "none":
        return -np.nan_to_num(simulation.truth("error")) / _KILOMETRE
    positions, members = simulation.truth("position"), simulation.truth("in_formation")
    centre = positions[members].mean(axis=0) if members.any() else positions
    return -np.nan_to_num(np.linalg.norm(positions - centre, axis=1)) / _KILOMETRE


class SwarmEnvironment(ParallelEnv):
    """A swarm as agents. One ends when its satellite re-enters, and is truncated at the scenario's duration."""

    metadata: ClassVar[dict[str, Any]] = {"name": "aeroswarm_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        simulation: Simulation,
        satellites: Iterable[int] | None = None,
        observation: Observe | None = None,
        action: tuple[spaces.Space, Act] | None = None,
        reward: Reward | None = None,
    ) -> None:
        self.simulation, names, formation = simulation, simulation.names, simulation.scenario.formation
        slot_numbers = np.zeros(simulation.count, np.int64)
        slot_numbers[simulation.steered] = np.arange(len(simulation.steered))
        kind = formation.shape if formation else "none"
        default = partial(relative_orbit, shape=kind, schedule=simulation.schedule, slot_numbers=slot_numbers)
        self._observe, self._reward = observation or default, reward or nearness
        action_space = action[0] if action else spaces.Box(0.0, 1.0, (1,), np.float32)
        self._act: Act = action[1] if action else as_drag
        steered = simulation.steered.tolist()
        numbers = steered if satellites is None else list(satellites)
        if not numbers or len(set(numbers) & set(steered)) != len(numbers):
            raise InputError(
                "parallel_env: its agents must be different satellites whose group has an attitude_law."
            )
        distinct = len(set(names)) == len(names)
        self._numbers = {names[n] if distinct else f"{names[n]}-{n}": int(n) for n in numbers}
        self.possible_agents = list(self._numbers)
        self.agents: list[str] = []
        shape = np.shape(self._observe(simulation.observe()))
        if shape[:1] != (simulation.count,):
            raise InputError(
                f"parallel_env: the observation has the shape {shape}. Give a row for each satellite."
            )
        self.observation_spaces = {
            name: spaces.Box(-math.inf, math.inf, shape[1:], np.float32) for name in self._numbers
        }
        self.action_spaces = {name: deepcopy(action_space) for name in self._numbers}
        self.state_space = spaces.Box(-math.inf, math.inf, (simulation.count, 6), np.float64)
        self._next_seed = simulation.scenario.seed

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Begin an episode. With no seed it takes the one after the last episode's, beginning with the scenario's."""
        self.simulation.reset(self._next_seed if seed is None else seed)
        self._next_seed, self.agents = (self.simulation.scenario.seed + 1) % 2**63, list(self.possible_agents)
        return self._observations(), {agent: {} for agent in self.agents}

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Fly one period. An agent that is given no action flies the scenario's own law."""
        if not self.agents:
            raise InputError("step: no episode is under way. Call reset().")
        for agent in set(actions) - set(self._numbers):
            raise InputError(f"step: there is no agent '{agent}'. {suggest(str(agent), self._numbers)}")
        simulation, acting = self.simulation, [agent for agent in self.agents if agent in actions]
        orders = (
            self._act(np.array([self._as_row(agent, actions[agent]) for agent in acting])) if acting else {}
        )
        simulation.step(satellites=[self._numbers[agent] for agent in acting], **orders)
        rewards, flying = self._reward(simulation), simulation.truth("flying")
        living = {agent: self._numbers[agent] for agent in self.agents}
        outcome: tuple[dict[str, Any], ...] = (
            self._observations(),
            {agent: float(rewards[number]) for agent, number in living.items()},
            {agent: not flying[number] for agent, number in living.items()},
            {agent: simulation.done and bool(flying[number]) for agent, number in living.items()},
            {agent: {} for agent in living},
        )
        self.agents = [agent for agent, number in living.items() if flying[number] and not simulation.done]
        return outcome

    def state(self) -> Array:
        """Return the true states, for a central critic. Those of satellites that have re-entered are zero."""
        return np.nan_to_num(self.simulation.states())

    def _observations(self) -> dict[str, Array]:
        rows = np.asarray(self._observe(self.simulation.observe()), np.float32)
        return {agent: rows[self._numbers[agent], ...] for agent in self.agents}

    def _as_row(self, agent: str, action: Any) -> Array:
        row, shape = np.asarray(action), self.action_spaces[agent].shape or ()
        if row.size != math.prod(shape) or row.dtype.kind not in "biuf":
            raise InputError(
                f"step: the action of '{agent}' must be numbers of the shape {shape}, not {action!r}."
            )
        return row.reshape(shape)
