"""Packets: a header that every satellite sends, then its formation law's message, then a checksum.

In memory a packet is a row of 64-bit words. On the air each word is 8 bytes, little-endian, and CRC-32 follows.
"""

import zlib
from typing import Any

import numpy as np

from environment.compute.kernels import Array, fields

HEADER = fields(
    number=int,  # of the sender
    time=float,  # s since the epoch, when it was sent
    position=3,  # m, inertial: the sender's own estimate
    velocity=3,  # m/s
    slot=2,  # where the sender means to be
)
HEADER_WORDS = HEADER.itemsize // 8
_CHECKSUM_BYTES = 4


def frame_type(message: np.dtype[Any]) -> np.dtype[Any]:
    """Return the record type of the header followed by this message."""
    return fields(**{name: part[name] for part in (HEADER, message) for name in part.names or ()})


def size_in_bits(words: int) -> int:
    return 8 * (8 * words + _CHECKSUM_BYTES)


def encode(words: Array) -> bytes:
    """Return one packet as it goes on the air."""
    body = words.astype("<i8").tobytes()
    return body + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "little")


def is_intact(received: bytes) -> bool:
    return zlib.crc32(received[:-_CHECKSUM_BYTES]) == int.from_bytes(received[-_CHECKSUM_BYTES:], "little")
