"""A scenario worked out: its satellites, where they start, their software and their faults.

Building a mission finds every remaining fault in the input, so nothing runs or is written before it exists.
"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from agents.satellite import Software
from environment.base.parts import Part
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, records
from environment.constants import EARTH_RADIUS, EARTH_RATE
from environment.design.spacecraft import Spacecraft
from environment.elements import mean_elements
from environment.truth.actor import Environment
from swarm.scenario import Scenario
from swarm.scenario.faults import episodes_of
from swarm.scenario.groups import Group
from swarm.setup import deployment, relative_starts
from swarm.setup.clock import Clock
from swarm.setup.dispersions import Dispersions
from swarm.setup.links import Network
from swarm.setup.operations import check_operations
from swarm.setup.slots import schedule_of
from swarm.setup.software import load_software
from swarm.setup.walker import place_in_planes


@dataclass(frozen=True)
class Contingent:
    """One group's satellites, which are numbered from `first` and have the slots from `first_slot`."""

    name: str
    group: Group
    spacecraft: Spacecraft
    first: int
    count: int
    first_slot: int

    @property
    def numbers(self) -> slice:
        return slice(self.first, self.first + self.count)


class Mission:
    """A scenario with all that follows from it. Every actor builds its own, and gets the same.

    `nominal` is the scenario as given, and `scenario` is the true one, with the run's dispersions drawn.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.nominal, self.dispersions, told = scenario, Dispersions(scenario), None
        if self.dispersions.change_scenario:
            scenario, told = self.dispersions.scenarios(scenario.seed)
        self.scenario, self.j2 = scenario, scenario.environment.gravity.oblateness
        self.air_rate = EARTH_RATE if scenario.environment.atmosphere.corotating else 0.0
        self._file_remarks: list[str] = []
        self._file_names: dict[str, list[str]] = {}
        self._file_states: dict[str, Array] = {}
        self._read_fleet_files()
        self.fleets = self._muster()
        self.count = sum(fleet.count for fleet in self.fleets)
        check_operations(scenario, {fleet.name: range(self.count)[fleet.numbers] for fleet in self.fleets})
        self.clock = Clock.of(scenario, self.count)
        self.members = [fleet for fleet in self.fleets if fleet.group.attitude_law]
        """The fleets with flight software."""
        with scenario.blaming("formation"):
            self.schedule = schedule_of(scenario.formation, sum(fleet.count for fleet in self.members))
        self.slots = self.schedule.phases[0].places
        self._placed: dict[str, Records] = {}
        self._draw()
        self.software: dict[str, Software] = Mission(told).software if told else self._load_software()
        has_software = [bool(fleet.group.attitude_law) for fleet in self.fleets]
        roster = np.flatnonzero(np.repeat(has_software, [fleet.count for fleet in self.fleets]))
        words = max((software.frame_words for software in self.software.values()), default=0)
        self.network = Network(scenario, self.count, roster, words, self.names)

    def reseeded(self, seed: int) -> Self:
        """Return the mission of the same scenario with another seed. It shares with this one all that is the same."""
        nominal = self.nominal.model_copy(update={"seed": seed})
        if self.dispersions.change_scenario:
            return type(self)(nominal)
        other, formation = copy.copy(self), self.scenario.formation
        other.nominal = other.scenario = nominal
        other._draw()
        if formation and formation.assignment == "auction":  # its briefing comes from a rehearsal
            other.software = other._load_software()
        return other

    @cached_property
    def telemetry(self) -> list[str]:
        """The columns that any law or device records."""
        arrays: dict[str, Array] = {}
        for fleet in self.fleets:
            for name, device in fleet.spacecraft.devices.items():
                arrays |= {f"{name}_{field}": np.array([device.state[field]]) for field in device.telemetry}
        names = list(as_columns(arrays))
        for software in self.software.values():
            sources = software.telemetry.items()
            names += software.operations.telemetry if software.operations else ()
            names += as_columns(
                {name: software.programs[law].memory[field] for name, (law, field) in sources}
            )
        return list(dict.fromkeys(names))

    def names(self) -> list[str]:
        """Return the name of every satellite, in order of number."""
        names: list[str] = []
        for fleet in self.fleets:
            given = fleet.group.names or self._file_names.get(fleet.name, [])[: fleet.count]
            names += given or [f"{fleet.name}-{index}" for index in range(fleet.count)]
        return names

    def remarks(self) -> list[str]:
        """Return what the user should know before reading the results."""
        scenario, formation = self.scenario, self.scenario.formation
        remarks = self._file_remarks + scenario.environment.atmosphere.remarks(
            scenario.epoch, scenario.duration
        )
        if formation and formation.text and formation.pitch_flown < formation.pitch:
            remarks.append(
                f"The pitch is {formation.pitch_flown:.0f} m, so that the text fits formation.largest_radius."
            )
        parts: list[Part] = [formation.law] if formation else []
        for fleet in self.fleets:
            parts += filter(None, (fleet.group.attitude_law, *fleet.spacecraft.devices.values()))
        return remarks + list(dict.fromkeys(warning for part in parts for warning in part.warnings()))

    def environment(self) -> Environment:
        """Build a new environment actor."""
        scenario, window = self.scenario, self.clock.window
        magnetic = any(fleet.spacecraft.device("magnetorquers") for fleet in self.members)
        with scenario.blaming("environment"):
            return Environment(
                scenario.environment,
                scenario.epoch,
                scenario.duration,
                window,
                scenario.steps.orbit,
                magnetic,
                scenario.seed,
            )

    def _draw(self) -> None:
        """Work out all that depends on the seed. A simulation's `reset` calls this again."""
        scenario = self.scenario
        self.starts = joined([self._deploy(fleet, "") for fleet in self.fleets])
        counts = {fleet.name: fleet.count for fleet in self.fleets}
        self.drawn = self.dispersions.of_satellites(scenario.seed, counts)
        """For each dispersed key, a row for each satellite."""
        self.episodes = []
        for index, fault in enumerate(scenario.faults):
            with scenario.blaming(f"faults.{index}"):
                self.episodes += episodes_of(fault, index, self.count, scenario.duration, scenario.seed)

    def _load_software(self) -> dict[str, Software]:
        def rehearse(error_share: float) -> Records:
            return joined([self._deploy(fleet, "rehearsed ", error_share) for fleet in self.members])

        names = [fleet.name for fleet in self.members]
        return load_software(self.scenario, names, self.schedule, rehearse) if names else {}

    def _read_fleet_files(self) -> None:
        for name, group in self.scenario.satellites.items():
            if group.file:
                from swarm.setup.fleet_files import fleet_from_file

                with self.scenario.blaming(f"satellites.{name}.file"):
                    self._file_names[name], self._file_states[name], remarks = fleet_from_file(
                        self.scenario, name
                    )
                self._file_remarks += remarks

    def _muster(self) -> list[Contingent]:
        """Count each group's satellites, and number them. The last group with no count fills the formation's slots."""
        scenario, formation = self.scenario, self.scenario.formation
        counts = {
            name: group.count or len(group.relative_elements or group.relative_states or group.names or ())
            for name, group in scenario.satellites.items()
        }
        for name, names in self._file_names.items():
            if counts[name] > len(names):
                message = f"the file has only {len(names)} such satellites. Lower or remove count."
                raise scenario.source.error(f"satellites.{name}.count", message)
            counts[name] = counts[name] or len(names)
        members = [name for name, group in scenario.satellites.items() if group.attitude_law]
        open_counts = [name for name in members if not counts[name]]
        if formation and (formation.text or formation.slots) and open_counts:
            with scenario.blaming("formation.slots"):
                counts[open_counts[-1]] = (
                    formation.fixed_count - sum(counts[name] or 1 for name in members) + 1
                )
        fleets, first, first_slot = [], 0, 0
        for name, group in scenario.satellites.items():
            count = max(counts[name], 1)
            if group.names and len(group.names) != count:
                message = f"there are {len(group.names)} names for {count} satellites. Give one each."
                raise scenario.source.error(f"satellites.{name}.names", message)
            fleets.append(
                Contingent(name, group, scenario.spacecraft[group.spacecraft], first, count, first_slot)
            )
            first, first_slot = first + count, first_slot + count * (name in members)
        return fleets

    def _deploy(self, fleet: Contingent, rehearsal: str, error_share: float = 1.0) -> Records:
        """Return a group's `START` records. A `rehearsal` has other random errors than the flight, as a plan would."""
        scenario, group = self.scenario, fleet.group

        def draws(purpose: str, width: int) -> Array:
            return deployment.draw_for_each(
                scenario.seed, f"{rehearsal}{purpose} {fleet.name}", fleet.count, width
            )

        if group.release and not group.formed:
            starts = self._place(fleet, (error_share * draws("release", 3), error_share * draws("aim", 4)))
        else:
            if fleet.name not in self._placed:
                self._placed[fleet.name] = self._place(fleet, None)
            starts = joined([self._placed[fleet.name]])
        if group.scatter:
            starts["velocity"] += error_share * group.scatter * draws("scatter", 3)
        deployment.orient(
            starts, group, draws("attitude", 4) if group.random_attitude else np.empty(0), self.air_rate
        )
        lowest = np.linalg.norm(starts["position"], axis=1).min() - EARTH_RADIUS
        if not lowest > scenario.environment.reentry_altitude:
            message = (
                f"it starts {lowest / 1e3:.4g} km up, which counts as re-entry. Raise it; mind the units."
            )
            raise scenario.source.error(f"satellites.{fleet.name}", message)
        return starts

    def _place(self, fleet: Contingent, errors: tuple[Array, Array] | None) -> Records:
        """Return a group's positions and velocities before any scatter. Only a release has random `errors`."""
        scenario, group, formation = self.scenario, fleet.group, self.scenario.formation
        if group.file:
            starts = records(fleet.count, deployment.START)
            starts["position"], starts["velocity"] = np.hsplit(
                self._file_states[fleet.name][: fleet.count], 2
            )
        elif group.walker and group.orbit:
            first = deployment.elements_of(group.orbit, scenario.epoch)
            with scenario.blaming(f"satellites.{fleet.name}.walker"):
                starts = place_in_planes(
                    first, group.walker, fleet.count, self.j2 * (group.orbit.elements == "mean")
                )
        else:
            anchor = deployment.anchor_of(group, scenario.epoch, self.j2)
            own = slice(fleet.first_slot, fleet.first_slot + (fleet.count if group.attitude_law else 0))
            slots, elements = self.slots[own], self.schedule.phases[0].elements[own]
            if group.formed and formation and formation.shape == "elements":
                with scenario.blaming("formation"):
                    starts = relative_starts.place_in_slots(anchor, elements, self.j2)
            elif group.formed and formation and formation.shape == "image":
                starts = deployment.place_in_image(anchor, slots, formation.phase, self.j2)
            elif group.formed and formation:
                metres = mean_elements(*anchor, self.j2).axis if formation.ring else 1.0
                starts = deployment.place_along_orbit(anchor, metres * slots[:, 0], self.j2)
            elif group.relative_elements:
                offsets = np.array([list(start.model_dump().values()) for start in group.relative_elements])
                with scenario.blaming(f"satellites.{fleet.name}.relative_elements"):
                    starts = relative_starts.place_by_elements(anchor, offsets, self.j2)
            elif group.relative_states:
                starts = relative_starts.place_by_states(anchor, np.array(group.relative_states), self.j2)
            elif errors:
                with scenario.blaming(f"satellites.{fleet.name}.release"):
                    starts = deployment.place_by_release(group, anchor, elements, *errors, self.j2)
            else:
                arcs = group.spacing * (np.arange(fleet.count) - 0.5 * (fleet.count - 1))
                starts = deployment.place_along_orbit(anchor, arcs, self.j2)
        return starts


def as_columns(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Return views of arrays with a row for each satellite. A list of numbers gives `name_0`, `name_1` and so on."""
    return {
        "_".join([name, *map(str, place)]): array[:, *place]
        for name, array in arrays.items()
        for place in np.ndindex(array.shape[1:])
    }
