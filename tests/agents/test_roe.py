import math

import numpy as np
import pytest

from agents.guidance.relative import Offset
from agents.guidance.roe import (
    absolute_elements,
    carried,
    plus,
    position_at,
    rates_of,
    relative_elements,
    response,
)
from environment.constants import EARTH_RADIUS, J2
from environment.elements import (
    Elements,
    mean_elements,
    osculating_elements,
    state_from_elements,
    state_from_mean_elements,
)
from environment.frames import inertial_to_orbital
from environment.motion import coast
from swarm.scenario import shapes

INCLINATIONS = [0.0, 1e-4, 0.9, 1.7, math.pi]
OFFSET = Offset(20.0, 400.0, -150.0, 90.0, 250.0, -310.0)


def orbit(inclination):
    return Elements(EARTH_RADIUS + 450e3, 0.8, 1e-4, -2e-4, inclination, 2.1)


@pytest.mark.parametrize("inclination", INCLINATIONS)
def test_elements_give_the_true_relative_position_at_any_inclination(inclination):
    origin = orbit(inclination)
    other = absolute_elements(origin, OFFSET)
    assert relative_elements(origin, other, 0.0) == pytest.approx(OFFSET, abs=1e-5)
    (position, velocity), (there, _) = state_from_elements(origin), state_from_elements(other)
    true = np.array(inertial_to_orbital(position, velocity)) @ np.subtract(there, position)
    assert position_at(OFFSET, math.cos(0.8), math.sin(0.8)) == pytest.approx(true, abs=0.3)


def test_the_response_to_an_impulse_is_that_of_the_osculating_elements():
    origin, kick = orbit(0.9), (0.02, -0.03, 0.05)
    position, velocity = state_from_elements(origin)
    after = osculating_elements(
        position, velocity + np.array(kick) @ np.array(inertial_to_orbital(position, velocity))
    )
    expected = response(kick, math.cos(0.8), math.sin(0.8), rates_of(origin, 0.0).motion)
    assert relative_elements(origin, after, 0.0) == pytest.approx(expected, abs=0.05)


def test_the_drift_is_that_of_free_flight_under_j2():
    origin, offset = orbit(0.9), Offset(5.0, 400.0, -600.0, 500.0, 900.0, -310.0)
    states = [state_from_mean_elements(each, J2) for each in (origin, absolute_elements(origin, offset))]
    for _ in range(560):
        states = [coast(*state, (0.0, 0.0, 0.0), J2, 20.0) for state in states]
    flown = relative_elements(*(mean_elements(*state, J2) for state in states), 0.0)
    assert np.abs(plus(flown, -1.0, offset))[[1, 2, 3, 5]].min() > 3
    assert flown == pytest.approx(carried(offset, rates_of(origin, J2), 11200.0), abs=0.7)


def places(slots, latitude):
    return np.column_stack(
        position_at(Offset(0.0, *np.nan_to_num(slots).T), math.cos(latitude), math.sin(latitude))
    )


@pytest.mark.parametrize("latitude", np.linspace(0.0, 6.0, 7))
def test_the_named_shapes_are_what_they_say(latitude):
    from scipy.spatial.distance import pdist

    assert np.hypot(*places(shapes.projected_circle(7, 500.0), latitude).T[:2]) == pytest.approx(500.0)
    assert pdist(places(shapes.safety_ellipses(5, 300.0), latitude)[:, 1:]).min() == pytest.approx(300.0)
    assert pdist(places(shapes.nested_ellipses(11, 150.0), latitude)).min() >= 150.0 - 1e-9


@pytest.mark.parametrize("northbound", [True, False])
@pytest.mark.parametrize("from_the_east", [True, False])
def test_an_image_is_upright_and_not_mirrored_for_its_observer(northbound, from_the_east):
    """On a polar orbit over the equator, seen at 45° from one side."""
    along, across, _ = places(
        shapes.facing_the_ground(np.array([[1.0, 0.0], [0.0, -1.0]]), northbound, from_the_east),
        0.0 if northbound else math.pi,
    ).T
    north, west = (along, across) if northbound else (-along, -across)
    right, up = (north, -west) if from_the_east else (-north, west)  # what is nearer stands higher
    assert right[0] == 1 and up[0] == pytest.approx(0, abs=1e-12)
    assert up[1] == 1 and 0 < right[1] < 0.4  # it leans like italics
