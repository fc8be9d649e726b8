"""The limit on BLAS threads, for every process of a run."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def one_blas_thread() -> AbstractContextManager[object]:
    """Spare BLAS threads spin after each small problem, and their number can change a sum's last bit."""
    return _OneThread()


class _OneThread(AbstractContextManager[object]):
    """Does what `threadpool_limits` does, quickly enough to be entered at every step of a simulation."""

    def __enter__(self) -> None:
        self._before = [(pool, threads) for pool in _pools() if (threads := pool.get_num_threads()) != 1]
        for pool, _ in self._before:
            pool.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        for pool, threads in self._before:
            pool.set_num_threads(threads)


@cache
def _pools() -> list[Any]:
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, and only loaded ones are limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
