"""Starting a private Ray that stays on this machine, or joining the user's cluster."""

import logging
import os
import secrets
import signal
import site
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from environment.base.errors import InputError, RunError
from swarm.cluster import janitor

# With these, Ray collects no usage statistics, and could report them only to a closed port of this machine.
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
}
_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # set by `ray job submit`
_OBJECT_STORE_BYTES = 256 * 2**20  # It carries only scenarios and the results of a sweep's runs.
_LONGEST_TEMP = 20  # characters; Ray's sockets go below it, and a socket's path has 103 at most
_EXPECTED_NOTICES = ("A worker died", "worker processes have been started")
_ANSWER_TIME = 10.0  # s that a cluster is given to accept a connection, and again to answer
_HTTP2_HELLO = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0"
"""A client's preface and empty SETTINGS (RFC 9113, section 3.4), which a gRPC server answers with its own."""
_HTTP2_SETTINGS = b"\4"  # the type of that answer, which is its fourth byte


@contextmanager
def ray_session(address: str | None = None, cpus: int | None = None) -> Iterator[None]:
    """Connect to Ray for the block, and leave the process as it was found.

    A Ray that the program has already started is used and left running. Otherwise the cluster at `address` is
    joined, or the one on which `ray job submit` started this program. Failing those, a Ray with `cpus` is started
    on loopback. SIGTERM then acts as Ctrl-C does, unless the program handles it.
    """
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield
        return
    if address is None and _JOB in os.environ:
        address = "auto"
    with _environment({}):  # Importing Ray sets some variables.
        import ray  # noqa: F401
    with ExitStack() as stack:
        handler = signal.getsignal(signal.SIGTERM)
        stack.callback(_on_sigterm, handler)
        stack.enter_context(_fewer_notices())
        if address is None:
            _start(stack, cpus)
        else:
            _join(stack, address)
        _on_sigterm(signal.default_int_handler if handler == signal.SIG_DFL else handler)
        yield


def _start(stack: ExitStack, cpus: int | None) -> None:
    """Start a private Ray, which ends with the `stack`."""
    import ray

    scratch = stack.enter_context(_scratch_folder())
    (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")  # Or Ray asks which cloud this is.
    settings = {
        janitor.MARK: str(scratch),
        "SPT_NOENV": "1",  # Without it, a process that changes its title wipes out the mark.
        "HOME": str(scratch),
        "USERPROFILE": str(scratch),  # This is where "~" leads on Windows.
        "TMPDIR": str(scratch),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        # These would move with HOME: numba's cache for a read-only install, and `pip install --user`.
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
        "PYTHONUSERBASE": site.getuserbase(),
    }
    stack.callback(ray.shutdown)
    try:
        _connect(
            settings | {"RAY_AUTH_TOKEN": _token()},
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=_OBJECT_STORE_BYTES,
            _temp_dir=str(scratch),
        )
    except Exception as error:
        raise RunError(f"Ray did not start: {_first_line(error)} Try again, or use --workers 0.") from None


def _token() -> str:
    """Return the token that keeps this machine's other users out. Ray loads it once, from the real HOME."""
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    loader = AuthenticationTokenLoader.instance()
    try:
        loader.create_token_if_missing()
    except RuntimeError:  # HOME is read-only.
        return secrets.token_hex(32)
    return loader.get_raw_token(ignore_auth_mode=True)


def _join(stack: ExitStack, address: str) -> None:
    """Join the cluster at `address`, until the `stack` ends."""
    if address != "auto":
        _knock(address)
    import ray
    from ray._private import services

    if not services.find_node_ids():
        raise RunError(
            f"--address {address}: no Ray node runs on this machine. Run the command on a node of the cluster, "
            "or through `ray job submit`."
        )
    stack.callback(ray.shutdown)
    try:
        if address == "auto":
            address = services.get_ray_address_from_environment(address, None)
            _knock(address)
        _connect({}, address=address)
    except (InputError, RunError):
        raise
    except Exception as error:
        raise RunError(f"--address {address}: cannot join this Ray cluster: {_first_line(error)}") from None


def _knock(address: str) -> None:
    """Raise unless something at the address speaks gRPC. Ray itself would go on trying for many minutes."""
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port or "/" in address:
        raise InputError(
            f"--address {address}: give the HOST:PORT that `ray start --head` printed, or auto. "
            "From outside the cluster, use `ray job submit`."
        )
    try:
        with socket.create_connection((host, port), _ANSWER_TIME) as connection:
            if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
                return
            connection.sendall(_HTTP2_HELLO)
            if connection.recv(4, socket.MSG_WAITALL)[3:] == _HTTP2_SETTINGS:
                return
            problem = "another service has that port"
    except (OSError, UnicodeError) as error:
        problem = getattr(error, "strerror", None) or str(error)
    raise RunError(
        f"--address {address}: no Ray cluster answers there ({problem}). Check the address, and that "
        "`ray start --head` is running."
    )


def _connect(settings: Mapping[str, str], **options: Any) -> None:
    """Call `ray.init` with these environment variables, which Ray's processes keep and this one does not."""
    with _environment(_QUIET):
        import ray
        from ray._private import ray_constants

        # Ray reads this once, on import. While it is true, Ray swaps loopback for the outward address.
        clusters, ray_constants.ENABLE_RAY_CLUSTER = ray_constants.ENABLE_RAY_CLUSTER, False
        os.environ.update(settings)
        try:
            ray.init(logging_level=logging.ERROR, **options)
        finally:
            ray_constants.ENABLE_RAY_CLUSTER = clusters


@contextmanager
def _fewer_notices() -> Iterator[None]:
    """Drop Ray's expected notices, and send its others to standard error. What workers print is still shown."""
    from ray._private import worker

    show = worker.print_to_stdstream

    def relay(data: dict[str, Any], ignore_prefix: bool) -> None:
        if data.get("pid") != "raylet":
            show(data, ignore_prefix)
        elif not any(notice in line for notice in _EXPECTED_NOTICES for line in data["lines"]):
            show({**data, "is_err": True}, ignore_prefix)

    worker.print_to_stdstream = relay
    try:
        yield
    finally:
        worker.print_to_stdstream = show


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    """Yield a private folder. The janitor removes it afterwards, with what is left of the Ray in it."""
    roomy = len(tempfile.gettempdir()) <= _LONGEST_TEMP or not os.access("/tmp", os.W_OK)
    folder = tempfile.mkdtemp(prefix="swarm-", dir=None if roomy else "/tmp")
    process = subprocess.Popen(
        [sys.executable, "-P", janitor.__file__, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield Path(folder)
    finally:
        process.communicate(b"\n")


@contextmanager
def _environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Set these environment variables for the block, and undo all changes to the environment after it."""
    before = dict(os.environ)
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


def _on_sigterm(handler: Any) -> None:
    """Install this handler in place of Ray's own, which can abort the process and is never removed."""
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, handler)


def _first_line(error: BaseException) -> str:
    """Return the first line of one of Ray's long messages, as a sentence."""
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".") + "."
