"""The exponential function on lanes, for which the C library has no routine."""

import math

from environment.compute.kernels import inline
from environment.compute.lanes import two_to_the
from environment.compute.vectors import Scalar, clip

_LN2 = math.log(2.0)
_LN2_HIGH = math.floor(_LN2 * 2.0**32) / 2.0**32  # so that its product with an exponent is exact
_LN2_LOW = 1.9082149292705877e-10  # ln 2 less that
_ROUNDER = 1.5 * 2.0**52  # adding this rounds a float to a whole number
_LARGEST = 708.0  # the argument past which the result is not a normal float
_TAYLOR = tuple(1.0 / math.factorial(power) for power in range(13, -1, -1))  # the next term is under 5e-18


@inline
def exp(x: Scalar) -> Scalar:
    """Return e to the power of each lane, to one unit in the last place. Arguments are held within ±708.

    It is 2ᵏ times the Taylor series of x - k ln 2, with k chosen to make that least (Cody and Waite, 1980).
    """
    x = clip(x, -_LARGEST, _LARGEST)
    whole = (x * (1.0 / _LN2) + _ROUNDER) - _ROUNDER
    rest, total = (x - whole * _LN2_HIGH) - whole * _LN2_LOW, 0.0 * x
    for coefficient in _TAYLOR:
        total = total * rest + coefficient
    return total * two_to_the(whole)
