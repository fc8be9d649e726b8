"""How well the swarm is connected."""

import math
from functools import lru_cache

import numpy as np

from environment.compute.kernels import Array

_DENSE_UP_TO = 200
_FIEDLER_UP_TO = 20_000


def connectivity(receivers: Array, senders: Array, nodes: Array) -> tuple[int, int, float]:
    """Components, the size of the largest, and the algebraic connectivity of the graph on the mask `nodes`.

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

    from scipy import sparse
    from scipy.sparse import csgraph, linalg

    heard = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    links = heard.maximum(heard.T)
    components, labels = csgraph.connected_components(links, directed=False)
    if components > 1 or count > _FIEDLER_UP_TO:
        return components, int(np.bincount(labels).max()), 0.0 if components > 1 else math.nan
    laplacian = csgraph.laplacian(links)
    start = np.cos(np.arange(count) * math.pi / count) + 1.0
    values = linalg.eigsh(
        laplacian.tocsc(), k=2, sigma=-1e-7, v0=start, ncv=8, tol=1e-6, return_eigenvectors=False
    )
    return 1, count, float(values.max())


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
