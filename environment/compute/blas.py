"""The limit on BLAS threads, for every process of a run."""

from contextlib import AbstractContextManager


def one_blas_thread() -> AbstractContextManager[object]:
    """Spare BLAS threads spin after each small problem, and their number can change a sum's last bit."""
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, and only loaded ones are limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, user_api="blas")
