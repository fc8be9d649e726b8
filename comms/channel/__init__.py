"""Channel models: the chance that a packet is lost, from the geometry of each pair."""

from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np

from environment.base.errors import RunError
from environment.base.parts import Part, describe_user_error
from environment.compute.kernels import Array


@dataclass(frozen=True)
class Pairs:
    """The packets on the air at one moment; each array has a row for each sender and receiver."""

    time: float  # s since the epoch
    bits: int  # in a packet
    bit_rate: float | None
    sender: Array
    receiver: Array
    distance: Array  # m
    leaving: Array  # the unit vector to the receiver, in the sender's body axes
    arriving: Array  # the unit vector to the sender, in the receiver's body axes


class Channel(Part):
    """The channel model gives the loss that depends on distance and attitude."""

    package: ClassVar[str] = __name__
    lossless: ClassVar[bool] = False
    needs_bit_rate: ClassVar[bool] = False

    def error_rate(self, pairs: Pairs) -> Array:
        """Return, for each pair, the chance that its packet is lost."""
        raise NotImplementedError

    @classmethod
    def from_user_module(cls, module: ModuleType) -> Any:
        if not callable(getattr(module, "error_rate", None)):
            raise ValueError(f"{module.__file__} must define `def error_rate(pairs):`.")

        class Settings(Channel):
            def error_rate(self, pairs: Pairs) -> Array:
                try:
                    rates = np.broadcast_to(np.asarray(module.error_rate(pairs), float), pairs.distance.shape)
                except Exception as error:
                    raise RunError(
                        f"at {pairs.time:g} s: {describe_user_error(error, Path(self.model))}"
                    ) from None
                if not np.all((rates >= 0) & (rates <= 1)):
                    raise RunError(
                        f"at {pairs.time:g} s: {self.model}: error_rate must give values from 0 to 1."
                    )
                return rates.copy()

        return Settings
