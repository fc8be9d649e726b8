"""Studies of the five papers. Each is a module or package here with `reproduce() -> Study`."""

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.report.page import Section

OUTCOMES = ("holds", "needed fitted values", "fails", "not the paper's")


@dataclass(frozen=True)
class Claim:
    """One thing that a paper says, or that we add, beside what was measured.

    `passed` is about our code: the measurement is within its threshold, so it is still what the manual reports.
    Only `outcome` is about the paper. Where a paper's law fails, the threshold is one that an idle law would miss.
    """

    claim: str
    published: str  # what the paper gives, or that it gives nothing
    measured: str  # with units
    threshold: str  # what the measurement must meet
    passed: bool
    agrees_with_paper: bool | None  # None if the paper does not say it, or if it is shown by a method of ours
    reason: str = ""  # why not, if it does not agree
    fitted: str = ""  # the values that we chose in order that it would agree

    @property
    def outcome(self) -> str:
        """Return the entry of `OUTCOMES` that says how this compares with the paper."""
        holds, fitted, fails, ours = OUTCOMES
        if self.agrees_with_paper is None:
            return ours
        return (fitted if self.fitted else holds) if self.agrees_with_paper else fails


@dataclass(frozen=True)
class Study:
    """The claims of one paper, and the sections of the report that show them."""

    title: str
    claims: Sequence[Claim]
    sections: Sequence[Section]

    def verdict(self) -> str:
        """Return how many of the paper's claims hold, needed fitted values and fail; and then which fail."""
        holds, fitted, fails, ours = (
            [claim.claim for claim in self.claims if claim.outcome == outcome] for outcome in OUTCOMES
        )
        words = (
            f"{self.title}. Of the paper's {len(self.claims) - len(ours)} claims, {len(holds)} held, "
            f"{len(fitted)} needed fitted values and {len(fails)} failed."
        )
        if fails:
            words += f" Not as published: {'; '.join(fails)}."
        if ours:
            words += f" Results of our own, which say nothing of the paper: {len(ours)}."
        if moved := sum(not claim.passed for claim in self.claims):
            words += f" Measurements that are no longer what the manual reports: {moved}."
        return words


def ours(claim: str, published: str, measured: str, threshold: str, passed: object) -> Claim:
    """Return a result that the paper does not claim, or that rests on a method of ours."""
    return Claim(claim, published, measured, threshold, bool(passed), None)
