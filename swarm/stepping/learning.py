"""The way to the PettingZoo environment, which needs the extra `rl`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from environment.base.errors import InputError
from swarm.api import Overrides
from swarm.scenario import Scenario
from swarm.stepping.simulation import Simulation

if TYPE_CHECKING:
    from gymnasium import Space

    from swarm.stepping.parallel import Act, Observe, Reward, SwarmEnvironment


def parallel_env(
    scenario: str | Path | Scenario,
    overrides: Overrides | None = None,
    *,
    satellites: Iterable[int] | None = None,
    observation: "Observe | None" = None,
    action: "tuple[Space, Act] | None" = None,
    reward: "Reward | None" = None,
) -> "SwarmEnvironment":
    """Return a PettingZoo `ParallelEnv` whose agents are these `satellites`, or all that have flight software.

    `observation(seen)` and `reward(simulation)` give a row for each satellite. `action` is a Gymnasium space and
    a function from the agents' actions to the keywords of `Simulation.step`. docs/stepping.md gives the defaults.
    """
    try:
        from swarm.stepping.parallel import SwarmEnvironment
    except ModuleNotFoundError as error:
        raise InputError(f"parallel_env needs {error.name}. Install aeroswarm with its extra `rl`.") from None
    return SwarmEnvironment(Simulation(scenario, overrides), satellites, observation, action, reward)
