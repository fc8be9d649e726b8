import math

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import swarm
from environment.compute.kernels import records
from environment.constants import MU
from environment.truth.flow import FLYING, REENTERED
from swarm.analysis import approaches
from swarm.analysis.approaches import Approaches
from swarm.simulation.samples import SAMPLE

RADIUS = 6.9e6
RATE = math.sqrt(MU / RADIUS**3)


def sampled(positions, velocities):
    samples = records(positions.shape[:2], SAMPLE)
    samples["status"], samples["position"], samples["velocity"] = FLYING, positions, velocities
    return samples


def pairs_of(found):
    return set(found.close[["first", "second"]].tolist())


@pytest.mark.parametrize("seed", range(20))
def test_the_pairs_are_those_that_a_dense_search_finds(seed):
    random, times, count, threshold = np.random.default_rng(seed), np.array([0.0, 60.0]), 2 + 3 * seed, 40.0
    positions = random.normal(0, 100, (count, 3)) + random.normal(0, 40, (2, count, 3))
    samples = sampled(positions, random.normal(0, 3, (2, count, 3)))
    paths = CubicHermiteSpline(times, samples["position"], samples["velocity"])(np.linspace(*times, 400))
    pairs = np.transpose(np.triu_indices(count, 1))
    least = np.linalg.norm(paths[:, pairs[:, 0]] - paths[:, pairs[:, 1]], axis=2).min(axis=0)

    found = Approaches(count, threshold, 0.0).find(times, samples)
    assert found.closest["distance"][1] == pytest.approx(least.min(), abs=1.0)
    assert set(map(tuple, pairs[least < threshold - 1].tolist())) <= pairs_of(found)
    assert pairs_of(found) <= set(map(tuple, pairs[least < threshold + 1].tolist()))


@pytest.mark.parametrize("span", [60.0, 300.0])
def test_collisions_planted_in_a_shell_are_all_found(span):
    random, count, planted = np.random.default_rng(1), 10_000, 50
    up, met = random.normal(size=(count, 3)), random.uniform(0, span, count)
    up[planted : 2 * planted], met[planted : 2 * planted] = up[:planted], met[:planted]
    up /= np.linalg.norm(up, axis=1, keepdims=True)
    ahead = np.cross(up, random.normal(size=(count, 3)))
    ahead[planted] = -ahead[0]  # head-on
    ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
    times = np.array([0.0, span])
    angles = RATE * (times[:, None] - met)[..., None]
    samples = sampled(
        RADIUS * (up * np.cos(angles) + ahead * np.sin(angles)),
        RADIUS * RATE * (ahead * np.cos(angles) - up * np.sin(angles)),
    )
    found = Approaches(count, 2.0, 0.0).find(times, samples)
    close = found.close[found.close["second"] - found.close["first"] == planted]
    assert close["first"].tolist() == list(range(planted))
    assert close["time"] == pytest.approx(met[:planted], abs=0.01)
    for distance, time, *pair, _ in found.close.tolist():  # a few more meet by chance
        angles = RATE * (time - met[pair, None])
        one, other = RADIUS * (up[pair] * np.cos(angles) + ahead[pair] * np.sin(angles))
        assert np.linalg.norm(one - other) == pytest.approx(distance, abs=1.0)


def test_in_a_crowd_the_closest_pairs_are_kept_and_the_limit_is_told(monkeypatch):
    monkeypatch.setattr(approaches, "_MOST_PAIRS", 50)
    samples = sampled(np.outer(np.arange(40.0), [1, 0, 0])[None], np.zeros((1, 40, 3)))
    samples["status"][0, 39] = REENTERED
    found = Approaches(40, 10.0, 0.0).find(np.zeros(1), samples)
    assert found.limits[0] == 1.25 and pairs_of(found) == {(number, number + 1) for number in range(38)}


@pytest.mark.parametrize("output", ["1 min", "5 min", "1 h"])
def test_a_crossing_of_two_planes_is_found_at_any_output_step(output):
    """Mirror images about the equator meet exactly at the node, under J2 too."""

    def group(inclination, node, anomaly):
        orbit = {"altitude": "500 km", "inclination": inclination, "node": node, "anomaly": anomaly}
        return {"spacecraft": "probe", "orbit": orbit}

    groups = {"north": group("50 deg", "0 deg", "-100 deg"), "south": group("50 deg", "180 deg", "80 deg")}
    overrides = {"satellites": groups, "formation": None, "duration": "1 h", "steps.output": output}
    summary = swarm.run("benchmark", overrides | {"environment.atmosphere.density": 1e-12}).summary
    assert summary["closest_m"] < 1.0 and summary["close_pairs"] == 1
    assert summary["closest_time_s"] == pytest.approx(100 / 360 * 5677, abs=10)
