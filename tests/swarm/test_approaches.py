import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from environment.compute.kernels import records
from environment.truth.flow import FLYING
from swarm.analysis.approaches import Approaches
from swarm.simulation.samples import SAMPLE


@pytest.mark.parametrize("seed", range(20))
def test_no_pair_that_a_dense_search_finds_is_passed_over(seed):
    random, times, count, threshold = np.random.default_rng(seed), np.array([0.0, 60.0]), 12, 60.0
    samples = records((2, count), SAMPLE)
    samples["status"] = FLYING
    samples["position"] = random.normal(0, 100, (count, 3)) + random.normal(0, 40, (2, count, 3))
    samples["velocity"] = random.normal(0, 3, (2, count, 3))
    paths = CubicHermiteSpline(times, samples["position"], samples["velocity"])(np.linspace(*times, 2000))
    pairs = np.transpose(np.triu_indices(count, 1))
    least = np.linalg.norm(paths[:, pairs[:, 0]] - paths[:, pairs[:, 1]], axis=2).min(axis=0)

    closest, close = Approaches(count, threshold).find(times, samples)
    found = set(close[1][np.isfinite(close[1]["distance"])][["first", "second"]].tolist())
    assert closest["distance"][1] == pytest.approx(least.min(), abs=1.0)
    assert set(map(tuple, pairs[least < threshold - 1].tolist())) <= found
    assert found <= set(map(tuple, pairs[least < threshold + 1].tolist()))
