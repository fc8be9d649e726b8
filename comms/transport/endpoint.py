"""One process's sockets. Only the processes of its own run can send to it.

Between nodes, each end has a CURVE key pair made for the run, and only the public half ever leaves its process.
Within a node, traffic stays on loopback, where a password made for the run keeps strangers out at no cost a byte.
"""

import hmac
import secrets
import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import zmq
from zmq.utils import z85

from comms.transport.wire import Message, pack, unpack
from environment.base.errors import RunError

_LOOPBACK = "127.0.0.1"
_DOORKEEPER = "inproc://zeromq.zap.01"  # where ZeroMQ asks whether to let a connection in
_MOST_SOCKETS = (
    16384  # It is chosen for one to each of thousands of peers, as ZeroMQ allows 1,023 by default.
)
_BACKLOG = 4096  # connections that may wait to be accepted, since all peers may connect at once
_KNOCK_TIME = 4.0  # s, which lets TCP send its opening segment three times


class Contact(NamedTuple):
    """What a peer needs to reach an endpoint."""

    host: str
    local_port: int
    password: bytes
    network_port: int  # 0 if the whole run is on one node
    public_key: bytes

    def answers(self) -> bool:
        """Return whether its process exists and its node can be reached. A stopped process still answers."""
        return answers(
            *((self.host, self.network_port) if self.network_port else (_LOOPBACK, self.local_port))
        )


def answers(host: str, port: int) -> bool:
    """Return whether a TCP connection to this port is accepted."""
    try:
        socket.create_connection((host, port), _KNOCK_TIME).close()
    except OSError:
        return False
    return True


class Endpoint:
    """Any thread may send, and one may receive. Messages from one sender arrive in the order sent."""

    def __init__(self, number: int, host: str, networked: bool) -> None:
        """`host` is this node's address, which is listened on only if the run is `networked`."""
        self.number = number
        self.received = 0
        """The bytes of all the messages that it has received, with their headers."""
        self._context = zmq.Context()
        self._context.set(zmq.MAX_SOCKETS, _MOST_SOCKETS)
        self._peers: Mapping[int, Contact] = {}
        self._outlets: dict[int, zmq.Socket[bytes]] = {}
        self._inlets: list[zmq.Socket[bytes]] = []
        self._sending, self._poller = threading.Lock(), zmq.Poller()
        public_key, self._secret_key = zmq.curve_keypair()
        door = self._socket(zmq.REP)
        door.bind(_DOORKEEPER)
        threading.Thread(target=self._keep_door, args=(door,), daemon=True).start()
        self.contact = Contact(host, 0, secrets.token_hex(32).encode(), 0, public_key)
        self.contact = self.contact._replace(local_port=self._listen(_LOOPBACK, plain_server=True))
        if networked:
            port = self._listen(host, curve_secretkey=self._secret_key, curve_server=True)
            self.contact = self.contact._replace(network_port=port)

    def meet(self, peers: Mapping[int, Contact]) -> None:
        """Learn who belongs to the run. Every endpoint must have done so before any sends."""
        self._peers = peers

    def send(
        self, to: int, kind: str, step: int, arrays: Mapping[str, np.ndarray] | None = None, **note: object
    ) -> None:
        """Queue a message without blocking. The arrays are not copied: leave them unchanged until the peer has them."""
        buffers = pack(Message(kind, step, self.number, arrays or {}, note))
        with self._sending:
            if to not in self._outlets:
                self._outlets[to] = self._connect(self._peers[to])
            self._outlets[to].send_multipart(buffers, copy=False)

    def receive(self, timeout: float) -> Message | None:
        """Return the next message, or None if none came in `timeout` seconds. A malformed one counts as none."""
        for inlet, _ in self._poller.poll(round(1000 * timeout)):
            buffers = [part.buffer for part in inlet.recv_multipart(copy=False)]
            self.received += sum(buffer.nbytes for buffer in buffers)
            return unpack(buffers)
        return None

    def close(self) -> None:
        with self._sending:
            for each in (*self._inlets, *self._outlets.values()):
                each.close()
            self._context.term()

    def _socket(self, kind: int, **options: int | bytes) -> zmq.Socket[bytes]:
        made = self._context.socket(kind)
        for name, value in {"linger": 0, "sndhwm": 0, "rcvhwm": 0, **options}.items():
            setattr(made, name, value)
        return made

    def _listen(self, host: str, **security: int | bytes) -> int:
        """Listen on a free port of this address, and return the port."""
        inlet = self._socket(zmq.PULL, ipv6=":" in host, backlog=_BACKLOG, zap_domain=b"run", **security)
        self._inlets.append(inlet)
        self._poller.register(inlet, zmq.POLLIN)
        try:
            inlet.bind(_url(host, "*"))
        except zmq.ZMQError as error:
            self.close()
            raise RunError(
                f"cannot listen on {host} ({error.strerror}). Give `ray start` a --node-ip-address "
                "that belongs to that node."
            ) from None
        return int(inlet.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def _connect(self, peer: Contact) -> zmq.Socket[bytes]:
        if peer.host == self.contact.host:
            outlet = self._socket(zmq.PUSH, plain_username=b"peer", plain_password=peer.password)
            outlet.connect(_url(_LOOPBACK, peer.local_port))
            return outlet
        outlet = self._socket(
            zmq.PUSH,
            ipv6=":" in peer.host,
            curve_serverkey=peer.public_key,
            curve_publickey=self.contact.public_key,
            curve_secretkey=self._secret_key,
        )
        outlet.connect(_url(peer.host, peer.network_port))
        return outlet

    def _keep_door(self, door: zmq.Socket[bytes]) -> None:
        """Answer by the ZeroMQ Authentication Protocol (RFC 27 of ZeroMQ) until the endpoint closes."""
        with door, suppress(zmq.ContextTerminated):
            while True:
                version, request, _, _, _, mechanism, *shown = door.recv_multipart()
                status = b"200" if self._admits(mechanism, shown) else b"400"
                door.send_multipart([version, request, status, b"", b"", b""])

    def _admits(self, mechanism: bytes, shown: list[bytes]) -> bool:
        if mechanism == b"CURVE":
            key = z85.encode(shown[0])
            return any(key == peer.public_key for peer in self._peers.values())
        return mechanism == b"PLAIN" and hmac.compare_digest(shown[1], self.contact.password)


def _url(host: str, port: int | str) -> str:
    return f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"
