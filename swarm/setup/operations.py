"""Finds what does not fit among a mission's duties, burns, thrusters and faults, before anything flies."""

import ast
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

from agents.operations import duties
from agents.operations.settings import Burn
from environment.design import thruster
from environment.design.spacecraft import Spacecraft
from swarm.scenario import Scenario


def check_operations(scenario: Scenario, numbers: dict[str, range]) -> None:
    """Raise an error that names the key and a remedy. `numbers` are those of each group's satellites."""
    for name in scenario.satellites:
        for key, problem in _misfits(scenario, name, numbers[name]):
            raise scenario.source.error(key, problem)
    fitted = [
        numbers[name]
        for name, group in scenario.satellites.items()
        if scenario.spacecraft[group.spacecraft].device("thruster")
    ]
    for index, fault in enumerate(scenario.faults):
        if fault.kind == "thruster":
            lacking = [n for n in fault.satellites or () if not any(n in group for group in fitted)]
            if lacking or not fitted:
                whose = f"satellite {lacking[0]} has no" if lacking else "no satellite has a"
                message = f"{whose} thruster that could fail. Add devices.thruster, or change the fault."
                raise scenario.source.error(f"faults.{index}", message)


def firing_time(burn: Burn, spacecraft: Spacecraft) -> float:
    """Return the seconds that a burn takes at the spacecraft's mass at launch."""
    speed = sum(part**2 for part in burn.delta_v or ()) ** 0.5
    return burn.duration or speed * spacecraft.mass / spacecraft.device("thruster").thrust


def _misfits(scenario: Scenario, name: str, numbers: range) -> Iterator[tuple[str, str]]:
    """Yield the key and the complaint for each thing that a group is told to do and cannot."""
    group, key = scenario.satellites[name], f"satellites.{name}"
    craft, devices = scenario.spacecraft[group.spacecraft], f"spacecraft.{group.spacecraft}.devices"
    if not group.attitude_law:
        turning = [burn for burn in group.burns if burn.delta_v or burn.direction]
        for part, given in (("high_drag", group.high_drag), ("duties", group.duties), ("burns", turning)):
            if given:
                yield f"{key}.{part}", "the group cannot turn to do this. Give it an attitude_law."
    if group.duties and (clash := set(craft.device_fields()) & set(duties.FIELDS)):
        yield devices, f"a satellite with duties already has `sat.{min(clash)}`. Rename the device's field."
    for index, duty in enumerate(group.duties):
        if (duty.battery or duty.load) and not craft.device("power"):
            remedy = f"Add [{devices}.power], or remove {'battery' if duty.battery else 'load'}."
            yield f"{key}.duties.{index}", f"the spacecraft has no battery. {remedy}"
    if not craft.device("thruster"):
        remedy = f"Add [{devices}.thruster]"
        if group.burns:
            yield f"{key}.burns", f"the spacecraft has no thruster. {remedy}, or remove the burns."
        laws = {
            f"{key}.attitude_law": group.attitude_law,
            "formation.law": scenario.formation and scenario.formation.law,
        }
        for place, law in laws.items() if group.attitude_law and not _any_has_thruster(scenario) else ():
            orders = _thrust_ordered_in(law.model) if law and isinstance(law.model, Path) else set()
            for order in sorted(orders - set(craft.device_fields())):
                yield place, f"the law sets `sat.{order}`, and the spacecraft has no thruster. {remedy}."
        return
    for index, burn in enumerate(group.burns):
        for number in sorted(set(burn.satellites or ()) - set(numbers)):
            own = f"This group's are numbered {numbers[0]} to {numbers[-1]}."
            yield f"{key}.burns.{index}.satellites", f"satellite {number} is not in the group. {own}"
    for first, second in _overlaps(group.burns, craft):
        ends = group.burns[first].at + firing_time(group.burns[first], craft)
        yield f"{key}.burns.{second}", f"burn {first} fires until {ends:g} s. Start this one after that."


def _overlaps(burns: Sequence[Burn], craft: Spacecraft) -> Iterator[tuple[int, int]]:
    """Yield the pairs of burns that one satellite would have to make at once."""
    for first, second in combinations(sorted(range(len(burns)), key=lambda index: burns[index].at), 2):
        one, other = burns[first], burns[second]
        shared = not (one.satellites and other.satellites) or set(one.satellites) & set(other.satellites)
        if shared and other.at < one.at + firing_time(one, craft) - 1e-9:
            yield first, second


def _any_has_thruster(scenario: Scenario) -> bool:
    """Return whether any group has a thruster. A law that serves several designs may tell them apart by itself."""
    return any(
        scenario.spacecraft[group.spacecraft].device("thruster") for group in scenario.satellites.values()
    )


def _thrust_ordered_in(path: Path) -> set[str]:
    """Return the thruster's commands that a law's file uses on `sat`, unless it asks whether they are there."""
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    if any(isinstance(node, ast.Name) and node.id == "hasattr" for node in nodes):
        return set()
    used = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "sat"
    }
    return used & set(thruster.COMMANDS)
