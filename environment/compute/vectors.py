"""Vectors, matrices and quaternions as tuples, so that kernels allocate nothing.

Components are floats, or lanes of them. Quaternions are Hamilton's, scalar last, and turn body vectors
into the outer frame. Any argument may also be an array of the right shape.
"""

import math
from typing import Any, TypeAlias

from environment.compute.kernels import inline
from environment.compute.lanes import if_positive

Scalar: TypeAlias = Any
Vector: TypeAlias = Any
Matrix: TypeAlias = Any
Quaternion: TypeAlias = Any


@inline
def vector(a: Vector) -> Vector:
    """Return a copy of three components as a tuple."""
    return a[0], a[1], a[2]


@inline
def quaternion(q: Quaternion) -> Quaternion:
    """Return a copy of four components as a tuple."""
    return q[0], q[1], q[2], q[3]


@inline
def put(target: Any, value: Any) -> None:
    """Store a tuple in an array field."""
    for index in range(len(value)):
        target[index] = value[index]


@inline
def clip(value: Scalar, low: Scalar, high: Scalar) -> Scalar:
    return min(max(value, low), high)


@inline
def wrap(angle: float) -> float:
    """Return the same angle within ±π."""
    return angle - math.tau * math.floor(angle * (1.0 / math.tau) + 0.5)


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(k: Scalar, a: Vector) -> Vector:
    return k * a[0], k * a[1], k * a[2]


@inline
def add_scaled(a: Vector, k: Scalar, b: Vector) -> Vector:
    """Return a + k b."""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@inline
def dot(a: Vector, b: Vector) -> Scalar:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> Scalar:
    return math.sqrt(dot(a, a))


@inline
def unit(a: Vector) -> Vector:
    return scale(1.0 / norm(a), a)


@inline
def apply(m: Matrix, a: Vector) -> Vector:
    """Return the matrix, given by rows, times a vector."""
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inline
def apply_transposed(m: Matrix, a: Vector) -> Vector:
    return add_scaled(add_scaled(scale(a[0], m[0]), a[1], m[1]), a[2], m[2])


@inline
def rotate(q: Quaternion, a: Vector) -> Vector:
    """Return a body vector in the outer frame."""
    twice = scale(2.0, cross(q, a))
    return add(add_scaled(a, q[3], twice), cross(q, twice))


@inline
def rotate_back(q: Quaternion, a: Vector) -> Vector:
    """Return a vector of the outer frame in the body."""
    twice = scale(2.0, cross(q, a))
    return add(add_scaled(a, -q[3], twice), cross(q, twice))


@inline
def compose(p: Quaternion, q: Quaternion) -> Quaternion:
    """Return p ⊗ q: the attitude q, given within a frame whose attitude is p."""
    x, y, z = add_scaled(add_scaled(cross(p, q), p[3], q), q[3], p)
    return x, y, z, p[3] * q[3] - dot(p, q)


@inline
def conjugate(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


@inline
def normalised(q: Quaternion) -> Quaternion:
    k = 1.0 / math.sqrt(dot(q, q) + q[3] * q[3])
    return k * q[0], k * q[1], k * q[2], k * q[3]


@inline
def between(p: Quaternion, q: Quaternion) -> Quaternion:
    """Return the attitude q as seen from p, the short way round."""
    x, y, z, w = compose(conjugate(p), q)
    return (x, y, z, w) if w >= 0.0 else (-x, -y, -z, -w)


@inline
def from_rotation_vector(a: Vector) -> Quaternion:
    """Return the turn about `a` by its length in radians."""
    angle = norm(a)
    k = math.sin(0.5 * angle) / angle if angle > 0.0 else 0.5
    return k * a[0], k * a[1], k * a[2], math.cos(0.5 * angle)


@inline
def to_rotation_vector(q: Quaternion) -> Vector:
    sine = norm(q)
    return scale(2.0 * math.atan2(sine, q[3]) / sine if sine > 0.0 else 2.0, q)


@inline
def from_axes(x: Vector, y: Vector, z: Vector) -> Quaternion:
    """Return the attitude of a frame with these orthonormal axes (Shepperd's method)."""
    trace = x[0] + y[1] + z[2]
    q, largest = (y[2] - z[1], z[0] - x[2], x[1] - y[0], 1.0 + trace), trace
    for diagonal, other in (
        (x[0], (1.0 + 2.0 * x[0] - trace, x[1] + y[0], x[2] + z[0], y[2] - z[1])),
        (y[1], (x[1] + y[0], 1.0 + 2.0 * y[1] - trace, y[2] + z[1], z[0] - x[2])),
        (z[2], (x[2] + z[0], y[2] + z[1], 1.0 + 2.0 * z[2] - trace, x[1] - y[0])),
    ):
        gain, largest = diagonal - largest, max(largest, diagonal)
        q = (
            if_positive(gain, other[0], q[0]),
            if_positive(gain, other[1], q[1]),
            if_positive(gain, other[2], q[2]),
            if_positive(gain, other[3], q[3]),
        )
    return normalised(q)
