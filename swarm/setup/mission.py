"""A scenario worked out: its satellites, where they start, their software and their faults.

Building a mission finds every remaining fault in the input, so nothing runs or is written before it exists.
"""

import math
from dataclasses import dataclass

import numpy as np

from agents.guidance.assignment import LARGEST_AUCTION, leaning
from agents.runtime.airframe import survey_airframe
from agents.runtime.neighbours import Rules
from agents.runtime.onboard import AirModel, Briefing
from agents.satellite import Software
from environment.angles import from_angles
from environment.base.errors import suggest
from environment.compute.kernels import Array, Records, records
from environment.compute.vectors import wrap
from environment.constants import EARTH_RADIUS, EARTH_RATE
from environment.design.spacecraft import Spacecraft
from environment.elements import Elements, mean_elements
from environment.truth.actor import Environment
from swarm.scenario import Scenario
from swarm.scenario.faults import episodes_of
from swarm.scenario.groups import Group
from swarm.setup import deployment
from swarm.setup.clock import Clock

_TIMEOUT_PERIODS = 10
_CENTRE_SAMPLE = 2000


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
    """Every actor builds its own from the scenario, and gets the same."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.j2 = scenario, scenario.environment.gravity.oblateness
        self.air_rate = EARTH_RATE if scenario.environment.atmosphere.corotating else 0.0
        self._from_files = self._read_fleet_files()
        self.fleets = self._muster()
        self.count = sum(fleet.count for fleet in self.fleets)
        self.clock = Clock.of(scenario, self.count)
        self.members = [fleet for fleet in self.fleets if fleet.group.attitude_law]
        """The fleets with flight software."""
        with scenario.blaming("formation"):
            self.slots = self._lay_out(sum(fleet.count for fleet in self.members))
        self.starts = np.concatenate([self._deploy(fleet, "") for fleet in self.fleets])
        self.software = self._load_software() if self.members else {}
        self.episodes = []
        for index, fault in enumerate(scenario.faults):
            with scenario.blaming(f"faults.{index}"):
                self.episodes += episodes_of(fault, index, self.count, scenario.duration, scenario.seed)
        highest = max((max(pair) for pair in scenario.links.graph or ()), default=0)
        if highest >= self.count:
            message = f"there is no satellite {highest}. This run's are numbered 0 to {self.count - 1}."
            raise scenario.source.error("links.graph", message)

    def names(self) -> list[str]:
        """Of every satellite, by number."""
        names: list[str] = []
        for fleet in self.fleets:
            given = fleet.group.names or self._from_files.get(fleet.name, ((),))[0]
            names += given or [f"{fleet.name}-{index}" for index in range(fleet.count)]
        return names

    def remarks(self) -> list[str]:
        """What the user should know before reading the results."""
        scenario, formation = self.scenario, self.scenario.formation
        remarks = scenario.environment.atmosphere.remarks(scenario.epoch, scenario.duration)
        if formation and formation.text and formation.pitch_flown < formation.pitch:
            remarks.append(
                f"The pitch is {formation.pitch_flown:.0f} m, so that the text fits formation.largest_radius."
            )
        return remarks

    def environment(self) -> Environment:
        """A new environment actor."""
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
            )

    def _read_fleet_files(self) -> dict[str, tuple[list[str], Array, Array]]:
        fleets = {}
        for name, group in self.scenario.satellites.items():
            if group.file:
                from swarm.files.orbits import read_orbit_file, states_at

                with self.scenario.blaming(f"satellites.{name}.file"):
                    histories = read_orbit_file(group.file, group.match)
                    for unwanted in group.exclude:
                        if histories.pop(unwanted, None) is None or not histories:
                            raise ValueError(
                                f"'{unwanted}' cannot be excluded. {suggest(unwanted, histories)}"
                            )
                    fleets[name] = states_at(histories, self.scenario.epoch)
        return fleets

    def _muster(self) -> list[Contingent]:
        scenario, formation = self.scenario, self.scenario.formation
        counts = {name: group.count or len(group.names or ()) for name, group in scenario.satellites.items()}
        for name, (names, _, _) in self._from_files.items():
            if counts[name] > len(names):
                message = f"the file has only {len(names)} such satellites. Lower or remove count."
                raise scenario.source.error(f"satellites.{name}.count", message)
            counts[name] = counts[name] or len(names)
            self._from_files[name] = tuple(part[: counts[name]] for part in self._from_files[name])  # type: ignore[assignment]
        members = [name for name, group in scenario.satellites.items() if group.attitude_law]
        open_counts = [name for name in members if not counts[name]]
        if formation and formation.shape == "image" and open_counts:
            with scenario.blaming("formation.slots"):
                counts[open_counts[-1]] = (
                    len(formation.image()) - sum(counts[name] or 1 for name in members) + 1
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

    def _lay_out(self, count: int) -> Array:
        formation = self.scenario.formation
        slots = formation.layout(count) if formation else np.zeros((count, 2))
        if len(slots) != count:
            raise ValueError(
                f"the image has {len(slots)} slots for {count} satellites. "
                "Remove the group's count, so that the image sets it."
            )
        if formation and formation.assignment == "auction" and count > LARGEST_AUCTION:
            raise ValueError(f"an auction takes {LARGEST_AUCTION} satellites at most. Remove assignment.")
        return slots

    def _deploy(self, fleet: Contingent, rehearsal: str, error_share: float = 1.0) -> Records:
        """`START` records. A `rehearsal` has other random errors than the flight, as a plan would."""
        scenario, group, formation = self.scenario, fleet.group, self.scenario.formation

        def draws(purpose: str, width: int) -> Array:
            return deployment.draw_for_each(
                scenario.seed, f"{rehearsal}{purpose} {fleet.name}", fleet.count, width
            )

        if group.file:
            starts = records(fleet.count, deployment.START)
            _, starts["position"], starts["velocity"] = self._from_files[fleet.name]
        else:
            anchor = deployment.anchor_of(group, scenario.epoch, self.j2)
            slots = self.slots[fleet.first_slot : fleet.first_slot + fleet.count]
            if group.formed and formation and formation.shape == "image":
                starts = deployment.place_in_image(anchor, slots, formation.phase, self.j2)
            elif group.formed and formation:
                metres = mean_elements(*anchor, self.j2).axis if formation.ring else 1.0
                starts = deployment.place_along_orbit(anchor, metres * slots[:, 0], self.j2)
            elif group.release:
                with scenario.blaming(f"satellites.{fleet.name}.release"):
                    starts = deployment.place_by_release(
                        group, anchor, error_share * draws("release", 3), self.j2
                    )
            else:
                arcs = group.spacing * (np.arange(fleet.count) - 0.5 * (fleet.count - 1))
                starts = deployment.place_along_orbit(anchor, arcs, self.j2)
        if group.scatter:
            starts["velocity"] += error_share * group.scatter * draws("scatter", 3)
        deployment.orient(starts, group, draws("attitude", 4), self.air_rate)
        lowest = np.linalg.norm(starts["position"], axis=1).min() - EARTH_RADIUS
        if not lowest > scenario.environment.reentry_altitude:
            message = (
                f"it starts {lowest / 1e3:.4g} km up, which counts as re-entry. Raise it; mind the units."
            )
            raise scenario.source.error(f"satellites.{fleet.name}", message)
        return starts

    def _planned_centre(self, planned: Records) -> Elements:
        sample = planned[:: math.ceil(len(planned) / _CENTRE_SAMPLE)]
        states = zip(sample["position"].tolist(), sample["velocity"].tolist(), strict=True)
        elements = np.array([mean_elements(position, velocity, self.j2) for position, velocity in states])
        middle = elements[len(elements) // 2]
        differences = elements - middle
        for angle in (Elements._fields.index("latitude"), Elements._fields.index("node")):
            differences[:, angle] = [wrap(difference) for difference in differences[:, angle]]
        return Elements(*(middle + differences.mean(axis=0)).tolist())

    def _dispersion(self, centre: Elements) -> float:
        formation = self.scenario.formation
        if not formation or formation.assignment != "auction":
            return 0.0
        rehearsed = np.concatenate([self._deploy(fleet, "rehearsed ") for fleet in self.members])
        image, states = (
            formation.shape == "image",
            zip(rehearsed["position"], rehearsed["velocity"], strict=True),
        )
        leanings = [leaning(*state, centre, self.j2, image, formation.phase) for state in states]
        return float(np.sqrt(np.mean(np.sum(np.square(leanings), axis=1))))

    def _load_software(self) -> dict[str, Software]:
        scenario, formation, links = self.scenario, self.scenario.formation, self.scenario.links
        planned = np.concatenate(
            [self._deploy(fleet, "rehearsed ", error_share=0.0) for fleet in self.members]
        )
        centre, middle = self._planned_centre(planned), planned[len(planned) // 2]
        with scenario.blaming("environment.atmosphere"):
            mean = scenario.environment.atmosphere.orbit_mean(
                scenario.epoch, middle["position"], middle["velocity"], self.j2
            )
        air = _onboard_air(mean, centre, self.j2, self.air_rate)
        dispersion, rules = self._dispersion(centre), Rules(self.j2, 0.0, 0.0, 0.0)
        if formation:
            timeout = (
                formation.timeout or _TIMEOUT_PERIODS * scenario.link_period + links.delay + links.jitter
            )
            rules = Rules(self.j2, timeout, formation.plausible_jump, formation.plausible_acceleration)
        software = {}
        for fleet in self.members:
            group, law = fleet.group, fleet.group.attitude_law
            assert law
            briefing = Briefing(
                epoch=scenario.epoch,
                spacecraft=fleet.spacecraft,
                sensors=group.sensors,
                pointing=from_angles(group.pointing),
                step=self.clock.step,
                window=self.clock.window,
                j2=self.j2,
                rough_gravity=scenario.environment.gravity.model == "spherical-harmonic",
                air=air,
                centre=centre,
                shape=formation.shape if formation else "none",
                slots=self.slots,
                phase=formation.phase if formation else 0.0,
                formed=group.formed,
                dispersion=dispersion,
            )
            with scenario.blaming(f"satellites.{fleet.name}.attitude_law"):
                attitude, airframe = law.build(briefing), survey_airframe(briefing, law.drag_range(briefing))
            with scenario.blaming("formation.law"):
                formation_program = formation.law.build(briefing, airframe) if formation else None
            software[fleet.name] = Software(
                briefing=briefing,
                airframe=airframe,
                navigation=group.navigation.build(briefing),
                attitude=attitude,
                formation=formation_program,
                rules=rules,
                capacity=links.most_heard(len(self.slots)),
                negotiates=bool(formation and formation.assignment == "auction"),
                avoidance=formation.avoidance if formation else None,
            )
        return software


def _onboard_air(
    mean: tuple[float, float, float, float], centre: Elements, j2: float, rate: float
) -> AirModel:
    """The mean density belongs at the orbit's mean radius, which J2 moves off the semi-major axis."""
    density, scale_height, temperature, molar_mass = mean
    bulge = 0.75 * j2 * EARTH_RADIUS**2 / centre.axis * (3.0 * math.cos(centre.inclination) ** 2 - 1.0)
    return AirModel(density, centre.axis - bulge, scale_height, temperature, molar_mass, rate)
