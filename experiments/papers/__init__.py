"""Studies of the five papers. Each is a module or package here with `reproduce() -> Study`."""

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.report.page import Section


@dataclass(frozen=True)
class Claim:
    """One thing that a paper says, or that a sound implementation must do, beside what was measured."""

    claim: str
    published: str  # what the paper gives, or that it gives nothing
    measured: str  # with units
    threshold: str  # what the measurement must meet
    passed: bool  # whether it did; a paper's failure that is reproduced as expected passes
    agrees_with_paper: bool
    reason: str = ""  # why not, if it does not agree


@dataclass(frozen=True)
class Study:
    title: str
    claims: Sequence[Claim]
    sections: Sequence[Section]
