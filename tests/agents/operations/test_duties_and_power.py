import erfa
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import swarm
from environment.base.errors import InputError, RunError
from environment.constants import EARTH_RADIUS
from environment.direction_table import read
from environment.geometry.cells import Cells, collecting_area, yields_of
from environment.sky import exact_sky
from swarm.setup.mission import Mission
from swarm.setup.warnings import warnings_of
from tests.agents.operations.crafts import AIR, ORBIT, RADIUS, SPEED, THRUSTER, flown, scenario

POWER = {"cells": [{"face": "+y", "efficiency": 0.25}], "capacity": "10 W h", "bus": 2}
SUN = {"point_at": "sun", "axis": [0, 1, 0]}
NADIR = {"point_at": "nadir", "axis": [0, 0, -1]}


def angle_to(simulation, axis, place):
    toward = place - simulation.states()[0, :3]
    pointed = Rotation.from_quat(simulation.truth("attitude")[0]).apply(axis)
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(pointed, toward)), pointed @ toward))


@pytest.mark.parametrize("node", [0.0, 1.0])
def test_an_orbits_energy_from_a_panel_that_faces_the_sun(node):
    orbit = {"altitude": 500e3, "inclination": 1.0, "node": node}
    case = scenario({"power": POWER}, {"duties": [SUN], "orbit": orbit}, duration=round(ORBIT, -1))
    state, sun = swarm.Simulation(case).states()[0], exact_sky(case.epoch, 0.0)["sun"][0]
    normal = np.cross(state[:3], state[3:])
    beta = np.arcsin(normal @ sun / np.linalg.norm(normal) / np.linalg.norm(sun))
    dark = np.arccos(np.sqrt(1 - (EARTH_RADIUS / RADIUS) ** 2) / np.cos(beta)) / np.pi * ORBIT
    watts = 1361 * (erfa.DAU / np.linalg.norm(sun)) ** 2 * 0.06 * 0.25
    end = flown(case)
    assert end.truth("power_generated_j")[0] == pytest.approx(watts * (case.duration - dark), rel=2e-3)
    assert end.truth("power_lowest_charge")[0] == pytest.approx(1 - 2 * dark / 36000, abs=2e-3)


def test_a_wall_shades_the_cells_at_its_foot():
    """A wall 1 high at the edge of a floor 2 deep, and much wider, shades half of it from 45°."""
    plates = [
        {"size": [2, 9], "normal": [0, 0, 1]},
        {"size": [40, 1], "normal": [1, 0, 0], "centre": [1, 0, 0.5]},
    ]
    triangles = scenario(craft={"boxes": [], "plates": plates}).spacecraft["box"].triangles()
    cells = [Cells(plate=0, efficiency=0.5), Cells(area=1, normal=[0, 0, -1], efficiency=0.2)]
    table = collecting_area(cells, triangles, yields_of(cells, 0, 2, 8), True)
    suns = [(0.5**0.5, 0, 0.5**0.5), (-(0.5**0.5), 0, 0.5**0.5), (0, 0.6, -0.8)]
    assert [read(table, 0, sun) for sun in suns] == pytest.approx(
        [4.5 * 0.5**0.5, 9 * 0.5**0.5, 0.16], rel=0.01
    )


def test_every_load_is_counted():
    loads = POWER | {"cells": [], "radio": 1, "thruster": 20, "wheels": 3}
    devices = {"power": loads, "thruster": THRUSTER, "wheels": {"torque": 1e-3, "momentum": 0.01}}
    duty = NADIR | {"timetable": {"start": 100, "duration": 50, "every": 300}, "load": 4}
    group = {"burns": [{"at": 7, "duration": 12.5}], "duties": [duty]}
    end = flown(scenario(devices, group), load=[0.5])
    assert end.truth("power_consumed_j")[0] == pytest.approx(600 * 3.5 + 100 * 4 + 12.5 * 20)
    assert end.truth("power_charge")[0] == pytest.approx(1 - 2750 / 36000)

    # To spin up to 1°/s about z, a wheel must work for I ω / torque at its full load.
    turning = {"attitude_law": {"model": "quaternion-feedback", "slew": "1 deg/s"}, "angles": [0, 0, 2]}
    end = flown(scenario(devices, turning, duration=30))
    assert end.truth("power_consumed_j")[0] - 30 * 3 == pytest.approx(
        3 * 0.11 * np.radians(1) / 1e-3, rel=0.2
    )


