"""Scenarios: their model, and reading and writing them as TOML."""

from swarm.scenario.bundled import bundled_scenarios, find_scenario
from swarm.scenario.files import changed, load_scenario, scenario_from_table, store_scenario
from swarm.scenario.model import Scenario

__all__ = [
    "Scenario",
    "bundled_scenarios",
    "changed",
    "find_scenario",
    "load_scenario",
    "scenario_from_table",
    "store_scenario",
]
