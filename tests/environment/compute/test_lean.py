"""Kernels index arrays as NumPy does, although their indexing is not numba's own."""

import numpy as np

from environment.compute.kernels import fields, kernel, records

ROW = fields(matrix=(2, 3), flag=bool)


def shuffle(cube, strided, rows, index):
    plane = cube[index]
    plane[-1, index] = cube[0, 1][-2] + len(plane) + plane.size + strided[index, -1]
    strided[np.uint8(1)][index] = max(index, 0.5) + min(index, 2)
    rows[index].matrix[-1][index] = rows[0].matrix[1, 2] + rows[1].matrix.sum()
    rows[-1].flag = True
    return cube[index, 0]


def test_negative_indices_views_and_strides_work_as_in_plain_python():
    compiled = kernel(shuffle)
    for index in (-2, -1, 0, 1):
        outcomes = []
        for function in (shuffle, compiled):
            cube, wide, rows = (
                np.arange(24.0).reshape(2, 3, 4),
                np.arange(40.0).reshape(4, 10),
                records(3, ROW),
            )
            rows["matrix"] = np.arange(18).reshape(3, 2, 3)
            view = function(cube, wide[::-1, ::3], rows, index)
            outcomes.append([array.tobytes() for array in (cube, wide, rows)])
            del cube  # The view must keep its memory alive.
            outcomes[-1].append(view.tolist())
        assert outcomes[0] == outcomes[1]
