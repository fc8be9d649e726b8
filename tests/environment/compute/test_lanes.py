"""Each vector lane gives what plain floats do, and the same bits wherever it stands."""

import math
from fractions import Fraction

import numpy as np
import pytest

from environment.compute.exponential import exp
from environment.compute.kernels import fields, inline, kernel, records
from environment.compute.lanes import WIDTH, if_positive
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import add_scaled, cross, unit
from environment.motion import coast

ROW = fields(a=3, k=float, b=3, result=3, fused=2, power=float)


@inline
def every_operation(a, k, b):
    least, most = min(a[0], k), max(b[1], 0.5)
    weight = if_positive(k, math.sqrt(abs(a[1])) / most, -least * 2.0) - 1.0 / b[2]
    return add_scaled(coast(a, b, unit(cross(a, b)), 1e-3, 10.0)[1], weight, b)


@inline
def products_and_sums(a):
    return a[0] * a[1] + a[2], a[2] - a[0] * a[1]


@kernel
def in_lanes(rows):
    for first in range(0, len(rows), WIDTH):
        a, k, b = gather(rows, first, "a"), gather(rows, first, "k"), gather(rows, first, "b")
        scatter(rows, first, "result", every_operation(a, k, b))
        scatter(rows, first, "fused", products_and_sums(a))
        scatter(rows, first, "power", exp(k))


def random_rows(count):
    random, rows = np.random.default_rng(count), records(count, ROW)
    rows["a"], rows["b"] = random.normal(0, 7e6, (count, 3)), random.normal(0, 7e3, (count, 3))
    rows["k"] = random.choice([-1e7, -1.0, -0.0, 0.0, 1e-300, 3.0, 1e7], count)
    return rows


@pytest.mark.parametrize("count", [1, 7, 8, 9, 203])
def test_lanes_match_plain_floats_and_write_nothing_past_the_end(count):
    rows = random_rows(count + WIDTH)
    in_lanes(rows[:count])
    plain = np.array([every_operation(row.a.tolist(), float(row.k), row.b.tolist()) for row in rows[:count]])
    assert rows["result"][:count] == pytest.approx(plain, rel=1e-12)
    assert not rows["result"][count:].any()


def test_a_result_does_not_depend_on_its_lane_or_its_neighbours():
    together, alone = random_rows(21), random_rows(21)
    in_lanes(together)
    for index in range(len(alone)):
        in_lanes(alone[index : index + 1])
    assert together.tobytes() == alone.tobytes()


def test_a_product_that_is_added_at_once_is_rounded_once():
    in_lanes(rows := random_rows(50))
    exact = [
        [float(value) for value in products_and_sums(list(map(Fraction, a)))] for a in rows["a"].tolist()
    ]
    assert rows["fused"].tolist() == exact


def test_exp_is_good_to_one_unit_in_the_last_place():
    rows = random_rows(4000)
    rows["k"] = np.concatenate([np.linspace(-708, 708, 2000), np.linspace(-1, 1, 2000)])
    in_lanes(rows)
    assert np.all(np.abs(rows["power"] - np.exp(rows["k"])) <= np.spacing(rows["power"]))
