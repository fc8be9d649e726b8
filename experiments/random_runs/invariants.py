"""What must hold of any run, whatever its scenario."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from comms.counts import CAUSES
from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, EARTH_RATE, MU
from swarm import Results, Scenario

Check = tuple[str, bool]
"""An invariant that applies to a run, and whether it held."""

_ENERGY_ERROR = 0.03  # J/kg in one output step: 1e-9 of an orbit's energy, or 7 mm of its height
_SPIN_ERROR = 1e-3  # of a free body's momentum or energy, over the run


def checks(results: Results, scenario: Scenario) -> Iterator[Check]:
    """Yield each invariant that applies to a run, and whether it held."""
    states, summary = results.states(), results.summary
    table, flying = results.columns("states"), np.isfinite(states[..., 0])
    yield "every state is finite", all(np.isfinite(column).all() for column in table.values())
    lengths = sum(table[name] ** 2 for name in ("qx", "qy", "qz", "qw"))
    yield "attitudes are unit quaternions", np.allclose(lengths, 1.0, rtol=0, atol=1e-9)
    radii = np.linalg.norm(states[flying][:, :3], axis=1)
    yield (
        "none flies under the height of re-entry",
        radii.min() >= EARTH_RADIUS + scenario.environment.reentry_altitude,
    )
    yield "each satellite flies to the end or re-enters", summary["reentered"] == np.sum(~flying[-1])
    if flying[-1].any():
        yield (
            "the run is sampled to its end",
            summary["simulated_s"] == results.times[-1] == scenario.duration,
        )
    yield (
        "no altitude in the summary is under that of re-entry",
        summary["final_altitude_m"] >= scenario.environment.reentry_altitude,
    )
    drag = results.columns("control", "drag")["drag"]
    yield "drag orders lie from 0 to 1", bool(np.all((drag >= 0) & (drag <= 1)))
    if states.shape[1] > 1:
        first, second = np.triu_indices(states.shape[1], 1)
        least = np.nanmin(np.linalg.norm(states[:, first, :3] - states[:, second, :3], axis=-1))
        yield (
            "no sample is closer than the closest approach",
            summary["closest_m"] <= least * (1 + 1e-9) + 1e-6,
        )
    if scenario.formation:
        ends = (
            summary["frames_delivered"]
            + summary["frames_in_flight"]
            + sum(summary[f"dropped_{cause}"] for cause in CAUSES)
        )
        yield "every packet is accounted for", summary["frames_sent"] + summary["frames_duplicated"] == ends
    if summary.get("least_propellant_kg") is not None:
        yield "no tank holds less than nothing", summary["least_propellant_kg"] >= 0
    groups = np.array(results.satellites["group"].to_pylist())
    for name in scenario.satellites:
        yield from _start(results, scenario, name, groups == name)
        yield from _orbital_energy(states[:, groups == name], scenario, name)
        yield from _free_spin(results, scenario, name, groups == name)


def _start(results: Results, scenario: Scenario, name: str, own: Array) -> Iterator[Check]:
    orbit = scenario.satellites[name].orbit
    if orbit and orbit.elements == "mean" and orbit.eccentricity < 0.01:
        altitudes = results.array("control", "altitude_m")[0, own]
        yield "a group starts at its altitude", bool(np.abs(altitudes - orbit.altitude).max() < 10e3)


def _orbital_energy(states: Array, scenario: Scenario, name: str) -> Iterator[Check]:
    """Check that E - ω h_z never rises: in the frame that turns with it, the air can only take energy away."""
    world, air = scenario.environment, scenario.environment.atmosphere
    steady = world.gravity.model == "point-mass" or getattr(world.gravity, "pole", None) == "inertial-z"
    pushed = scenario.spacecraft[scenario.satellites[name].spacecraft].device("thruster")
    if (
        not steady
        or pushed
        or world.third_bodies
        or world.radiation_pressure
        or any(air.wind)
        or len(states) < 2
    ):
        return
    position, velocity = states[..., :3], states[..., 3:]
    radius = np.linalg.norm(position, axis=-1)
    bulge = (
        0.5
        * world.gravity.oblateness
        * (EARTH_RADIUS / radius) ** 2
        * (3 * (position[..., 2] / radius) ** 2 - 1)
    )
    energy = 0.5 * np.sum(velocity**2, axis=-1) - MU / radius * (1 - bulge)
    gains = np.nan_to_num(
        np.diff(energy - EARTH_RATE * air.corotating * np.cross(position, velocity)[..., 2], axis=0)
    )
    if air.model == "none":
        yield "an orbit in a vacuum keeps its energy", bool(np.abs(gains).max() < _ENERGY_ERROR)
    else:
        yield "drag never adds energy", bool(gains.max() < _ENERGY_ERROR)


def _free_spin(results: Results, scenario: Scenario, name: str, own: Array) -> Iterator[Check]:
    """Check that a body under no torque keeps its angular momentum and its energy."""
    world, group = scenario.environment, scenario.satellites[name]
    calm = not world.torques or (world.torques == ("aerodynamic",) and world.atmosphere.model == "none")
    if group.attitude_law or not calm or world.radiation_pressure:
        return
    motion = results.array("states", "qx", "qy", "qz", "qw", "wx_rad_s", "wy_rad_s", "wz_rad_s")[:, own]
    for track in np.moveaxis(motion, 1, 0):
        attitude, rate = np.split(track[np.isfinite(track[:, 0])], [4], axis=1)
        in_body = rate @ scenario.spacecraft[group.spacecraft].inertia_tensor
        momentum, energy = Rotation.from_quat(attitude).apply(in_body), np.sum(rate * in_body, axis=1)
        drift = np.linalg.norm(momentum - momentum[0], axis=1).max()
        yield (
            "a free body keeps its angular momentum",
            bool(drift <= _SPIN_ERROR * np.linalg.norm(momentum[0])),
        )
        yield (
            "a free body keeps its energy",
            bool(np.abs(energy - energy[0]).max() <= _SPIN_ERROR * energy[0]),
        )
