"""The `[links]` table of a scenario."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, NonNegativeInt, SerializeAsAny, model_validator

from comms.channel import Channel
from environment.base.parts import ScenarioTable
from environment.base.units import Duration, Fraction, Length, Number, Unit


class Links(ScenarioTable):
    """Each satellite broadcasts one frame a period. These keys say who hears it, when, and how often not."""

    period: Duration | None = Field(None, gt=0)
    """Between frames: a whole number of the formation law's periods, and one if absent."""
    neighbours: int | None = Field(None, ge=0)
    """Each hears only this many, the nearest."""
    range: Length | None = Field(None, ge=0)
    """Each hears only those this near."""
    graph: tuple[tuple[NonNegativeInt, NonNegativeInt], ...] | None = None
    """Only these pairs of satellites hear each other."""
    grazing_height: Length = 0.0
    """The Earth blocks a line of sight that passes lower than this over the equatorial radius."""
    channel: SerializeAsAny[Channel] = Field("perfect", validate_default=True)  # type: ignore[assignment]
    """The loss that depends on distance and attitude."""
    loss: Fraction = 0.0
    """The share of frames lost at random, for each receiver on its own."""
    burst: Number | None = Field(None, ge=1, le=10_000)
    """The mean number of frames lost in a row (Gilbert-Elliott); losses are independent if absent."""
    delay: Duration = Field(0.0, ge=0)
    """Processing time, on top of light time and the time on the air."""
    jitter: Duration = Field(0.0, ge=0)
    """Further delay, uniform from 0 to this. More than a period reorders frames."""
    bit_rate: Annotated[float, Unit("bit/s")] | None = Field(None, gt=0)
    """Of each transmitter; unlimited if absent."""
    queue: int = Field(4, ge=0, le=1000)
    """Frames that can wait behind the one being sent. Newer ones are dropped."""
    duplicates: Fraction = 0.0
    """The share of frames that arrive twice."""
    corruption: Fraction = 0.0
    """The share of frames that arrive with a bit flipped, for the checksum to catch."""
    survey: Duration = Field(1800.0, gt=0)
    """Between records of the graph's connectivity, rounded up to the output step; 1,000 a run at most."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.channel.needs_bit_rate and self.bit_rate is None:
            raise ValueError('a link budget needs links.bit_rate. Give one such as "9.6 kbit/s".')
        if self.burst and self.loss < 1 and self.burst * (1 - self.loss) < 1 - 1e-12:
            raise ValueError(
                f"at a loss of {self.loss:g}, even independent losses come {1 / (1 - self.loss):.3g} in a row. "
                "Raise links.burst to that, or remove it."
            )
        if self.graph is not None and self.neighbours is not None:
            raise ValueError("links.graph and links.neighbours both say who hears whom. Remove one.")
        return self

    def most_heard(self, count: int) -> int:
        """How many neighbours a satellite's table should hold, in a swarm of `count`."""
        if self.graph is not None:
            ends = [end for pair in self.graph for end in pair]
            return max(Counter(ends).values(), default=0)
        if self.neighbours is not None:
            return min(count - 1, self.neighbours + max(self.neighbours // 2, 2))
        return min(count - 1, _LARGEST_TABLE if self.range is not None else count)


_LARGEST_TABLE = 128
