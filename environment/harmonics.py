"""The gradient of a series of spherical harmonics, for gravity and the magnetic field.

With lengths in reference radii, the potential is the sum of Re[(C - iS) Z(n, m)], where
Z(n, m) = P(n, m)(sin latitude) exp(i m longitude) / r^(n+1). Each component of its gradient is a like sum of
one degree more (Cunningham's method), so the work is done once, in `gradient_series`. There is no
singularity at the poles.
"""

import math

import numpy as np

from environment.compute.kernels import Array, Records, fields, inline, records
from environment.compute.vectors import Vector, add_scaled, dot, scale

TERM = fields(
    cosine=3,  # the gradient's coefficients on the real part of Z, scaled to a leading power of one
    sine=3,  # and on its imaginary part
    recurrence=float,  # the weight of the degree before, in the step to the next degree
    remaining=int,  # terms of this order from here on
)


def gradient_series(coefficients: Array) -> Records:
    """Return the gradient's `TERM`s, by order and then degree, from `coefficients[n, m]` = C - iS, not normalised."""
    degrees, orders = coefficients.shape
    series = np.zeros((degrees + 1, orders + 1, 3), complex)
    for n in range(degrees):
        for m in range(min(n + 1, orders)):
            k = coefficients[n, m] if m else 2.0 * coefficients[n, 0].real
            series[n + 1, m + 1] += -0.5 * k, 0.5j * k, 0.0
            series[n + 1, m, 2] -= (n - m + 1) * coefficients[n, m]
            if m:
                series[n + 1, m - 1] += (n - m + 2) * (n - m + 1) * np.array([0.5 * k, 0.5j * k, 0.0])
    places = [(n, m) for m in range(orders + 1) for n in range(m, degrees + 1)]
    terms = records(len(places), TERM)
    for index, (n, m) in enumerate(places):
        term = series[n, m] * (math.prod(range(1, 2 * n, 2)) / math.factorial(n - m))
        terms[index] = term.real, -term.imag, (n * n - m * m) / (4 * n * n - 1), degrees + 1 - n
    return terms


def schmidt_factor(degree: int, order: int) -> float:
    """Return the factor that turns a Schmidt semi-normalised coefficient into one that is not normalised."""
    return math.sqrt((2 if order else 1) / math.prod(range(degree - order + 1, degree + order + 1)))


@inline
def gradient(terms: Records, position: Vector) -> Vector:
    """Return the gradient at an Earth-fixed position in reference radii. It works on floats or on lanes."""
    inverse2 = 1.0 / dot(position, position)
    x, y, z = scale(inverse2, position)
    zero = 0.0 * inverse2
    real, imaginary = math.sqrt(inverse2), zero
    total, first = (zero, zero, zero), 0
    while first < len(terms):
        end = first + terms[first].remaining
        on_real = on_imaginary = (zero, zero, zero)
        before, now = zero, zero + 1.0
        for index in range(first, end):
            term = terms[index]
            on_real, on_imaginary = (
                add_scaled(on_real, now, term.cosine),
                add_scaled(on_imaginary, now, term.sine),
            )
            before, now = now, z * now - term.recurrence * inverse2 * before
        total = add_scaled(add_scaled(total, real, on_real), imaginary, on_imaginary)
        real, imaginary, first = real * x - imaginary * y, real * y + imaginary * x, end
    return total
