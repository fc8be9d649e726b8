"""The two ways that a command can fail with a message and no traceback, and the way that it warns."""

from collections.abc import Iterable
from difflib import get_close_matches

_KEPT = 320  # characters at each end of a message's line


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy. Exit status 2."""

    def __str__(self) -> str:
        """A line that quotes a huge piece of the input keeps its start and its end: the place and the remedy."""
        lines = super().__str__().split("\n")
        return "\n".join(
            line if len(line) < 2 * _KEPT + 9 else f"{line[:_KEPT]} ... {line[-_KEPT:]}" for line in lines
        )


class InputWarning(UserWarning):
    """Input that was read with an assumption, or in part. A command prints it as one line."""


class RunError(RuntimeError):
    """A run that started could not finish. What it wrote stays readable. Exit status 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, or else all of them."""
    choices = sorted(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "Remove it."