def test_an_empty_battery_silences_a_satellite_until_it_has_charged():
    fixed = [
        {"area": 0.05, "normal": [sign * (axis == k) for k in range(3)], "efficiency": 0.2}
        for axis in range(3)
        for sign in (1, -1)
    ]
    devices = {"power": POWER | {"cells": fixed, "restart": 0.1}, "thruster": THRUSTER}
    formation = {"spacing": 1000, "timeout": 30, "law": {"model": "along-track", "period": 10}}
    simulation = swarm.Simulation(
        scenario(devices, {"count": 2, "spacing": 1000}, air=AIR, formation=formation)
    )
    simulation.step(load=[4000, 0])
    charges, heard = [], []
    while not simulation.done:
        charges.append(simulation.truth("power_charge")[0])
        simulation.step(throttle=[1, 0])
        heard.append(simulation.observe().heard.tolist())
    wakes = np.argmax(np.array(charges) >= 0.1)
    assert charges[0] == 0 and wakes > 10
    assert heard[wakes - 1] == [0, 0] and heard[wakes + 1] == [1, 1]
    fired = simulation.truth("thruster_used_kg")[0] * 60 * 9.80665 / 0.1
    assert fired + simulation.truth("power_silent_s")[0] == pytest.approx(591, abs=2)


def test_a_low_battery_calls_for_the_sun_until_it_is_high():
    duty = SUN | {"battery": {"below": 0.49, "until": 0.55}}
    case = scenario({"power": POWER | {"charge": 0.5}}, {"duties": [duty]}, duration=900)
    simulation, seen = swarm.Simulation(case), []
    while not simulation.done:
        seen.append((simulation.observe().duty[0], simulation.observe().charge[0]))
        simulation.step()
    duty, charge = np.array(seen).T
    first, last = np.flatnonzero(duty)[[0, -1]]
    assert (
        duty[first:last].all()
        and charge[first] < 0.49 <= charge[first - 1]
        and charge[last] < 0.55 <= charge[last + 1]
    )


def test_it_tracks_a_station_while_over_it_and_the_sun_in_the_rest_of_the_day():
    epoch = scenario().epoch
    below = exact_sky(epoch, 0.0)["inertial_to_fixed"][0] @ swarm.Simulation(scenario()).states()[0, :3]
    station = {"latitude": 0.25, "longitude": np.arctan2(below[1], below[0]) + 0.1, "elevation": "10 deg"}
    site = erfa.gd2gc(1, station["longitude"], 0.25, 0.0)
    duties = [{"point_at": "station", "axis": [1, 0, 0], "over": station}, SUN | {"light": "sunlit"}]
    simulation, counts = (
        swarm.Simulation(scenario(None, {"duties": duties}, duration=2400, steps=(1, 30))),
        [0] * 3,
    )
    while not simulation.done:
        sky = exact_sky(epoch, simulation.time)[0]
        position = simulation.states()[0, :3]
        sight, toward = sky["inertial_to_fixed"] @ position - site, sky["sun"] / np.linalg.norm(sky["sun"])
        over = sight @ erfa.s2c(station["longitude"], 0.25) > np.sin(np.radians(10)) * np.linalg.norm(sight)
        lit = position @ toward > 0 or np.linalg.norm(np.cross(position, toward)) > EARTH_RADIUS
        simulation.step()
        sky, duty = exact_sky(epoch, simulation.time)[0], int(simulation.truth("duty")[0])
        assert duty == (1 if over else 2 if lit else 0)
        axis, place = [
            ([0, 0, -1], np.zeros(3)),
            ([1, 0, 0], site @ sky["inertial_to_fixed"]),
            ([0, 1, 0], sky["sun"]),
        ][duty]
        assert angle_to(simulation, axis, place) < 0.02
        counts[duty] += 1
    assert min(counts) > 5


