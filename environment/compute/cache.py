"""Compiled kernels on disk: a file for each, named by a digest of its code and its argument types.

The cache only saves time. An entry that is damaged is compiled again, and one that cannot be written is not kept.
"""

import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from environment.compute.fingerprint import fingerprint

_UNUSED_FOR = 30 * 86400.0  # s after which an entry is removed
_CHECKSUM_BYTES = 32


class KernelCache(NullCache):
    """Takes the place of numba's own cache, which notices changes to a kernel's own file only."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._name = function, function.__name__
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that cached code needs of `context.refresh`, which imports much
        key = self._key(signature, context.codegen())
        for folder in folders():
            with suppress(Exception):  # whatever is wrong with an entry, compiling again mends it
                return _read(folder / f"{self._stem}-{key}.nbc", context)
        _announce_compilation()
        # The name goes into the machine code's symbols, which must differ between entries of any two processes.
        self._function.__qualname__ = f"{self._name}_{key}"
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # such code holds addresses of this process
            return
        name, body = f"{self._stem}-{self._key(signature, compiled.codegen)}.nbc", dumps(compiled._reduce())
        if not any(_write(folder / name, hashlib.sha256(body).digest() + body) for folder in folders()):
            _announce_no_room()

    def _key(self, signature: Any, codegen: Any) -> str:
        options = numba.config.BOUNDSCHECK, int(numba.config.OPT), numba.config.DEBUGINFO_DEFAULT
        tools = sys.implementation.cache_tag, numba.__version__, np.__version__, codegen.magic_tuple()
        described = repr((fingerprint(self._function), signature, options, tools))
        return hashlib.sha256(described.encode()).hexdigest()[:24]


def folders() -> list[Path]:
    """Return the folders in which entries are looked for. A new one goes into the first that can be written."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR, "aeroswarm")]
    users = AppDirs(appname="aeroswarm", appauthor=False).user_cache_dir
    return [Path(__file__).with_name("__pycache__") / "kernels", Path(users, "kernels")]


def _read(path: Path, context: Any) -> Any:
    stored = path.read_bytes()
    checksum, body = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(body).digest() != checksum:
        raise ValueError(f"{path} is damaged.")
    with suppress(OSError):
        os.utime(path)
    return CompileResult._rebuild(context, *pickle.loads(body))


def _write(path: Path, content: bytes) -> bool:
    draft = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_unused(path.parent)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


@cache
def _remove_unused(folder: Path) -> None:
    for path in [*folder.glob("*.nbc"), *folder.glob("*.partial")]:
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _UNUSED_FOR:
                path.unlink()


@cache
def _announce_compilation() -> None:
    print("Compiling kernels. This takes up to a minute, the first time only.", file=sys.stderr, flush=True)


@cache
def _announce_no_room() -> None:
    print(
        f"The kernel cache {folders()[0]} is full or read-only, so the next run will compile again. "
        "Set NUMBA_CACHE_DIR to a folder with room.",
        file=sys.stderr,
    )
