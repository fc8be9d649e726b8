import math

import numba
import numpy as np
import pytest
from numba import types

from environment.compute.kernels import fields, inline, records
from environment.compute.tracing import _result_type
from environment.compute.vectors import cross, put, unit

RADIUS = 6378137.3
POINT = fields(place=3, weight=float, count=int)
CALLS = []


@inline
def straight(point, k):
    put(point.place, unit(cross(point.place, (1, 2.0, k))))
    point.count += 1
    for axis in range(3):
        point.weight += max(point.place[axis], 0.1) / RADIUS**3
    return math.sqrt(point.weight), k / 0


@inline
def branching(k):
    return 1.0 if k > 0.0 else 2.0


@inline
def meddling(k):
    CALLS.append(k)
    return k


def test_a_traced_helper_does_what_the_plain_one_does():
    compiled, plain = records(1, POINT), records(1, POINT)
    compiled["place"] = plain["place"] = 0.3, -0.7, 1.1
    result = numba.njit(lambda points, k: straight(points[0], k))(compiled, 0.25)
    assert _result_type(straight, (numba.from_dtype(POINT), types.float64)) is not None
    with np.errstate(divide="ignore"):
        assert result == pytest.approx(straight(plain[0], np.float64(0.25)), rel=1e-15)
    assert compiled["place"].tobytes() == plain["place"].tobytes() and compiled["count"] == 1


def test_what_cannot_be_traced_is_left_to_numba_and_has_no_effect():
    assert _result_type(branching, (types.float64,)) is None
    assert _result_type(meddling, (types.float64,)) is None and not CALLS
    assert numba.njit(lambda k: branching(k) + branching(-k))(1.0) == 3.0
