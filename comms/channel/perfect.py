"""Distance and attitude do not matter."""

from typing import ClassVar

from comms.channel import Channel


class Settings(Channel):
    lossless: ClassVar[bool] = True
