"""How a run is to be flown. None of it changes the results."""

import math
from dataclasses import dataclass

from environment.base.errors import InputError

PATIENCE = 60.0
"""The seconds for which an actor may stall, by default. It is chosen to outlast the swapping of a crowded node."""
_LEAST_PATIENCE = 3.0  # s, which is a few of an actor's beats


@dataclass(frozen=True)
class Options:
    """The keywords of `run_scenario`, checked."""

    workers: int
    address: str | None
    checkpoint_every: float | None
    patience: float
    durable: bool = True
    shares_disk: bool = True

    def __post_init__(self) -> None:
        if self.workers < 0:
            raise InputError(
                f"--workers {self.workers}: give 0 for this process alone, or a number of Ray hosts."
            )
        if self.checkpoint_every is not None and not self.checkpoint_every >= 0:
            raise InputError(f"--checkpoint-every {self.checkpoint_every:g}: give 0 or more seconds.")
        if not _LEAST_PATIENCE <= self.patience < math.inf:
            raise InputError(
                f"--patience {self.patience:g}: give a number of seconds, {_LEAST_PATIENCE:g} or more."
            )

    @property
    def embedded(self) -> bool:
        """Whether this process flies the run alone, with no Ray."""
        return not self.workers and self.address is None
