import numpy as np
import pytest

from environment.base.errors import InputError
from environment.constants import MU
from experiments.papers._flights import fly, variant
from swarm.setup.mission import Mission

LAW, CRAFT = "satellites.fleet.attitude_law", "spacecraft.shuttlecock"


def kinds(flight):
    return {event["kind"] for event in flight.events}


@pytest.mark.parametrize("surface", ["specular-diffuse", "sentman"])
def test_allocation_gives_the_ordered_drag_while_it_holds_the_attitude(surface):
    orders = [{"time": 1000 * index, "drag": share} for index, share in enumerate((0.0, 1.0, 0.4))]
    changes = {
        "duration": 3000,
        "steps": {"attitude": 1, "window": 10, "output": 100},
        "environment.atmosphere.temperature": 1000,
        "environment.atmosphere.molar_mass": 0.017,
        f"{CRAFT}.surface.model": surface,
        LAW: "panel-allocation",
        "satellites.fleet.angles": ["3 deg", "-3 deg", "3 deg"],
        "formation.law.orders": orders,
    }
    flight = fly("panel-pointing", changes)
    position, velocity = flight.states[:, 0, :3], flight.states[:, 0, 3:]
    speed = np.linalg.norm(velocity, axis=1)
    energy = speed**2 / 2 - MU / np.linalg.norm(position, axis=1)
    drags = (energy[5::10] - energy[10::10]) / (500 * 2.418e-11 * speed[0] ** 3)
    airframe = Mission(variant("panel-pointing", changes)).software["fleet"].airframe[0]
    assert airframe.most_drag > 2 * airframe.least_drag
    assert drags == pytest.approx(
        np.interp([0, 1, 0.4], [0, 1], [airframe.least_drag, airframe.most_drag]), rel=0.01
    )
    assert np.degrees(flight.pointing_errors[7:]).max() < 0.1
    assert "infeasible-allocation" not in kinds(flight)


def test_torque_that_cannot_be_given_is_an_event():
    steady = {"duration": 40, LAW: {"model": "panel-allocation", "angle_gain": 0.05, "rate_gain": 0.3}}
    assert not kinds(fly("panel-pointing", steady))
    upset = steady | {"satellites.fleet.angles": ["9 deg", "0 deg", "0 deg"]}
    assert kinds(fly("panel-pointing", upset)) == {"saturation", "infeasible-allocation"}


def test_selection_saturates_in_the_step_and_not_before():
    events = fly("panel-pointing", {"duration": 100}).events
    assert (events[0]["kind"], events[0]["time_s"]) == ("saturation", 51)


def test_a_satellite_flies_the_same_alone_or_among_others():
    short = {"duration": 60, "satellites.fleet.spacing": 0}
    few, many = (fly("panel-detumble", short | {"satellites.fleet.count": count}) for count in (3, 11))
    assert np.array_equal(few.rates, many.rates[:, :3])
    assert not np.array_equal(many.rates[:, 0], many.rates[:, 1])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({f"{CRAFT}.surface": {"model": "constant-cd", "cd": 2.2}}, "no torque in roll"),
        ({"satellites.fleet.pointing": ["0 deg", "90 deg", "0 deg"]}, "one way only in pitch"),
        ({"environment.atmosphere": "none"}, "no air"),
        ({f"{CRAFT}.devices.panels.station": 0.15}, "negative station"),
        ({"steps": {"attitude": 10}}, "too quick"),
        ({LAW: "panel-allocation", f"{CRAFT}.devices.panels.limit": "30 deg"}, "Lower widest"),
        ({LAW: {"model": "panel-allocation", "widest": "5 deg"}}, "Swap"),
        ({"formation": {"spacing": 1000, "law": "along-track"}}, "cannot change its drag"),
    ],
)
def test_designs_with_no_authority_are_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        Mission(variant("panel-pointing", changes))
