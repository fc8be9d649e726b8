"""The flight software of each group, and what it is told before launch. Nothing here depends on the flight itself."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from agents.guidance.assignment import leaning
from agents.guidance.roe import centre_of
from agents.operations.crew import Operations
from agents.runtime.airframe import survey_airframe
from agents.runtime.neighbours import Rules
from agents.runtime.onboard import AirModel, Briefing
from agents.runtime.slots import SlotSchedule
from agents.satellite import Software
from environment.angles import from_angles
from environment.compute.kernels import Records
from environment.compute.vectors import wrap
from environment.constants import EARTH_RADIUS, EARTH_RATE
from environment.elements import Elements, mean_elements
from swarm.scenario import Scenario

_CENTRE_SAMPLE = 2000  # satellites, at most, over which the swarm's centre is averaged


def load_software(
    scenario: Scenario, groups: Sequence[str], schedule: SlotSchedule, rehearse: Callable[[float], Records]
) -> dict[str, Software]:
    """Build the flight software of these groups, by name.

    `rehearse(share)` gives their starts in a rehearsal, with that share of the random errors.
    """
    formation, links, steps = scenario.formation, scenario.links, scenario.steps
    j2, planned = scenario.environment.gravity.oblateness, rehearse(0.0)
    centre = _centre_of(planned, j2, bool(formation and formation.shape == "elements"))
    middle = planned[len(planned) // 2]
    dispersion, rules, airs = 0.0, Rules(j2, 0.0, 0.0, 0.0), {}
    if formation:
        timeout = formation.timeout or links.usual_timeout(scenario.link_period)
        rules = Rules(j2, timeout, formation.plausible_jump, formation.plausible_acceleration)
    if formation and formation.assignment == "auction":
        image, rehearsed = formation.shape == "image", rehearse(1.0)
        states = zip(rehearsed["position"], rehearsed["velocity"], strict=True)
        leanings = [leaning(*state, centre, j2, image, formation.phase) for state in states]
        dispersion = float(np.sqrt(np.mean(np.sum(np.square(leanings), axis=1))))
    software = {}
    for name in groups:
        group, law = scenario.satellites[name], scenario.satellites[name].attitude_law
        assert law
        believed = group.onboard_atmosphere or scenario.environment.atmosphere
        if id(believed) not in airs:
            with scenario.blaming(
                f"satellites.{name}.onboard_atmosphere"
                if group.onboard_atmosphere
                else "environment.atmosphere"
            ):
                mean = believed.orbit_mean(scenario.epoch, middle["position"], middle["velocity"], j2)
            airs[id(believed)] = _onboard_air(mean, centre, j2, EARTH_RATE if believed.corotating else 0.0)
        briefing = Briefing(
            epoch=scenario.epoch,
            spacecraft=scenario.spacecraft[group.nominal or group.spacecraft].nominal(),
            sensors=group.sensors,
            pointing=from_angles(group.pointing),
            step=steps.window / round(steps.window / steps.attitude),
            window=steps.window,
            j2=j2,
            gravity=scenario.environment.gravity,
            light_pressure=scenario.environment.radiation_pressure,
            air=airs[id(believed)],
            centre=centre,
            shape=formation.shape if formation else "none",
            schedule=schedule,
            period=formation.law.period if formation else steps.window,
            phase=formation.phase if formation else 0.0,
            formed=group.formed,
            dispersion=dispersion,
        )
        with scenario.blaming(f"satellites.{name}.attitude_law"):
            attitude, drag_range = law.build(briefing), law.drag_range(briefing)
        with scenario.blaming(f"satellites.{name}.high_drag"):
            operations = Operations.of(briefing, group.high_drag, group.duties, group.burns, not drag_range)
        airframe = survey_airframe(briefing, drag_range or (operations.drag_range if operations else None))
        with scenario.blaming("formation.law"):
            formation_program = formation.law.build(briefing, airframe) if formation else None
            companion = formation.law.companion(operations, scenario.duration) if formation else None
        software[name] = Software(
            briefing=briefing,
            airframe=airframe,
            navigation=group.navigation.build(briefing),
            attitude=attitude,
            formation=formation_program,
            rules=rules,
            capacity=links.most_heard(len(briefing.slots)),
            negotiates=bool(formation and formation.assignment == "auction"),
            avoidance=formation.avoidance if formation else None,
            operations=operations,
            companion=companion,
        )
    return software


def _centre_of(planned: Records, j2: float, of_elements: bool) -> Elements:
    """Return the mean elements of the centre of the planned starts."""
    sample = planned[:: math.ceil(len(planned) / _CENTRE_SAMPLE)]
    states = zip(sample["position"].tolist(), sample["velocity"].tolist(), strict=True)
    orbits = [mean_elements(position, velocity, j2) for position, velocity in states]
    if of_elements:
        return centre_of(orbits)
    elements = np.array(orbits)
    middle = elements[len(elements) // 2]
    differences = elements - middle
    for angle in (Elements._fields.index("latitude"), Elements._fields.index("node")):
        differences[:, angle] = [wrap(difference) for difference in differences[:, angle]]
    return Elements(*(middle + differences.mean(axis=0)).tolist())


def _onboard_air(
    mean: tuple[float, float, float, float], centre: Elements, j2: float, rate: float
) -> AirModel:
    """Return the exponential air of flight software.

    The mean density belongs at the orbit's mean radius, which J2 moves off the semi-major axis.
    """
    density, scale_height, temperature, molar_mass = mean
    bulge = 0.75 * j2 * EARTH_RADIUS**2 / centre.axis * (3.0 * math.cos(centre.inclination) ** 2 - 1.0)
    return AirModel(density, centre.axis - bulge, scale_height, temperature, molar_mass, rate)
