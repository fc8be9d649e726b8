import os
import signal
import socket
import threading
from pathlib import Path

import psutil
import pytest

from environment.base.errors import InputError, RunError
from swarm.cluster import ray_session, session


def test_a_local_ray_stays_on_loopback_and_leaves_nothing(monkeypatch, tmp_path):
    import ray

    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:9")  # as left in a shell by `ray job submit`'s instructions
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    before = (
        dict(os.environ),
        signal.getsignal(signal.SIGTERM),
        set(psutil.Process().children(recursive=True)),
    )
    with ray_session(None, 1):
        with ray_session("127.0.0.1:9"):  # a Ray that is running is used, and left running
            pass
        theirs = ray.get(ray.remote(lambda: dict(os.environ)).remote())
        assert (Path(theirs["HOME"]) / "ray_bootstrap_config.yaml").read_text() == "{}\n"
        assert theirs["USERPROFILE"] == theirs["HOME"]
        started = set(psutil.Process().children(recursive=True)) - before[2]
        listening = [
            found.laddr.ip
            for process in started
            for found in process.net_connections()
            if found.status == "LISTEN"
        ]
    assert listening and {address.removeprefix("::ffff:") for address in listening} <= {"127.0.0.1", "::1"}
    assert (theirs["RAY_USAGE_STATS_ENABLED"], theirs["XDG_CACHE_HOME"]) == ("0", str(tmp_path))
    assert not ray.is_initialized() and not Path(theirs["HOME"]).exists()
    assert (dict(os.environ), signal.getsignal(signal.SIGTERM)) == before[:2]
    assert [process for process in started if process.is_running() and process.status() != "zombie"] == []


@pytest.mark.parametrize(
    "address", ["", "127.0.0.1", "127.0.0.1:port", "ray://127.0.0.1:9", "127.0.0.1:99999"]
)
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match="give the HOST:PORT"), ray_session(address):
        pass


@pytest.mark.parametrize(
    ("service", "message"), [("closed", "refused"), ("mute", "timed out"), ("web", "another")]
)
def test_an_address_with_no_cluster_is_an_error(service, message, monkeypatch):
    def answer():
        with server.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if service != "closed":
            server.listen()
        if service == "mute":
            monkeypatch.setattr(session, "_ANSWER_TIME", 0.2)
        if service == "web":
            threading.Thread(target=answer, daemon=True).start()
        address = f"127.0.0.1:{server.getsockname()[1]}"
        with pytest.raises(RunError, match=f"no Ray cluster answers there .*{message}"), ray_session(address):
            pass
