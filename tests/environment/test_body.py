"""The rigid body, against conservation laws and small-oscillation periods."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from environment.aerodynamics import FACET, light_loads, static_loads
from environment.compute.calls import Call, chain
from environment.compute.kernels import record, records
from environment.constants import MU
from environment.design.spacecraft import Spacecraft
from environment.moment import NOW
from environment.truth.body import BODY, DYNAMICS, InnerLoop, advance_bodies
from environment.truth.flow import FLOW, IMPULSE

INERTIA = np.array([[0.30, 0.02, -0.01], [0.02, 0.36, 0.03], [-0.01, 0.03, 0.22]])
RADIUS, SPEED, DENSITY = 6.8e6, 7700.0, 1e-11
STACK = [{"size": [1, 1], "normal": [1, 0, 0], "centre": [x, 0, 0]} for x in (0, 0.3)]


class Bench:
    """Satellites in a steady flow, with one step to a window."""

    def __init__(self, count, step, inertia=INERTIA, design=None, **torques):
        design = {"mass": 2, "inertia": inertia.tolist(), "surface": "sentman", **(design or {})}
        self.shape = Spacecraft.model_validate(design).shape()
        self.bodies, self.flows = records(count, BODY), records(count, FLOW)
        self.impulses, self.plates = records(count, IMPULSE), records((0, count), FACET)
        self.dynamics = record(DYNAMICS, **torques)
        self.now = record(NOW, step=step, length=step)
        self.bodies["mass"], self.bodies["drag_scale"] = 2, 1
        self.bodies["attitude"] = 0, 0, 0, 1
        self.bodies["inertia"], self.bodies["inverse_inertia"] = inertia, np.linalg.inv(inertia)
        self.flows["position"], self.flows["airspeed"] = (0, 0, RADIUS), (SPEED, 0, 0)
        self.flows["density"], self.flows["temperature"], self.flows["molar_mass"] = DENSITY, 1000, 0.016

    def step(self, count=1, block=slice(None)):
        plates = np.ascontiguousarray(self.plates[:, block])
        rows = self.bodies[block], plates, self.flows[block], self.impulses[block]
        chain([Call(advance_bodies, *rows, self.shape, self.dynamics, self.now, InnerLoop.none())], count)()

    def tumble(self):
        random = np.random.default_rng(3)
        self.bodies["attitude"] = Rotation.random(len(self.bodies), random).as_quat()
        for name, size in (("rate", 0.1), ("wheel_momentum", 0.01)):
            self.bodies[name] = size * random.normal(size=(len(self.bodies), 3))
        return random

    @property
    def turn(self):
        return Rotation.from_quat(self.bodies["attitude"])

    def momentum(self):
        return self.turn.apply(self.bodies["rate"] @ INERTIA + self.bodies["wheel_momentum"])

    def energy(self):
        return 0.5 * np.vecdot(self.bodies["rate"], self.bodies["rate"] @ INERTIA)


def period(angles, step):
    before = np.flatnonzero(np.diff(np.sign(angles)))
    crossings = before + angles[before] / (angles[before] - angles[before + 1])
    return 2 * step * np.diff(crossings).mean()


def test_a_free_gyrostat_keeps_its_momentum_and_energy():
    bench = Bench(11, 0.05)
    bench.tumble()
    momentum, energy, rate = bench.momentum(), bench.energy(), bench.bodies["rate"].copy()
    bench.step(4000)
    assert np.abs(bench.bodies["rate"] - rate).max() > 0.05
    assert bench.momentum() == pytest.approx(momentum, abs=1e-9)
    assert bench.energy() == pytest.approx(energy, rel=1e-9)


def test_wheels_only_trade_momentum_with_the_body():
    bench = Bench(11, 0.05)
    bench.bodies["wheel_torque"] = 1e-4 * bench.tumble().normal(size=(11, 3))
    momentum, stored = bench.momentum(), bench.bodies["wheel_momentum"].copy()
    bench.step(2000)
    assert bench.bodies["wheel_momentum"] == pytest.approx(stored - 100 * bench.bodies["wheel_torque"])
    assert bench.momentum() == pytest.approx(momentum, abs=1e-9)


def test_gravity_gradient_libration_has_its_period():
    rate, step, pitch = math.sqrt(MU / RADIUS**3), 10.0, []
    bench = Bench(1, step, np.diag([0.30, 0.36, 0.10]), gravity_gradient=True)
    bench.bodies["attitude"], bench.bodies["rate"] = (
        Rotation.from_rotvec([0, 0.01, 0]).as_quat(),
        (0, rate, 0),
    )
    for count in range(1000):
        angles = rate * step * (count + np.array([0, 0.5, 1]))
        bench.flows["position"] = RADIUS * np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
        bench.step()
        pitch.append(-bench.turn.inv().apply(bench.flows["position"][0, 2])[0, 0])
    expected = math.tau / (rate * math.sqrt(3 * (0.30 - 0.10) / 0.36))
    assert period(np.array(pitch), step) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("offset", [-0.5, 0.5])
def test_an_offset_plate_weathervanes(offset):
    plate = {"size": [1, 1], "normal": [1, 0, 0], "centre": [offset, 0, 0]}
    design = {"surface": {"model": "constant-cd", "cd": 2}, "plates": [plate]}
    bench, yaw = Bench(1, 1.0, np.diag([0.3, 0.3, 0.3]), design, aerodynamic_torque=True), []
    bench.bodies["attitude"] = Rotation.from_rotvec([0, 0, 0.01]).as_quat()
    for _ in range(500):
        bench.step()
        yaw.append(bench.turn.as_rotvec()[0, 2])
    if offset < 0:
        expected = math.tau * math.sqrt(0.3 / (DENSITY * SPEED**2 * 0.5))
        assert period(np.array(yaw), 1.0) == pytest.approx(expected, rel=1e-3)
    assert (np.abs(yaw).max() <= 0.01) == (offset < 0)


def test_a_dipole_swings_about_the_field():
    bench, yaw = Bench(1, 1.0, np.diag([0.3, 0.3, 0.3]), magnetic=True), []
    bench.bodies["attitude"], bench.bodies["dipole"] = Rotation.from_rotvec([0, 0, 0.01]).as_quat(), (5, 0, 0)
    bench.flows["field"] = 4e-5, 0, 0
    for _ in range(500):
        bench.step()
        yaw.append(bench.turn.as_rotvec()[0, 2])
    assert period(np.array(yaw), 1.0) == pytest.approx(math.tau * math.sqrt(0.3 / 2e-4), rel=1e-4)


@pytest.mark.parametrize("sunlit", [False, True])
def test_the_impulse_and_torque_are_those_of_air_and_sunlight(sunlit):
    bench = Bench(9, 0.01, design={"plates": STACK}, aerodynamic_torque=True, sunlit=sunlit)
    bench.bodies["attitude"] = Rotation.random(9, 5).as_quat()
    bench.flows["sunlight"][1:] = 0, 3e-4, 4e-4  # the first is in the dark
    turn = bench.turn
    loads = np.array(static_loads(bench.shape, turn.inv().apply([SPEED, 0, 0]), (DENSITY, 1000, 0.016)))
    loads += sunlit * np.array(light_loads(bench.shape, turn.inv().apply(bench.flows["sunlight"])))
    bench.step()
    assert bench.impulses["total"] == pytest.approx(turn.apply(loads[0]) * 0.01 / 2, abs=1e-11)
    assert bench.bodies["rate"] @ INERTIA == pytest.approx(loads[1] * 0.01, abs=1e-11)


@pytest.mark.parametrize("size", [1, 3, 8, 13])
def test_the_bits_do_not_depend_on_the_block(size):
    def run(size):
        design = {"plates": STACK, "facets": [{"area": 1, "normal": [1, 2, 3], "centre": [0, 1, 0]}]}
        torques = dict.fromkeys(("aerodynamic_torque", "gravity_gradient", "magnetic", "sunlit"), True)
        bench = Bench(29, 1.0, design=design, **torques)
        random = bench.tumble()
        for name in ("dipole", "mass_centre"):
            bench.bodies[name] = 0.1 * random.normal(size=(29, 3))
        bench.flows["field"], bench.flows["sunlight"] = 3e-5, 1e-6 * random.normal(size=(29, 3))
        bench.flows["temperature"] = random.uniform(500, 3000, 29)
        bench.plates = records((2, 29), FACET)
        bench.plates["area"], bench.plates["normal"] = random.random((2, 29)), (0, 0.6, 0.8)
        for first in range(0, 29, size):
            bench.step(20, slice(first, first + size))
        assert np.isfinite(bench.impulses["total"]).all()
        return bench.bodies.tobytes() + bench.impulses.tobytes()

    assert run(size) == run(29)


def spun_up(count):
    """Rates from 1 to 360°/s, so that neighbours need different numbers of steps."""
    bench = Bench(count, 1.0, design={"plates": STACK})
    random = bench.tumble()
    bench.bodies["rate"] *= (
        random.permutation(np.geomspace(0.02, 6.3, count)) / np.linalg.norm(bench.bodies["rate"], axis=1)
    )[:, None]
    return bench


def test_a_fast_tumble_keeps_its_momentum_and_energy():
    bench = spun_up(12)
    bench.bodies["wheel_momentum"][0] = 0.0, 1.5, 0.0  # it nutates at 6 rad/s
    momentum, energy = bench.momentum(), bench.energy()
    bench.step(300)
    assert (
        np.linalg.norm(bench.momentum() - momentum, axis=1) < 1e-4 * np.linalg.norm(momentum, axis=1)
    ).all()
    np.testing.assert_allclose(bench.energy(), energy, rtol=5e-4)


def test_a_body_takes_the_same_steps_whatever_its_neighbours_need():
    together, alone = spun_up(11), spun_up(11)
    for bench in (together, alone):
        bench.dynamics["aerodynamic_torque"] = bench.dynamics["gravity_gradient"] = True
        bench.bodies["wheel_torque"] = 1e-3, 0.0, -2e-3
    together.step(5)
    for index in range(11):
        alone.step(5, slice(index, index + 1))
    assert together.bodies.tobytes() == alone.bodies.tobytes()
    assert together.impulses.tobytes() == alone.impulses.tobytes()


def test_a_weathercock_swings_as_it_should_when_the_tick_is_longer_than_its_period():
    def swing(step):
        fin = [{"size": [1, 1], "normal": [1, 0, 0], "centre": [-0.5, 0, 0]}]
        bench = Bench(1, step, np.diag([0.3, 0.3, 0.3]), {"plates": fin}, aerodynamic_torque=True)
        bench.bodies["attitude"] = Rotation.from_rotvec([0, 0.05, 0]).as_quat()
        bench.bodies["air_force"] = -DENSITY * SPEED**2, 0, 0
        bench.step(round(6000 / step))
        return np.r_[bench.turn.as_rotvec()[0, 1], bench.bodies["rate"][0, 1] / 0.03]

    np.testing.assert_allclose(swing(300.0), swing(1.0), atol=2e-3)
