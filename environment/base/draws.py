"""Random draws with no state: each is a hash of the seed, a purpose, a satellite, a tick and an index."""

import hashlib
import math

import numpy as np
from numba.extending import overload

from environment.compute.kernels import INLINED, inline
from environment.compute.vectors import Vector

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio: the increment of SplitMix64


def stream(seed: int, purpose: str) -> int:
    """Return the key of one purpose's draws, such as "gnss"."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{purpose}".encode()).digest()[:8], "little") >> 1


def generator(seed: int, purpose: str, satellite: int = 0) -> np.random.Generator:
    """Return a NumPy generator for draws made once, outside kernels."""
    return np.random.default_rng([stream(seed, purpose), satellite])


@inline
def _mix(state: np.uint64, word: int) -> np.uint64:
    """Return the state after one round of SplitMix64 (Steele, Lea and Flood, 2014), which has taken in `word`."""
    z = state + (np.uint64(word) + np.uint64(1)) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def uniform(key: int, satellite: int, tick: int, index: int) -> float:
    """Return a draw from [0, 1), in kernels or in plain Python."""
    with np.errstate(over="ignore"):  # the overflow is meant
        return _uniform(*np.array([key, satellite, tick, index], np.int64).view(np.uint64))


overload(uniform, strict=False, jit_options=INLINED)(lambda key, satellite, tick, index: _uniform)


def _uniform(key: int, satellite: int, tick: int, index: int) -> float:
    return float(_mix(_mix(_mix(np.uint64(key), satellite), tick), index) >> np.uint64(11)) * 2.0**-53


@inline
def normal_vector(key: int, satellite: int, tick: int, index: int) -> Vector:
    """Return three standard normal draws, by the Box-Muller method. They use the uniform draws from 4 × `index` on."""
    first = math.sqrt(-2.0 * math.log(1.0 - uniform(key, satellite, tick, 4 * index)))
    second = math.sqrt(-2.0 * math.log(1.0 - uniform(key, satellite, tick, 4 * index + 1)))
    a = math.tau * uniform(key, satellite, tick, 4 * index + 2)
    b = math.tau * uniform(key, satellite, tick, 4 * index + 3)
    return first * math.cos(a), first * math.sin(a), second * math.cos(b)
