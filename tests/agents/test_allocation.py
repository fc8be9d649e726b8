import numpy as np
import pytest
from scipy.optimize import lsq_linear

from agents.guidance.allocation import RESIDUALS, SEARCH, at_a_bound, least_squares
from environment.compute.kernels import records


def linear(point, problem, out):
    out[:] = problem[0] @ point - problem[1]


def valley(point, problem, out):
    out[:3], out[3:6] = 10 * (point[1:] - point[:-1] ** 2), 1 - point[:-1]


def boxed(half_width):
    search = records(1, SEARCH)[0]
    search.low[:], search.high[:] = -half_width, half_width
    return search


def test_bounded_linear_problems_match_scipy():
    generator, bounded = np.random.default_rng(1), 0
    for _ in range(60):
        problem = generator.normal(size=(RESIDUALS, 4)), 2 * generator.normal(size=RESIDUALS)
        search, expected = boxed(1.0), lsq_linear(*problem, (-1, 1), "bvls")
        assert least_squares(linear, problem, search, 60, 1e-7)
        assert search.point == pytest.approx(expected.x, abs=1e-5)
        assert at_a_bound(search) == expected.active_mask.any()
        bounded += at_a_bound(search)
    assert 10 < bounded < 50


def test_it_follows_rosenbrocks_valley_and_says_when_it_ran_out_of_rounds():
    search = boxed(2.0)
    assert not least_squares(valley, None, search, 2, 1e-7)
    assert least_squares(valley, None, search, 200, 1e-7)
    assert search.point == pytest.approx(1.0, abs=1e-5)


def test_a_problem_that_is_not_finite_is_reported():
    assert not least_squares(linear, (np.ones((RESIDUALS, 4)), np.nan), boxed(1.0), 60, 1e-7)