def test_the_roll_that_a_duty_leaves_serves_drag_and_the_law_is_told():
    def areas(values):
        return values * 10 / (0.5 * 2.2 * 1e-12 * SPEED**2)

    side_down = {"point_at": "nadir", "axis": [0, 1, 0]}  # so 0.02 or 0.03 m² faces the flow, or both at once
    end = flown(scenario(None, {"duties": [side_down], "count": 3}, air=AIR), drag=[0, 0.5, 1])
    most = np.hypot(0.02, 0.03)
    assert areas(end.truth("drag_acceleration")) == pytest.approx([0.02, 0.01 + most / 2, most], rel=5e-3)
    assert areas(end.observe().most_drag_now) == pytest.approx(most, rel=5e-3)

    half = side_down | {"forward": [0, 0, 1], "timetable": {"duration": ORBIT / 2, "every": ORBIT}}
    known = flown(scenario(None, {"duties": [half]}, air=AIR, duration=9000, steps=(10, 60))).observe()
    assert known.duty_share[0] == pytest.approx(0.5, abs=0.03)
    expected = [(0.02 + 0.03) / 2, (np.hypot(0.02, 0.06) + 0.03) / 2]
    assert areas(np.array([known.least_drag[0], known.most_drag[0]])) == pytest.approx(expected, rel=0.03)


def test_a_duty_comes_before_an_ordered_burn_and_a_timed_burn_before_both():
    group = {
        "duties": [NADIR | {"on_order": True}],
        "burns": [{"at": 10, "delta_v": [0, 0, 0.05], "lead": 0}],
    }
    simulation, spent = swarm.Simulation(scenario({"thruster": THRUSTER}, group)), []
    for orders in ({"duty_order": [1]},) * 2 + ({"duty_order": [1], "burn": [[0.02, 0, 0]]}, {}):
        simulation.step(**orders)
        spent.append(simulation.truth("thruster_delta_v_m_s")[0])
    assert spent == pytest.approx([0, 0.05, 0.05, 0.07])
    with pytest.raises(RunError, match="duty_order is 2"):
        simulation.step(duty_order=[2])


@pytest.mark.parametrize(
    ("duties", "devices", "message"),
    [
        ([SUN | {"light": "sunlit"}, NADIR | {"light": "sunlit"}], {}, "duties 1 and 2 cannot be told apart"),
        ([SUN, NADIR | {"light": "eclipse"}], {}, "cannot be told apart"),
        ([SUN | {"name": "a", "light": "sunlit"}, NADIR | {"name": "a"}], {}, "one name"),
        ([SUN | {"axis": [0, 0, 0]}], {}, "duties.0.axis.*no direction"),
        ([SUN | {"forward": [0, 2, 0]}], {}, "parallel"),
        ([SUN | {"point_at": "station"}], {}, "Give over"),
        ([SUN | {"battery": {"below": 0.2, "until": 0.5}}], {}, "no battery"),
        ([], {"power": POWER | {"cells": [{"plate": 0, "efficiency": 0.3}]}}, "cells on plate 0"),
        ([], {"power": POWER | {"cells": POWER["cells"] * 2}}, "more than the whole"),
    ],
)
def test_what_cannot_be_flown_is_refused(duties, devices, message):
    with pytest.raises(InputError, match=message):
        Mission(scenario(devices, {"duties": duties}))


def test_a_capacity_with_no_unit_gets_a_warning():
    assert any(
        '"60 W h"' in text for text in warnings_of(Mission(scenario({"power": POWER | {"capacity": 60}})))
    )


def test_a_satellite_with_an_empty_battery_does_no_duty():
    power = POWER | {"cells": [{"area": 1e-6, "normal": [0, 1, 0], "efficiency": 0.25}], "capacity": 2000}
    with pytest.warns(UserWarning, match=r"draw 2 W.* the battery lasts 16\.7 min"):
        summary = swarm.run(scenario({"power": power}, {"duties": [SUN]}, duration=4000)).summary
    assert summary["duty_share"] == pytest.approx(1000 / 4000, abs=0.005)
    assert summary["most_silent_s"] == pytest.approx(3000, abs=2)


@pytest.mark.parametrize("node", [0.0, 1.0, 1.6])
def test_a_load_is_warned_of_if_the_cells_cannot_bear_it_even_facing_the_sun(node):
    def case(bus, duration):
        orbit = {"altitude": 500e3, "inclination": 1.4, "node": node}
        return scenario({"power": POWER | {"bus": bus}}, {"duties": [SUN], "orbit": orbit}, duration=duration)

    supply = flown(case(2, round(ORBIT, -1))).truth("power_generated_j")[0] / ORBIT
    assert warnings_of(Mission(case(0.98 * supply, "10 d"))) == []
    assert "the battery lasts" in warnings_of(Mission(case(1.02 * supply, "10 d")))[0]
