"""How well the swarm is connected."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from environment.compute.kernels import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Limits on the nodes, and on the hops from one to the farthest, that were chosen to keep a survey quick.
_DENSE_UP_TO, _FIEDLER_UP_TO, _MOST_HOPS = 200, 20_000, 120
_MOST_STEPS, _STEPS_BETWEEN_CHECKS = 1500, 20
_RESIDUAL = 1e-4  # of the eigenvalue. It bounds the error, which as a rule is nearer to its square.
_BREAKDOWN = 1e-6  # a norm so small that the steps have run out of new directions


def connectivity(receivers: Array, senders: Array, nodes: Array) -> tuple[int, int, float]:
    """Return the components, the largest one's size, and the algebraic connectivity, among the `nodes` of a mask.

    A link counts if either end hears the other. The last figure is NaN past 20,000 nodes.
    """
    count, renumbered, kept = int(nodes.sum()), np.cumsum(nodes) - 1, nodes[receivers] & nodes[senders]
    if count < 2:
        return count, count, math.nan
    ends = renumbered[receivers[kept]], renumbered[senders[kept]]
    if count <= _DENSE_UP_TO:
        joined = np.zeros((count, count), bool)
        joined[ends] = True
        return _of_matrix((joined | joined.T).tobytes(), count)

    pairs = np.sort(np.minimum(*ends) * count + np.maximum(*ends))
    distinct = pairs[np.diff(pairs, prepend=-1) != 0].tobytes()
    return (_of_pairs if count <= _FIEDLER_UP_TO else _of_pairs.__wrapped__)(distinct, count)


@lru_cache(maxsize=2)  # A formation's graph seldom changes.
def _of_pairs(pairs: bytes, count: int) -> tuple[int, int, float]:
    from scipy import sparse
    from scipy.sparse import csgraph

    ends = np.divmod(np.frombuffer(pairs, np.int64), count)
    heard = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    links = heard.maximum(heard.T)
    components, labels = csgraph.connected_components(links, directed=False)
    if components > 1 or count > _FIEDLER_UP_TO:
        return components, int(np.bincount(labels).max()), 0.0 if components > 1 else math.nan
    laplacian = csgraph.laplacian(links).tocsr()
    is_compact = csgraph.shortest_path(links, indices=0, unweighted=True).max() <= _MOST_HOPS
    value = _by_lanczos(laplacian) if is_compact else None
    return 1, count, _by_factorising(laplacian) if value is None else value


def _by_lanczos(laplacian: "csr_array") -> float | None:
    """Return the least eigenvalue but the constant vector's, or None if the iteration has not settled.

    It takes about ten steps for each hop across the graph. ARPACK's restarts would make it many times slower.
    """
    from scipy.linalg import eigh_tridiagonal

    ahead = np.random.default_rng(0).random(laplacian.shape[0])
    vector, norms = np.zeros(len(ahead)), []
    diagonal: list[float] = []
    for step in range(_MOST_STEPS):
        ahead -= ahead.mean()
        norms.append(math.sqrt(ahead @ ahead))
        if step and step % _STEPS_BETWEEN_CHECKS == 0:
            (value,), ritz = eigh_tridiagonal(diagonal, norms[1:-1], select="i", select_range=(0, 0))
            if abs(ritz[-1, 0]) * norms[-1] < _RESIDUAL * value:
                return float(value)
        if norms[-1] < _BREAKDOWN:
            break
        before, vector = vector, ahead / norms[-1]
        ahead = laplacian @ vector
        diagonal.append(ahead @ vector)
        ahead -= diagonal[-1] * vector + norms[-1] * before
    return None


def _by_factorising(laplacian: "csr_array") -> float:
    """Return the same by shift and invert, which is quick for a graph as thin as a line."""
    from scipy.sparse.linalg import eigsh

    start = np.cos(np.arange(laplacian.shape[0]) * math.pi / laplacian.shape[0]) + 1.0
    values = eigsh(laplacian.tocsc(), k=2, sigma=-1e-7, v0=start, ncv=8, tol=1e-6, return_eigenvectors=False)
    return float(values.max())


@lru_cache(maxsize=8)  # a formation's graph seldom changes
def _of_matrix(matrix: bytes, count: int) -> tuple[int, int, float]:
    links, unreached, sizes = np.frombuffer(matrix, bool).reshape(count, count), np.ones(count, bool), []
    while left := int(unreached.sum()):
        front = np.arange(count) == unreached.argmax()
        while front.any():
            unreached &= ~front
            front = links[front].any(axis=0) & unreached
        sizes.append(left - int(unreached.sum()))
    if len(sizes) > 1:
        return len(sizes), max(sizes), 0.0
    return 1, count, float(np.linalg.eigvalsh(np.diag(links.sum(axis=0, dtype=float)) - links)[1])
