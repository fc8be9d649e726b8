"""The satellites that a group takes from an orbit file, at the scenario's epoch."""

from environment.angles import from_angles
from environment.atmosphere import Atmosphere
from environment.base.errors import suggest
from environment.compute.kernels import Array
from environment.compute.vectors import rotate_back
from environment.design.tumbling import drag_area
from environment.elements import Elements
from swarm.estimation.start import start_from
from swarm.estimation.vacuum import vacuum_of
from swarm.files.orbits import read_orbit_file
from swarm.scenario import Scenario


def fleet_from_file(scenario: Scenario, name: str) -> tuple[list[str], Array, list[str]]:
    """Return a group's names, its states as [satellite, 6], and remarks on how they were found."""
    group, environment, said = scenario.satellites[name], scenario.environment, list[str]()
    assert group.file
    histories = read_orbit_file(group.file, group.match, said)
    for unwanted in group.exclude:
        if histories.pop(unwanted, None) is None or not histories:
            raise ValueError(f"'{unwanted}' cannot be excluded. {suggest(unwanted, histories)}")
    states, remarks = start_from(
        histories,
        scenario.epoch,
        vacuum_of(environment.gravity, environment.third_bodies),
        _real_air(environment.atmosphere),
        environment.atmosphere.model_copy(update={"storm": None}),
        lambda mean: _design_drag(scenario, name, mean),
    )
    key = f"satellites.{name}.file"
    said = [text.replace(str(group.file), key) for text in said] + [f"{key}: {text}" for text in remarks]
    return list(histories), states, said


def _real_air(flown: Atmosphere) -> Atmosphere:
    """Return a model of the real air, in which element sets were measured whatever the scenario flies in."""
    weather = getattr(flown, "weather", None)
    return Atmosphere.model_validate({"model": "nrlmsise00", "three_hour_ap": True, "weather": weather})


def _design_drag(scenario: Scenario, name: str, mean: Elements) -> float:
    """Return Cd A / m at the group's `pointing`, or over all attitudes if it has no attitude law."""
    group = scenario.satellites[name]
    spacecraft, air = scenario.spacecraft[group.spacecraft], scenario.environment.atmosphere
    ahead = rotate_back(from_angles(group.pointing), (1.0, 0.0, 0.0)) if group.attitude_law else None
    return drag_area(spacecraft, air, scenario.epoch, mean, ahead) / spacecraft.mass
