import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import swarm
from tests.agents.operations.crafts import scenario


def watching(ranger, starts, **top):
    group = {"relative_states": [[*start, 0, 0, 0] for start in starts]}
    return swarm.Simulation(scenario({"ranger": ranger}, group, **top))


def test_it_sees_the_nearest_within_its_reach_and_its_field_of_view():
    ranger = {"reach": 1500, "half_angle": 1.2, "boresight": [1, 2, 0]}
    simulation = watching(ranger, np.random.default_rng(1).normal(0, 500, (40, 3)).tolist())
    simulation.step()
    seen, positions = simulation.observe(), simulation.states()[:, :3]
    for own, attitude in enumerate(simulation.truth("attitude")):
        sights = Rotation.from_quat(attitude).inv().apply(positions - positions[own])
        ranges = np.linalg.norm(sights, axis=1)
        inside = (ranges < 1500) & (sights @ [1, 2, 0] > 5**0.5 * np.cos(1.2) * ranges)
        nearest = [other for other in np.argsort(ranges) if inside[other]][:8]
        assert seen.seen_number[own].tolist() == nearest + [-1] * (8 - len(nearest))
        measured = seen.seen_range[own, :, None] * seen.seen_bearing[own]
        assert measured[: len(nearest)] == pytest.approx(sights[nearest], abs=1e-6)
    assert seen.seen.min() < 3 and seen.seen.max() == 8


def test_noise_is_white_bias_is_constant_and_dropouts_have_their_chance():
    flaws = {
        "range_noise": 0.3,
        "range_share": 4e-3,
        "range_bias": 2,
        "bearing_noise": 1e-3,
        "bearing_bias": 5e-3,
    }
    pairs = [(1000 * (k // 2) + 100 * (k % 2), 0, 0) for k in range(200)]
    simulation, errors = watching({"reach": 300, "dropout": 0.25} | flaws, pairs), []
    for _ in range(40):
        seen, positions = simulation.observe(), simulation.states()[:, :3]
        sights = (
            Rotation.from_quat(simulation.truth("attitude"))
            .inv()
            .apply(positions[np.arange(200) ^ 1] - positions)
        )
        ranges = np.linalg.norm(sights, axis=1)
        error = [seen.seen_range[:, 0] - ranges, seen.seen_bearing[:, 0, 1] - sights[:, 1] / ranges]
        errors.append(np.where(seen.seen == 1, error, np.nan))
        simulation.step()
    assert np.isnan(errors).mean() == pytest.approx(0.25, abs=0.02)
    assert np.nanstd(errors, axis=0, ddof=1).mean(axis=1) == pytest.approx([0.5, 1e-3], rel=0.05)
    assert np.nanmean(errors, axis=0).std(axis=1) == pytest.approx([2, 5e-3], rel=0.15)


def test_the_earth_hides_a_satellite():
    simulation = swarm.Simulation(scenario({"ranger": {"reach": 2e7}}, {"count": 3, "spacing": 4e6}))
    assert simulation.observe().seen.tolist() == [1, 2, 1]
