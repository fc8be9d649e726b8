"""Each vector lane gives the bits that plain floats do."""

import math

import numpy as np
import pytest

from environment.compute.kernels import fields, inline, kernel, records
from environment.compute.lanes import WIDTH, gather, if_positive, scatter
from environment.compute.transpose import gather_rows, scatter_rows
from environment.compute.vectors import add_scaled, cross, unit
from environment.motion import coast

ROW = fields(a=3, k=float, b=3, by_field=3, by_rows=3)


@inline
def every_operation(a, k, b):
    least, most = min(a[0], k), max(b[1], 0.5)
    weight = if_positive(k, math.sqrt(abs(a[1])) / most, -least * 2.0) - 1.0 / b[2]
    return add_scaled(coast(a, b, unit(cross(a, b)), 1e-3, 10.0)[1], weight, b)


@kernel
def in_lanes(rows):
    for first in range(0, len(rows), WIDTH):
        given = gather(rows, first, "a"), gather(rows, first, "k"), gather(rows, first, "b")
        scatter(rows, first, "by_field", every_operation(*given))
        given = gather_rows(rows, first, "a"), gather_rows(rows, first, "k"), gather_rows(rows, first, "b")
        scatter_rows(rows, first, "by_rows", every_operation(*given))


@pytest.mark.parametrize("count", [1, 7, 8, 9, 203])
def test_lanes_give_the_bits_of_plain_floats_and_write_nothing_past_the_end(count):
    random, rows = np.random.default_rng(count), records(count + WIDTH, ROW)
    rows["a"], rows["b"] = random.normal(0, 7e6, (len(rows), 3)), random.normal(0, 7e3, (len(rows), 3))
    rows["k"] = random.choice([-1e7, -1.0, -0.0, 0.0, 1e-300, 3.0, 1e7], len(rows))
    in_lanes(rows[:count])
    plain = np.array([every_operation(row.a.tolist(), float(row.k), row.b.tolist()) for row in rows[:count]])
    for name in ("by_field", "by_rows"):
        assert rows[name][:count].tobytes() == plain.tobytes()
        assert not rows[name][count:].any()
