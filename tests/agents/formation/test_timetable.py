import numpy as np
import pytest

from environment.base.errors import InputError
from experiments.papers._flights import fly, variant


def test_each_order_stands_until_the_next():
    changes = {
        "duration": 500,
        "satellites.fleet.attitude_law": "prescribed",
        "satellites.fleet.pointing": [0.1, 0, 0],
    }
    angles = fly("panel-pointing", changes).angles("XYZ")[[50, 51, 400, 401], 0]
    assert angles == pytest.approx(
        np.array([[np.degrees(0.1), 0, 0], [6, 4, -5], [6, 4, -5], [0, 0, 0]]), abs=1e-4
    )


def test_orders_out_of_order_are_refused():
    with pytest.raises(InputError, match="Sort them"):
        variant("panel-pointing", {"formation.law.orders.0.time": 500})
