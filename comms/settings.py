"""The `[links]` table of a scenario."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, SerializeAsAny, model_validator

from comms.channel import Channel
from comms.packets import size_in_bits
from environment.base.parts import InputFile, ScenarioTable
from environment.base.units import Duration, Fraction, Length, Number, Unit

LARGEST_RELAY = 5000
"""The most satellites that can relay. Every host holds a table of all their pairs."""
# These two are chosen.
_LARGEST_TABLE = 128  # the neighbours that a satellite keeps, where only `range` limits whom it hears
_TIMEOUT_PERIODS = 10  # the periods of silence after which a neighbour is forgotten


class Links(ScenarioTable):
    """Each satellite broadcasts one packet a period. These keys say who hears it, when, and how often not."""

    period: Duration | None = Field(None, gt=0)
    """The time between packets, which must be a whole number of the formation law's periods. It is one if absent."""
    neighbours: int | None = Field(None, ge=0)
    """Each satellite hears only this many others."""
    choice: Literal["nearest", "onboard"] = "nearest"
    """The way that those `neighbours` are found.

    They are the truly nearest, which no radio could know, or each satellite's own choice from what it has heard.
    """
    range: Length | None = Field(None, ge=0)
    """Each satellite hears only those that are within this distance."""
    graph: tuple[tuple[NonNegativeInt, NonNegativeInt], ...] | None = None
    """Only these pairs of satellites hear each other."""
    grazing_height: Length = 0.0
    """The Earth blocks a line of sight that passes lower than this over the equatorial radius."""
    channel: SerializeAsAny[Channel] = Field("perfect", validate_default=True)  # type: ignore[assignment]
    """The model of the loss that depends on distance and attitude."""
    loss: Fraction = 0.0
    """The share of packets lost at random, for each receiver on its own."""
    burst: Number | None = Field(None, ge=1, le=10_000)
    """The mean number of packets lost in a row (Gilbert-Elliott); losses are independent if absent."""
    delay: Duration = Field(0.0, ge=0)
    """The time that a receiver takes to process a packet, on top of the light time and the time on the air."""
    jitter: Duration = Field(0.0, ge=0)
    """A further delay, drawn uniformly from 0 to this. More than a period reorders packets."""
    bit_rate: Annotated[float, Unit("bit/s")] | None = Field(None, gt=0)
    """The bit rate of each transmitter, which is unlimited if this is absent."""
    queue: int = Field(4, ge=0, le=1000)
    """The most packets that can wait behind the one being sent; newer ones are dropped.

    A relay holds a period's worth.
    """
    access: Literal["ideal", "aloha", "tdma"] = "ideal"
    """The medium access.

    Under `ideal` transmitters do not interfere. Under the others they share one channel, and send at random moments
    (`aloha`) or in time slots (`tdma`).
    """
    slots: int | None = Field(None, ge=1)
    """The number of time slots under `tdma`, of which satellite i has i modulo this. If absent, each has its own."""
    guard: Duration | None = Field(None, ge=0)
    """The gap between the packets of two slots under `tdma`. If absent, the slots are spread over the period."""
    clock_drift: Number = Field(0.0, ge=0, le=0.01)
    """Under `tdma`, each clock's rate is off by a fixed share, drawn uniformly within ± this, such as "20 ppm"."""
    clock_sync: Duration | None = Field(None, gt=0)
    """Under `tdma`, the clocks are right at time 0 and are set again this often. If absent, they never are."""
    hops: int = Field(1, ge=1, le=LARGEST_RELAY)
    """The most links that a packet crosses. Above 1, satellites pass on what they hear."""
    backoff: Duration | None = Field(None, ge=0)
    """Under `aloha`, a relay waits a random time up to this. If absent, it is the period divided by `hops`."""
    trace: InputFile | None = None
    """A CSV file of `time_s`, `sender`, `receiver` and `up`: from each time on, that link works or does not."""
    duplicates: Fraction = 0.0
    """The share of packets that arrive twice."""
    corruption: Fraction = 0.0
    """The share of packets that arrive with a bit flipped, for the checksum to catch."""
    survey: Duration = Field(1800.0, gt=0)
    """The time between records of the graph's connectivity, rounded up to the output step. A run has 1,000 at most."""
    most_events: int = Field(2_000_000, ge=0)
    """The most rows of `link_events`, shared equally among the receivers, with at least one each; 0 for none."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.channel.needs_bit_rate and self.bit_rate is None:
            raise ValueError('a link budget needs links.bit_rate. Give one such as "9.6 kbit/s".')
        if self.access != "ideal" and self.bit_rate is None:
            raise ValueError(
                f'{self.access} needs links.bit_rate, which sets how long a packet is. Give one such as "9.6 kbit/s".'
            )
        if self.burst and self.loss < 1 and self.burst * (1 - self.loss) < 1 - 1e-12:
            raise ValueError(
                f"at a loss of {self.loss:g}, even independent losses come {1 / (1 - self.loss):.3g} in a row. "
                "Raise links.burst to that, or remove it."
            )
        if self.graph is not None and self.neighbours is not None:
            raise ValueError("links.graph and links.neighbours both say who hears whom. Remove one.")
        return self

    def air_time(self, words: int) -> float:
        """Return the seconds that a packet of this many words takes to send."""
        return size_in_bits(words) / self.bit_rate if self.bit_rate else 0.0

    def backoff_for(self, period: float) -> float:
        """Return the longest that a relay waits under ALOHA."""
        return period / self.hops if self.backoff is None else self.backoff

    def usual_timeout(self, period: float) -> float:
        """Return the time after which a neighbour is forgotten, unless the formation says otherwise."""
        return _TIMEOUT_PERIODS * period + self.hops * self.delay + self.hops * self.jitter

    def most_heard(self, count: int) -> int:
        """Return how many neighbours a satellite's table should hold, in a swarm of `count`."""
        direct = self._most_heard_directly(count)
        if self.hops == 1:
            return direct
        # With two or more heard directly, this many hops already reach the whole count.
        hops = min(self.hops, count.bit_length() if direct > 1 else count)
        return min(count - 1, sum(direct**hop for hop in range(1, hops + 1)))

    def _most_heard_directly(self, count: int) -> int:
        if self.graph is not None:
            ends = [end for pair in self.graph for end in pair]
            return max(Counter(ends).values(), default=0)
        if self.neighbours is not None:
            return min(count - 1, self.neighbours + max(self.neighbours // 2, 2))
        return min(count - 1, _LARGEST_TABLE if self.range is not None else count)
