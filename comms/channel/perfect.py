"""This channel loses no packet, whatever the distance and the attitude."""

from typing import ClassVar

from comms.channel import Channel


class Settings(Channel):
    lossless: ClassVar[bool] = True
