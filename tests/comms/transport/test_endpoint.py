"""Two loopback addresses stand in for two nodes."""

import socket
import sys
import time
from contextlib import ExitStack, closing, suppress

import numpy as np
import pytest
import zmq

from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message, pack
from environment.base.errors import RunError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127.0.0.0/8")

FORGED = pack(Message("frames", 0, 1, {"x": np.zeros(3)}, {}))


@pytest.fixture
def ends():
    """0 and 1 share a node, and 2 is on another."""
    with ExitStack() as stack:
        hosts = ("127.0.0.2", "127.0.0.2", "127.0.0.3")
        ends = [
            stack.enter_context(closing(Endpoint(number, host, True))) for number, host in enumerate(hosts)
        ]
        for end in ends:
            end.meet({other.number: other.contact for other in ends})
        yield ends


def mailbox_of(end, seen):
    deadline = time.monotonic() + 120

    def attend(message):
        assert time.monotonic() < deadline
        seen.extend([message] if message else [])
        return False

    return Mailbox(end, attend)


def test_messages_from_this_node_and_another_are_taken_in_any_order(ends):
    for step in range(50):
        for sender in (1, 2):
            ends[sender].send(0, "frames", step, {"x": np.full(20_000, sender * step)})
    seen = []
    mailbox = mailbox_of(ends[0], seen)
    for step in reversed(range(50)):
        for sender in (2, 1):
            assert np.all(mailbox.take("frames", step, sender).arrays["x"] == sender * step)
    assert [message.step for message in seen if message.sender == 2] == list(range(50))


def test_strangers_and_malformed_frames_change_nothing(ends):
    contact, (public, secret) = ends[0].contact, zmq.curve_keypair()
    doors = [("127.0.0.1", contact.local_port), (contact.host, contact.network_port)]
    disguises = [
        {},
        {"plain_username": b"peer", "plain_password": b"guess"},
        {"curve_serverkey": contact.public_key, "curve_publickey": public, "curve_secretkey": secret},
    ]
    with zmq.Context() as context:
        for host, port in doors:
            with socket.create_connection((host, port)) as raw:
                raw.sendall(b"GET / HTTP/1.0\r\n\r\n" + bytes(range(256)))
            for options in disguises:
                with context.socket(zmq.PUSH) as stranger:
                    for name, value in {"linger": 0, **options}.items():
                        setattr(stranger, name, value)
                    with stranger.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
                        stranger.connect(f"tcp://{host}:{port}")
                        with suppress(zmq.Again):  # It may have been thrown out already.
                            stranger.send_multipart(FORGED, zmq.DONTWAIT)
                        assert monitor.poll(60_000), "the stranger was not thrown out"
                        assert ends[0].receive(0.05) is None
                        stranger.disable_monitor()
    ends[1].send(0, "hello", 0)
    ends[1]._outlets[0].send_multipart([b"\xff{", b"junk"])
    ends[1].send(0, "frames", 0, {"x": np.ones(3)})
    seen = []
    assert mailbox_of(ends[0], seen).take("frames", 0, 1).arrays["x"].tolist() == [1, 1, 1]
    assert [message.kind for message in seen] == ["hello", "frames"]


def test_an_address_that_cannot_be_listened_on_is_explained():
    with pytest.raises(RunError, match="--node-ip-address"):
        Endpoint(0, "not an address", networked=True)


def test_a_run_on_one_node_listens_on_loopback_alone():
    with closing(Endpoint(0, "127.0.0.2", networked=False)) as end:
        assert end.contact.answers()
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.2", end.contact.local_port))
        assert end.contact.network_port == 0
    assert not end.contact.answers()
