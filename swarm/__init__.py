"""The engine, and the public Python API: the names below, `swarm.laws` and `swarm.testing` (docs/python.md)."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agents.guidance.controllability import controllability
    from environment.base.errors import InputError, RunError
    from swarm.api import build, check, load, resume, run, search, sweep
    from swarm.output.results import Results, open_run
    from swarm.scenario import Scenario
    from swarm.stepping.learning import parallel_env
    from swarm.stepping.simulation import Simulation

__all__ = [
    "InputError",
    "Results",
    "RunError",
    "Scenario",
    "Simulation",
    "build",
    "check",
    "controllability",
    "load",
    "open_run",
    "parallel_env",
    "resume",
    "run",
    "search",
    "sweep",
]
_HOMES = {
    "Simulation": "swarm.stepping.simulation",
    "parallel_env": "swarm.stepping.learning",
    "InputError": "environment.base.errors",
    "RunError": "environment.base.errors",
    "controllability": "agents.guidance.controllability",
    "open_run": "swarm.output.results",
}


def __getattr__(name: str) -> Any:
    """The engine is imported on first use, so that commands which only read files start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'swarm' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES.get(name, "swarm.api")), name)


def __dir__() -> list[str]:
    return __all__
